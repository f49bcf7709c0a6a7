"""Builds the result of `simulate.compare`."""

import pandas as pd

import dockplan as dp
from dockplan_plugins.simulate.alternatives import NOTHING, Alternatives
from dockplan_plugins.simulate.city_match import with_match
from dockplan_plugins.simulate.effect_layer import effect_layer
from dockplan_plugins.simulate.intervals import daily, with_margin
from dockplan_plugins.simulate.other_riders import under_other_riders
from dockplan_plugins.simulate.verdicts import direction, gains, verdict

_MEANS = ["no_bike", "no_dock", "lost", "moved", "riders", "completed", "inconvenienced", "extra_min"]


def describe_comparison(
    simulator: dp.Simulator, alternatives: Alternatives, run: dp.Run, *, other_riders: bool
) -> dp.Result:
    outcomes = dict(zip(alternatives, simulator.compare(list(alternatives.values())), strict=True))
    without = outcomes[NOTHING]
    gained = {name: gains(without, outcome) for name, outcome in outcomes.items() if name != NOTHING}
    ranked = sorted(
        gained, key=lambda name: (direction(gained[name], "more_completed") < 0, -gained[name]["fewer_failed"])
    )
    best, table = ranked[0], _comparison(outcomes)

    completed, lost, failed = (with_margin(*daily(without, name)) for name in ("completed", "lost", "failed"))
    words = [f"{name}: {verdict(gained[name])}." for name in ranked]
    if len(singles := [name for name in ranked if len(alternatives[name]) == 1]) > 1:
        first, second = singles[:2]
        words.append(f"{first} against {second}: {verdict(gains(outcomes[second], outcomes[first]))}.")
    words.append(f"With no plan, {completed} rides a day are completed and {lost} are lost, and {failed} trips fail.")

    tables = {"comparison": table.round(2)}
    if other_riders and simulator.options.model != "independent":
        tables["other_riders"] = others = under_other_riders(simulator, alternatives, gained, run).round(2)
        rides = others["more_completed"][others["plan"] == best]
        if len(rides) > 1:
            span = " to ".join(
                f"{round(value, 1) + 0:+,.{0 if abs(value) >= 20 else 1}f}" for value in rides.agg(["min", "max"])
            )
            words.append(f"If riders behave otherwise, {best} changes the rides completed by {span} a day.")

    headlines = _headlines(gained[best], "" if len(gained) == 1 else f", with {best}")
    headlines["Failed trips a day with no plan"] = failed

    counts = {name.capitalize(): table[name].round(1) for name in ("lost", "inconvenienced", "failed")}
    result = dp.Result(
        summary=" ".join(words),
        metrics={"days": len(without.by_day), "best_plan": best}
        | {f"{name}_without": table[name][0] for name in ("completed", "lost", "failed")}
        | gained[best],
        headlines=headlines,
        method=(
            f"The same riders were played with and without each plan, over {dp.counted(len(without.by_day), 'day')}, "
            "and ± gives a 95% interval for the luck of those days. A trip fails when its rider comes to an empty or "
            "full station. A planning tool's own figure differs, since it takes each station alone, while riders here "
            "look ahead and go on to neighbours."
        ),
        appendix=["other_riders"],
        layers={
            "stations": effect_layer(
                simulator.stations, without.by_station, outcomes[best].by_station, f"Effect of {best}"
            )
        },
        tables=tables,
        charts=[dp.Chart("Riders let down a day", list(outcomes), counts, y_label="riders")],
    )
    return with_match(result, simulator)


def _headlines(figures: dict[str, float], whose: str) -> dict[str, str]:
    """The larger effect comes first."""
    words = {"fewer_failed": ("Fewer", "More", "failed trips"), "more_completed": ("More", "Fewer", "rides")}
    headlines = {}
    for gain in sorted(words, key=lambda gain: -abs(figures[gain])):
        good, bad, what = words[gain]
        label = f"{good if figures[gain] >= 0 else bad} {what} a day{whose}"
        headlines[label] = with_margin(abs(figures[gain]), figures[f"{gain}_ci95"])
    return headlines


def _comparison(outcomes: dict[str, dp.SimulatedDays]) -> pd.DataFrame:
    rows = []
    for name, outcome in outcomes.items():
        figures, (failed, margin) = gains(outcomes[NOTHING], outcome), daily(outcome, "failed")
        row = {"plan": name, "failed": failed, "failed_ci95": margin}
        row |= {key: figures[key] for key in ("fewer_failed", "fewer_failed_ci95")}
        row["verdict"] = "" if name == NOTHING else verdict(figures)
        rows.append(row | dict(outcome.by_day[_MEANS].mean()) | figures)
    return pd.DataFrame(rows)
