"""Greedy Trip Planning (Li et al., Algorithm 1): allocate the quickest trip left, again and again."""

from dockplan import compiled
from dockplan_plugins.trips.problem import (
    NONE,
    Check,
    Ints,
    Problem,
    blocks,
    empty_plan,
    quickest_trip,
    stock_left,
)
from dockplan_plugins.trips.tournament import OUT, Tournament, set_key, tournament

_STEPS_A_CALL = 50_000


def gtp(problem: Problem, check: Check = lambda: None, *, begun: Ints | None = None) -> Ints:
    """With `begun`, that plan is kept and the riders it leaves out share what remains."""
    plan = empty_plan(problem) if begun is None else begun.copy()
    bikes, docks = stock_left(problem, plan)
    contest = tournament(len(plan))
    for low, high in blocks(problem):
        check()
        _enter(problem, plan, bikes, docks, contest, low, high)
    while _allocate(problem, plan, bikes, docks, contest):
        check()
    return plan


@compiled
def _enter(problem: Problem, plan: Ints, bikes: Ints, docks: Ints, contest: Tournament, low: int, high: int) -> None:
    for rider in range(low, high):
        if plan[rider, 0] == NONE:
            plan[rider, 0], plan[rider, 1], seconds = quickest_trip(problem, rider, bikes, docks, NONE, NONE)
            set_key(contest, rider, -seconds)


@compiled
def _allocate(problem: Problem, plan: Ints, bikes: Ints, docks: Ints, contest: Tournament) -> bool:
    """Trips only ever get slower, so a rider's is brought up to date when it wins, and no sooner."""
    for _ in range(_STEPS_A_CALL):
        rider = contest.winner[1]
        if contest.key[rider] == OUT:
            return False
        a, b = problem.start.station[plan[rider, 0]], problem.end.station[plan[rider, 1]]
        if bikes[a] > 0 and docks[b] > 0:
            bikes[a] -= 1
            docks[b] -= 1
            set_key(contest, rider, OUT)
        else:
            plan[rider, 0], plan[rider, 1], seconds = quickest_trip(problem, rider, bikes, docks, NONE, NONE)
            set_key(contest, rider, -seconds)
    return True
