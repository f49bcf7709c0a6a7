"""Duan and Wu's greedy and local search baselines."""

from collections.abc import Callable
from itertools import permutations

import numpy as np

from dockplan import compiled
from dockplan_plugins.crowd.arrays import Ints
from dockplan_plugins.crowd.assigning.job import Job, Moves, detours
from dockplan_plugins.crowd.transport import NO_LIMIT

_ORDERS = np.array(list(permutations(range(3))))


def greedy(job: Job, rng: np.random.Generator) -> Moves:
    """In random order, each worker takes the bike nearest its origin to the dock nearest its destination."""
    supply, demand = _quota(job.supply, job.amount), _quota(job.demand, job.amount)
    moves: list[list[int]] = []
    for worker in rng.permutation(len(job.to_giver)):
        if len(moves) == job.amount:
            break
        sides = ((job.to_giver[worker], supply), (job.from_taker[worker], demand))
        giver, taker = (int(np.where(left > 0, walk, np.inf).argmin()) for walk, left in sides)
        if detours(job, np.array([[worker, giver, taker]]))[0] <= job.limit:
            moves.append([worker, giver, taker])
            supply[giver] -= 1
            demand[taker] -= 1
    return np.array(moves, np.int64).reshape(-1, 3)


def _quota(tiers: Ints, count: int) -> Ints:
    """With bikes that should be moved, just enough of those that may be. With none, all of those."""
    wanted = count - tiers[:, 0].sum() if tiers[:, 0].any() else tiers[:, 1].sum()
    return np.asarray(tiers[:, 0] + np.diff(np.minimum(tiers[:, 1].cumsum(), wanted), prepend=0))


def local_search(job: Job, rng: np.random.Generator, should_stop: Callable[[], bool]) -> Moves:
    """From the greedy plan, deals up to three moves afresh, or brings in a spare worker or bike, while that pays."""
    moves = greedy(job, rng)
    available = (np.ones(len(job.to_giver), np.int64), _quota(job.supply, job.amount), _quota(job.demand, job.amount))
    spares = tuple(
        np.repeat(np.arange(len(most)), most - np.bincount(used, minlength=len(most)))
        for used, most in zip(moves.T, available, strict=True)
    )
    for widest in (False, True):
        first = unimproved = 0
        while unimproved < len(moves) and not should_stop():
            improved = _with_spares(job, moves[first], spares) | _dealt_afresh(job, moves, first, widest)
            first, unimproved = (first + 1) % len(moves), 0 if improved else unimproved + 1
    return moves


@compiled
def _detour(job: Job, worker: int, giver: int, taker: int) -> int:
    detour = int(job.to_giver[worker, giver]) + int(job.ride[giver, taker]) + int(job.from_taker[worker, taker])
    return detour if detour <= job.limit else NO_LIMIT


@compiled
def _with_spares(job: Job, move: Ints, spares: tuple[Ints, ...]) -> bool:
    least, improved = _detour(job, move[0], move[1], move[2]), False
    for side in range(3):
        for spare in range(len(spares[side])):
            old, move[side] = move[side], spares[side][spare]
            detour = _detour(job, move[0], move[1], move[2])
            if detour < least:
                least, spares[side][spare], improved = detour, old, True
            else:
                move[side] = old
    return improved


@compiled
def _dealt_afresh(job: Job, moves: Moves, first: int, widest: bool) -> bool:
    """The first move with each later one, or if `widest` with each two."""
    improved, table, held = False, np.empty((3, 3, 3), np.int64), np.empty((3, 3), np.int64)
    for second in range(first + 1, len(moves)):
        for third in range(second, len(moves) if widest else second + 1):
            rows, size = (first, second, third), 2 + (third > second)
            for i in range(size):
                held[i, 1], held[i, 2] = moves[rows[i], 1], moves[rows[i], 2]
                for j in range(size):
                    for k in range(size):
                        table[i, j, k] = _detour(job, moves[rows[i], 0], moves[rows[j], 1], moves[rows[k], 2])
            least, best = 3 * NO_LIMIT, 0
            for one in range(6):
                for other in range(6):
                    if size == 3 or _ORDERS[one, 2] == _ORDERS[other, 2] == 2:
                        total = 0
                        for i in range(size):
                            total += table[i, _ORDERS[one, i], _ORDERS[other, i]]
                        if total < least:
                            least, best = total, 6 * one + other
            for i in range(size):
                moves[rows[i], 1], moves[rows[i], 2] = held[_ORDERS[best // 6, i], 1], held[_ORDERS[best % 6, i], 2]
            improved |= best > 0
    return improved
