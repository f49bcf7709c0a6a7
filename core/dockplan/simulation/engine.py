"""One simulated day. It draws no random numbers, so every plan can meet the very same riders."""

import heapq
from typing import Any, NamedTuple

import numpy as np

from dockplan.arrays import Flags, Floats, Indices, Ints
from dockplan.compiling import compiled
from dockplan.layers.rates import Window
from dockplan.layers.stations import Stations
from dockplan.simulation.tallies import EMPTY_S, FULL_S, LOST, MOVED, NO_BIKE, NO_DOCK, RENTALS, STRANDED

NOWHERE = -1
# What a plan can do. A carrier is a van or a trailer, which holds what was taken until it is left.
TAKE, LEAVE, RESIZE, READ = range(4)
_WALK_M_A_SECOND, _RIDE_M_A_SECOND = 5 / 3.6, 14 / 3.6
_MOST_WALKS = 2
_SHORTEST_RIDE_S = 30.0
_NEIGHBOURS = 60
# What a rider under way is about to do.
_FIRST_DOCK, _LATER_DOCK = -1, -2


class Riders(NamedTuple):
    """In order of time. With interactions off, a rental has no end and a return has no start."""

    second: Floats
    start: Ints
    end: Ints
    ride_s: Floats
    walks_on: Flags


class Actions(NamedTuple):
    """In order of time."""

    second: Floats
    what: Ints
    station: Ints
    amount: Ints
    """The most to take or leave, or the change in docks."""
    carrier: Ints
    loads: Ints
    """Each carrier's bikes at the start."""
    room: Ints
    """The most that each carrier holds."""


class City(NamedTuple):
    bikes: Ints
    size: Ints
    nearest: Indices
    """Each station's neighbours, nearest first."""
    metres: Floats
    """How far they are."""
    walk_m: float
    start_s: float
    end_s: float


def city_of(stations: Stations, metres: Floats, walk_m: float, window: Window) -> City:
    bikes, docks = (stations.frame[column].to_numpy(np.int64, copy=True) for column in ("bikes", "docks"))
    count, others = min(_NEIGHBOURS, len(bikes) - 1), metres + np.diag(np.full(len(bikes), np.inf))
    nearest = np.argpartition(others, count, axis=1)[:, :count]
    nearest = np.take_along_axis(nearest, np.argsort(np.take_along_axis(others, nearest, 1), axis=1, kind="stable"), 1)
    apart = np.ascontiguousarray(np.take_along_axis(others, nearest, 1))

    start_s, end_s = 60 * window.edges_min[[0, -1]]
    return City(bikes, bikes + docks, np.ascontiguousarray(nearest, np.int32), apart, float(walk_m), start_s, end_s)


