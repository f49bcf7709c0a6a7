"""Runs the method asked for, with the myopic plan, the bound and other fleet sizes to judge it by."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

import dockplan as dp
from dockplan_plugins.trucks.annealing import SearchBudget
from dockplan_plugins.trucks.options import RouteOptions
from dockplan_plugins.trucks.routing import best
from dockplan_plugins.trucks.routing.bound import upper_bound
from dockplan_plugins.trucks.routing.myopic import myopic
from dockplan_plugins.trucks.routing.problem import ProblemData, Route, breaks_pareto, total_gain, with_trucks
from dockplan_plugins.trucks.routing.pruning import pruned
from dockplan_plugins.trucks.routing.reduction import reduced_problem
from dockplan_plugins.trucks.time_budget import DEFAULT_LIMIT_S, TimeBudget, cancelled

_BOUND_SHARE = 0.35
_LONGEST_BOUND_S = 30
_OTHER_FLEETS_SHARE = 0.12
_WRITING_UP_S = 0.35
_MOVES_A_STATION_AND_TRUCK = 40_000
# A smaller problem gets as many moves as one with this many stations times trucks.
_LEAST_SIZE = 60


@dataclass
class SolverResult:
    routes: list[Route]
    myopic: float
    bound: float = 0.0
    by_fleet: dict[int, float] = field(default_factory=dict)
    """The gain with each number of trucks."""
    trace: list[tuple[float, float]] = field(default_factory=list)
    moves: int = 0
    unpruned: list[Route] = field(default_factory=list)
    """The method's routes, with the stops that are not worth the least gain."""


def compile_kernels(run: dp.Run) -> None:
    """Solves a problem of one station, so that compiling is over before the clock starts."""
    one = np.ones(1, np.int64)
    gains, far = np.ones((1, 1), np.int64), np.ones(1) * 9
    data = ProblemData(np.ones((2, 2)), one, one, one, gains, one * 0, far * 0, one, one, one * 0, far, 2, 1.0, 1)
    best.search(data, best.search_params(data, [[]]), [[]], SearchBudget(1, None), run, lambda done, best_score: None)
    run.check()
    upper_bound(data, [[(0, 1)]], TimeBudget(run, 600))


def solve_routes(data: ProblemData, options: RouteOptions, began: float, run: dp.Run) -> SolverResult:
    """`began` is when the time limit started to run."""
    if not len(data.max_bikes):
        return SolverResult([[] for _ in data.start], 0)

    run.progress(None, "Trying the myopic rule")
    routes = myopic(data, run.check)
    kept = pruned(data, routes, options.rules.least_gain)
    solved = SolverResult(kept, total_gain(data, kept), unpruned=routes)

    limit_s = options.solver.time_limit_s or DEFAULT_LIMIT_S
    # Without the Pareto rule the bound has twice the stations to price.
    bound_s = min(_BOUND_SHARE * limit_s * (2 if breaks_pareto(data) else 1), _LONGEST_BOUND_S)

    if options.solver.method == "best":
        with ThreadPoolExecutor(1) as pool:
            bound = pool.submit(upper_bound, data, routes, TimeBudget(run, bound_s))
            reduced = reduced_problem(data, routes)
            solved.routes, solved.unpruned = reduced.to_reduced(kept), reduced.to_reduced(routes)
            _anneal(reduced.data, solved, options, began + limit_s - min(_WRITING_UP_S, limit_s / 5), run)
            solved.routes, solved.unpruned = reduced.to_full(solved.routes), reduced.to_full(solved.unpruned)
            solved.bound = bound.result()
        return solved

    run.progress(None, "Working out the bound")
    solved.bound = upper_bound(data, routes, TimeBudget(run, min(bound_s, _BOUND_SHARE * DEFAULT_LIMIT_S)))
    if options.solver.method == "ip":
        _solve_programs(data, solved, options, run)
    elif options.mid_shift.now is None:
        solved.by_fleet[len(routes)] = solved.myopic
        for trucks in _other_fleets(data):
            if time.monotonic() < began + 0.9 * limit_s and not cancelled(run):
                fewer = with_trucks(data, [min(truck, len(routes) - 1) for truck in range(trucks)])
                solved.by_fleet[trucks] = total_gain(fewer, pruned(fewer, myopic(fewer), options.rules.least_gain))
    return solved


