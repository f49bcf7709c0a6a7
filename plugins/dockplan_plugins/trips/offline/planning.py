"""One run of `trips.plan`, from the layers to the result."""

import contextlib

import numpy as np

import dockplan as dp
from dockplan.arrays import Ints
from dockplan_plugins.trips.control import Uninterrupted
from dockplan_plugins.trips.model import NONE
from dockplan_plugins.trips.offline.best import TripSolution, best
from dockplan_plugins.trips.offline.feasibility import check_trips
from dockplan_plugins.trips.offline.gtp import gtp
from dockplan_plugins.trips.offline.htp import htp
from dockplan_plugins.trips.offline.instance import TripInstance, build_problem
from dockplan_plugins.trips.offline.layers import plan_layers
from dockplan_plugins.trips.offline.marginal_values import marginal_values
from dockplan_plugins.trips.offline.problem import (
    TripProblem,
    make_problem,
    objective_value,
    pair_counts,
    station_options,
)
from dockplan_plugins.trips.offline.result import Solved, describe
from dockplan_plugins.trips.offline.rtp import rtp
from dockplan_plugins.trips.options import Mobility
from dockplan_plugins.trips.ride_times import from_table

_MOST_TRIPS_FOR_EXACT = 200_000


def plan_trips(
    stations: dp.Stations, riders: dp.Riders, method: str, most_riders: bool, mobility: Mobility, run: dp.Run
) -> dp.Result:
    instance = TripInstance(stations, run.usable(stations), riders, mobility)
    with run.off_the_clock("Loading the planner (the first time, it compiles)"):
        _compile(run)

    run.progress(None, "Finding stations in walking range")
    problem = build_problem(instance, most_riders, run)
    if method == "exact" and (trips := pair_counts(problem).sum()) > _MOST_TRIPS_FOR_EXACT:
        raise dp.InputError(
            f"The exact method takes up to {_MOST_TRIPS_FOR_EXACT:,} possible trips, and these riders have "
            f"{trips:,}. Use the method best, fewer riders or a shorter walking range.",
            field="method",
        )

    plans, solution = _solve(problem, method, run)
    run.progress(None, "Working out what one more bike or dock is worth")
    worth = marginal_values(problem, solution.plan, solution.prices)

    run.progress(None, "Checking the plan")
    layers = plan_layers(instance, problem, plans[method], worth, run)
    check_trips(layers["trips"].frame, instance, run)
    return describe(Solved(instance, method, problem, plans, solution.bound, layers), run)


def _solve(problem: TripProblem, method: str, run: dp.Run) -> tuple[dict[str, Ints], TripSolution]:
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
            from dockplan_plugins.trips.offline.exact import exact

            run.progress(None, "Solving the integer program")
            plan, proven = exact(problem, run, give_up_when_stopped)
            plan = max(plan, solution.plan, key=lambda plan: objective_value(problem, plan))
            solution = solution._replace(plan=plan)
            if proven:
                served = int((plan[:, 0] != NONE).sum())
                solution = solution._replace(bound=served if problem.reward else objective_value(problem, plan))

        run.progress(None, "Comparing with the published methods")
        plans["htp"] = htp(problem, give_up_when_stopped)
        plans["rtp"] = rtp(problem, order, give_up_when_stopped)

    solution = solution._replace(
        plan=max(solution.plan, *plans.values(), key=lambda plan: objective_value(problem, plan))
    )
    return {method: solution.plan} | plans, solution


def _compile(run: dp.Run) -> None:
    """Take two riders through every compiled loop, heeding Cancel in between."""
    options = station_options(
        np.array([0, 2, 4]), np.array([0, 1, 0, 1], np.int32), np.arange(1.0, 5.0), np.ones(2, np.int64)
    )
    problem = make_problem(options, options, from_table(np.ones((2, 2))), run.check)
    greedy = gtp(problem, run.check)
    htp(problem, run.check)
    rtp(problem, np.arange(2), run.check)
    solution = best(problem, greedy, Uninterrupted(), thorough=False)
    run.check()
    marginal_values(problem, solution.plan, solution.prices)
