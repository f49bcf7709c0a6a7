"""One run of `trucks.cover`: build the problem, search it, check the plan, and write it up."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import dockplan as dp
from dockplan_plugins.trucks.annealing import SearchBudget
from dockplan_plugins.trucks.covering.annealing import search
from dockplan_plugins.trucks.covering.bound import lower_bound
from dockplan_plugins.trucks.covering.feasibility import check_routes
from dockplan_plugins.trucks.covering.instance import build_instance
from dockplan_plugins.trucks.covering.nearest_neighbour import nearest_neighbour
from dockplan_plugins.trucks.covering.problem import DEPOT, ProblemData
from dockplan_plugins.trucks.covering.recombination import recombine
from dockplan_plugins.trucks.covering.result import SolverResult, build_result
from dockplan_plugins.trucks.options import Driving, SearchLimits, TargetRules, UnlimitedFleet
from dockplan_plugins.trucks.time_budget import DEFAULT_LIMIT_S, TimeBudget

_BOUND_SHARE = 0.35
_LONGEST_BOUND_S = 30
_MOVES_A_CLIENT_CUBED = 1500
# Kept back from the time limit for writing the result: a share, a fixed time, and a second for so many stops.
_SEARCH_SHARE, _WRITING_UP_S, _STOPS_WRITTEN_A_SECOND = 0.98, 0.1, 3000


def plan_cover(
    stations: dp.Stations,
    targets: dp.Targets,
    fleet: UnlimitedFleet,
    driving: Driving,
    rules: TargetRules,
    limits: SearchLimits,
    run: dp.Run,
) -> dp.Result:
    at_first_s = run.seconds_left
    instance = build_instance(stations, targets, fleet, driving, rules, run)
    left_s = _SEARCH_SHARE * (limits.time_limit_s or DEFAULT_LIMIT_S) - (at_first_s - run.seconds_left)
    left_s -= _WRITING_UP_S + len(instance.places) / _STOPS_WRITTEN_A_SECOND

    with run.off_the_clock("Loading the planner (the first time, it compiles)"):
        _compile_kernels(run)
    if len(instance.places) > 1:
        solved = _solve(instance.data, limits, left_s, run)
    else:
        solved = SolverResult([], 0.0, 0, [])
        run.warn("No target in reach asks for a bike to be moved.")

    check_routes(instance.data, solved.routes)
    return build_result(stations, targets, instance, solved, fleet, driving, run)


def _compile_kernels(run: dp.Run) -> None:
    """Solves a problem of one client, so that compiling is over before the clock starts."""
    tiny = ProblemData(np.ones((2, 2)), np.arange(2), 1, np.ones((2, 2)), np.inf)
    search(tiny, [[1]], SearchBudget(1, None), run, lambda done, best_score: None)
    recombine(tiny, [np.array([DEPOT, 1, DEPOT])], 1, 0.0, run.rng)


def _solve(data: ProblemData, limits: SearchLimits, left_s: float, run: dp.Run) -> SolverResult:
    deadline, routes = time.monotonic() + left_s, nearest_neighbour(data)

    def report(done: float, best_score: float) -> None:
        run.progress(done, f"Searching: {-best_score / 1000:,.1f} km")

    with ThreadPoolExecutor(1) as pool:
        bound = pool.submit(lower_bound, data, routes, TimeBudget(run, min(_BOUND_SHARE * left_s, _LONGEST_BOUND_S)))
        budget = SearchBudget(
            _MOVES_A_CLIENT_CUBED * max(len(data.loaded), 6) ** 3, max(0, deadline - time.monotonic())
        )
        annealed = search(
            data, routes, SearchBudget(limits.iterations, None) if limits.iterations else budget, run, report
        )
        return SolverResult(annealed.best.routes, bound.result(), annealed.moves, annealed.trace)
