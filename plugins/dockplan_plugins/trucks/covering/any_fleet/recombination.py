"""Recombines good plans into a better one: a beam search over the legs that a few of them drive.

Replicas often end on plans that are all nearly the shortest, and that between them hold every leg of the shortest.

It is a labelling dynamic program that keeps only the labels of least bound at each step, and is not from the papers. A
label is the start of a plan: the clients served, the last of them, and the range of loads that its truck may have.
Every label fits the capacity and can be home within the shift, so any plan that comes out is feasible.
"""

from typing import NamedTuple

import numpy as np

from dockplan.arrays import Flags, Floats, Ints
from dockplan.jit import inlined, kernel
from dockplan_plugins.trucks.covering.any_fleet.problem import DEPOT, CoverProblem

# The columns of `Beam.ints`, and of `Beam.floats`.
_LAST, _LOW, _HIGH, _KEY, _PARENT, _NEW_TRUCK = range(6)
_METRES, _CLOCK, _BOUND = range(3)
# What the look-up of a label finds, if not the row of one that it dominates.
_NEW, _DOMINATED = -1, -2
_HASH_PRIME = 7919
_SUCCESSORS_A_LABEL = 8


class Legs(NamedTuple):
    """For each client, the clients that may follow or precede it, nearest first, and then -1."""

    successors: Ints
    predecessors: Ints
    keys: Ints
    """Random by client. Those of a set of clients add up to a hash of it."""


class Beam(NamedTuple):
    """Labels, a row each, all with the same number of clients served."""

    ints: Ints
    floats: Floats


def recombine(
    data: CoverProblem, tours: list[Ints], width: int, cutoff: float, rng: np.random.Generator
) -> Ints | None:
    """A giant tour shorter than `cutoff`, if one is found."""
    count = len(data.loaded)
    length = np.full((count, count), np.inf)
    for tour in tours:
        length[tour[:-1], tour[1:]] = data.metres[tour[:-1], tour[1:]]
    np.fill_diagonal(length, np.inf)
    legs = Legs(_sorted_legs(length), _sorted_legs(length.T), rng.integers(0, 2**50, count))

    beam = Beam(np.array([[DEPOT, 0, data.capacity, 0, 0, 0]]), np.zeros((1, 3)))
    served, steps = np.zeros((1, count), np.bool_), []
    for _ in range(count - 1):
        most_labels = _SUCCESSORS_A_LABEL * width + 2 * count
        grown = Beam(np.empty((most_labels, 6), np.int64), np.empty((most_labels, 3)))
        size = _expand(data, legs, beam, served, grown, np.full(2 * most_labels + 1, -1), cutoff)

        bound = grown.floats[:size, _BOUND]
        kept = np.argsort(bound, kind="stable")[: min(width, int((bound < cutoff).sum()))]
        if not len(kept):
            return None

        beam = Beam(grown.ints[kept], grown.floats[kept])
        served = served[beam.ints[:, _PARENT]]
        served[np.arange(len(served)), beam.ints[:, _LAST]] = True
        steps.append(beam.ints[:, [_LAST, _NEW_TRUCK, _PARENT]].astype(np.int32))

    # Follow the parents back from the best label.
    clients, row = [DEPOT], 0
    for step in reversed(steps):
        client, new_truck, row = step[row].tolist()
        clients += [client, DEPOT] if new_truck else [client]
    return np.array([DEPOT, *clients[::-1]])


def _sorted_legs(length: Floats) -> Ints:
    length = np.pad(length, ((0, 0), (0, 1)), constant_values=np.inf)
    order = np.argsort(length, axis=1, kind="stable")
    return np.where(np.isfinite(np.take_along_axis(length, order, axis=1)), order, -1)


@kernel
def _expand(data: CoverProblem, legs: Legs, beam: Beam, served: Flags, grown: Beam, slots: Ints, cutoff: float) -> int:
    """Extends each label by one client into `grown`, and gives the number of labels there.

    Of two with the same clients and the same last one, one dominates if it is no longer and allows all the other's
    loads. `slots` is a hash table of rows of `grown`, with linear probing, and is never full.
    """
    size = 0
    for row in range(len(served)):
        last = beam.ints[row, _LAST]
        for new_truck in range(2 if _may_go_home(legs, last) else 1):
            here = DEPOT if new_truck else last
            for column in range(len(legs.successors)):
                client = legs.successors[here, column]
                if client < 0 or size == len(grown.ints):
                    break
                if client == DEPOT or served[row, client]:
                    continue

                low = max(0, (0 if new_truck else beam.ints[row, _LOW]) + data.loaded[client])
                high = min(data.capacity, (data.capacity if new_truck else beam.ints[row, _HIGH]) + data.loaded[client])
                clock = (0.0 if new_truck else beam.floats[row, _CLOCK]) + data.seconds[here, client]
                if low > high or clock + data.seconds[client, DEPOT] > data.shift_s:
                    continue

                metres = beam.floats[row, _METRES] + data.metres[here, client] + new_truck * data.metres[last, DEPOT]
                key = beam.ints[row, _KEY] + legs.keys[client]
                slot, found, remaining = (key + _HASH_PRIME * client) % len(slots), _NEW, -1.0
                while slots[slot] >= 0 and found == _NEW:
                    other = slots[slot]
                    if grown.ints[other, _KEY] == key and grown.ints[other, _LAST] == client:
                        lower, higher = low - grown.ints[other, _LOW], high - grown.ints[other, _HIGH]
                        longer = metres - grown.floats[other, _METRES]
                        remaining = grown.floats[other, _BOUND] - grown.floats[other, _METRES]
                        if longer >= 0 and lower >= 0 and higher <= 0:
                            found = _DOMINATED
                        elif longer <= 0 and lower <= 0 and higher >= 0:
                            found = other
                    slot = (slot + 1) % len(slots)
                if found == _DOMINATED:
                    continue

                if remaining < 0:
                    remaining = _remaining_bound(data, legs, served, row, client)
                if metres + remaining >= cutoff:
                    continue

                if found == _NEW:
                    found = slots[slot] = size
                    size += 1
                ints, floats = grown.ints, grown.floats
                ints[found, _LAST], ints[found, _LOW], ints[found, _HIGH] = client, low, high
                ints[found, _KEY], ints[found, _PARENT], ints[found, _NEW_TRUCK] = key, row, new_truck
                floats[found, _METRES], floats[found, _CLOCK], floats[found, _BOUND] = metres, clock, metres + remaining
    return size


@inlined
def _may_go_home(legs: Legs, client: int) -> bool:
    column = 0
    while legs.successors[client, column] > DEPOT:
        column += 1
    return bool(legs.successors[client, column] == DEPOT)


@inlined
def _remaining_bound(data: CoverProblem, legs: Legs, served: Flags, row: int, last: int) -> float:
    """Half of the cheapest legs that are still open into and out of each remaining client."""
    total, home = 0.0, np.inf
    for client in range(1, len(legs.successors)):
        if served[row, client]:
            continue
        after = _first_open(legs.successors, served, row, client, last)
        before = DEPOT if client == last else _first_open(legs.predecessors, served, row, client, -1)
        if after < 0 or before < 0:
            return np.inf
        total += data.metres[client, after] + (0.0 if client == last else data.metres[before, client])
        home = min(home, data.metres[client, DEPOT])
    return (total + home) / 2


@inlined
def _first_open(lists: Ints, served: Flags, row: int, client: int, barred: int) -> int:
    for column in range(lists.shape[1]):
        other = lists[client, column]
        if other <= DEPOT or not (served[row, other] or other == barred):
            return int(other)
    return -1
