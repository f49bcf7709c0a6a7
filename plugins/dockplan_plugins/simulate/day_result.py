"""Builds the result of `simulate.day`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.simulate.engine import EMPTY_S, FULL_S, LOST, MOVED, NO_BIKE, NO_DOCK, RENTALS
from dockplan_plugins.simulate.study import Study, mean_and_margin, with_margin

_COLORS = {"no bike": "#d55e00", "no dock": "#8e44ad", "hardly any": "#9aa7b0"}
_STYLE = dp.Style(color_by="mostly", colors=_COLORS, size_by="failed", size=16, opacity=0.8, label="name")
_COUNTED = {"rentals": RENTALS, "no_bike": NO_BIKE, "no_dock": NO_DOCK, "lost": LOST, "moved": MOVED}


def describe_day(study: Study, plans: Sequence[dp.Plan], run: dp.Run) -> dp.Result:
    outcome = study.play([plans])
    daily, tally = outcome.by_day[:, 0], outcome.by_station[0]
    span_s = study.city.end_s - study.city.start_s
    series = {"failed": daily[:, NO_BIKE] + daily[:, NO_DOCK]} | {name: daily[:, at] for name, at in _COUNTED.items()}
    series |= {
        name: daily[:, at] / span_s / len(study.ids) for name, at in (("empty_share", EMPTY_S), ("full_share", FULL_S))
    }
    figures = {name: mean_and_margin(values) for name, values in series.items()}
    metrics = {"days": len(daily), "riders": outcome.riders}
    for name, (mean, margin) in figures.items():
        metrics |= {name: mean, f"{name}_ci95": margin}

    failed = tally[NO_BIKE] + tally[NO_DOCK]
    frame = study.stations.frame[["station_id", "name", "geometry"]].assign(
        failed=failed.round(2),
        **{name: tally[at].round(2) for name, at in _COUNTED.items()},
        empty_share=(tally[EMPTY_S] / span_s).round(4),
        full_share=(tally[FULL_S] / span_s).round(4),
        mostly=np.select([failed < 0.5, tally[NO_BIKE] >= tally[NO_DOCK]], ["hardly any", "no bike"], "no dock"),
    )
    times, readings = study.history(plans)
    clock, bikes, docks = list(times.strftime("%H:%M")), readings[:, 0], readings[:, 1]
    status = {"time": times.repeat(len(study.ids)), "station_id": np.tile(study.ids, len(times))}
    first_day = dp.Chart("The first simulated day", clock, {"bikes": bikes.T, "free docks": docks.T}, kind="line")
    outages = {"empty": (bikes == 0).sum(axis=1), "full": (docks == 0).sum(axis=1)}
    words = {name: with_margin(*figure) for name, figure in figures.items()}
    under = f" with {', '.join(plan.name for plan in plans)}" if plans else ""
    return dp.Result(
        summary=(
            f"Of {outcome.riders:,.0f} riders a day{under}, {words['no_bike']} find no bike and {words['no_dock']} "
            f"find no dock: {words['failed']} failed trips a day. Days simulated: {len(daily):,}."
        ),
        metrics=metrics,
        headlines={
            "Failed trips a day": words["failed"],
            "Found no bike": words["no_bike"],
            "Found no dock": words["no_dock"],
            "Gave up": words["lost"],
            "Time empty / full": f"{figures['empty_share'][0]:.1%} / {figures['full_share'][0]:.1%}",
        },
        layers={"stations": dp.Layer(frame, name="Simulated failures", style=_STYLE, chart=first_day)},
        tables={
            "worst_stations": pd.DataFrame(frame[["station_id", "name", "failed", "no_bike", "no_dock"]]).nlargest(
                15, "failed"
            ),
            "status": pd.DataFrame(status | {"bikes": bikes.ravel(), "docks": docks.ravel()}),
        },
        charts=[dp.Chart("Outages on the first simulated day", clock, outages, kind="line", y_label="stations")],
    )
