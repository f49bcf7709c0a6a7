"""The engine's e-bikes, one by one: where each is, and how full its battery.

Each place has a linked list of its e-bikes. A station has two places, one for those that can be rented and one for flat
ones, and each carrier has one. A flat bike is left out of its station's bikes and of its size, so it takes a dock.
"""

from typing import NamedTuple

import numpy as np

from dockplan.arrays import Flags, Floats, Ints
from dockplan.compiling import compiled
from dockplan.jit import inlined, subroutine
from dockplan.layers.battery_levels import SWAP_GAIN
from dockplan.simulation.tallies import CHARGED, DRAINED, FLAT_S, PLANNED_SWAPS, SPARE_CHARGE, SWAPPED_IN, SWAPS

NONE = -1
TICK_S = 900.0
"""Parked bikes are drained, charged and swapped this often."""
_ROUND_TRIP_M_A_SECOND, _LONGEST_ROUND_TRIP_S = 2.0, 3600.0
_GOLDEN, _SILVER = 0.6180339887, 0.4142135624


class ChargeRules(NamedTuple):
    """Levels are shares of a full battery."""

    loss_a_metre: float
    """It is for the straight line between a ride's stations."""
    loss_a_tick: float
    gain_a_tick: float
    flat_at: float
    swap_at: float
    swap_delay_s: float
    early_delay_s: float
    fresh: float


class Batteries(NamedTuple):
    """The state of the e-bikes. If `level` is empty, batteries are not played."""

    level: Floats
    place: Ints
    """It is a station's row, that plus the number of stations for a flat bike, a carrier's, or NONE on a ride."""
    following: Ints
    due_s: Floats
    """It is when the usual crews will swap the battery, or infinity if they have not been called."""
    could_hold: Floats
    """It is the level that the bike would have if its station charged."""
    first: Ints
    """It begins each place's list."""
    is_wired: Flags
    xy: Floats
    rules: ChargeRules


def no_batteries() -> Batteries:
    floats, ints = np.zeros(0), np.zeros(0, np.int64)
    rules = ChargeRules(*[0.0] * len(ChargeRules._fields))
    return Batteries(floats, ints, ints, floats, floats, ints, np.zeros(0, np.bool_), np.zeros((0, 2)), rules)


@inlined
def put(bike: int, place: int, places: Ints, following: Ints, first: Ints) -> None:
    """Move a bike from whichever list it is in to another, or with NONE to none."""
    old = places[bike]
    if old != NONE:
        if first[old] == bike:
            first[old] = following[bike]
        else:
            before = first[old]
            while following[before] != bike:
                before = following[before]
            following[before] = following[bike]
    places[bike] = place
    if place != NONE:
        following[bike], first[place] = first[place], bike


@compiled
def linked(places: Ints, count: int) -> tuple[Ints, Ints]:
    """Return each bike's follower, and the first bike of each of so many places."""
    following, first = np.empty(len(places), np.int64), np.full(count, NONE)
    for bike in range(len(places)):
        following[bike], first[places[bike]] = first[places[bike]], bike
    return following, first


@inlined
def rent(batteries: Batteries, station: int, rank: int, end: int, ride_s: float, tally: Floats) -> int:
    """Take one of a station's e-bikes, and drain its battery for the whole ride. Return the bike."""
    bike, xy = batteries.first[station], batteries.xy
    for _ in range(rank):
        bike = batteries.following[bike]
    put(bike, NONE, batteries.place, batteries.following, batteries.first)

    metres = np.sqrt((xy[station, 0] - xy[end, 0]) ** 2 + (xy[station, 1] - xy[end, 1]) ** 2)
    if station == end:
        metres = _ROUND_TRIP_M_A_SECOND * min(ride_s, _LONGEST_ROUND_TRIP_S)
    loss = min(metres * batteries.rules.loss_a_metre, batteries.level[bike])
    batteries.level[bike] -= loss
    tally[DRAINED, station] += loss
    return int(bike)


