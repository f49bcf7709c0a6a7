"""Random Trip Planning (Li et al., section VI): riders come in random order and take their quickest trip."""

from dockplan import compiled
from dockplan.arrays import Ints
from dockplan_plugins.trips.control import CancelCheck
from dockplan_plugins.trips.model import NONE
from dockplan_plugins.trips.offline.problem import TripProblem, empty_plan, quickest_trip, rider_blocks


def rtp(problem: TripProblem, order: Ints, check: CancelCheck = lambda: None) -> Ints:
    plan = empty_plan(problem)
    bikes, docks = problem.start.stock.copy(), problem.end.stock.copy()
    for low, high in rider_blocks(problem):
        check()
        _serve(problem, order[low:high], plan, bikes, docks)
    return plan


@compiled
def _serve(problem: TripProblem, riders: Ints, plan: Ints, bikes: Ints, docks: Ints) -> None:
    """Each rider in turn takes their quickest trip. `bikes` and `docks` are always what `plan` leaves."""
    for rider in riders:
        i, j, _ = quickest_trip(problem, rider, bikes, docks, NONE, NONE)
        if i != NONE:
            plan[rider, 0], plan[rider, 1] = i, j
            bikes[problem.start.station[i]] -= 1
            docks[problem.end.station[j]] -= 1