@compiled
def play(city: City, riders: Riders, actions: Actions, tally: Floats, readings: Ints) -> int:
    """A discrete-event simulation, after section 6.2 of Freund et al., "Data-driven rebalancing methods".

    Three streams are merged by time: the plans' actions, a heap of riders under way, and new riders. At one moment
    they go in that order. Every bike is always at a station, with a rider or in a carrier.

    It adds to `tally` (tallies, stations), fills `readings` (reading, bikes or docks, stations), and returns the bikes
    that are out at the end. Nothing after the end counts.
    """
    bikes, size, loads = city.bikes.copy(), city.size.copy(), actions.loads.copy()
    since = np.full(len(bikes), city.start_s)
    # (second, rider, station, walks so far or which dock). The first entry never comes due.
    under_way: list[tuple[float, int, Any, int]] = [(np.inf, 0, 0, 0)]
    next_rider = next_action = reading = riding = 0

    while True:
        rider_s = riders.second[next_rider] if next_rider < len(riders.second) else np.inf
        action_s = actions.second[next_action] if next_action < len(actions.second) else np.inf
        now = min(rider_s, action_s, under_way[0][0])
        if now > city.end_s or (now == city.end_s and action_s > now):
            break

        if action_s == now:
            if actions.what[next_action] == READ:
                for station in range(len(bikes)):
                    readings[reading, 0, station] = bikes[station]
                    readings[reading, 1, station] = max(0, size[station] - bikes[station])
                reading += 1
            else:
                _tally_outage(actions.station[next_action], now, bikes, size, since, tally)
                _act(actions, next_action, bikes, size, loads, tally)
            next_action += 1
            continue

        if under_way[0][0] == now:
            _, rider, station, stage = heapq.heappop(under_way)
        else:
            rider, station, stage = next_rider, riders.start[next_rider], 0
            next_rider += 1
            if station == NOWHERE:
                station, stage = riders.end[rider], _FIRST_DOCK
        _tally_outage(station, now, bikes, size, since, tally)

        if stage >= 0 and bikes[station] > 0:
            bikes[station] -= 1
            tally[RENTALS, station] += 1
            riding += 1
            if riders.end[rider] != NOWHERE:
                heapq.heappush(under_way, (now + riders.ride_s[rider], rider, riders.end[rider], _FIRST_DOCK))
        elif stage >= 0:
            tally[NO_BIKE, station] += stage == 0
            rank = (
                _nearest(city, station, bikes, size, True)
                if riders.walks_on[rider] and stage < _MOST_WALKS
                else NOWHERE
            )
            if rank == NOWHERE:
                tally[LOST, riders.start[rider]] += 1
            else:
                arrives = now + city.metres[station, rank] / _WALK_M_A_SECOND
                heapq.heappush(under_way, (arrives, rider, np.int64(city.nearest[station, rank]), stage + 1))
        elif bikes[station] < size[station]:
            bikes[station] += 1
            riding -= 1
        else:
            tally[NO_DOCK, station] += stage == _FIRST_DOCK
            if riders.start[rider] != NOWHERE and city.nearest.shape[1]:
                # With no free dock near, ride out to the farthest neighbour and look again from there.
                rank = _nearest(city, station, bikes, size, False)
                arrives = now + max(_SHORTEST_RIDE_S, city.metres[station, rank] / _RIDE_M_A_SECOND)
                heapq.heappush(under_way, (arrives, rider, np.int64(city.nearest[station, rank]), _LATER_DOCK))

    for station in range(len(bikes)):
        _tally_outage(station, city.end_s, bikes, size, since, tally)
    return riding + int(loads.sum())


@compiled
def _tally_outage(station: int, now: float, bikes: Ints, size: Ints, since: Floats, tally: Floats) -> None:
    """Adds the time since the station last changed. It must be called before each change of its bikes or size."""
    if bikes[station] == 0:
        tally[EMPTY_S, station] += now - since[station]
    if bikes[station] >= size[station]:
        tally[FULL_S, station] += now - since[station]
    since[station] = now


@compiled
def _nearest(city: City, station: int, bikes: Ints, size: Ints, for_a_bike: bool) -> int:
    """The rank of the nearest neighbour with a bike in walking range, or with a dock. Riders see this in their app."""
    for rank in range(city.nearest.shape[1]):
        other = city.nearest[station, rank]
        if for_a_bike and city.metres[station, rank] >= city.walk_m:
            break
        if bikes[other] > 0 if for_a_bike else bikes[other] < size[other]:
            return rank
    return NOWHERE


@compiled
def _act(actions: Actions, index: int, bikes: Ints, size: Ints, loads: Ints, tally: Floats) -> None:
    """Does as much of an action as the station and the carrier allow, so neither goes below 0 or past its size."""
    station, amount, carrier = actions.station[index], actions.amount[index], actions.carrier[index]
    if actions.what[index] == RESIZE:
        size[station] += amount
        return

    if actions.what[index] == TAKE:
        change = -min(amount, bikes[station], actions.room[carrier] - loads[carrier])
    else:
        change = max(0, min(amount, loads[carrier], size[station] - bikes[station]))
        tally[MOVED, station] += change
    bikes[station] += change
    loads[carrier] -= change
    # Summed over the stations, this is what the carriers have gained.
    tally[STRANDED, station] -= change
