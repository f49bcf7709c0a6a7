"""One slot's assignment problem as arrays, which every method takes, and moves, which every method gives.

With too few workers for the targets, each station's bikes are put in three tiers by how useful they are to move.
"""

from typing import NamedTuple

import numpy as np

from dockplan.arrays import Floats, Ints
from dockplan_plugins.crowd.distances import Millimetres

Moves = Ints
"""Rows of a worker, a pickup and a dropoff."""
WORKER, PICKUP, DROPOFF = range(3)
TIERS = 3


class MoveLimits(NamedTuple):
    """How many moves there are, and the fewest and most at each station, pickups first."""

    amount: int
    fewest: Ints
    most: Ints


class AssignmentProblem(NamedTuple):
    """Pickups are the stations with bikes to give, and dropoffs those that want some."""

    to_pickup: Millimetres
    """(workers, pickups): the walk there, less the worker's direct way."""
    ride: Millimetres
    """(pickups, dropoffs)"""
    from_dropoff: Millimetres
    """(workers, dropoffs)"""
    supply: Ints
    demand: Ints
    """(stations, tiers): bikes that should be moved, that may be, and that only a detour limit would call for."""
    amount: int
    """The most moves that workers and targets allow."""
    limit: int
    """The longest detour."""

    def move_limits(self, ideal: bool) -> MoveLimits:
        """For plans that make all the most useful moves if `ideal`, and otherwise for any."""
        tiers = np.vstack([self.supply, self.demand])
        return MoveLimits(self.amount, tiers[:, 0] * ideal, tiers[:, : TIERS - 1 if ideal else TIERS].sum(axis=1))


def detours(problem: AssignmentProblem, moves: Moves) -> Ints:
    worker, pickup, dropoff = moves.T
    return np.asarray(
        problem.to_pickup[worker, pickup].astype(np.int64)
        + problem.ride[pickup, dropoff]
        + problem.from_dropoff[worker, dropoff]
    )


def objective(problem: AssignmentProblem, moves: Moves) -> tuple[int, int, int]:
    """Lower is better: more moves, then more useful ones, then less detour."""
    tiers = 0
    for side, bikes in ((PICKUP, problem.supply), (DROPOFF, problem.demand)):
        used = np.bincount(moves[:, side], minlength=len(bikes))
        tiers += int(np.maximum(used[:, None] - bikes.cumsum(axis=1), 0).sum())
    return -len(moves), tiers, int(detours(problem, moves).sum())


def in_tiers(bikes: Ints, usefulness: Floats | None, count: int) -> Ints:
    """Puts the `count` most useful bikes first, and leaves ties open. `usefulness` is by station and bike."""
    if usefulness is None or not 0 < count < bikes.sum():
        return np.outer(bikes, np.arange(TIERS) == (count < bikes.sum()))

    values = np.where(np.arange(usefulness.shape[1]) < bikes[:, None], usefulness, -np.inf)
    last = np.sort(values, axis=None)[-count]
    above, level = (values > last).sum(axis=1), (values == last).sum(axis=1)
    return np.column_stack([above, level, bikes - above - level])


def ideal_objective(problem: AssignmentProblem) -> tuple[int, int]:
    """The first two parts of the objective that there is with no limit on detours."""
    return -problem.amount, sum(problem.amount - int(bikes[:, 0].sum()) for bikes in (problem.supply, problem.demand))


def mirrored(problem: AssignmentProblem) -> AssignmentProblem:
    """With pickups and dropoffs swapped."""
    return AssignmentProblem(
        problem.from_dropoff,
        np.ascontiguousarray(problem.ride.T),
        problem.to_pickup,
        problem.demand,
        problem.supply,
        *problem[-2:],
    )
