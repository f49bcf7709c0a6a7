"""One run of `trucks.cover`: build the problem, search it, check the plan, and write it up."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import dockplan as dp
from dockplan.crews import Driving, Shift, TimedStop, TruckSchedule, dated_clock
from dockplan.operations import DAY_S
from dockplan_plugins.trucks.covering.any_fleet.annealing import search
from dockplan_plugins.trucks.covering.any_fleet.bound import lower_bound
from dockplan_plugins.trucks.covering.any_fleet.feasibility import check_routes
from dockplan_plugins.trucks.covering.any_fleet.nearest_neighbour import nearest_neighbour
from dockplan_plugins.trucks.covering.any_fleet.problem import DEPOT, CoverProblem, Route, start_load
from dockplan_plugins.trucks.covering.any_fleet.recombination import recombine
from dockplan_plugins.trucks.covering.instance import CoverInstance, build_instance
from dockplan_plugins.trucks.covering.result import SolvedCover, build_result
from dockplan_plugins.trucks.options import SearchLimits, TargetRules, UnlimitedFleet
from dockplan_plugins.trucks.searching.annealing import SearchBudget, warn_if_starved
from dockplan_plugins.trucks.searching.time_budget import DEFAULT_LIMIT_S, TimeBudget

_LONG_SHIFT_H = 12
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
        solved = SolvedCover([], 0.0, 0, [])
        run.warn("No target in reach asks for a bike to be moved.")

    check_routes(instance.data, solved.routes)
    shifts = [_shift(instance, number, route, driving) for number, route in enumerate(solved.routes, 1)]
    if fleet.shift_h is None and (longest_h := max((each.home_s for each in shifts), default=0) / 3600) > _LONG_SHIFT_H:
        run.warn(f"The longest route takes {longest_h:,.0f} hours. Set a longest shift to share the work out.")
    run.assume("There are as many trucks as are needed, and each may leave the depot and return with any load.")
    run.assume(
        "The bound is that of a linear relaxation, with the same parts of split targets. No plan can be shorter."
    )
    clock = dated_clock(stations, fleet.shift_date)(fleet.shift_start, DAY_S)
    schedule = TruckSchedule(shifts, instance.distances, clock, driving.pace)
    return build_result(stations, targets, schedule, solved, driving, run)


def _shift(instance: CoverInstance, number: int, route: Route, driving: Driving) -> Shift:
    data, places, stops = instance.data, instance.places, []
    *departures, home_s = np.cumsum(data.seconds[[DEPOT, *route], [*route, DEPOT]]).tolist()
    for client, depart_s in zip(route, departures, strict=True):
        work_s = driving.pace.stop_s(data.loaded[client])
        stops.append(TimedStop(int(places[client]), -int(data.loaded[client]), depart_s - work_s, depart_s))
    depot = int(places[DEPOT])
    return Shift(instance.truck._replace(label=number), depot, depot, start_load(data, route), stops, home_s)


def _compile_kernels(run: dp.Run) -> None:
    """Solves a problem of one client, so that compiling is over before the clock starts."""
    tiny = CoverProblem(np.ones((2, 2)), np.arange(2), 1, np.ones((2, 2)), np.inf)
    search(tiny, [[1]], SearchBudget(1, None), run, lambda done, best_score: None)
    recombine(tiny, [np.array([DEPOT, 1, DEPOT])], 1, 0.0, run.rng)


def _solve(data: CoverProblem, limits: SearchLimits, left_s: float, run: dp.Run) -> SolvedCover:
    deadline, routes = time.monotonic() + left_s, nearest_neighbour(data)

    def report(done: float, best_score: float) -> None:
        run.progress(done, f"Searching: {-best_score / 1000:,.1f} km")

    with ThreadPoolExecutor(1) as pool:
        bound = pool.submit(lower_bound, data, routes, TimeBudget(run, min(_BOUND_SHARE * left_s, _LONGEST_BOUND_S)))
        budget = SearchBudget(
            _MOVES_A_CLIENT_CUBED * max(len(data.loaded), 6) ** 3, max(0, deadline - time.monotonic())
        )
        budget = SearchBudget(limits.iterations, None) if limits.iterations else budget
        annealed = search(data, routes, budget, run, report)
        warn_if_starved(annealed, budget, run)
        return SolvedCover(annealed.best.routes, bound.result(), annealed.moves, annealed.trace)