def _other_fleets(data: ProblemData) -> list[int]:
    return [len(data.start) + 1, *range(len(data.start) - 1, 0, -1)]


def _anneal(data: ProblemData, solved: SolverResult, options: RouteOptions, deadline: float, run: dp.Run) -> None:
    params, trucks = best.search_params(data, solved.unpruned), len(data.start)
    others = _other_fleets(data) if options.mid_shift.now is None else []
    share = _OTHER_FLEETS_SHARE * bool(others)

    def budget(part: float, of_time_left: float) -> SearchBudget:
        if options.solver.iterations is not None:
            return SearchBudget(int(options.solver.iterations * part), None)
        enough = _MOVES_A_STATION_AND_TRUCK * max(len(data.max_bikes) * trucks, _LEAST_SIZE)
        return SearchBudget(int(enough * part), max(0, deadline - time.monotonic()) * of_time_left)

    def report(done: float, gain: float) -> None:
        run.progress(
            done * (1 - share), f"Searching: {gain:,.1f} riders spared, {solved.myopic:,.1f} by the myopic rule"
        )

    annealed = best.search(data, params, solved.unpruned, budget(1 - share, 1 - share), run, report)
    solved.trace, solved.moves = annealed.trace, annealed.moves
    worthwhile = pruned(data, annealed.best.routes, options.rules.least_gain)
    # Pruning can cost a plan of many small stops its lead.
    if total_gain(data, worthwhile) >= solved.myopic:
        solved.routes, solved.unpruned = worthwhile, annealed.best.routes

    if not others:
        return

    # Each other fleet starts from the best routes of the one before, and gets a quick search.
    solved.by_fleet[trucks] = total_gain(data, solved.routes)
    fleet = list(enumerate(annealed.best.routes))
    for index, size in enumerate(others):
        if cancelled(run):
            break
        run.progress(1 - share + share * index / len(others), f"Trying a fleet of {size}")

        fleet.sort(key=lambda truck: -total_gain(data, [truck[1]]))
        kept = fleet[:size] if size < trucks else [*fleet, (trucks - 1, [])]
        numbers, quick = [number for number, _ in kept], budget(share / len(others), 1 / (len(others) - index))
        routes, other = [route for _, route in kept], with_trucks(data, numbers)
        replica = best.search(other, params, routes, quick, run, lambda *_: None, quick=True).best
        solved.by_fleet[size] = total_gain(other, pruned(other, replica.routes, options.rules.least_gain))
        fleet = list(zip(numbers, replica.routes, strict=True)) if size < trucks else fleet


def _solve_programs(data: ProblemData, solved: SolverResult, options: RouteOptions, run: dp.Run) -> None:
    from dockplan_plugins.trucks.routing.ip import Decomposition, ip

    interval = max(2, round(options.solver.interval_h * 60 / options.solver.step_min))
    decomposition = Decomposition(
        options.solver.step_min * 60, options.solver.edge_steps, interval, options.solver.ip_stations
    )
    routes, programs, proven = ip(data, decomposition, run, lambda done: run.progress(done, "Solving integer programs"))
    solved.routes, solved.unpruned = pruned(data, routes, options.rules.least_gain), routes

    if proven < programs:
        run.warn(
            f"{programs - proven} of the {programs} integer programs ran out of time. A longer limit may gain more."
        )
    if options.mid_shift.now is None:
        solved.by_fleet = {size: total_gain(data, solved.routes[:size]) for size in range(1, len(solved.routes) + 1)}
