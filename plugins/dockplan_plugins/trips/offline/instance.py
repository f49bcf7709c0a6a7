"""The layers that `trips.plan` was given, and how they become the problem's arrays."""

from dataclasses import dataclass

import numpy as np

import dockplan as dp
from dockplan.arrays import Floats
from dockplan_plugins.trips.model import KMH_PER_M_S, SHORTEST_RIDE_S, require_riders_nearby
from dockplan_plugins.trips.offline.problem import (
    Problem,
    StationOptions,
    make_problem,
    station_options,
    with_riders_first,
)
from dockplan_plugins.trips.options import Mobility


@dataclass(frozen=True)
class Instance:
    all_stations: dp.Stations
    stations: dp.Stations
    """The open ones, with counts. A problem's station numbers are rows of this layer."""
    riders: dp.Riders
    mobility: Mobility


def build_problem(instance: Instance, most_riders: bool, run: dp.Run) -> Problem:
    points = instance.stations.points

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

    ride_s = run.travel.matrix(points, points, "ride")
    ride_s *= KMH_PER_M_S / instance.mobility.ride_kmh
    problem = make_problem(start, end, np.maximum(ride_s, SHORTEST_RIDE_S, out=ride_s), run.check)
    return with_riders_first(problem) if most_riders else problem
