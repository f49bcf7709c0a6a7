"""Greedy Trip Planning (Li et al., Algorithm 1): allocate the quickest trip left, again and again."""

from dockplan import compiled
from dockplan.arrays import Ints
from dockplan_plugins.trips.control import CancelCheck
from dockplan_plugins.trips.model import NONE
from dockplan_plugins.trips.offline.problem import TripProblem, empty_plan, quickest_trip, rider_blocks, stock_left
from dockplan_plugins.trips.offline.tournament_tree import OUT, TournamentTree, set_key, tournament_tree

# Cancel is heeded between compiled calls.
_STEPS_A_CALL = 50_000


def gtp(problem: TripProblem, check: CancelCheck = lambda: None, *, partial_plan: Ints | None = None) -> Ints:
    """With `partial_plan`, that plan is kept and the riders it leaves out share what remains."""
    plan = empty_plan(problem) if partial_plan is None else partial_plan.copy()
    bikes, docks = stock_left(problem, plan)
    tree = tournament_tree(len(plan))

    for low, high in rider_blocks(problem):
        check()
        _enter(problem, plan, bikes, docks, tree, low, high)
    while _allocate(problem, plan, bikes, docks, tree):
        check()
    return plan


@compiled
def _enter(
    problem: TripProblem, plan: Ints, bikes: Ints, docks: Ints, tree: TournamentTree, low: int, high: int
) -> None:
    """Enters each rider with no trip in the tree. The key is minus the seconds of their quickest, or else OUT."""
    for rider in range(low, high):
        if plan[rider, 0] == NONE:
            plan[rider, 0], plan[rider, 1], seconds = quickest_trip(problem, rider, bikes, docks, NONE, NONE)
            set_key(tree, rider, -seconds)


@compiled
def _allocate(problem: TripProblem, plan: Ints, bikes: Ints, docks: Ints, tree: TournamentTree) -> bool:
    """Lazy greedy allocation. False once nobody is left in the tree.

    Stock only falls, so a rider's trip only gets slower and a stale key is too hopeful. A winner whose trip still has
    stock therefore has the quickest of all. Any other winner is brought up to date and competes again.
    """
    for _ in range(_STEPS_A_CALL):
        rider = tree.winner[1]
        if tree.key[rider] == OUT:
            return False

        a, b = problem.start.station[plan[rider, 0]], problem.end.station[plan[rider, 1]]
        if bikes[a] > 0 and docks[b] > 0:
            bikes[a] -= 1
            docks[b] -= 1
            set_key(tree, rider, OUT)
        else:
            plan[rider, 0], plan[rider, 1], seconds = quickest_trip(problem, rider, bikes, docks, NONE, NONE)
            set_key(tree, rider, -seconds)
    return True
