"""Freund et al.'s time-indexed integer program, solved for one truck and one interval at a time."""

from collections.abc import Callable
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pulp

import dockplan as dp
from dockplan_plugins.trucks.arrays import Floats, Ints
from dockplan_plugins.trucks.clock import Allotment, cancelled
from dockplan_plugins.trucks.routing.night import RIDER, SLACK_S, Night, Route, in_steps, timetable


class Cuts(NamedTuple):
    """The paper's ways of keeping each program small."""

    step_s: float
    edge_steps: int
    interval_steps: int
    stations: int


class Piece(NamedTuple):
    """One truck over one interval. All times are steps from the truck's `place`, where it is now."""

    place: int
    load: int
    steps: int
    left: Ints
    slope: Floats
    first: Ints
    last: Ints
    """By station: the bikes still to move, the paper's c_s, and the first and last step for handling."""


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
            ahead = np.where(np.arange(night.gains.shape[1]) >= (night.room - left)[:, None], night.gains, 0)
            first = np.maximum(apart[place, :count] * (np.arange(count) != place), opens - clock) + 1
            last = np.minimum(end, shifts[truck] - apart[:count, night.end[truck]]) - clock
            piece = Piece(place, load, end - clock, left, ahead.sum(axis=1) / RIDER / np.maximum(left, 1), first, last)
            if not len(chosen := _select(night, piece, cuts)) or cancelled(run):
                continue
            work, status = _solve(stepped, apart, piece, chosen, cuts.edge_steps, time)
            solved, proven = solved + 1, proven + (status == "optimal")
            for _, station, bikes in work:
                route.append((station, bikes))
                place, load = station, load + night.sign[station] * bikes
                left[station] -= bikes
            clock += work[-1][0] if work else 0
        route = [(station, sum(bikes for _, bikes in stay)) for station, stay in groupby(route, lambda stop: stop[0])]
        # Only a matrix with short cuts through other stations can make the direct legs too slow.
        while timetable(night, truck, route)[1] > night.shift_s[truck] + SLACK_S:
            route.pop()
        routes.append(route)
    return routes, solved, proven


def _select(night: Night, piece: Piece, cuts: Cuts) -> Ints:
    """Of the stations not too far away, those with most to gain: half to load at, and half to unload at."""
    usable = (piece.left > 0) & (piece.first <= piece.last)
    promise = piece.slope * np.minimum(piece.left, night.capacity)
    far = piece.first > 1 + cuts.edge_steps
    ranked = np.lexsort((-promise, piece.first * far))
    sides = [ranked[usable[ranked] & (night.sign[ranked] == sign)] for sign in (1, -1)]
    turns = np.concatenate([np.arange(len(side)) for side in sides])
    return np.concatenate(sides)[np.argsort(turns, kind="stable")[: cuts.stations]]


def _solve(
    night: Night, apart: Ints, piece: Piece, stations: Ints, edge_steps: int, time: Allotment
) -> tuple[list[tuple[int, int, int]], str]:
    """The step, station and bikes of each step of handling.

    A node is a place and the steps still to drive to it, so those with steps to go are the dummy stations. Paths to
    the same station share theirs.
    """
    places = list(dict.fromkeys([piece.place, *stations.tolist()]))
    sources: dict[tuple[int, int], list[tuple[int, int]]] = {(place, 0): [(place, 0)] for place in places}
    for tail in places:
        for head in stations.tolist():
            # The truck's own place keeps all its edges, or a far depot would be cut off.
            if tail != head and (apart[tail, head] <= edge_steps or tail == piece.place):
                sources.setdefault((head, int(apart[tail, head]) - 1), []).append((tail, 0))
    for head in stations.tolist():
        for to_go in range(max(node[1] for node in sources if node[0] == head)):
            sources.setdefault((head, to_go), []).append((head, to_go + 1))

    model = pulp.LpProblem("trucks", pulp.LpMaximize)
    was = {(piece.place, 0): 1}
    # PuLP 4 does not take numpy's integers.
    moves, aboard = {}, int(piece.load)
    for step in range(1, piece.steps + 1):
        here = {}
        for node, before in sources.items():
            if came_from := [was[source] for source in before if source in was]:
                here[node] = model.add_variable(f"x_{node[0]}_{node[1]}_{step}", 0, 1, cat=pulp.LpInteger)
                model += here[node] <= pulp.lpSum(came_from)  # (1)
        model += pulp.lpSum(here.values()) == 1  # (2)
        loaded = []
        for station in stations.tolist():
            if piece.first[station] <= step <= piece.last[station] and (station, 0) in was:
                most = min(night.batch, int(piece.left[station]))
                bikes = moves[step, station] = model.add_variable(f"y_{station}_{step}", 0, most, cat=pulp.LpInteger)
                model += bikes <= most * here[station, 0]  # (7)
                model += bikes <= most * was[station, 0]  # (8)
                loaded.append(int(night.sign[station]) * bikes)
        load = model.add_variable(f"b_{step}", 0, night.capacity)
        model += load == aboard + pulp.lpSum(loaded)  # (6)
        was, aboard = here, load
    for station in {station for _, station in moves}:
        own = [bikes for (_, at), bikes in moves.items() if at == station]
        model += pulp.lpSum(own) <= int(piece.left[station])  # (4) and (5)
    model += pulp.lpSum(float(piece.slope[station]) * bikes for (_, station), bikes in moves.items())
    status = dp.solve(model, time, mip_rel_gap=0.0) if moves else "optimal"
    done = {} if status == "none" else {key: round(bikes.value()) for key, bikes in moves.items()}
    return [(step, station, bikes) for (step, station), bikes in done.items() if bikes], status
