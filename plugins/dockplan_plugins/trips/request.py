"""What was asked of `trips.plan`, and the arrays that it comes to."""

from dataclasses import dataclass

import numpy as np

import dockplan as dp
from dockplan_plugins.trips.problem import Floats, Problem, Side, pose, riders_first, side

# Two stations in one spot would otherwise give a trip of no time and boundless quality.
SHORTEST_RIDE_S = 1.0


@dataclass(frozen=True)
class Request:
    all_stations: dp.Stations
    stations: dp.Stations
    """The open ones, with counts. A problem's station numbers are rows of this layer."""
    riders: dp.Riders
    method: str
    riders_first: bool
    walk_m: float
    walk_kmh: float
    ride_kmh: float


def problem_of(request: Request, run: dp.Run) -> Problem:
    points = request.stations.points

    def options(places: Floats, stock: str) -> Side:
        run.check()
        near = run.travel.within(places, points, request.walk_m, "walk")
        return side(near.first, near.rows, near.metres * 3.6 / request.walk_kmh, request.stations.frame[stock])

    start, end = options(request.riders.origins, "bikes"), options(request.riders.destinations, "docks")
    if not len(start.station) and not len(end.station):
        require_same_city(request.riders, request.stations, run)
    ride_s = run.travel.matrix(points, points, "ride")
    ride_s *= 3.6 / request.ride_kmh
    problem = pose(start, end, np.maximum(ride_s, SHORTEST_RIDE_S, out=ride_s), run.check)
    return riders_first(problem) if request.riders_first else problem


def require_same_city(riders: dp.Riders, stations: dp.Stations, run: dp.Run) -> None:
    nearest_km = run.travel.straight.matrix(riders.origins[:200], stations.points).min() / 1000
    if nearest_km > 25:
        raise dp.InputError(
            f"The riders are about {nearest_km:,.0f} km from the nearest station. Check that both layers "
            "cover the same city, and that latitude and longitude are not swapped.",
            field="riders",
        )
