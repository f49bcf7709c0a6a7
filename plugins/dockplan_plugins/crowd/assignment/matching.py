"""Matches one side of some moves afresh, which is a transportation problem."""

from collections.abc import Callable

import numpy as np

from dockplan_plugins.crowd.assignment.problem import PICKUP, WORKER, AssignmentProblem, Moves
from dockplan_plugins.crowd.flow.transportation import CostTerm, ImplicitCosts, TransportationSolver

Check = Callable[[], object]


def rematched(problem: AssignmentProblem, moves: Moves, side: int, check: Check) -> Moves:
    """The best for that side, with the other two kept together. Moves that cannot keep to the limit are dropped."""
    worker, pickup, dropoff = np.ascontiguousarray(moves.T)
    if side == WORKER:
        pairs, pair, bikes = np.unique(moves[:, PICKUP:], axis=0, return_inverse=True, return_counts=True)
        (pickup, dropoff), everyone = np.ascontiguousarray(pairs.T), np.arange(len(problem.to_pickup))
        cost_terms = CostTerm(problem.to_pickup, everyone, pickup), CostTerm(problem.from_dropoff, everyone, dropoff)
        costs = ImplicitCosts(*cost_terms, 0 * everyone, problem.ride[pickup, dropoff].astype(np.int64), problem.limit)
        transport = TransportationSolver(np.ones((len(everyone), 1), np.int64), bikes[:, None], len(moves))
        worker, pair = transport.solve_by_column_generation(costs, (worker, pair), check)
        return np.column_stack([worker, pairs[pair]])

    if side == PICKUP:
        bikes, kept, walk, ride = problem.supply, dropoff, problem.to_pickup, np.ascontiguousarray(problem.ride.T)
        own = problem.from_dropoff[worker, dropoff]
    else:
        bikes = problem.demand
        kept = pickup
        walk = problem.from_dropoff
        ride = problem.ride
        own = problem.to_pickup[worker, pickup]

    stations = np.arange(len(bikes))
    costs = ImplicitCosts(
        CostTerm(walk, worker, stations),
        CostTerm(ride, kept, stations),
        own.astype(np.int64),
        0 * stations,
        problem.limit,
    )
    transport = TransportationSolver(np.ones((len(moves), 1), np.int64), bikes, len(moves))
    rows, chosen = transport.solve_by_column_generation(costs, (np.arange(len(moves)), moves[:, side]), check)
    moves = moves[rows]
    moves[:, side] = chosen
    return moves
