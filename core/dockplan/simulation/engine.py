"""The events of a simulation, in order of time. It draws no random numbers, so all plans meet the same riders."""

from typing import NamedTuple

import numpy as np

from dockplan.arrays import Flags, Floats, Indices, Ints
from dockplan.jit import inlined, kernel
from dockplan.simulation import charge
from dockplan.simulation.charge import TICK_S, Batteries
from dockplan.simulation.tallies import (
    DIVERTED,
    EBIKE_RENTALS,
    EMPTY_S,
    EXTRA_S,
    FULL_S,
    INCONVENIENCED,
    LOST,
    MOVED,
    NO_BIKE,
    NO_DOCK,
    NO_EBIKE,
    NO_EBIKE_S,
    OVERFLOW_S,
    RENTALS,
    RIDERS,
    SECOND_CHOICE,
    STRANDED,
)

NOWHERE = -1
# What a plan can do. A carrier is a truck or a trailer, which holds what was taken until it is left.
TAKE, LEAVE, RESIZE, READ, SWAP = range(5)
EITHER_KIND = -1
"""An action with this for its e-bikes moves the two kinds in the proportion in which they stand."""
BOUNDLESS = 10**9
# The places in a state's counters.
NEXT_RIDER, NEXT_ACTION, NEXT_READING, NEXT_TICK, UNDER_WAY, RIDING = range(6)

FEW, BETTER_BY, LOOKS_WITHIN_M = 3, 2, 600.0
"""A rider who looks ahead avoids a station with so few bikes or docks, for one nearby that has so many more."""
NEXT_DOOR_M = 150.0
"""Toward a closed or moved station's own place, the share who will walk rises to all."""
WALK_M_A_SECOND, _RIDE_M_A_SECOND = 5 / 3.6, 14 / 3.6
_MOST_WALKS = 2
_SHORTEST_RIDE_S = 30.0
# What a rider under way is about to do. From 0 up, it is to look for a bike after so many walks.
_FIRST_DOCK, _LATER_DOCK = -1, -2


class SimulatedRiders(NamedTuple):
    """In order of time. With interactions off, a rental has no end and a return has no start.

    A rider walks on, or looks ahead, if their own number from 0 to 1 is under the share who do. In the same
    way, `taste` says whether they prefer an e-bike, and `resolve` what they do if there is none.
    """

    second: Floats
    start: Ints
    end: Ints
    ride_s: Floats
    reluctance: Floats
    inattention: Floats
    taste: Floats
    resolve: Floats


class Behaviour(NamedTuple):
    """The shares of riders who do each thing. With one kind of bike, nobody prefers an e-bike."""

    walk_share: float
    walk_m: float
    look_for_bikes: float
    look_for_docks: float
    prefer_ebike: float = 0.0
    walk_for_ebike: float = 0.0
    give_up_for_ebike: float = 0.0


class Actions(NamedTuple):
    """In order of time."""

    second: Floats
    what: Ints
    station: Ints
    amount: Ints
    """The most to take, leave or swap, or the change in docks."""
    ebikes: Ints
    """How many of them are to be electric."""
    carrier: Ints
    loads: Ints
    ebike_loads: Ints
    """Each carrier's bikes at the start, and the e-bikes among them."""
    room: Ints
    """The most that each carrier holds."""


class SimulatedCity(NamedTuple):
    """A row for each place that riders come to, whether or not an open station stands there."""

    bikes: Ints
    ebikes: Ints
    size: Ints
    nominal: Ints
    """A virtual station's size is boundless, and its bikes beyond this number are overflow."""
    is_open: Flags
    nearest: Indices
    """Each open station's open neighbours, nearest first."""
    metres: Floats
    """How far they are."""
    stand_in: Ints
    """The open station that serves each place: its own, or else the nearest."""
    stand_in_m: Floats


