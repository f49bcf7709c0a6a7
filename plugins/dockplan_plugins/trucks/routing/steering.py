"""Plans for crews that are not free to go anywhere: they have territories, pinned stops, or stops to keep.

The search treats all trucks alike, so it is run for one crew or territory at a time, on the stations left to it.
"""

import time
from dataclasses import replace

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Flags, Floats
from dockplan.crews import by_territory
from dockplan_plugins.trucks.options import RouteOptions
from dockplan_plugins.trucks.route_search import best
from dockplan_plugins.trucks.route_search.marginal_gains import SearchAim
from dockplan_plugins.trucks.route_search.myopic import myopic
from dockplan_plugins.trucks.route_search.problem import (
    FORBIDDEN,
    GAIN_SCALE,
    Route,
    RouteProblem,
    handled,
    is_in_time,
    merit,
    total_gain,
    with_trucks,
)
from dockplan_plugins.trucks.route_search.pruning import pruned
from dockplan_plugins.trucks.route_search.trimming import trimmed
from dockplan_plugins.trucks.routing.bounding.bound import upper_bound
from dockplan_plugins.trucks.routing.instance import RouteInstance
from dockplan_plugins.trucks.routing.reduction import only_among
from dockplan_plugins.trucks.routing.solving import SolvedRoutes, solve_routes
from dockplan_plugins.trucks.searching.time_budget import DEFAULT_LIMIT_S, TimeBudget

_BOUND_S, _MOVES_A_CREW = 1.0, 300_000
_CLEARLY_PAYS, _LEAST_TO_CHANGE = 0.05, 0.5
"""A crew's route changes only for this share more, and at least for so many riders."""
_LOYALTY, _PINNED = 0.25, 100.0
"""In the search, a stop that the crew has is worth this share of a usual stop more, and a pinned one so many riders."""


def solve_for_crews(
    instance: RouteInstance, aim: SearchAim, options: RouteOptions, began: float, run: dp.Run
) -> SolvedRoutes:
    """Solve by the method asked for, within what the dispatcher has laid down."""
    data, ahead = instance.data, instance.so_far.ahead
    held = ahead if options.mid_shift.keep_stops else ahead[ahead["pinned"]]
    if not (instance.has_territories or options.mid_shift.keep_stops or len(held)) or not len(data.max_bikes):
        return solve_routes(data, aim, instance.names, options, began, run)
    valued, plain = aim.valued(data), myopic(data, run.check)
    if len(held) or options.mid_shift.keep_stops:
        if options.solver.method != "best":
            run.warn(
                f"Stops that are kept or pinned are planned around by the search, and not by {options.solver.method}."
            )
        routes = _keeping(instance, valued, held, options, run)
    else:
        routes = _by_territory(valued, instance, options, run)
    return SolvedRoutes(routes, plain, upper_bound(data, plain, TimeBudget(run, _BOUND_S)), unpruned=routes)


def _free_of(data: RouteProblem, routes: list[Route]) -> Flags:
    """Tell which stations no route stops at, for loading or for unloading."""
    used = handled(data, routes)
    return np.asarray(used + used[data.twin] == 0)


def _by_territory(data: RouteProblem, instance: RouteInstance, options: RouteOptions, run: dp.Run) -> list[Route]:
    territories = instance.territories
    routes: list[Route] = [[] for _ in territories]
    for trucks in by_territory(territories):
        part = only_among(with_trucks(data, trucks), territories[trucks[0]] & _free_of(data, routes))
        limit_s = (options.solver.time_limit_s or DEFAULT_LIMIT_S) * len(trucks) / len(territories)
        own = options._replace(solver=replace(options.solver, time_limit_s=limit_s))
        names = instance.names.among(part.stations, len(data.sign), trucks)
        solved = solve_routes(part.data, SearchAim(), names, own, time.monotonic(), run, with_bound=False)
        for truck, route in zip(trucks, part.to_full(solved.routes), strict=True):
            routes[truck] = route
    return routes


