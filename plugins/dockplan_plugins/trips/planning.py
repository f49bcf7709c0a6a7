"""One run of `trips.plan`, from the request to the result."""

import contextlib

import numpy as np

import dockplan as dp
from dockplan_plugins.trips.best import Solution, best
from dockplan_plugins.trips.feasibility import check_trips
from dockplan_plugins.trips.figures import Outcome, describe
from dockplan_plugins.trips.gtp import gtp
from dockplan_plugins.trips.htp import htp
from dockplan_plugins.trips.map_layers import map_layers
from dockplan_plugins.trips.problem import NONE, Ints, Problem, Unwatched, pair_counts, pose, side, total
from dockplan_plugins.trips.request import Request, problem_of
from dockplan_plugins.trips.rtp import rtp
from dockplan_plugins.trips.worth import marginal_worth

_MOST_TRIPS_FOR_EXACT = 200_000


def plan_trips(request: Request, run: dp.Run) -> dp.Result:
    with run.off_the_clock("Loading the planner (the first time, it compiles)"):
        _compile(run)
    run.progress(None, "Finding stations in walking range")
    problem = problem_of(request, run)
    if request.method == "exact" and (trips := pair_counts(problem).sum()) > _MOST_TRIPS_FOR_EXACT:
        raise dp.InputError(
            f"The exact method takes up to {_MOST_TRIPS_FOR_EXACT:,} possible trips, and these riders have "
            f"{trips:,}. Use the method best, fewer riders or a shorter walking range.",
            field="method",
        )
    plans, solution = _solve(problem, request.method, run)
    run.progress(None, "Working out what one more bike or dock is worth")
    worth = marginal_worth(problem, solution.plan, solution.prices)
    run.progress(None, "Checking the plan")
    layers = map_layers(request, problem, plans[request.method], worth, run)
    check_trips(layers["trips"].frame, request, run)
    return describe(Outcome(request, problem, plans, solution.bound, layers), run)


def _solve(problem: Problem, method: str, run: dp.Run) -> tuple[dict[str, Ints], Solution]:
    """The plans by method (the one asked for, and any to compare it with), and the priced solution."""
    run.progress(None, "Allocating trips")
    plans = {"gtp": gtp(problem, run.check)}
    order = run.rng.permutation(len(plans["gtp"]))
    if method in ("gtp", "htp", "rtp"):
        if method != "gtp":
            plans[method] = htp(problem, run.check) if method == "htp" else rtp(problem, order, run.check)
        # The plan is complete; the bound and the stations' worth come from prices.
        return {method: plans[method]}, best(problem, plans["gtp"], run, thorough=False)

    solution = best(problem, plans["gtp"], run)

    def give_up_when_stopped() -> None:
        if run.should_stop():
            raise dp.Cancelled

    with contextlib.suppress(dp.Cancelled):
        if method == "exact":
            from dockplan_plugins.trips.exact import exact

            run.progress(None, "Solving the integer program")
            plan, proven = exact(problem, run, give_up_when_stopped)
            plan = max(plan, solution.plan, key=lambda plan: total(problem, plan))
            solution = solution._replace(plan=plan)
            if proven:
                served = int((plan[:, 0] != NONE).sum())
                solution = solution._replace(bound=served if problem.reward else total(problem, plan))
        run.progress(None, "Comparing with the published methods")
        plans["htp"] = htp(problem, give_up_when_stopped)
        plans["rtp"] = rtp(problem, order, give_up_when_stopped)
    solution = solution._replace(plan=max(solution.plan, *plans.values(), key=lambda plan: total(problem, plan)))
    return {method: solution.plan} | plans, solution


def _compile(run: dp.Run) -> None:
    """Take two riders through every compiled loop, heeding Cancel in between."""
    options = side(np.array([0, 2, 4]), np.array([0, 1, 0, 1], np.int32), np.arange(1.0, 5.0), np.ones(2, np.int64))
    problem = pose(options, options, np.ones((2, 2)), run.check)
    greedy = gtp(problem, run.check)
    htp(problem, run.check)
    rtp(problem, np.arange(2), run.check)
    solution = best(problem, greedy, Unwatched(), thorough=False)
    run.check()
    marginal_worth(problem, solution.plan, solution.prices)
