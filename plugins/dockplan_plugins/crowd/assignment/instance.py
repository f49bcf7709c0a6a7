"""One slot's layers, and how they become the problem's arrays."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan_plugins.crowd.assignment.exact import require_small
from dockplan_plugins.crowd.assignment.problem import AssignmentProblem, in_tiers
from dockplan_plugins.crowd.distances import METRE, distance_table, to_millimetres
from dockplan_plugins.crowd.flow.transportation import NO_LIMIT
from dockplan_plugins.crowd.options import WorkerTerms

_ANOTHER_CITY_KM = 25
# Of the two tables of walks together, at four bytes each.
_MOST_CELLS = 400_000_000
ROUNDING_MM = 2
"""The most that a detour is off, as each of its four lengths is rounded to a millimetre."""
_STATIONS_A_LEAF = 8


@dataclass(frozen=True)
class AssignmentInstance:
    """One slot."""

    stations: dp.Stations
    change: Ints
    riders: dp.Riders
    workers: Ints
    """Rows of the riders."""
    usefulness: Floats | None = None
    """Of each further bike, by station. By default, the largest target left comes first."""


def build_problem(
    instance: AssignmentInstance, method: str, offer: WorkerTerms, run: dp.Run
) -> tuple[AssignmentProblem, Ints, Ints]:
    """Also gives the stations' rows of the pickups and of the dropoffs."""
    points = instance.stations.points
    pickups, dropoffs = (
        _near_together(np.flatnonzero(side), points) for side in (instance.change < 0, instance.change > 0)
    )
    workers, stations = len(instance.workers), len(pickups) + len(dropoffs)
    if workers * stations > _MOST_CELLS:
        raise dp.InputError(
            f"{workers:,} workers are too many for {stations:,} stations with targets at once. "
            f"The most is {_MOST_CELLS // stations:,}.",
            field="riders",
        )
    if method == "exact":
        require_small(workers * len(pickups) * len(dropoffs))

    origins = instance.riders.origins[instance.workers]
    destinations = instance.riders.destinations[instance.workers]
    bikes = abs(instance.change)
    possible = int(min(bikes[pickups].sum(), bikes[dropoffs].sum()))
    count, usefulness = min(possible, workers), None
    if count < possible:
        usefulness = (
            bikes[:, None] - np.arange(min(bikes.max(), count + 1.0))
            if instance.usefulness is None
            else instance.usefulness
        )
    supply, demand = (
        in_tiers(bikes[side], None if usefulness is None else usefulness[side], count) for side in (pickups, dropoffs)
    )

    to_pickup = distance_table(origins, points[pickups], run, riding=False)
    to_pickup -= to_millimetres(run.travel.metres(origins, destinations, "walk"))[:, None]
    ride = distance_table(points[pickups], points[dropoffs], run, riding=True)
    from_dropoff = distance_table(destinations, points[dropoffs], run, riding=False)

    limit = NO_LIMIT if offer.max_detour_m is None else max(int(offer.max_detour_m * METRE) - ROUNDING_MM, ROUNDING_MM)
    return AssignmentProblem(to_pickup, ride, from_dropoff, supply, demand, count, limit), pickups, dropoffs


def _near_together(rows: Ints, points: Floats) -> Ints:
    """In the order of a k-d tree, on which the pruning in `cheapest_moves` relies for its speed."""
    return np.asarray(rows[KDTree(points[rows], leafsize=_STATIONS_A_LEAF).indices]) if len(rows) else rows


def require_workers_nearby(riders: dp.Riders, stations: dp.Stations) -> None:
    dp.require_same_city(riders.origins, stations.points, "The workers are", field="riders", within_km=_ANOTHER_CITY_KM)
