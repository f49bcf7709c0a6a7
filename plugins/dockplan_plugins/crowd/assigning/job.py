"""One slot's work as arrays, which every method takes, and moves, which every method gives."""

from typing import NamedTuple

import numpy as np

from dockplan_plugins.crowd.arrays import Floats, Ints, Lengths

Moves = Ints
"""Rows of a worker, a giver and a taker."""
WORKER, GIVER, TAKER = range(3)


class Quota(NamedTuple):
    """How many moves there are, and the fewest and most at each station, givers first."""

    amount: int
    fewest: Ints
    most: Ints


class Job(NamedTuple):
    """Givers are the stations with bikes to give, and takers those that want some."""

    to_giver: Lengths
    """(workers, givers): the walk there, less the worker's direct way."""
    ride: Lengths
    """(givers, takers)"""
    from_taker: Lengths
    """(workers, takers)"""
    supply: Ints
    demand: Ints
    """(givers or takers, 3): bikes that should be moved, that may be, and that only a detour limit would call for."""
    amount: int
    """The most moves that workers and targets allow."""
    limit: int
    """The longest detour."""

    def quota(self, ideal: bool) -> Quota:
        """For plans that make all the most useful moves if `ideal`, and otherwise for any."""
        tiers = np.vstack([self.supply, self.demand])
        return Quota(self.amount, tiers[:, 0] * ideal, tiers[:, : 2 if ideal else 3].sum(axis=1))


def detours(job: Job, moves: Moves) -> Ints:
    worker, giver, taker = moves.T
    return np.asarray(
        job.to_giver[worker, giver].astype(np.int64) + job.ride[giver, taker] + job.from_taker[worker, taker]
    )


def standing(job: Job, moves: Moves) -> tuple[int, int, int]:
    """Lower is better: more moves, then more useful ones, then less detour."""
    tiers = 0
    for side, bikes in ((GIVER, job.supply), (TAKER, job.demand)):
        used = np.bincount(moves[:, side], minlength=len(bikes))
        tiers += int(np.maximum(used[:, None] - bikes.cumsum(axis=1), 0).sum())
    return -len(moves), tiers, int(detours(job, moves).sum())


def in_tiers(bikes: Ints, usefulness: Floats | None, count: int) -> Ints:
    """Puts the `count` most useful bikes first, and leaves ties open. `usefulness` is by station and bike."""
    if usefulness is None or not 0 < count < bikes.sum():
        return np.outer(bikes, np.arange(3) == (count < bikes.sum()))
    worth = np.where(np.arange(usefulness.shape[1]) < bikes[:, None], usefulness, -np.inf)
    last = np.sort(worth, axis=None)[-count]
    above, level = (worth > last).sum(axis=1), (worth == last).sum(axis=1)
    return np.column_stack([above, level, bikes - above - level])


def check(job: Job, moves: Moves) -> None:
    allowed = (np.ones(len(job.to_giver)), job.supply.sum(axis=1), job.demand.sum(axis=1))
    overused = any(
        (np.bincount(used, minlength=len(most)) > most).any() for used, most in zip(moves.T, allowed, strict=True)
    )
    if overused or (detours(job, moves) > job.limit).any():
        raise RuntimeError("The plan failed its check and is not shown: it asks too much of a worker or a station.")


def ideal(job: Job) -> tuple[int, int]:
    """The first two parts of the standing that there is with no limit on detours."""
    return -job.amount, sum(job.amount - int(bikes[:, 0].sum()) for bikes in (job.supply, job.demand))


def mirrored(job: Job) -> Job:
    """With givers and takers swapped."""
    return Job(job.from_taker, np.ascontiguousarray(job.ride.T), job.to_giver, job.demand, job.supply, *job[-2:])