def _keeping(
    instance: RouteInstance, data: RouteProblem, held: pd.DataFrame, options: RouteOptions, run: dp.Run
) -> list[Route]:
    """Give each crew the stops that it holds, as far as they still fit, and then change those that clearly pay."""
    sides = {(id, sign): side for side, (id, sign) in enumerate(zip(instance.distances.ids, data.sign, strict=False))}
    # Slack is there to be used once the night has gone wrong, so a route that is kept may run into it.
    whole = data._replace(shift_s=np.maximum(data.shift_s, [truck.hours.working_s for truck in instance.roster.trucks]))
    whole = whole if options.fleet.slack_min else data
    routes, pins = list[Route](), list[set[int]]()
    for truck, is_allowed in enumerate(instance.territories):
        route, pinned = Route(), set[int]()
        for stop in held[held["truck"] == truck + 1].itertuples():
            for sign, bikes in ((-np.sign(stop.change), abs(stop.change)), (0, stop.broken)):
                side = sides.get((stop.station_id, sign))
                if side is not None and bikes and (is_allowed[side] or stop.pinned):
                    route.append((side, int(min(bikes, data.max_bikes[side]))))
                    pinned |= {side} if stop.pinned else set()
        routes.append(_in_time(whole, truck, route, pinned))
        pins.append(pinned)
    routes = _within_wants(whole, routes)
    for truck in sorted(range(len(routes)), key=lambda truck: (not pins[truck], not routes[truck])):
        run.check()
        run.progress(None, f"Planning for {instance.roster.trucks[truck].name}")
        is_open = instance.territories[truck] & _free_of(data, [*routes[:truck], *routes[truck + 1 :]])
        is_open[[side for other in pins for side in (*other, *data.twin[list(other)])]] = False
        is_open[
            list(pins[truck] - {side for other in (*routes[:truck], *routes[truck + 1 :]) for side, _ in other})
        ] = True
        routes = _changed_if_it_pays(data, whole, routes, truck, is_open, pins[truck], options, run)
    for stop in held[held["pinned"] & (held["truck"] > 0)].itertuples():
        if stop.station_id not in {instance.distances.ids[side] for side, _ in routes[stop.truck - 1]}:
            name = instance.stations["name"].get(stop.station_id, stop.station_id)
            run.warn(
                f"The pinned stop at {name} is left out, since it no longer needs that work or cannot be fitted in."
            )
    return routes


def _in_time(data: RouteProblem, truck: int, route: Route, pinned: set[int]) -> Route:
    """Take out the stops that gain least until the truck is home in time."""
    route = list(route)
    while route and not is_in_time(data, truck, route):
        route.remove(min(route, key=lambda stop: (stop[0] in pinned, data.gains[stop[0], : stop[1]].sum())))
    return route


def _within_wants(data: RouteProblem, routes: list[Route]) -> list[Route]:
    """Cut the stops to what the stations and the trucks now allow. No station both gives and takes."""
    left, cut = data.max_bikes.copy(), list[Route]()
    for route in routes:
        cut.append([])
        for side, bikes in route:
            if bikes := int(min(bikes, left[side])):
                cut[-1].append((side, bikes))
                left[data.twin[side]], left[side] = 0, left[side] - bikes
    cut = trimmed(data, cut)
    # With a user's matrix or a break, leaving a stop out can make a route later.
    in_time = [_in_time(data, truck, route, set()) for truck, route in enumerate(cut)]
    return cut if in_time == cut else _within_wants(data, in_time)


def _changed_if_it_pays(
    data: RouteProblem,
    whole: RouteProblem,
    routes: list[Route],
    truck: int,
    is_open: Flags,
    pinned: set[int],
    options: RouteOptions,
    run: dp.Run,
) -> list[Route]:
    """Return the routes with one truck's searched anew among the open stations, or else as they are."""
    if not is_open.any():
        return routes
    kept, extra = routes[truck], np.zeros(len(is_open))
    gain = max(total_gain(with_trucks(data, [truck]), [kept]), 0)
    extra[[side for side, _ in kept]] = _LOYALTY * gain / max(len(kept), 1)
    extra[list(pinned)] = _PINNED
    plain, part = (only_among(with_trucks(each, [truck]), is_open) for each in (data, _with_bonus(data, extra)))
    own = _in_time(part.data, 0, part.to_reduced([[stop for stop in kept if is_open[stop[0]]]])[0], set())
    first = max(_within_wants(part.data, [own]), myopic(part.data), key=lambda each: merit(part.data, each))
    # A pin is worth so much that it would otherwise set the search's temperature.
    params = best.search_params(plain.data, first, options.rules.hour_worth)
    params = replace(params, neighbours=best.search_params(part.data, first).neighbours)
    found = best.refined(part.data, first, options.solver.iterations or _MOVES_A_CREW, run.rng, params)
    (route,) = part.to_full(pruned(part.data, found, options.rules.least_gain))
    changed = _within_wants(whole, [*routes[:truck], route, *routes[truck + 1 :]])
    judged = _with_bonus(data, np.where(extra == _PINNED, _PINNED, 0))
    return (
        changed
        if merit(judged, changed) - merit(judged, routes) > max(_CLEARLY_PAYS * gain, _LEAST_TO_CHANGE * bool(kept))
        else routes
    )


def _with_bonus(data: RouteProblem, riders: Floats) -> RouteProblem:
    """Return the problem with so many riders added to the first bike at each station."""
    bonus, gains, timed = (riders * GAIN_SCALE).astype(np.int32), data.gains.copy(), data.timed_gains.copy()
    gains[:, 0] += bonus
    timed[:, :, 0] += bonus * (timed[:, :, 0] != FORBIDDEN)
    return data._replace(gains=gains, timed_gains=timed)
