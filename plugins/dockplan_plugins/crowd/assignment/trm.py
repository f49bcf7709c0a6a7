"""The method `trm`: the two-round matching of Duan and Wu."""

import numpy as np

from dockplan_plugins.crowd.assignment.matching import Check, rematched
from dockplan_plugins.crowd.assignment.problem import WORKER, AssignmentProblem, Moves
from dockplan_plugins.crowd.flow.transportation import solve_transportation


def two_round_matching(problem: AssignmentProblem, check: Check) -> Moves:
    """Stations with stations, and then workers with those pairs, by detour."""
    pickups, dropoffs = solve_transportation(problem.ride, problem.supply, problem.demand, problem.amount, check)
    return rematched(problem, np.column_stack([np.arange(len(pickups)), pickups, dropoffs]), WORKER, check)