class State(NamedTuple):
    """All that changes, so that a day can stop for a policy to decide, and go on."""

    bikes: Ints
    ebikes: Ints
    size: Ints
    loads: Ints
    ebike_loads: Ints
    since: Floats
    """Up to when each station's time empty and full has been counted."""
    counters: Ints
    heap: Ints
    """The riders under way, as a binary heap by `due`."""
    due: Floats
    """It has the time of each entry of the heap."""
    bound_for: Ints
    stage: Ints
    extra_s: Floats
    is_on_ebike: Flags
    bike_of: Ints
    """Where batteries are played, it is the e-bike that each rider has."""


def state_at_start(
    city: SimulatedCity, riders: SimulatedRiders, loads: Ints, ebike_loads: Ints, start_s: float
) -> State:
    count = len(riders.second)
    heap, bound_for, stage, bike_of = np.empty((4, count), np.int64)
    counters, since = np.zeros(RIDING + 1, np.int64), np.full(len(city.bikes), -np.inf)
    counters[NEXT_TICK] = start_s // TICK_S
    stations = city.bikes.copy(), city.ebikes.copy(), city.size.copy(), loads.copy(), ebike_loads.copy(), since
    return State(
        *stations,
        counters,
        heap,
        np.empty(count),
        bound_for,
        stage,
        np.zeros(count),
        np.zeros(count, np.bool_),
        bike_of,
    )


