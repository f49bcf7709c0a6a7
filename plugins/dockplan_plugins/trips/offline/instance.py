"""The layers that `trips.plan` was given, and how they become the problem's arrays."""

from dataclasses import dataclass

import dockplan as dp
from dockplan.arrays import Floats
from dockplan_plugins.trips.model import KMH_PER_M_S, require_riders_nearby
from dockplan_plugins.trips.offline.problem import (
    StationOptions,
    TripProblem,
    make_problem,
    station_options,
    with_riders_first,
)
from dockplan_plugins.trips.options import Mobility
from dockplan_plugins.trips.ride_times import RideTimer


@dataclass(frozen=True)
class TripInstance:
    all_stations: dp.Stations
    stations: dp.Stations
    """The open ones, with counts. A problem's station numbers are rows of this layer."""
    riders: dp.Riders
    mobility: Mobility


def build_problem(instance: TripInstance, most_riders: bool, run: dp.Run) -> TripProblem:
    points, timer = instance.stations.points, RideTimer(instance.stations, instance.mobility, run)

    def options(places: Floats, stock: str) -> StationOptions:
        run.check()
        near = run.travel.within(places, points, instance.mobility.walk_m, "walk")
        return station_options(
            near.first,
            near.rows,
            near.metres * KMH_PER_M_S / instance.mobility.walk_kmh,
            instance.stations.frame[stock],
        )

    start, end = options(instance.riders.origins, "bikes"), options(instance.riders.destinations, "docks")
    if not len(start.station) and not len(end.station):
        require_riders_nearby(instance.riders, instance.stations)

    problem = make_problem(start, end, timer.for_riders(start, end), run.check)
    return with_riders_first(problem) if most_riders else problem
