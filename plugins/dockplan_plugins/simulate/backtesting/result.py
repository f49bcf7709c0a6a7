"""Builds the result of `simulate.backtest`."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.operations import Estimate
from dockplan_plugins.simulate.backtesting.real_counts import COLUMNS
from dockplan_plugins.simulate.effect_layer import effect_layer

_LEFT_OUT = (
    "Recorded trips leave out the riders who were failed that day, so no plan gets credit for them. The trips are also "
    "those that the real counts allowed, so they flatter the operator's moves and count against any others."
)


class TestedDay(NamedTuple):
    day: pd.Timestamp
    promised: float
    outcomes: dict[str, dp.SimulatedDays]
    """Of "nothing", "plan", and "operator" if those moves are known."""
    stops: pd.DataFrame | None


def describe_backtest(stations: dp.Stations, tested: list[TestedDay], tool: str, run: dp.Run) -> dp.Result:
    days = pd.DataFrame(map(_row, tested))
    stops = [each.stops for each in tested if each.stops is not None and len(each.stops)]
    checked = pd.concat(stops, ignore_index=True) if stops else pd.DataFrame(columns=COLUMNS)
    refused = checked[(checked["bikes_short"] > 0) | ~checked["as_worded"].astype(bool)].reset_index(drop=True)
    refused.insert(2, "name", refused["station_id"].map(stations.frame.set_index("station_id")["name"]))

    played = {name: dp.SimulatedDays.joined([each.outcomes[name] for each in tested]) for name in tested[0].outcomes}
    appraisals = {name: outcome.appraisal(played["nothing"]) for name, outcome in played.items() if name != "nothing"}
    figures = {name: Estimate.of(days[name]) for name in days.columns.drop("day")}
    figures |= {"more_completed": appraisals["plan"].more_completed, "delivered": appraisals["plan"].fewer_failed}
    words = {name: str(figure) for name, figure in figures.items()}

    def effect(name: str, good: str, bad: str) -> str:
        return f"{abs(figures[name])} {good if figures[name].mean >= 0 else bad}"

    summary = [
        f"Over {len(days):,} recorded day{'s' * (len(days) > 1)}, doing nothing loses {words['lost_nothing']} rides "
        f"a day, and {words['failed_nothing']} riders meet an empty or full station. With the plans of {tool}, "
        f"{effect('more_completed', 'more', 'fewer')} rides are completed and "
        f"{effect('delivered', 'fewer', 'more')} riders meet one"
    ]
    headlines = {"More rides a day": words["more_completed"], "Riders spared": words["delivered"]}
    if np.isnan(figures["promised"][0]):
        summary[0] += "."
    else:
        headlines["Promised"] = str(figures["promised"]._replace(margin=np.nan))
        summary[0] += f", against {headlines['Promised']} fewer promised."
    if "operator_delivered" in days:
        summary.append(
            f"With the operator's own moves, {effect('operator_delivered', 'fewer', 'more')} do. The operator moved "
            f"{days['moved_operator'].mean():,.0f} bikes a day, and the plans {days['moved_plan'].mean():,.0f}."
        )
        headlines["Spared by the operator"] = words["operator_delivered"]
    if len(checked):
        short, undone = (days[name].sum() for name in ("stops_not_allowed", "stops_not_as_worded"))
        summary.append(
            f"The real counts would not have allowed {short:,} of {len(checked):,} stops in full. With the level to "
            "leave instead, and the trucks' loads as they would then be, "
            f"{undone:,} could not have been done as worded."
        )
        headlines["Stops not doable as worded"] = f"{undone:,} of {len(checked):,}"
        run.assume(
            "Stops are checked against the nearest real reading. For the wording, the operator's own moves since the "
            "plan was made are taken out of it, since the plan stands in their place."
        )
    if unkept := appraisals["plan"].late_stops + appraisals["plan"].missed_stops:
        run.warn(f"The plans of {tool} cannot be driven as given: {unkept:,.1f} stops a day were late or not made.")
    run.warn(_LEFT_OUT)

    metrics = {"days": len(days)} | {name: mean for name, (mean, _) in figures.items()}
    metrics |= {f"{name}_ci95": figures[name][1] for name in ("more_completed", "delivered")}
    before, after = played["nothing"].by_station, played["plan"].by_station
    spared = {"promised": "promised", "delivered": "delivered", "the operator's moves": "operator_delivered"}
    series = {label: days[name] for label, name in spared.items() if name in days and days[name].notna().all()}
    return dp.Result(
        summary=" ".join(summary),
        metrics=metrics,
        headlines=headlines,
        appraisals={tool if name == "plan" else "The operator's moves": each for name, each in appraisals.items()},
        layers={"stations": effect_layer(stations, before, after, f"Effect of {tool}")},
        tables={"days": days.round(1), "stops_not_allowed": refused},
        charts=[dp.Chart("Riders spared an empty or full station", list(days["day"]), series, y_label="riders")],
    )


def _row(tested: TestedDay) -> dict[str, object]:
    totals = {name: outcome.by_day.iloc[0] for name, outcome in tested.outcomes.items()}
    spared = {name: totals["nothing"] - total for name, total in totals.items()}
    row = {"day": f"{tested.day:%Y-%m-%d}", "riders": totals["nothing"]["riders"], "promised": tested.promised}
    row |= {"delivered": spared["plan"]["failed"], "more_completed": spared["plan"]["lost"]}
    if "operator" in spared:
        row["operator_delivered"] = spared["operator"]["failed"]
    for count in ("lost", "failed", "moved"):
        row |= {
            f"{count}_{name}": total[count] for name, total in totals.items() if (count, name) != ("moved", "nothing")
        }
    short = pd.Series(dtype="int64") if tested.stops is None else tested.stops["bikes_short"]
    undone = 0 if tested.stops is None else len(short) - int(tested.stops["as_worded"].sum())
    return row | {"stops": len(short), "stops_not_allowed": int((short > 0).sum()), "stops_not_as_worded": undone}
