"""The result of `trucks.cover`: its layers, tables, chart and summary."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Floats
from dockplan.crews import Driving, TruckSchedule, counts_time, with_levels
from dockplan.crews.sheets import crew_files
from dockplan_plugins.trucks.covering.any_fleet.problem import Route
from dockplan_plugins.trucks.searching.annealing import trace_chart


class SolvedCover(NamedTuple):
    routes: list[Route]
    bound: float | None
    """None for a fleet table, which has no bound."""
    moves: int
    trace: list[tuple[float, float]]
    """The clock and minus the best metres, as the search went on."""


def build_result(
    stations: dp.Stations,
    targets: dp.Targets,
    schedule: TruckSchedule,
    solved: SolvedCover,
    driving: Driving,
    run: dp.Run,
) -> dp.Result:
    (_, bound, moves, trace), shifts = solved, schedule.shifts
    charts = [trace_chart(trace, -1 / 1000, "km", {"Bound": (bound or 0) / 1000})] if trace else []
    stops, lines = schedule.stops(), schedule.routes(run, drawn_only=driving.matrix is not None)
    stops = with_levels(stops, _bikes_found(stations, schedule, stops))
    routes = [shift for shift in shifts if shift.stops]

    gap, least = None, ""
    if bound is not None:
        # The search's legs are rounded, each by 1/128 m at most.
        rounding = (len(stops) + len(routes)) / 64
        bound = schedule.metres if bound > schedule.metres - rounding else max(0, bound - rounding)
        gap = 1 - bound / schedule.metres if schedule.metres else 0.0
        least = f"No plan needs less than {bound / 1000:,.1f} km."

    taken, returned = sum(shift.load for shift in routes), sum(shift.end_load for shift in routes)
    longest_h = max(((shift.home_s - shift.truck.hours.begins_s) / 3600 for shift in shifts), default=0)
    asked = targets.frame.groupby("station_id")["change"].sum().abs().sum()
    trimmed = int(asked - stops["change"].abs().sum())
    met = f"Bikes trimmed from the targets: {trimmed:,}. The rest are met" if trimmed else "The targets are met"
    return dp.Result(
        summary=(
            f"{met} with {schedule.metres / 1000:,.1f} km of driving. Trucks: {len(routes):,}. "
            f"Stops: {len(stops):,}. Bikes taken from the depot: {taken:,}; brought back: {returned:,}."
        ),
        method=least,
        appendix=["Progress of the search"],
        metrics={
            "metres": schedule.metres,
            "bound": bound,
            "gap": gap,
            "trucks": len(routes),
            "stops": len(stops),
            "bikes_from_depot": taken,
            "bikes_to_depot": returned,
            "bikes_trimmed": trimmed,
            "iterations": moves,
        },
        headlines={
            "Driving": f"{schedule.metres / 1000:,.1f} km",
            "Trucks": f"{len(routes):,}",
            "Stops": f"{len(stops):,}",
            "Longest route": f"{longest_h:,.1f} h",
        },
        layers=schedule.layers(stops, lines, stations),
        tables={"trucks": pd.DataFrame(lines.drop(columns=["geometry", "name"]))},
        charts=charts,
        files=crew_files(schedule, stops, lines, stations, counts_time(stations, None, schedule.clock, run), run),
    )


def _bikes_found(stations: dp.Stations, schedule: TruckSchedule, stops: pd.DataFrame) -> Floats:
    """The counts, with the earlier stops at the same station."""
    if stops.empty:
        return np.empty(0)
    in_time = stops.iloc[
        np.argsort([stop.arrive_s for shift in schedule.shifts for stop in shift.stops], kind="stable")
    ]
    earlier = in_time.groupby("station_id")["change"].cumsum() - stops["change"]
    counts = stops["station_id"].map(stations.frame.set_index("station_id")["bikes"].astype("float64"))
    return np.asarray(counts + earlier, np.float64)
