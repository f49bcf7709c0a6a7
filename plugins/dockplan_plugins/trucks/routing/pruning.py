"""Takes the stops that are not worth a crew's while out of any method's plan.

A stop is worth what it gains at its station, or what the plan would lose without it if that is more. So a pickup that
gains nothing stays, as long as a worthwhile drop needs its bikes.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from dockplan_plugins.trucks.arrays import Ints
from dockplan_plugins.trucks.routing.night import RIDER, Night, Route, breaks_pareto, handled, is_in_time


def pruned(night: Night, routes: list[Route], least_gain: float) -> list[Route]:
    """The routes with only the stops that are worth `least_gain` riders."""
    # Without the Pareto rule a stop may be of no use at all, and those always go.
    least = max(round(least_gain * RIDER), int(breaks_pareto(night)))
    routes, used = list(routes), handled(night, routes)
    is_settled = not least
    while not is_settled:
        is_settled = True
        for truck in range(len(routes)):
            while (shorter := _less_a_stop(night, truck, routes[truck], used, least)) is not None:
                used += handled(night, [shorter]) - handled(night, [routes[truck]])
                routes[truck], is_settled = shorter, False
    return routes


def _less_a_stop(night: Night, truck: int, route: Route, used: Ints, least: int) -> Route | None:
    """The route without its poorest stop that it can do without, if it has one."""
    own = [int(night.gains[station, used[station] - bikes : used[station]].sum()) for station, bikes in route]
    for stop in sorted(range(len(route)), key=own.__getitem__):
        if own[stop] >= least:
            break
        if (rest := _without(night, truck, route, stop, used.copy(), least)) is None:
            continue
        # A user's matrix can make a stop a short cut, which must then stay.
        if is_in_time(night, truck, rest):
            return rest
    return None


def _without(night: Night, truck: int, route: Route, stop: int, used: Ints, least: int) -> Route | None:
    """The other stops make up for each of this one's bikes as best they can. None if that loses `least` or more."""
    stations, bikes = np.array(route).T
    station, lost = stations[stop], 0
    while bikes[stop]:
        bikes[stop] -= 1
        used[station] -= 1
        gain, other, change = next(_amends(night, truck, stations, bikes, stop, used))
        bikes[other] += change
        used[stations[other]] += change

        loss = night.gains[station, used[station] - (change if stations[other] == station else 0)] - gain
        lost += loss
        # Each further bike loses at least as much.
        if lost >= least and loss >= 0:
            return None

    stops = [each for number, each in enumerate(zip(stations.tolist(), bikes.tolist(), strict=True)) if number != stop]
    return [(place, sum(count for _, count in stay)) for place, stay in groupby(stops, lambda each: each[0])]


def _amends(
    night: Night, truck: int, stations: Ints, bikes: Ints, stop: int, used: Ints
) -> Iterator[tuple[int, int, int]]:
    """The ways to put the loads right after a bike fewer at `stop`, best first: a gain, a stop, and its change."""
    signs = night.sign[stations]
    ways = [(0, stop, 0)]
    for other, station in enumerate(stations):
        if signs[other] != signs[stop] and bikes[other]:
            ways.append((-night.gains[station, used[station] - 1], other, -1))
        elif signs[other] == signs[stop] and other != stop and used[station] < night.room[station]:
            ways.append((night.gains[station, used[station]], other, 1))

    for gain, other, change in sorted(ways, key=lambda way: (-way[0], way[2])):
        amended = bikes + change * (np.arange(len(bikes)) == other)
        loads = night.load[truck] + np.cumsum(signs * amended)
        if loads.min() < 0 or loads.max() > night.capacity:
            continue
        rest = [(stations[each], amended[each]) for each in range(len(bikes)) if each != stop]
        if change <= 0 or is_in_time(night, truck, rest):
            yield gain, other, change
