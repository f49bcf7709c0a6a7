"""The method `greedy`, a baseline of Duan and Wu."""

import numpy as np

from dockplan.arrays import Ints
from dockplan_plugins.crowd.assignment.problem import AssignmentProblem, Moves, detours


def greedy(problem: AssignmentProblem, rng: np.random.Generator) -> Moves:
    """In random order, each worker takes the bike nearest its origin to the dock nearest its destination."""
    supply, demand = usable_bikes(problem.supply, problem.amount), usable_bikes(problem.demand, problem.amount)
    moves: list[list[int]] = []

    for worker in rng.permutation(len(problem.to_pickup)):
        if len(moves) == problem.amount:
            break
        sides = ((problem.to_pickup[worker], supply), (problem.from_dropoff[worker], demand))
        pickup, dropoff = (int(np.where(left > 0, walk, np.inf).argmin()) for walk, left in sides)
        if detours(problem, np.array([[worker, pickup, dropoff]]))[0] <= problem.limit:
            moves.append([worker, pickup, dropoff])
            supply[pickup] -= 1
            demand[dropoff] -= 1
    return np.array(moves, np.int64).reshape(-1, 3)


def usable_bikes(tiers: Ints, count: int) -> Ints:
    """With bikes that should be moved, just enough of those that may be. With none, all of those."""
    wanted = count - tiers[:, 0].sum() if tiers[:, 0].any() else tiers[:, 1].sum()
    return np.asarray(tiers[:, 0] + np.diff(np.minimum(tiers[:, 1].cumsum(), wanted), prepend=0))
