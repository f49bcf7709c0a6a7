"""The routing problem as arrays, which every method takes, and routes, which every method gives.

Each truck's times are its own working seconds: they count from the start of its shift, and leave out its break.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from dockplan.arrays import Floats, Indices, Ints
from dockplan.jit import inlined
from dockplan_plugins.trucks.searching import compiled_clock

GAIN_SCALE = 1_000_000
"""Gains are whole millionths of a rider, so that searches add and compare them exactly."""
OVER_END_LOAD = -6 * GAIN_SCALE
"""The gain of each bike brought home beyond the end load. It outweighs what any bike can gain."""
FORBIDDEN = -10 * GAIN_SCALE
"""The gain of a bike that may be handled in some periods, in the others."""
SLACK_S = 1e-6
"""Forgives the rounding in a sum of seconds."""

Route = list[tuple[int, int]]
"""Stops in order: the station, and how many bikes are handled there."""


class RouteProblem(NamedTuple):
    """Places are the stations worth a stop, and then the trucks' starts and ends.

    A station may be listed several times: for loading, for unloading, and for its broken bikes.
    """

    drive_s: Floats
    """From place to place, with the time to park at a station."""
    sign: Ints
    """1 where bikes go onto the truck, -1 where they come off, and 0 for broken bikes, which stay aboard."""
    wanted: Ints
    """How many bikes a station is from its best level, this way."""
    max_bikes: Ints
    """How many bikes may be handled, which under the Pareto rule are those wanted."""
    gains: Ints
    """(stations, bikes): what each further bike gains, never more than the one before. Those not wanted may lose."""
    timed_gains: Indices
    """(periods, stations, bikes): the same by the time of arrival. The three fields above hold each one's most."""
    twin: Ints
    """The station's other listing, which a plan may not use as well, or else this one."""
    opens_s: Floats
    """When handling may begin at each station, from the plan's beginning."""
    start: Ints
    end: Ints
    load: Ints
    end_load: Ints
    capacities: Ints
    begins_s: Floats
    shift_s: Floats
    break_at_s: Floats
    break_s: Floats
    """These nine have an entry for each truck. No stop may span `break_at_s`, which is infinite with no break."""
    capacity: int
    """The largest."""
    period_s: float
    park_s: float
    handling_s: float
    batch: int
    """Handling takes the time of whole batches of this many bikes."""


_BY_TRUCK = ("start", "end", "load", "end_load", "capacities", "begins_s", "shift_s", "break_at_s", "break_s")


@inlined
def opens_for_s(data: RouteProblem, truck: int, station: Any) -> Any:
    """Return when handling may begin at a station, or at each of an array of them, in the truck's working seconds."""
    resumes_s = data.break_at_s[truck] + data.park_s
    return compiled_clock.working_s(data.opens_s[station] - data.begins_s[truck], resumes_s, data.break_s[truck])


@inlined
def handling_begins_s(data: RouteProblem, truck: int, station: int, parked_s: float, work_s: float) -> float:
    """Return when a truck that could be parked by then can begin, after any closed area and its break."""
    if data.opens_s[station] > 0:
        parked_s = max(parked_s, opens_for_s(data, truck, station))
    if data.break_at_s[truck] == np.inf:
        return parked_s
    return float(compiled_clock.handling_begins_s(parked_s, work_s, data.park_s, data.break_at_s[truck]))


@inlined
def arrives_at_s(data: RouteProblem, truck: int, begins_s: Any) -> Any:
    """Return when a truck arrives for handling that begins then, in real seconds since the plan's beginning."""
    arrives_s = compiled_clock.elapsed_s(begins_s - data.park_s, data.break_at_s[truck], data.break_s[truck])
    return data.begins_s[truck] + arrives_s


@inlined
def period_at(data: RouteProblem, truck: int, begins_s: float) -> int:
    """Return the period of a stop whose handling begins then."""
    return min(int(max(arrives_at_s(data, truck, begins_s), 0) / data.period_s), len(data.timed_gains) - 1)


def breaks_pareto(data: RouteProblem) -> bool:
    """Whether a plan may move some station past, or away from, its best level."""
    return bool((data.max_bikes > data.wanted).any())


def handling_s(data: RouteProblem, bikes: int) -> float:
    return math.ceil(bikes / data.batch) * data.batch * data.handling_s


