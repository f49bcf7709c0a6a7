"""Freund et al.'s time-indexed integer program, solved for one truck and one interval at a time."""

from collections.abc import Callable
from itertools import groupby
from typing import NamedTuple

import numpy as np

import dockplan as dp
from dockplan_plugins.trucks.arrays import Floats, Ints
from dockplan_plugins.trucks.clock import Allotment, cancelled
from dockplan_plugins.trucks.routing.night import RIDER, Night, Route, in_steps, is_in_time
from dockplan_plugins.trucks.routing.program import Piece, solve_piece


class Cuts(NamedTuple):
    """The paper's ways of keeping each program small."""

    step_s: float
    edge_steps: int
    interval_steps: int
    stations: int


def ip(night: Night, cuts: Cuts, run: dp.Run, tell: Callable[[float], None]) -> tuple[list[Route], int, int]:
    """The routes, the number of programs, and how many of those were solved to optimality."""
    stepped, count = in_steps(night, cuts.step_s), len(night.room)
    apart, opens, shifts = (
        (seconds / cuts.step_s).round().astype(np.int64)
        for seconds in (stepped.drive_s, stepped.opens_s, stepped.shift_s)
    )
    apart = np.maximum(apart, np.arange(len(apart)) < count)
    ends = [[*range(cuts.interval_steps, shift, cuts.interval_steps), shift] for shift in shifts]
    left, routes, pieces, begun, solved, proven = night.room.copy(), [], sum(map(len, ends)), 0, 0, 0
    for truck, own_ends in enumerate(ends):
        route: Route = []
        place, load, clock = int(night.start[truck]), int(night.load[truck]), 0
        for end in own_ends:
            tell(begun / pieces)
            time = Allotment(run, 0.95 * run.seconds_left / (pieces - begun))
            begun += 1
            first = np.maximum(apart[place, :count] * (np.arange(count) != place), opens - clock) + 1
            last = np.minimum(end, shifts[truck] - apart[:count, night.end[truck]]) - clock
            piece = Piece(place, load, end - clock, left, _slopes(night, left), first, last)
            if not len(chosen := _select(night, piece, cuts)) or cancelled(run):
                continue
            solved += 1
            if time.should_stop():
                continue
            work, status = solve_piece(stepped, apart, piece, chosen, cuts.edge_steps, time)
            proven += status == "optimal"
            for _, station, bikes in work:
                route.append((station, bikes))
                place, load = station, load + night.sign[station] * bikes
                left[night.twin[station]], left[station] = 0, left[station] - bikes
            clock += work[-1][0] if work else 0
        route = [(station, sum(bikes for _, bikes in stay)) for station, stay in groupby(route, lambda stop: stop[0])]
        # Only a matrix with short cuts through other stations can make the direct legs too slow.
        while not is_in_time(night, truck, route):
            route.pop()
        routes.append(route)
    return routes, solved, proven


def _wanted(night: Night, left: Ints) -> Ints:
    """How many of the bikes left to handle lead to the best level."""
    return np.maximum(left - (night.room - night.wanted), 0)


def _slopes(night: Night, left: Ints) -> Floats:
    """The mean gain of the bikes still wanted. Where none is, that of up to a truckload of the next ones."""
    wanted = _wanted(night, left)
    count = np.where(wanted > 0, wanted, np.minimum(left, night.capacity))
    nth = np.arange(night.gains.shape[1]) - (night.room - left)[:, None]
    ahead = np.where((nth >= 0) & (nth < count[:, None]), night.gains, 0)
    return np.asarray(ahead.sum(axis=1) / RIDER / np.maximum(count, 1))


def _select(night: Night, piece: Piece, cuts: Cuts) -> Ints:
    """Of the stations not too far away, those with most to gain: half to load at, and half to unload at."""
    usable = (piece.left > 0) & (piece.first <= piece.last)
    promise = piece.slope * np.clip(_wanted(night, piece.left), 1, night.capacity)
    far = piece.first > 1 + cuts.edge_steps
    ranked = np.lexsort((-promise, piece.first * far))
    sides = [ranked[usable[ranked] & (night.sign[ranked] == sign)] for sign in (1, -1)]
    turns = np.concatenate([np.arange(len(side)) for side in sides])
    return np.concatenate(sides)[np.argsort(turns, kind="stable")[: cuts.stations]]
