"""How far the verdicts move if riders behave otherwise than assumed."""

import pandas as pd

import dockplan as dp
from dockplan_plugins.simulate.alternatives import Alternatives

_DAYS = 10
_BEHAVIOURS = {
    "nobody looks ahead": {"look_ahead_share": 0.0, "look_ahead_return_share": 0.0},
    "70% look ahead": {"look_ahead_share": 0.7, "look_ahead_return_share": 0.7},
    "20% walk on": {"walk_share": 0.2},
    "90% walk on": {"walk_share": 0.9},
}


def under_other_riders(
    simulator: dp.Simulator, alternatives: Alternatives, assumed: dict[str, dp.Appraisal], run: dp.Run
) -> pd.DataFrame:
    """Return a row for each alternative and behaviour, the `assumed` first, and warn where a verdict turns."""
    options = simulator.options
    rows = [{"plan": name, "riders": "as assumed"} | appraisal.figures for name, appraisal in assumed.items()]
    days = min(options.days, max(_DAYS, 3 * options.days_in_a_row))
    for words, behaviour in _BEHAVIOURS.items():
        if all(getattr(options, name) == value for name, value in behaviour.items()) or run.should_stop():
            continue
        without, *others = simulator.varied(**behaviour, days=days).compare(list(alternatives.values()))
        for name, outcome in zip(assumed, others, strict=True):
            other, first = outcome.appraisal(without), assumed[name]
            rows.append({"plan": name, "riders": words} | other.figures)
            pairs = ((other.more_completed, first.more_completed), (other.fewer_failed, first.fewer_failed))
            if any(one.direction * another.direction < 0 for one, another in pairs):
                run.warn(f"The verdict on {name} turns round if {words}.")

    order = {name: place for place, name in enumerate(assumed)}
    return pd.DataFrame(rows).sort_values("plan", key=lambda plan: plan.map(order), kind="stable", ignore_index=True)