@kernel
def advance(
    city: SimulatedCity,
    behaviour: Behaviour,
    riders: SimulatedRiders,
    actions: Actions,
    state: State,
    batteries: Batteries,
    hours: tuple[float, float],
    until_s: float,
    tally: Floats,
    readings: Ints,
) -> None:
    """A discrete-event simulation, after section 6.2 of Freund et al., "Data-driven rebalancing methods".

    Three streams are merged by time: the plans' actions, the riders under way, and new riders. At one moment they go in
    that order. The batteries' ticks come between them. Every bike is always at a station, with a rider or in a
    carrier, and every rider is counted once.

    It runs up to `until_s`, with the actions of that moment. It adds to `tally` (tallies, stations), counting time
    empty and full within `hours` only, and fills `readings` (reading, bikes or docks or e-bikes, stations).
    """
    bikes, ebikes, size, _, _, since, counters, heap, due, bound_for, stage_of, extra_s, is_on_ebike, bike_of = state
    nominal, has_batteries = city.nominal, len(batteries.level) > 0
    nearest, metres, stand_in, stand_in_m = city.nearest, city.metres, city.stand_in, city.stand_in_m
    seconds, starts, ends, rides_s, reluctance, inattention, taste, resolve = riders
    while True:
        rider_s = seconds[counters[NEXT_RIDER]] if counters[NEXT_RIDER] < len(seconds) else np.inf
        action_s = actions.second[counters[NEXT_ACTION]] if counters[NEXT_ACTION] < len(actions.second) else np.inf
        due_s = due[0] if counters[UNDER_WAY] else np.inf
        now = min(rider_s, action_s, due_s)
        tick_s = (counters[NEXT_TICK] + 0.5) * TICK_S
        if has_batteries and tick_s < min(now, until_s):
            counters[NEXT_TICK] += 1
            for station in range(len(bikes)):
                _count_outage(station, tick_s, hours, bikes, ebikes, size, nominal, since, tally)
            charge.tick(batteries, tick_s, hours[0] <= tick_s < hours[1], bikes, ebikes, size, tally)
            continue
        if now > until_s or (now == until_s and action_s > now):
            break

        if action_s == now:
            index = counters[NEXT_ACTION]
            counters[NEXT_ACTION] += 1
            if actions.what[index] == READ:
                for station in range(len(bikes)):
                    readings[counters[NEXT_READING], 0, station] = bikes[station]
                    readings[counters[NEXT_READING], 1, station] = max(0, size[station] - bikes[station])
                    readings[counters[NEXT_READING], 2, station] = ebikes[station]
                counters[NEXT_READING] += 1
            else:
                station, carrier = actions.station[index], actions.carrier[index]
                _count_outage(station, now, hours, bikes, ebikes, size, nominal, since, tally)
                room = actions.room[carrier] if carrier >= 0 else 0
                act(
                    actions.what[index],
                    station,
                    actions.amount[index],
                    actions.ebikes[index],
                    carrier,
                    room,
                    state,
                    batteries,
                    tally,
                )
            continue

        if due_s == now:
            rider = _pop(heap, due, counters)
            station, stage, delay_s = bound_for[rider], stage_of[rider], 0.0
        else:
            rider = counters[NEXT_RIDER]
            counters[NEXT_RIDER] += 1
            start, end = starts[rider], ends[rider]
            walk_m = _walk_to_stand_ins(start, end, reluctance[rider], behaviour, stand_in, stand_in_m, tally)
            if walk_m < 0:
                continue
            station, stage = (stand_in[end], _FIRST_DOCK) if start == NOWHERE else (stand_in[start], 0)
            delay_s = walk_m / WALK_M_A_SECOND
        home = starts[rider]

        # At the first try for a bike or a dock, a rider who looks at the app may go straight to a better station.
        looks = behaviour.look_for_bikes if stage == 0 else behaviour.look_for_docks if stage == _FIRST_DOCK else 0.0
        rank = NOWHERE
        if inattention[rider] < looks:
            rank = _better_stocked(station, stage == 0, nearest, metres, bikes, size)
        if rank != NOWHERE:
            tally[DIVERTED, station] += 1
            delay_s += metres[station, rank] / WALK_M_A_SECOND
            station = nearest[station, rank]

        _count_outage(station, now, hours, bikes, ebikes, size, nominal, since, tally)
        next_s, is_lost = np.inf, False
        wants_ebike, rank = stage >= 0 and taste[rider] < behaviour.prefer_ebike, NOWHERE
        if wants_ebike and ebikes[station] == 0:
            tally[NO_EBIKE, station] += stage == 0
            if bikes[station] > 0 and resolve[rider] < behaviour.give_up_for_ebike + behaviour.walk_for_ebike:
                is_lost = resolve[rider] < behaviour.give_up_for_ebike
                if not is_lost and stage < _MOST_WALKS:
                    rank = _nearest_with(True, station, LOOKS_WITHIN_M, nearest, metres, ebikes, size)

        if rank != NOWHERE:
            walk_s = metres[station, rank] / WALK_M_A_SECOND
            next_s, station, stage, delay_s = now + walk_s, nearest[station, rank], stage + 1, delay_s + walk_s
        elif is_lost:
            pass
        elif stage >= 0 and bikes[station] > 0:
            takes_ebike = ebikes[station] > 0 if wants_ebike else ebikes[station] == bikes[station]
            if takes_ebike:
                if has_batteries:
                    # The later digits of a rider's own number say which of the e-bikes they pick.
                    pick = int(resolve[rider] * 1024 % 1 * ebikes[station])
                    bike_of[rider] = charge.rent(batteries, station, pick, stand_in[ends[rider]], rides_s[rider], tally)
                is_on_ebike[rider] = True
                ebikes[station] -= 1
                tally[EBIKE_RENTALS, station] += 1
            if takes_ebike != wants_ebike:
                tally[SECOND_CHOICE, home] += 1
            bikes[station] -= 1
            tally[RENTALS, station] += 1
            counters[RIDING] += 1
            if ends[rider] != NOWHERE:
                next_s, station, stage = now + rides_s[rider], stand_in[ends[rider]], _FIRST_DOCK
        elif stage >= 0:
            tally[NO_BIKE, station] += stage == 0
            walks = reluctance[rider] < behaviour.walk_share and stage < _MOST_WALKS
            rank = _nearest_with(True, station, behaviour.walk_m, nearest, metres, bikes, size) if walks else NOWHERE
            is_lost = rank == NOWHERE
            if not is_lost:
                walk_s = metres[station, rank] / WALK_M_A_SECOND
                next_s, station, stage, delay_s = now + walk_s, nearest[station, rank], stage + 1, delay_s + walk_s
        elif bikes[station] < size[station]:
            if has_batteries and is_on_ebike[rider] and charge.dock(batteries, bike_of[rider], station):
                size[station] -= 1
            else:
                bikes[station] += 1
                ebikes[station] += is_on_ebike[rider]
            is_on_ebike[rider] = False
            counters[RIDING] -= 1
        else:
            tally[NO_DOCK, station] += stage == _FIRST_DOCK
            if home != NOWHERE and nearest.shape[1]:
                # With no free dock near, ride out to the farthest neighbour and look again from there.
                rank = _nearest_with(False, station, np.inf, nearest, metres, bikes, size)
                ride_s = max(_SHORTEST_RIDE_S, metres[station, rank] / _RIDE_M_A_SECOND)
                delay_s += ride_s + metres[station, rank] / WALK_M_A_SECOND
                next_s, station, stage = now + ride_s, nearest[station, rank], _LATER_DOCK

        # A rider who gives up is lost, and no longer among the inconvenienced.
        if is_lost:
            tally[LOST, home] += 1
            tally[INCONVENIENCED, home] -= extra_s[rider] > 0
            tally[EXTRA_S, home] -= extra_s[rider]
        elif delay_s > 0 and home != NOWHERE:
            tally[INCONVENIENCED, home] += extra_s[rider] == 0
            tally[EXTRA_S, home] += delay_s
            extra_s[rider] += delay_s
        if next_s < np.inf:
            bound_for[rider], stage_of[rider] = station, stage
            counters[UNDER_WAY] += 1
            _rise(heap, due, counters[UNDER_WAY] - 1, rider, next_s)

    for station in range(len(bikes)):
        _count_outage(station, until_s, hours, bikes, ebikes, size, nominal, since, tally)


