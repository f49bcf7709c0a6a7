"""Builds the result of `simulate.day`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.simulate.intervals import mean_and_margin, with_margin

_COLORS = {"no bike": "#d55e00", "no dock": "#8e44ad", "hardly any": "#9aa7b0"}
_STYLE = dp.Style(color_by="mostly", colors=_COLORS, size_by="failed", size=16, opacity=0.8, label="name")
_SHARES = ["empty_share", "full_share"]


def describe_day(simulator: dp.Simulator, plans: Sequence[dp.Plan]) -> dp.Result:
    days = simulator.play(plans)
    riders, means = days.by_day["riders"].mean(), days.by_station.reset_index(drop=True)
    figures = {name: mean_and_margin(days.by_day[name]) for name in means}
    metrics = {"days": len(days.by_day), "riders": riders}
    for name, (mean, margin) in figures.items():
        metrics |= {name: mean, f"{name}_ci95": margin}

    lacks = [means["failed"] < 0.5, means["no_bike"] >= means["no_dock"]]
    frame = simulator.stations.frame[["station_id", "name", "geometry"]].assign(
        **{name: means[name].round(4 if name in _SHARES else 2) for name in means},
        mostly=np.select(lacks, ["hardly any", "no bike"], "no dock"),
    )

    status = simulator.history(plans).frame.astype({"bikes": "int64", "docks": "int64"})
    clock = list(status["time"][:: len(frame)].dt.strftime("%H:%M"))
    bikes, docks = (status[name].to_numpy().reshape(len(clock), -1) for name in ("bikes", "docks"))
    first_day = dp.Chart("The first simulated day", clock, {"bikes": bikes.T, "free docks": docks.T}, kind="line")
    outages = {"empty": (bikes == 0).sum(axis=1), "full": (docks == 0).sum(axis=1)}

    words = {name: with_margin(*figure) for name, figure in figures.items()}
    under = f" with {', '.join(plan.name for plan in plans)}" if plans else ""
    return dp.Result(
        summary=(
            f"Of {riders:,.0f} riders a day{under}, {words['no_bike']} find no bike and {words['no_dock']} "
            f"find no dock: {words['failed']} failed trips a day. Days simulated: {len(days.by_day):,}."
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
            "status": status,
        },
        charts=[dp.Chart("Outages on the first simulated day", clock, outages, kind="line", y_label="stations")],
    )
