"""Builds the result of `simulate.compare`."""

import pandas as pd

import dockplan as dp
from dockplan_plugins.simulate.alternatives import NOTHING, Alternatives
from dockplan_plugins.simulate.city_match import with_match
from dockplan_plugins.simulate.effect_layer import effect_layer
from dockplan_plugins.simulate.other_riders import under_other_riders
from dockplan_plugins.simulate.van_tables import van_tables

_MEANS = ["no_bike", "no_dock", "lost", "moved", "riders", "completed", "inconvenienced", "extra_min"]
_IF_COUNTED = ["first_choice", "second_choice", "no_ebike", "no_ebike_share", "ebike_ride_share", "overflow"]
_IF_COUNTED += ["swaps", "flat_bikes"]


def describe_comparison(
    simulator: dp.Simulator, alternatives: Alternatives, run: dp.Run, *, other_riders: bool
) -> dp.Result:
    outcomes = dict(zip(alternatives, simulator.compare(list(alternatives.values())), strict=True))
    without = outcomes[NOTHING]
    gained = {name: outcome.appraisal(without) for name, outcome in outcomes.items() if name != NOTHING}
    ranked = sorted(
        gained, key=lambda name: (gained[name].more_completed.direction < 0, -gained[name].fewer_failed.mean)
    )
    best, table = ranked[0], _comparison(outcomes)

    completed, lost, failed = (str(without.daily(name)) for name in ("completed", "lost", "failed"))
    words = [f"{name}: {gained[name].verdict}." for name in ranked]
    if len(singles := [name for name in ranked if len(alternatives[name]) == 1]) > 1:
        first, second = singles[:2]
        words.append(f"{first} against {second}: {outcomes[first].appraisal(outcomes[second]).verdict}.")
    words.append(f"With no plan, {completed} rides a day are completed and {lost} are lost, and {failed} trips fail.")

    tables = {"comparison": table.round({name: 4 if name.endswith("_share") else 2 for name in table})} | van_tables(
        outcomes
    )
    if other_riders and simulator.options.model != "independent":
        tables["other_riders"] = others = under_other_riders(simulator, alternatives, gained, run).round(2)
        rides = others["more_completed"][others["plan"] == best]
        if len(rides) > 1:
            span = " to ".join(
                f"{round(value, 1) + 0:+,.{0 if abs(value) >= 20 else 1}f}" for value in rides.agg(["min", "max"])
            )
            words.append(f"If riders behave otherwise, {best} changes the rides completed by {span} a day.")

    headlines = _headlines(gained[best], "" if len(gained) == 1 else f", with {best}")
    if (choice := gained[best].more_first_choice) is not None:
        headlines[f"{'More' if choice.mean >= 0 else 'Fewer'} riders on the bike they prefer"] = str(abs(choice))
    headlines["Failed trips a day with no plan"] = failed

    counts = {name.capitalize(): table[name].round(1) for name in ("lost", "inconvenienced", "failed")}
    result = dp.Result(
        summary=" ".join(words),
        metrics={"days": len(without.by_day), "best_plan": best}
        | {f"{name}_without": table[name][0] for name in ("completed", "lost", "failed")}
        | {f"{name}_without": table[name][0] for name in _IF_COUNTED if name in table}
        | dict(outcomes[best].by_day.filter(_IF_COUNTED).mean())
        | gained[best].figures
        | {"late_stops": gained[best].late_stops, "missed_stops": gained[best].missed_stops},
        appraisals={name: gained[name] for name in ranked},
        headlines=headlines,
        method=(
            f"The same riders were played with and without each plan, over {dp.counted(len(without.by_day), 'day')}, "
            "and ± gives a 95% interval for the luck of those days. A trip fails when its rider comes to an empty or "
            "full station. A planning tool's own figure differs, since it takes each station alone, while riders here "
            "look ahead and go on to neighbours."
        ),
        appendix=["other_riders", "vans", "van_stops"],
        layers={
            "stations": effect_layer(
                simulator.stations, without.by_station, outcomes[best].by_station, f"Effect of {best}"
            )
        },
        tables=tables,
        charts=[dp.Chart("Riders let down a day", list(outcomes), counts, y_label="riders")],
    )
    return with_match(result, simulator)


def _headlines(appraisal: dp.Appraisal, whose: str) -> dict[str, str]:
    """Return the two main gains, with the larger first."""
    gains = [
        (appraisal.fewer_failed, "Fewer", "More", "failed trips"),
        (appraisal.more_completed, "More", "Fewer", "rides"),
    ]
    return {
        f"{good if gain.mean >= 0 else bad} {what} a day{whose}": str(abs(gain))
        for gain, good, bad, what in sorted(gains, key=lambda each: -abs(each[0].mean))
    }


def _comparison(outcomes: dict[str, dp.SimulatedDays]) -> pd.DataFrame:
    rows = []
    for name, outcome in outcomes.items():
        appraisal, failed = outcome.appraisal(outcomes[NOTHING]), outcome.daily("failed")
        row = {"plan": name, "failed": failed.mean, "failed_ci95": failed.margin}
        row |= {key: appraisal.figures[key] for key in ("fewer_failed", "fewer_failed_ci95")}
        row["verdict"] = "" if name == NOTHING else appraisal.verdict
        row |= dict(outcome.by_day.filter([*_MEANS, *_IF_COUNTED]).mean()) | appraisal.figures
        rows.append(row | {each.name.replace(" ", "_"): each.amount for each in appraisal.resources})
    return pd.DataFrame(rows)