@kernel
def act(
    what: int,
    station: int,
    amount: int,
    electric: int,
    carrier: int,
    room: int,
    state: State,
    batteries: Batteries,
    tally: Floats,
) -> None:
    """Do as much of an action as the station and the carrier allow, so neither goes below 0 or past its size.

    `electric` of the bikes are to be e-bikes. A crew that lacks one kind makes up the number with the other.
    """
    bikes, ebikes, size, loads, ebike_loads = state.bikes, state.ebikes, state.size, state.loads, state.ebike_loads
    if what == RESIZE:
        size[station] += amount
        return
    if what == SWAP:
        revived = charge.swap(batteries, station, amount, tally) if len(batteries.level) else 0
        bikes[station] += revived
        ebikes[station] += revived
        size[station] += revived
        return

    if what == TAKE:
        sign, at_hand, ebikes_at_hand = -1, bikes[station], ebikes[station]
        moved = max(0, min(amount, at_hand, room - loads[carrier]))
    else:
        sign, at_hand, ebikes_at_hand = 1, loads[carrier], ebike_loads[carrier]
        moved = max(0, min(amount, at_hand, size[station] - bikes[station]))
        tally[MOVED, station] += moved
    if electric == EITHER_KIND:
        electric = round(moved * ebikes_at_hand / max(at_hand, 1))
    electric = max(min(electric, moved, ebikes_at_hand), moved - (at_hand - ebikes_at_hand))

    change = sign * moved
    bikes[station] += change
    loads[carrier] -= change
    ebikes[station] += sign * electric
    ebike_loads[carrier] -= sign * electric
    # Summed over the stations, this is what the carriers have gained.
    tally[STRANDED, station] -= change
    if len(batteries.level):
        aboard = 2 * len(bikes) + carrier
        charge.carry(batteries, station if what == TAKE else aboard, aboard if what == TAKE else station, electric)