@inlined
def dock(batteries: Batteries, bike: int, station: int) -> bool:
    """Park a bike, and tell whether it is flat."""
    is_flat = batteries.level[bike] < batteries.rules.flat_at
    place = station + is_flat * len(batteries.is_wired)
    put(bike, place, batteries.place, batteries.following, batteries.first)
    batteries.could_hold[bike] = batteries.level[bike]
    return bool(is_flat)


@subroutine
def carry(batteries: Batteries, origin: int, end: int, count: int) -> None:
    """Move so many e-bikes from one place to another."""
    for _ in range(count):
        bike = batteries.first[origin]
        put(bike, end, batteries.place, batteries.following, batteries.first)
        batteries.could_hold[bike] = batteries.level[bike]


@subroutine
def swap(batteries: Batteries, station: int, most: int, tally: Floats) -> int:
    """Swap a station's emptiest batteries, if they are worth it. Return how many of them were flat."""
    level, rules, stations, revived = batteries.level, batteries.rules, len(batteries.is_wired), 0
    for _ in range(most):
        lowest = NONE
        for place in (station, station + stations):
            bike = batteries.first[place]
            while bike != NONE:
                lowest = bike if lowest == NONE or level[bike] < level[lowest] else lowest
                bike = batteries.following[bike]
        if lowest == NONE or level[lowest] > rules.fresh - SWAP_GAIN:
            break
        tally[SWAPS, station] += 1
        tally[PLANNED_SWAPS, station] += 1
        tally[SWAPPED_IN, station] += rules.fresh - level[lowest]
        level[lowest], batteries.could_hold[lowest], batteries.due_s[lowest] = rules.fresh, rules.fresh, np.inf
        revived += batteries.place[lowest] != station
        put(lowest, station, batteries.place, batteries.following, batteries.first)
    return revived


@subroutine
def tick(
    batteries: Batteries, now: float, is_counted: bool, bikes: Ints, ebikes: Ints, size: Ints, tally: Floats
) -> None:
    """Give every parked e-bike one tick's drain or charge, and have the usual crews make the swaps that are due.

    A bike that has just come gets a whole tick, and one that has just left gets none, which evens out.
    """
    level, places, following, due_s, could_hold, first, is_wired, _, rules = batteries
    stations = len(is_wired)
    for bike in range(len(level)):
        if not 0 <= places[bike] < 2 * stations:
            continue
        was_flat = places[bike] >= stations
        station = places[bike] - was_flat * stations
        if is_wired[station]:
            gain = min(rules.gain_a_tick, 1 - level[bike])
            level[bike], due_s[bike] = level[bike] + gain, np.inf
            tally[CHARGED, station] += gain
        else:
            loss, spare = min(rules.loss_a_tick, level[bike]), min(rules.gain_a_tick, 1 - could_hold[bike])
            level[bike] -= loss
            could_hold[bike] += spare - loss
            tally[DRAINED, station] += loss
            tally[SPARE_CHARGE, station] += spare * (1 - level[bike])
            if level[bike] < rules.flat_at:
                due_s[bike] = min(due_s[bike], now + rules.swap_delay_s)
            elif level[bike] < rules.swap_at and due_s[bike] == np.inf:
                # Crews come by at random. The bike's number and the time stand in for a draw.
                due_s[bike] = now - rules.early_delay_s * np.log(1 - (bike * _GOLDEN + now / TICK_S * _SILVER) % 1)
            if due_s[bike] <= now:
                tally[SWAPS, station] += 1
                tally[SWAPPED_IN, station] += rules.fresh - level[bike]
                level[bike], could_hold[bike], due_s[bike] = rules.fresh, rules.fresh, np.inf

        is_flat = level[bike] < rules.flat_at
        if is_flat:
            tally[FLAT_S, station] += TICK_S * is_counted
        if is_flat != was_flat:
            put(bike, station + is_flat * stations, places, following, first)
            change = -1 if is_flat else 1
            bikes[station] += change
            ebikes[station] += change
            size[station] += change