def timetable(data: RouteProblem, truck: int, route: Route) -> tuple[list[tuple[float, float]], float]:
    """When handling begins and ends at each stop, and when the truck is home."""
    clock, place, times = 0.0, data.start[truck], []
    if data.break_at_s[truck] == np.inf and not any(data.opens_s.item(station) for station, _ in route):
        # Nothing makes the truck wait, and plain floats are several times quicker than numpy's.
        for station, bikes in route:
            begins = clock + data.drive_s.item(place, station)
            clock, place = begins + handling_s(data, bikes), station
            times.append((begins, clock))
        return times, clock + data.drive_s.item(place, data.end[truck])

    for station, bikes in route:
        work_s = handling_s(data, bikes)
        begins = handling_begins_s(data, truck, station, clock + data.drive_s[place, station], work_s)
        clock, place = begins + work_s, station
        times.append((float(begins), float(clock)))
    return times, float(clock + data.drive_s[place, data.end[truck]])


def is_in_time(data: RouteProblem, truck: int, route: Route) -> bool:
    return bool(timetable(data, truck, route)[1] <= data.shift_s[truck] + SLACK_S)


def holds_loads(data: RouteProblem, truck: int, stations: Ints, bikes: Ints) -> bool:
    """Whether the truck always has the bikes, and the room."""
    sign = data.sign[stations]
    loads = data.load[truck] + np.cumsum(sign * bikes)
    return bool((loads >= 0).all() and (loads + np.cumsum((sign == 0) * bikes) <= data.capacities[truck]).all())


def over_end_load(data: RouteProblem, truck: int, route: Route) -> int:
    """The bikes that the truck brings home beyond those allowed."""
    aboard = data.load.item(truck) + sum(data.sign.item(station) * bikes for station, bikes in route)
    return int(max(0, aboard - data.end_load.item(truck)))


def handled(data: RouteProblem, routes: list[Route]) -> Ints:
    """Bikes by station."""
    total = np.zeros_like(data.max_bikes)
    for route in routes:
        for station, bikes in route:
            total[station] += bikes
    return total


def by_period(data: RouteProblem, routes: list[Route]) -> list[tuple[int, int, int]]:
    """Every stop's period, truck and place in its route, in that order."""
    if len(data.timed_gains) == 1:
        return [(0, truck, stop) for truck, route in enumerate(routes) for stop in range(len(route))]
    stops, last = [], len(data.timed_gains) - 1
    for truck, route in enumerate(routes):
        # This is `period_at` in plain floats, which a dispatcher's many short searches need.
        first_s, break_at_s, break_s = (each.item(truck) for each in (data.begins_s, data.break_at_s, data.break_s))
        for stop, (begins_s, _) in enumerate(timetable(data, truck, route)[0]):
            arrives_s = first_s + compiled_clock.elapsed_s(begins_s - data.park_s, break_at_s, break_s)
            stops.append((min(int(max(arrives_s, 0) / data.period_s), last), truck, stop))
    return sorted(stops)


def total_gain(data: RouteProblem, routes: list[Route]) -> float:
    used, gain = dict[int, int](), 0
    for period, truck, stop in by_period(data, routes):
        station, bikes = routes[truck][stop]
        before = used.get(station, 0)
        gain += sum(data.timed_gains[period, station, before : before + bikes].tolist())
        used[station] = before + bikes
    return gain / GAIN_SCALE


def merit(data: RouteProblem, routes: list[Route]) -> float:
    """What plans are ranked by: the gain, less a penalty for bikes that should not have come home."""
    over = sum(over_end_load(data, truck, route) for truck, route in enumerate(routes))
    return total_gain(data, routes) + over * OVER_END_LOAD / GAIN_SCALE


def with_trucks(data: RouteProblem, trucks: list[int]) -> RouteProblem:
    return data._replace(**{name: getattr(data, name)[trucks] for name in _BY_TRUCK})


def steps_of(seconds: Floats, step_s: float) -> Floats:
    return np.ceil(seconds / step_s - 1e-9)


def in_steps(data: RouteProblem, step_s: float) -> RouteProblem:
    """The paper's clock: a step is spent either driving or handling, and a part of one counts whole."""
    batch = int(min(step_s / data.handling_s + 1e-3, data.capacity)) if data.handling_s else data.capacity
    return data._replace(
        drive_s=steps_of(data.drive_s, step_s) * step_s,
        opens_s=steps_of(data.opens_s, step_s) * step_s,
        shift_s=-steps_of(-data.shift_s, step_s) * step_s,
        handling_s=step_s / batch,
        batch=batch,
    )
