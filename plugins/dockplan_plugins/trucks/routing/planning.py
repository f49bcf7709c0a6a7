"""One run of `trucks.route`: the method asked for, with the myopic plan and the bound to judge it by."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

import dockplan as dp
from dockplan_plugins.trucks.annealing import Budget
from dockplan_plugins.trucks.clock import USUAL_LIMIT_S, Allotment, cancelled
from dockplan_plugins.trucks.routing import best
from dockplan_plugins.trucks.routing.bound import upper_bound
from dockplan_plugins.trucks.routing.myopic import myopic
from dockplan_plugins.trucks.routing.narrowing import narrowed
from dockplan_plugins.trucks.routing.night import Night, Route, breaks_pareto, gain_of, with_trucks
from dockplan_plugins.trucks.routing.pruning import pruned
from dockplan_plugins.trucks.routing.request import Request

_BOUND_SHARE = 0.35
_LONGEST_BOUND_S = 30
_OTHER_FLEETS_SHARE = 0.12
_WRITING_UP_S = 0.35
_MOVES_A_STATION_AND_TRUCK = 40_000


@dataclass
class Found:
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
    one = np.ones(1, np.int64)
    gains, far = np.ones((1, 1), np.int64), np.ones(1) * 9
    night = Night(np.ones((2, 2)), one, one, one, gains, one * 0, far * 0, one, one, one * 0, far, 2, 1.0, 1)
    best.search(night, best.terrain_of(night, [[]]), [[]], Budget(1, None), run, lambda done, record: None)
    run.check()
    upper_bound(night, [[(0, 1)]], Allotment(run, 600))


def find_routes(night: Night, request: Request, began: float, run: dp.Run) -> Found:
    """`began` is when the time limit started to run."""
    if not len(night.room):
        return Found([[] for _ in night.start], 0)
    run.progress(None, "Trying the myopic rule")
    routes = myopic(night, run.check)
    kept = pruned(night, routes, request.least_gain)
    found = Found(kept, gain_of(night, kept), unpruned=routes)
    limit_s = request.time_limit_s or USUAL_LIMIT_S
    # Without the Pareto rule the bound has twice the stations to price.
    bound_s = min(_BOUND_SHARE * limit_s * (2 if breaks_pareto(night) else 1), _LONGEST_BOUND_S)
    if request.method == "best":
        with ThreadPoolExecutor(1) as beside:
            bound = beside.submit(upper_bound, night, routes, Allotment(run, bound_s))
            part = narrowed(night, routes)
            found.routes, found.unpruned = part.inward(kept), part.inward(routes)
            _search(part.night, found, request, began + limit_s - min(_WRITING_UP_S, limit_s / 5), run)
            found.routes, found.unpruned = part.outward(found.routes), part.outward(found.unpruned)
            found.bound = bound.result()
        return found
    run.progress(None, "Working out the bound")
    found.bound = upper_bound(night, routes, Allotment(run, min(bound_s, _BOUND_SHARE * USUAL_LIMIT_S)))
    if request.method == "ip":
        _solve_programs(night, found, request, run)
    elif request.now is None:
        found.by_fleet[len(routes)] = found.myopic
        for trucks in _other_fleets(night):
            if time.monotonic() < began + 0.9 * limit_s and not cancelled(run):
                fewer = with_trucks(night, [min(truck, len(routes) - 1) for truck in range(trucks)])
                found.by_fleet[trucks] = gain_of(fewer, pruned(fewer, myopic(fewer), request.least_gain))
    return found


def _other_fleets(night: Night) -> list[int]:
    return [len(night.start) + 1, *range(len(night.start) - 1, 0, -1)]


def _search(night: Night, found: Found, request: Request, deadline: float, run: dp.Run) -> None:
    terrain, trucks = best.terrain_of(night, found.unpruned), len(night.start)
    others = _other_fleets(night) if request.now is None else []
    share = _OTHER_FLEETS_SHARE * bool(others)

    def budget(part: float, of_time_left: float) -> Budget:
        if request.iterations is not None:
            return Budget(int(request.iterations * part), None)
        enough = _MOVES_A_STATION_AND_TRUCK * max(len(night.room) * trucks, 60)
        return Budget(int(enough * part), max(0, deadline - time.monotonic()) * of_time_left)

    def tell(done: float, gain: float) -> None:
        run.progress(
            done * (1 - share), f"Searching: {gain:,.1f} riders spared, {found.myopic:,.1f} by the myopic rule"
        )

    outcome = best.search(night, terrain, found.unpruned, budget(1 - share, 1 - share), run, tell)
    found.trace, found.moves = outcome.trace, outcome.moves
    worthwhile = pruned(night, outcome.best.routes, request.least_gain)
    # Pruning can cost a plan of many small stops its lead.
    if gain_of(night, worthwhile) >= found.myopic:
        found.routes, found.unpruned = worthwhile, outcome.best.routes
    if not others:
        return
    found.by_fleet[trucks] = gain_of(night, found.routes)
    fleet = list(enumerate(outcome.best.routes))
    for index, size in enumerate(others):
        if cancelled(run):
            break
        run.progress(1 - share + share * index / len(others), f"Trying a fleet of {size}")
        fleet.sort(key=lambda truck: -gain_of(night, [truck[1]]))
        kept = fleet[:size] if size < trucks else [*fleet, (trucks - 1, [])]
        numbers, quick = [number for number, _ in kept], budget(share / len(others), 1 / (len(others) - index))
        routes, other = [route for _, route in kept], with_trucks(night, numbers)
        walker = best.search(other, terrain, routes, quick, run, lambda *_: None, quick=True).best
        found.by_fleet[size] = gain_of(other, pruned(other, walker.routes, request.least_gain))
        fleet = list(zip(numbers, walker.routes, strict=True)) if size < trucks else fleet


def _solve_programs(night: Night, found: Found, request: Request, run: dp.Run) -> None:
    from dockplan_plugins.trucks.routing.ip import Cuts, ip

    interval = max(2, round(request.interval_h * 60 / request.step_min))
    cuts = Cuts(request.step_min * 60, request.edge_steps, interval, request.ip_stations)
    routes, programs, proven = ip(night, cuts, run, lambda done: run.progress(done, "Solving integer programs"))
    found.routes, found.unpruned = pruned(night, routes, request.least_gain), routes
    if proven < programs:
        run.warn(
            f"{programs - proven} of the {programs} integer programs ran out of time. A longer limit may gain more."
        )
    if request.now is None:
        found.by_fleet = {size: gain_of(night, found.routes[:size]) for size in range(1, len(found.routes) + 1)}
