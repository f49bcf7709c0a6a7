"""The result of `trucks.cover`: its layers, tables, chart and summary."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Ints
from dockplan_plugins.trucks.annealing import trace_chart
from dockplan_plugins.trucks.covering.instance import Instance
from dockplan_plugins.trucks.covering.problem import DEPOT, ProblemData, Route, start_load
from dockplan_plugins.trucks.driver_sheets import driver_files
from dockplan_plugins.trucks.options import Driving, UnlimitedFleet
from dockplan_plugins.trucks.schedule import Schedule, Shift, Stop

_LONG_SHIFT_H = 12


class SolverResult(NamedTuple):
    routes: list[Route]
    bound: float
    moves: int
    trace: list[tuple[float, float]]
    """The clock and minus the best metres, as the search went on."""


def build_result(
    stations: dp.Stations,
    targets: dp.Targets,
    instance: Instance,
    solved: SolverResult,
    fleet: UnlimitedFleet,
    driving: Driving,
    run: dp.Run,
) -> dp.Result:
    (data, distances, places), (routes, bound, moves, trace) = instance, solved
    charts = [trace_chart(trace, -1 / 1000, "km", {"Bound": bound / 1000})] if trace else []

    shifts = [_shift(data, number, route, places, driving) for number, route in enumerate(routes, 1)]
    schedule = Schedule(shifts, distances, fleet.shift_start, fleet.truck_capacity)
    stops, lines = schedule.stops(), schedule.routes(run, drawn_only=driving.matrix is not None)

    # The search's legs are rounded, each by 1/128 m at most.
    rounding = (len(stops) + len(routes)) / 64
    bound = schedule.metres if bound > schedule.metres - rounding else max(0, bound - rounding)
    gap = 1 - bound / schedule.metres if schedule.metres else 0.0

    taken, returned = sum(shift.load for shift in shifts), sum(shift.end_load for shift in shifts)
    longest_h = max((shift.home_s / 3600 for shift in shifts), default=0)
    if fleet.shift_h is None and longest_h > _LONG_SHIFT_H:
        run.warn(f"The longest route takes {longest_h:,.0f} hours. Set a longest shift to share the work out.")
    run.assume("There are as many trucks as are needed, and each may leave the depot and return with any load.")
    run.assume(
        "The bound is that of a linear relaxation, with the same parts of split targets. No plan can be shorter."
    )

    asked = targets.frame.groupby("station_id")["change"].sum().abs().sum()
    trimmed = int(asked - stops["change"].abs().sum())
    met = f"Bikes trimmed from the targets: {trimmed:,}. The rest are met" if trimmed else "The targets are met"
    return dp.Result(
        summary=(
            f"{met} with {schedule.metres / 1000:,.1f} km of driving, and no plan needs less than "
            f"{bound / 1000:,.1f} km. Trucks: {len(routes):,}. Stops: {len(stops):,}. Bikes taken from the depot: "
            f"{taken:,}; brought back: {returned:,}."
        ),
        metrics={
            "metres": schedule.metres,
            "bound": bound,
            "gap": gap,
            "trucks": len(routes),
            "stops": len(stops),
            "bikes_from_depot": taken,
            "bikes_to_depot": returned,
            "iterations": moves,
        },
        headlines={
            "Driving": f"{schedule.metres / 1000:,.1f} km",
            "Gap to the bound": f"{gap:.1%}",
            "Trucks": f"{len(routes):,}",
            "Stops": f"{len(stops):,}",
            "Longest route": f"{longest_h:,.1f} h",
        },
        layers=schedule.layers(stops, lines, stations),
        tables={"trucks": pd.DataFrame(lines.drop(columns=["geometry", "name"]))},
        charts=charts,
        files=driver_files(schedule, stops),
    )


def _shift(data: ProblemData, number: int, route: Route, places: Ints, driving: Driving) -> Shift:
    *departures, home_s = np.cumsum(data.seconds[[DEPOT, *route], [*route, DEPOT]]).tolist()
    stops = []
    for client, depart_s in zip(route, departures, strict=True):
        work_s = driving.park_min * 60 + abs(data.loaded[client]) * driving.handling_s
        stops.append(Stop(int(places[client]), -int(data.loaded[client]), depart_s - work_s, depart_s))
    return Shift(number, int(places[DEPOT]), int(places[DEPOT]), start_load(data, route), stops, home_s)