@inlined
def _walk_to_stand_ins(
    start: int, end: int, reluctance: float, behaviour: Behaviour, stand_in: Ints, stand_in_m: Floats, tally: Floats
) -> float:
    """Counts a new rider, and gives the metres that closed or moved stations make them walk, or -1 if they will not.

    A place whose station is gone fails the rider as an empty or full one does, so closing it can never look good.
    """
    walk_m, is_lost = 0.0, False
    for place, failure in ((start, NO_BIKE), (end, NO_DOCK)):
        if place != NOWHERE and stand_in_m[place] > 0 and not is_lost:
            share = behaviour.walk_share + (1 - behaviour.walk_share) * max(0.0, 1 - stand_in_m[place] / NEXT_DOOR_M)
            is_lost = stand_in_m[place] >= behaviour.walk_m or reluctance >= share
            tally[failure, place] += is_lost or stand_in[place] != place
            walk_m += stand_in_m[place]

    if start != NOWHERE:
        tally[RIDERS, start] += 1
        tally[LOST, start] += is_lost
    return -1.0 if is_lost else walk_m


@inlined
def _count_outage(
    station: int,
    now: float,
    hours: tuple[float, float],
    bikes: Ints,
    ebikes: Ints,
    size: Ints,
    nominal: Ints,
    since: Floats,
    tally: Floats,
) -> None:
    """Adds the time since the station last changed. It must be called before each change of its bikes or size."""
    seconds = max(0.0, min(now, hours[1]) - max(since[station], hours[0]))
    if bikes[station] == 0:
        tally[EMPTY_S, station] += seconds
    if bikes[station] >= size[station]:
        tally[FULL_S, station] += seconds
    if ebikes[station] == 0:
        tally[NO_EBIKE_S, station] += seconds
    if bikes[station] > nominal[station]:
        tally[OVERFLOW_S, station] += seconds * (bikes[station] - nominal[station])
    since[station] = now


@inlined
def _better_stocked(station: int, for_a_bike: bool, nearest: Indices, metres: Floats, bikes: Ints, size: Ints) -> int:
    """If the station has few, the rank of the neighbour with most bikes, or docks, and of those the nearest."""
    own = bikes[station] if for_a_bike else size[station] - bikes[station]
    best, most = NOWHERE, own + BETTER_BY - 1
    for rank in range(nearest.shape[1] if own <= FEW else 0):
        if metres[station, rank] >= LOOKS_WITHIN_M:
            break
        other = nearest[station, rank]
        stock = bikes[other] if for_a_bike else size[other] - bikes[other]
        if stock > most:
            best, most = rank, stock
    return best


@inlined
def _nearest_with(
    a_bike: bool, station: int, within_m: float, nearest: Indices, metres: Floats, bikes: Ints, size: Ints
) -> int:
    """The rank of the nearest neighbour with a bike, or with a dock. Riders see this in their app."""
    for rank in range(nearest.shape[1]):
        other = nearest[station, rank]
        if a_bike and metres[station, rank] >= within_m:
            break
        if bikes[other] > 0 if a_bike else bikes[other] < size[other]:
            return rank
    return NOWHERE


@inlined
def _rise(heap: Ints, due: Floats, at: int, rider: int, due_s: float) -> None:
    """Put a rider into a gap in the heap, or above it. Of two that are due at once, the earlier rider goes first."""
    while at:
        parent = (at - 1) >> 1
        if due[parent] < due_s or (due[parent] == due_s and heap[parent] < rider):
            break
        heap[at], due[at], at = heap[parent], due[parent], parent
    heap[at], due[at] = rider, due_s


@inlined
def _pop(heap: Ints, due: Floats, counters: Ints) -> int:
    """Take the first rider off the heap.

    The gap sinks all the way, which needs no branch that could be mispredicted, and the last entry rises from there.
    """
    counters[UNDER_WAY] -= 1
    first, count, at = heap[0], counters[UNDER_WAY], 0
    while 2 * at + 2 < count:
        child = 2 * at + 1
        if due[child + 1] == due[child]:
            child += heap[child + 1] < heap[child]
        else:
            child += due[child + 1] < due[child]
        heap[at], due[at], at = heap[child], due[child], child
    if 2 * at + 1 < count:
        heap[at], due[at], at = heap[2 * at + 1], due[2 * at + 1], 2 * at + 1
    if count:
        _rise(heap, due, at, heap[count], due[count])
    return int(first)
