"""Freund et al.'s time-indexed integer program, solved for one truck and one interval at a time."""

from collections.abc import Callable
from itertools import groupby
from typing import NamedTuple

import numpy as np

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan_plugins.trucks.route_search.problem import (
    GAIN_SCALE,
    Route,
    RouteProblem,
    in_steps,
    is_in_time,
    opens_for_s,
    steps_of,
)
from dockplan_plugins.trucks.route_search.trimming import trimmed
from dockplan_plugins.trucks.routing.integer_program.ip_model import Subproblem, solve_subproblem
from dockplan_plugins.trucks.searching.time_budget import TimeBudget, cancelled


class Decomposition(NamedTuple):
    """The paper's ways of keeping each program small."""

    step_s: float
    edge_steps: int
    interval_steps: int
    stations: int


def ip(
    data: RouteProblem, decomposition: Decomposition, run: dp.Run, report: Callable[[float], None]
) -> tuple[list[Route], int, int]:
    """The routes, the number of programs, and how many of those were solved to optimality."""
    stepped, count = in_steps(data, decomposition.step_s), len(data.max_bikes)
    drive_steps, shifts = (
        (seconds / decomposition.step_s).round().astype(np.int64) for seconds in (stepped.drive_s, stepped.shift_s)
    )
    drive_steps = np.maximum(drive_steps, np.arange(len(drive_steps)) < count)

    # A break ends an interval too.
    breaks = np.floor(np.minimum(data.break_at_s / decomposition.step_s, shifts)).astype(np.int64)
    ends = [
        sorted({*range(decomposition.interval_steps, shift, decomposition.interval_steps), rest or shift, shift})
        for shift, rest in zip(shifts, breaks, strict=True)
    ]
    left, routes, subproblems, begun, solved, proven = data.max_bikes.copy(), [], sum(map(len, ends)), 0, 0, 0

    for truck, own_ends in enumerate(ends):
        route: Route = []
        is_after_break = []
        place, load, clock = int(data.start[truck]), int(data.load[truck]), 0
        own = stepped._replace(capacity=int(data.capacities[truck]))
        opens_s = opens_for_s(data, truck, slice(None))
        for end in own_ends:
            resumes_s = data.break_at_s[truck] + data.park_s if end > breaks[truck] else 0
            opens = steps_of(np.maximum(opens_s, resumes_s), decomposition.step_s).astype(np.int64)
            report(begun / subproblems)
            time = TimeBudget(run, 0.95 * run.seconds_left / (subproblems - begun))
            begun += 1

            first = np.maximum(drive_steps[place, :count] * (np.arange(count) != place), opens - clock) + 1
            last = np.minimum(end, shifts[truck] - drive_steps[:count, data.end[truck]]) - clock
            subproblem = Subproblem(place, load, end - clock, left, _slopes(data, left), first, last)
            if not len(chosen := _select(data, subproblem, decomposition)) or cancelled(run):
                continue

            solved += 1
            if time.should_stop():
                continue

            work, status = solve_subproblem(own, drive_steps, subproblem, chosen, decomposition.edge_steps, time)
            proven += status == "optimal"
            for _, station, bikes in work:
                route.append((station, bikes))
                is_after_break.append(end > breaks[truck])
                place, load = station, load + data.sign[station] * bikes
                left[data.twin[station]], left[station] = 0, left[station] - bikes
            clock += work[-1][0] if work else 0

        # A stay at one station is one stop, unless the break comes between.
        stays = groupby(zip(route, is_after_break, strict=True), lambda step: (step[0][0], step[1]))
        route = [(station, sum(bikes for (_, bikes), _ in stay)) for (station, _), stay in stays]
        # Only a matrix with short cuts through other stations can make the direct legs too slow.
        while not is_in_time(data, truck, route):
            route.pop()
        routes.append(route)
    return trimmed(data, routes), solved, proven


def _wanted(data: RouteProblem, left: Ints) -> Ints:
    """How many of the bikes left to handle lead to the best level."""
    return np.maximum(left - (data.max_bikes - data.wanted), 0)


def _slopes(data: RouteProblem, left: Ints) -> Floats:
    """The mean gain of the bikes still wanted. Where none is, that of up to a truckload of the next ones."""
    wanted = _wanted(data, left)
    count = np.where(wanted > 0, wanted, np.minimum(left, data.capacity))
    nth = np.arange(data.gains.shape[1]) - (data.max_bikes - left)[:, None]
    ahead = np.where((nth >= 0) & (nth < count[:, None]), data.gains, 0)
    return np.asarray(ahead.sum(axis=1) / GAIN_SCALE / np.maximum(count, 1))


def _select(data: RouteProblem, subproblem: Subproblem, decomposition: Decomposition) -> Ints:
    """Of the stations not too far away, those with most to gain: half to load at, and half to unload at."""
    usable = (subproblem.left > 0) & (subproblem.first <= subproblem.last)
    promise = subproblem.slope * np.clip(_wanted(data, subproblem.left), 1, data.capacity)
    far = subproblem.first > 1 + decomposition.edge_steps
    ranked = np.lexsort((-promise, subproblem.first * far))
    sides = [ranked[usable[ranked] & (data.sign[ranked] == sign)] for sign in (1, -1)]
    turns = np.concatenate([np.arange(len(side)) for side in sides])
    return np.concatenate(sides)[np.argsort(turns, kind="stable")[: decomposition.stations]]
