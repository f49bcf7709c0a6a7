"""The routing problem as arrays, which every method takes, and routes, which every method gives."""

import math
from typing import NamedTuple

import numpy as np

from dockplan.arrays import Floats, Ints

GAIN_SCALE = 1_000_000
"""Gains are whole millionths of a rider, so that searches add and compare them exactly."""
SLACK_S = 1e-6
"""Forgives the rounding in a sum of seconds."""

Route = list[tuple[int, int]]
"""Stops in order: the station, and how many bikes are handled there."""


class ProblemData(NamedTuple):
    """Places are the stations worth a stop, and then the trucks' starts and ends.

    Without the Pareto rule a station may be listed twice, once for loading and once for unloading.
    """

    drive_s: Floats
    """From place to place, with the time to park at a station."""
    sign: Ints
    """1 where bikes go onto the truck, -1 where they come off."""
    wanted: Ints
    """How many bikes a station is from its best level, this way."""
    max_bikes: Ints
    """How many bikes may be handled, which under the Pareto rule are those wanted."""
    gains: Ints
    """(stations, bikes): what each further bike gains, never more than the one before. Those not wanted may lose."""
    twin: Ints
    """The station's other listing, which a plan may not use as well, or else this one."""
    opens_s: Floats
    """When handling may begin at each station."""
    start: Ints
    end: Ints
    load: Ints
    shift_s: Floats
    """These four have an entry for each truck."""
    capacity: int
    handling_s: float
    batch: int
    """Handling takes the time of whole batches of this many bikes."""


def breaks_pareto(data: ProblemData) -> bool:
    """Whether a plan may move some station past, or away from, its best level."""
    return bool((data.max_bikes > data.wanted).any())


def handling_s(data: ProblemData, bikes: int) -> float:
    return math.ceil(bikes / data.batch) * data.batch * data.handling_s


def timetable(data: ProblemData, truck: int, route: Route) -> tuple[list[tuple[float, float]], float]:
    """When handling begins and ends at each stop, and when the truck is home."""
    clock, place, times = 0.0, data.start[truck], []
    for station, bikes in route:
        begins = max(clock + data.drive_s[place, station], data.opens_s[station])
        clock, place = begins + handling_s(data, bikes), station
        times.append((float(begins), float(clock)))
    return times, float(clock + data.drive_s[place, data.end[truck]])


def is_in_time(data: ProblemData, truck: int, route: Route) -> bool:
    return bool(timetable(data, truck, route)[1] <= data.shift_s[truck] + SLACK_S)


def handled(data: ProblemData, routes: list[Route]) -> Ints:
    """Bikes by station."""
    total = np.zeros_like(data.max_bikes)
    for route in routes:
        for station, bikes in route:
            total[station] += bikes
    return total


def total_gain(data: ProblemData, routes: list[Route]) -> float:
    return float(data.gains[np.arange(data.gains.shape[1]) < handled(data, routes)[:, None]].sum() / GAIN_SCALE)


def with_trucks(data: ProblemData, trucks: list[int]) -> ProblemData:
    return data._replace(
        start=data.start[trucks], end=data.end[trucks], load=data.load[trucks], shift_s=data.shift_s[trucks]
    )


def steps_of(seconds: Floats, step_s: float) -> Floats:
    return np.ceil(seconds / step_s - 1e-9)


def in_steps(data: ProblemData, step_s: float) -> ProblemData:
    """The paper's clock: a step is spent either driving or handling, and a part of one counts whole."""
    batch = int(min(step_s / data.handling_s + 1e-3, data.capacity)) if data.handling_s else data.capacity
    return data._replace(
        drive_s=steps_of(data.drive_s, step_s) * step_s,
        opens_s=steps_of(data.opens_s, step_s) * step_s,
        shift_s=-steps_of(-data.shift_s, step_s) * step_s,
        handling_s=step_s / batch,
        batch=batch,
    )
