"""Runs the method asked for, with the myopic plan and the bound to judge it by."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial

import numpy as np

import dockplan as dp
from dockplan.crews import Driving, checked_routes
from dockplan.operations import ShiftHours
from dockplan_plugins.trucks.options import RouteOptions
from dockplan_plugins.trucks.route_search import best
from dockplan_plugins.trucks.route_search.assembly import Departure, problem_data
from dockplan_plugins.trucks.route_search.marginal_gains import SearchAim, Sides
from dockplan_plugins.trucks.route_search.myopic import myopic
from dockplan_plugins.trucks.route_search.problem import Route, RouteProblem, merit, total_gain
from dockplan_plugins.trucks.route_search.pruning import pruned
from dockplan_plugins.trucks.routing.bounding.bound import is_large_fleet, quick_bound, upper_bound
from dockplan_plugins.trucks.routing.reduction import reduced_problem
from dockplan_plugins.trucks.routing.shift_problem import Names, ShiftProblem
from dockplan_plugins.trucks.searching.annealing import SearchBudget, warn_if_starved
from dockplan_plugins.trucks.searching.time_budget import DEFAULT_LIMIT_S, TimeBudget

_BOUND_SHARE = 0.35
_LONGEST_BOUND_S = 30
# Kept back from the time limit, mostly for the crews' sheets.
_WRITING_UP_S, _WRITING_UP_A_TRUCK_S = 0.35, 0.15
_MOVES_A_STATION_AND_TRUCK = 40_000
# A smaller problem gets as many moves as one with this many stations times trucks.
_LEAST_SIZE = 60


@dataclass
class SolvedRoutes:
    routes: list[Route]
    myopic: list[Route]
    bound: float = 0.0
    trace: list[tuple[float, float]] = field(default_factory=list)
    moves: int = 0
    unpruned: list[Route] = field(default_factory=list)
    """The method's routes, with the stops that are not worth the least gain."""


def compile_kernels(problem: RouteProblem | None, run: dp.Run) -> None:
    """Solves a problem of one station, so that compiling is over before the clock starts."""
    one = np.ones(1, np.int64)
    sides = Sides(0 * one, one, one, one, one[None], np.ones((1, 1, 1), np.int32), 0 * one)
    data = problem_data(sides, np.ones((2, 2)), [Departure(0, 0, 0, None, 2, ShiftHours(0, 999))], Driving(), 999)
    best.search(data, best.search_params(data, [[]]), [[]], SearchBudget(1, None), run, lambda done, best_score: None)
    run.check()
    upper_bound(data, [[(0, 1)]], TimeBudget(run, 600))
    if problem is not None and is_large_fleet(problem):
        quick_bound(data, 1, TimeBudget(run, 0))


def solve_routes(
    data: RouteProblem,
    aim: SearchAim,
    names: Names,
    options: RouteOptions,
    began: float,
    run: dp.Run,
    *,
    with_bound: bool = True,
) -> SolvedRoutes:
    """Solve by the method asked for. `began` is when the time limit started to run."""
    if not len(data.max_bikes):
        return SolvedRoutes([[] for _ in data.start], [[] for _ in data.start])

    run.progress(None, "Trying the myopic rule")
    routes = myopic(data, run.check)
    kept = pruned(data, routes, options.rules.least_gain)
    solved = SolvedRoutes(kept, kept, unpruned=routes)

    limit_s = options.solver.time_limit_s or DEFAULT_LIMIT_S
    # Without the Pareto rule the bound has twice the stations to price, and with a large fleet far more are in play.
    is_hard = not options.rules.keeps_pareto or is_large_fleet(data)
    bound_s = min(_BOUND_SHARE * limit_s * (2 if is_hard else 1), _LONGEST_BOUND_S)

    def bound_within(seconds: float) -> float:
        return upper_bound(data, routes, TimeBudget(run, seconds)) if with_bound else np.inf

    def search() -> list[Route]:
        reduced = reduced_problem(valued, routes)
        writing_up_s = min(max(_WRITING_UP_S, _WRITING_UP_A_TRUCK_S * len(data.start)), limit_s / 5)
        first = SolvedRoutes(reduced.to_reduced(kept), kept, unpruned=reduced.to_reduced(routes))
        _anneal(reduced.data, first, options, began + limit_s - writing_up_s, run)
        solved.trace, solved.moves = first.trace, first.moves
        return reduced.to_full(first.unpruned)

    valued = aim.valued(data)
    problem = ShiftProblem(
        data, names, {"best": search, "myopic": lambda: routes, "ip": lambda: _by_programs(data, options, run)}
    )
    with ThreadPoolExecutor(1) as pool:
        if options.solver.method == "best":
            bound = pool.submit(bound_within, bound_s)
        else:
            # Another method keeps the whole of its time, whatever the bound takes.
            with run.off_the_clock("Working out the bound"):
                (bound := pool.submit(bound_within, min(bound_s, _BOUND_SHARE * DEFAULT_LIMIT_S))).result()
        answer = checked_routes(problem, run.method(problem, run), options.solver.method)
        solved.bound = bound.result()
    solved.unpruned = [problem.as_listed(route) for route in answer]
    solved.routes = pruned(valued, solved.unpruned, options.rules.least_gain)
    return solved


def _anneal(data: RouteProblem, solved: SolvedRoutes, options: RouteOptions, deadline: float, run: dp.Run) -> None:
    """Improves on the myopic plan, which `solved` holds at first."""
    enough = _MOVES_A_STATION_AND_TRUCK * max(len(data.max_bikes) * len(data.start), _LEAST_SIZE)
    budget, myopic_gain = SearchBudget(enough, max(0, deadline - time.monotonic())), total_gain(data, solved.routes)
    if options.solver.iterations is not None:
        budget = SearchBudget(options.solver.iterations, None)

    def report(done: float, gain: float) -> None:
        run.progress(
            done,
            f"Searching: {gain / myopic_gain - 1:.1%} better than a first plan" if myopic_gain > 0 else "Searching",
        )

    params = best.search_params(data, solved.unpruned, options.rules.hour_worth)
    annealed = best.search(data, params, solved.unpruned, budget, run, report)
    warn_if_starved(annealed, budget, run)
    solved.trace, solved.moves = annealed.trace, annealed.moves
    worthwhile = pruned(data, annealed.best.routes, options.rules.least_gain)
    # Pruning can cost a plan of many small stops its lead.
    rated = partial(best.objective, params=params) if params.second_worth else merit
    if rated(data, worthwhile) >= rated(data, solved.routes):
        solved.routes, solved.unpruned = worthwhile, annealed.best.routes


def _by_programs(data: RouteProblem, options: RouteOptions, run: dp.Run) -> list[Route]:
    from dockplan_plugins.trucks.routing.integer_program.ip import Decomposition, ip

    interval = max(2, round(options.solver.interval_h * 60 / options.solver.step_min))
    decomposition = Decomposition(
        options.solver.step_min * 60, options.solver.edge_steps, interval, options.solver.ip_stations
    )
    routes, programs, proven = ip(data, decomposition, run, lambda done: run.progress(done, "Solving integer programs"))

    if proven < programs:
        run.warn(
            f"{programs - proven} of the {programs} integer programs ran out of time. A longer limit may gain more."
        )
    return routes
