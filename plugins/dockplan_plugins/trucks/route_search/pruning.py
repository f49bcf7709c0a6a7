"""Takes the stops that are not worth a crew's while out of any method's plan.

A stop is worth what it gains at its station, or what the plan would lose without it if that is more. So a pickup that
gains nothing stays, as long as a worthwhile drop needs its bikes.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from dockplan.arrays import Ints
from dockplan_plugins.trucks.route_search.problem import (
    GAIN_SCALE,
    Route,
    RouteProblem,
    breaks_pareto,
    by_period,
    handled,
    holds_loads,
    is_in_time,
    over_end_load,
)
from dockplan_plugins.trucks.route_search.trimming import trimmed


def pruned(data: RouteProblem, routes: list[Route], least_gain: float) -> list[Route]:
    """The routes with only the stops that are worth `least_gain` riders."""
    # Without the Pareto rule a stop may be of no use at all, and those always go.
    least = max(round(least_gain * GAIN_SCALE), int(breaks_pareto(data)))
    routes, used, data = list(routes), handled(data, routes), _at_the_stops_times(data, routes)
    is_settled = not least
    while not is_settled:
        is_settled = True
        for truck in range(len(routes)):
            while (shorter := _without_poorest_stop(data, truck, routes[truck], used, least)) is not None:
                used += handled(data, [shorter]) - handled(data, [routes[truck]])
                routes[truck], is_settled = shorter, False
    # Stops that now come earlier may find other counts.
    return trimmed(data, routes) if len(data.timed_gains) > 1 else routes


def _at_the_stops_times(data: RouteProblem, routes: list[Route]) -> RouteProblem:
    """With each visited station's gains as they are at its last stop."""
    gains = data.gains.copy()
    for period, truck, stop in by_period(data, routes) if len(data.timed_gains) > 1 else ():
        station = routes[truck][stop][0]
        gains[station] = data.timed_gains[period, station]
    return data._replace(gains=gains)


def _without_poorest_stop(data: RouteProblem, truck: int, route: Route, used: Ints, least: int) -> Route | None:
    """The route without its poorest stop that it can do without, if it has one."""
    own = [int(data.gains[station, used[station] - bikes : used[station]].sum()) for station, bikes in route]
    for stop in sorted(range(len(route)), key=own.__getitem__):
        if own[stop] >= least:
            break
        if (rest := _without_stop(data, truck, route, stop, used.copy(), least)) is None:
            continue
        # A user's matrix can make a stop a short cut, which must then stay.
        if is_in_time(data, truck, rest) and over_end_load(data, truck, rest) <= over_end_load(data, truck, route):
            return rest
    return None


def _without_stop(data: RouteProblem, truck: int, route: Route, stop: int, used: Ints, least: int) -> Route | None:
    """The other stops make up for each of this one's bikes as best they can. None if that loses `least` or more."""
    stations, bikes = np.array(route).T
    station, lost = stations[stop], 0
    while bikes[stop]:
        bikes[stop] -= 1
        used[station] -= 1
        if (repair := next(_load_repairs(data, truck, stations, bikes, stop, used), None)) is None:
            return None
        gain, other, change = repair
        bikes[other] += change
        used[stations[other]] += change

        loss = data.gains[station, used[station] - (change if stations[other] == station else 0)] - gain
        lost += loss
        # Each further bike loses at least as much.
        if lost >= least and loss >= 0:
            return None

    stops = [each for number, each in enumerate(zip(stations.tolist(), bikes.tolist(), strict=True)) if number != stop]
    return [(place, sum(count for _, count in stay)) for place, stay in groupby(stops, lambda each: each[0])]


def _load_repairs(
    data: RouteProblem, truck: int, stations: Ints, bikes: Ints, stop: int, used: Ints
) -> Iterator[tuple[int, int, int]]:
    """The ways to put the loads right after a bike fewer at `stop`, best first: a gain, a stop, and its change."""
    signs = data.sign[stations]
    most_aboard = max(data.end_load[truck], data.load[truck] + signs @ bikes + signs[stop])
    ways = [(0, stop, 0)]
    for other, station in enumerate(stations):
        if signs[other] * signs[stop] < 0 and bikes[other]:
            ways.append((-data.gains[station, used[station] - 1], other, -1))
        elif signs[other] == signs[stop] and other != stop and used[station] < data.max_bikes[station]:
            ways.append((data.gains[station, used[station]], other, 1))

    for gain, other, change in sorted(ways, key=lambda way: (-way[0], way[2])):
        amended = bikes + change * (np.arange(len(bikes)) == other)
        if not holds_loads(data, truck, stations, amended) or data.load[truck] + signs @ amended > most_aboard:
            continue
        rest = [(stations[each], amended[each]) for each in range(len(bikes)) if each != stop]
        if change <= 0 or is_in_time(data, truck, rest):
            yield gain, other, change
