"""Random Trip Planning (Li et al., section VI): riders come in random order and take their quickest trip."""

from dockplan import compiled
from dockplan_plugins.trips.problem import NONE, Check, Ints, Problem, blocks, empty_plan, quickest_trip


def rtp(problem: Problem, order: Ints, check: Check = lambda: None) -> Ints:
    plan = empty_plan(problem)
    bikes, docks = problem.start.stock.copy(), problem.end.stock.copy()
    for low, high in blocks(problem):
        check()
        _serve(problem, order[low:high], plan, bikes, docks)
    return plan


@compiled
def _serve(problem: Problem, riders: Ints, plan: Ints, bikes: Ints, docks: Ints) -> None:
    for rider in riders:
        i, j, _ = quickest_trip(problem, rider, bikes, docks, NONE, NONE)
        if i != NONE:
            plan[rider, 0], plan[rider, 1] = i, j
            bikes[problem.start.station[i]] -= 1
            docks[problem.end.station[j]] -= 1
