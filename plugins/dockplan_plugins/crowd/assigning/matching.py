"""Duan and Wu's two-round matching, and matching one side of some moves afresh."""

from collections.abc import Callable

import numpy as np

from dockplan_plugins.crowd.assigning.job import GIVER, WORKER, Job, Moves
from dockplan_plugins.crowd.transport import Costs, Term, Transport, least_haul

Check = Callable[[], object]


def two_round_matching(job: Job, check: Check) -> Moves:
    """Stations with stations, and then workers with those pairs, by detour."""
    givers, takers = least_haul(job.ride, job.supply, job.demand, job.amount, check)
    return rematched(job, np.column_stack([np.arange(len(givers)), givers, takers]), WORKER, check)


def rematched(job: Job, moves: Moves, side: int, check: Check) -> Moves:
    """The best for that side, with the other two kept together. Moves that cannot keep to the limit are dropped."""
    worker, giver, taker = np.ascontiguousarray(moves.T)
    if side == WORKER:
        pairs, pair, bikes = np.unique(moves[:, GIVER:], axis=0, return_inverse=True, return_counts=True)
        (giver, taker), everyone = np.ascontiguousarray(pairs.T), np.arange(len(job.to_giver))
        terms = Term(job.to_giver, everyone, giver), Term(job.from_taker, everyone, taker)
        costs = Costs(*terms, 0 * everyone, job.ride[giver, taker].astype(np.int64), job.limit)
        transport = Transport(np.ones((len(everyone), 1), np.int64), bikes[:, None], len(moves))
        worker, pair = transport.solve_over(costs, (worker, pair), check)
        return np.column_stack([worker, pairs[pair]])
    if side == GIVER:
        bikes, kept, walk, ride = job.supply, taker, job.to_giver, np.ascontiguousarray(job.ride.T)
        own = job.from_taker[worker, taker]
    else:
        bikes, kept, walk, ride, own = job.demand, giver, job.from_taker, job.ride, job.to_giver[worker, giver]
    stations = np.arange(len(bikes))
    costs = Costs(
        Term(walk, worker, stations), Term(ride, kept, stations), own.astype(np.int64), 0 * stations, job.limit
    )
    transport = Transport(np.ones((len(moves), 1), np.int64), bikes, len(moves))
    rows, chosen = transport.solve_over(costs, (np.arange(len(moves)), moves[:, side]), check)
    moves = moves[rows]
    moves[:, side] = chosen
    return moves
