"""Cuts a plan's stops down until they keep to the end loads, and to what each station allows at the stop's time.

Handling fewer bikes never makes a truck later, so the plan stays within the shifts.
"""

import numpy as np

from dockplan_plugins.trucks.route_search.problem import (
    FORBIDDEN,
    Route,
    RouteProblem,
    by_period,
    is_in_time,
    over_end_load,
)


def trimmed(data: RouteProblem, routes: list[Route]) -> list[Route]:
    while True:
        cut = _within_stations(data, routes)
        cut = [_within_end_load(data, truck, _within_truck(data, truck, route)) for truck, route in enumerate(cut)]
        cut = [_without_idle_stops(data, truck, route) for truck, route in enumerate(cut)]
        if cut == routes:
            return routes
        routes = cut


def _within_stations(data: RouteProblem, routes: list[Route]) -> list[Route]:
    used, cut = dict[int, int](), [list(route) for route in routes]
    for period, truck, stop in by_period(data, routes):
        station, bikes = routes[truck][stop]
        before = used.get(station, 0)
        bikes -= data.timed_gains[period, station, before : before + bikes].tolist().count(FORBIDDEN)
        cut[truck][stop], used[station] = (station, bikes), before + bikes
    return cut


def _within_truck(data: RouteProblem, truck: int, route: Route) -> Route:
    load, room, cut = int(data.load[truck]), int(data.capacities[truck]), []
    for station, bikes in route:
        sign = int(data.sign[station])
        bikes = min(bikes, load if sign < 0 else room - load)
        load, room = load + sign * bikes, room - (sign == 0) * bikes
        cut.append((station, bikes))
    return cut


def _within_end_load(data: RouteProblem, truck: int, route: Route) -> Route:
    """The last pickups leave behind the bikes that no later stop needs."""
    spare, cut = over_end_load(data, truck, route), list(route)
    if not spare:
        return cut
    loads = data.load[truck] + np.cumsum([data.sign[station] * bikes for station, bikes in route])
    for stop in reversed(range(len(route))):
        (station, bikes), spare = route[stop], min(spare, int(loads[stop]))
        if data.sign[station] > 0:
            cut[stop], spare = (station, bikes - min(bikes, spare)), spare - min(bikes, spare)
    return cut


def _without_idle_stops(data: RouteProblem, truck: int, route: Route) -> Route:
    """A user's matrix can make a stop a short cut, which must then stay."""
    busy = [stop for stop in route if stop[1]]
    return busy if len(busy) == len(route) or is_in_time(data, truck, busy) else route
