"""Builds the result of `simulate.day`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan import colors
from dockplan.operations import Bill
from dockplan_plugins.simulate.alternatives import are_rivals
from dockplan_plugins.simulate.city_match import with_match
from dockplan_plugins.simulate.van_tables import van_tables

_COLORS = {"no bike": colors.EMPTY, "no dock": colors.FULL, "hardly any": colors.NEUTRAL}
_STYLE = dp.Style(color_by="mostly", colors=_COLORS, size_by="failed", size=16, opacity=0.8, label="name")
_LEVELS = {"bikes": ("bikes", "empty"), "docks": ("free docks", "full"), "ebikes": ("e-bikes", "no e-bike")}


def describe_day(
    simulator: dp.Simulator, plans: Sequence[dp.Plan], policies: Sequence[dp.Policy], prices: dp.Prices, run: dp.Run
) -> dp.Result:
    if are_rivals(plans):
        run.warn("These plans are all applied together, though some are of one kind. To choose one, compare them.")
    changes: list[dp.Plan | dp.Policy] = [*plans, *policies]
    days = simulator.play(changes)
    means = days.by_station.loc[simulator.stations.frame["station_id"]].reset_index(drop=True)
    figures = {name: days.daily(name) for name in means}
    metrics: dict[str, float] = {"days": len(days.by_day)}
    for name, (mean, margin) in figures.items():
        metrics |= {name: mean, f"{name}_ci95": margin}

    metrics |= {"late_stops": days.late_stops, "missed_stops": days.missed_stops}
    metrics |= {each.name.replace(" ", "_"): each.amount for each in days.resources}

    lacks = [means["failed"] < 0.5, means["no_bike"] >= means["no_dock"]]
    frame = simulator.stations.frame[["station_id", "name", "geometry"]].assign(
        **{name: means[name].round(4 if name.endswith("_share") else 2) for name in means},
        mostly=np.select(lacks, ["hardly any", "no bike"], "no dock"),
    )

    status, is_virtual = simulator.history(changes).frame, simulator.stations.is_virtual
    status = status.astype({"bikes": "int64"} | ({} if is_virtual.any() else {"docks": "int64"}))
    in_a_row = simulator.options.days_in_a_row > 1
    clock = list(status["time"][:: len(frame)].dt.strftime("%d %b %H:%M" if in_a_row else "%H:%M"))
    levels = {
        name: status[name].to_numpy(np.float64, na_value=np.nan).reshape(len(clock), -1)
        for name in _LEVELS
        if name in status and status[name].notna().any()
    }
    series = {_LEVELS[name][0]: level.T for name, level in levels.items()}
    first_day = dp.Chart("The first simulated day", clock, series, kind="line")
    outages = {_LEVELS[name][1]: (level == 0).sum(axis=1) for name, level in levels.items()}

    words = {name: str(figure) for name, figure in figures.items()}
    under = f" with {', '.join(change.name for change in changes)}" if changes else ""
    result = dp.Result(
        summary=(
            f"Of {dp.counted(metrics['riders'], 'rider')} a day{under}, {metrics['completed']:,.0f} complete their "
            f"ride and {words['lost']} are lost. Another station or a detour costs {words['inconvenienced']} riders "
            f"{metrics['extra_min']:,.0f} minutes in all. {words['no_bike']} find no bike and {words['no_dock']} "
            f"find no dock, so {words['failed']} meet an empty or full station. Days simulated: {len(days.by_day):,}."
        ),
        appendix=["status", "vans", "van_stops"],
        metrics=metrics,
        headlines={
            "Rides completed a day": f"{metrics['completed']:,.0f}",
            "Rides lost": words["lost"],
            "Riders inconvenienced": words["inconvenienced"],
            "Their extra minutes": f"{metrics['extra_min']:,.0f}",
            "Riders who meet an empty or full station": words["failed"],
            "Time empty / full": f"{figures['empty_share'][0]:.1%} / {figures['full_share'][0]:.1%}",
        },
        layers={
            "stations": dp.Layer(frame, name="Riders who meet an empty or full station", style=_STYLE, chart=first_day)
        },
        tables={
            "worst_stations": pd.DataFrame(frame[["station_id", "name", "failed", "no_bike", "no_dock"]]).nlargest(
                15, "failed"
            ),
            "status": status,
        }
        | van_tables({" and ".join(change.name for change in changes): days}),
        charts=[dp.Chart("Outages on the first simulated day", clock, outages, kind="line", y_label="stations")],
    )
    if "no_ebike_share" in metrics:
        result.summary += (
            f" Stations have no e-bike {metrics['no_ebike_share']:.0%} of the time. E-bikes carry "
            f"{metrics['ebike_ride_share']:.0%} of the rides, and {words['second_choice']} riders take the kind of "
            "bike that they did not want."
        )
        result.headlines["Time with no e-bike"] = f"{metrics['no_ebike_share']:.1%}"
        result.headlines["Riders on their second choice"] = words["second_choice"]
    if simulator.batteries is not None:
        result.summary += (
            f" Batteries need {metrics['swaps']:,.0f} swaps a day, and {metrics['flat_bikes']:,.0f} e-bikes stand flat "
            "on average" + ("." if simulator.batteries.fitted else ", by assumed figures.")
        )
        result.headlines["Battery swaps a day" + " (assumed)" * (not simulator.batteries.fitted)] = (
            f"{metrics['swaps']:,.0f}"
        )
    if (bill := Bill.of(days.resources, prices)).a_day and not bill.unpriced:
        result.metrics["cost_a_day"] = bill.a_day
        result.headlines["Cost a day" + " (example prices)" * bill.is_example] = bill.in_money(bill.a_day)
    for caution in bill.cautions:
        run.warn(caution)
    if is_virtual.any():
        result.summary += f" Virtual stations ({is_virtual.sum():,}) are never full."
    if "overflow" in metrics:
        result.summary += f" On average, {dp.counted(metrics['overflow'], 'bike')} stand beyond their nominal sizes."
    return with_match(result, simulator)
