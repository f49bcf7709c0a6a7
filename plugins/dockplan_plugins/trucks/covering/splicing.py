"""Splices good plans into a better one: a beam search over the legs that a few of them drive.

Walkers often end on plans that are all nearly the shortest, and that between them hold every leg of the shortest.
"""

from typing import NamedTuple

import numpy as np

from dockplan_plugins.trucks.arrays import Flags, Floats, Ints
from dockplan_plugins.trucks.covering.task import DEPOT, Task
from dockplan_plugins.trucks.kernels import kernel, part

_LAST, _LOW, _HIGH, _KEY, _PARENT, _NEW_TRUCK = range(6)
_METRES, _CLOCK, _OUTLOOK = range(3)


class Legs(NamedTuple):
    """For each call, the calls that may follow or precede it, nearest first, and then -1."""

    onward: Ints
    backward: Ints
    keys: Ints
    """Random by call. Those of a set of calls add up to a name for it."""


class Beam(NamedTuple):
    """Beginnings of plans, all with the same number of calls."""

    whole: Ints
    real: Floats


def splice(task: Task, rings: list[Ints], width: int, record: float, rng: np.random.Generator) -> Ints | None:
    """A ring shorter than `record`, if one is found."""
    count = len(task.loaded)
    length = np.full((count, count), np.inf)
    for ring in rings:
        length[ring[:-1], ring[1:]] = task.metres[ring[:-1], ring[1:]]
    np.fill_diagonal(length, np.inf)
    legs = Legs(_listed(length), _listed(length.T), rng.integers(0, 2**50, count))
    beam = Beam(np.array([[DEPOT, 0, task.capacity, 0, 0, 0]]), np.zeros((1, 3)))
    made, steps = np.zeros((1, count), np.bool_), []
    for _ in range(count - 1):
        room = 8 * width + 2 * count
        grown = Beam(np.empty((room, 6), np.int64), np.empty((room, 3)))
        size = _grow(task, legs, beam, made, grown, np.full(2 * room + 1, -1), record)
        outlook = grown.real[:size, _OUTLOOK]
        kept = np.argsort(outlook, kind="stable")[: min(width, int((outlook < record).sum()))]
        if not len(kept):
            return None
        beam = Beam(grown.whole[kept], grown.real[kept])
        made = made[beam.whole[:, _PARENT]]
        made[np.arange(len(made)), beam.whole[:, _LAST]] = True
        steps.append(beam.whole[:, [_LAST, _NEW_TRUCK, _PARENT]].astype(np.int32))
    calls, row = [DEPOT], 0
    for step in reversed(steps):
        call, new_truck, row = step[row].tolist()
        calls += [call, DEPOT] if new_truck else [call]
    return np.array([DEPOT, *calls[::-1]])


def _listed(length: Floats) -> Ints:
    length = np.pad(length, ((0, 0), (0, 1)), constant_values=np.inf)
    order = np.argsort(length, axis=1, kind="stable")
    return np.where(np.isfinite(np.take_along_axis(length, order, axis=1)), order, -1)


@kernel
def _grow(task: Task, legs: Legs, beam: Beam, made: Flags, grown: Beam, slots: Ints, record: float) -> int:
    """Takes each beginning one call further. Of two that end alike, the shorter is kept. `slots` is a hash table."""
    size = 0
    for row in range(len(made)):
        last = beam.whole[row, _LAST]
        for new_truck in range(2 if _may_go_home(legs, last) else 1):
            here = DEPOT if new_truck else last
            for column in range(len(legs.onward)):
                call = legs.onward[here, column]
                if call < 0 or size == len(grown.whole):
                    break
                if call == DEPOT or made[row, call]:
                    continue
                low = max(0, (0 if new_truck else beam.whole[row, _LOW]) + task.loaded[call])
                high = min(task.capacity, (task.capacity if new_truck else beam.whole[row, _HIGH]) + task.loaded[call])
                clock = (0.0 if new_truck else beam.real[row, _CLOCK]) + task.seconds[here, call]
                if low > high or clock + task.seconds[call, DEPOT] > task.shift_s:
                    continue
                metres = beam.real[row, _METRES] + task.metres[here, call] + new_truck * task.metres[last, DEPOT]
                key = beam.whole[row, _KEY] + legs.keys[call]
                slot, found, rest = (key + 7919 * call) % len(slots), -1, -1.0
                while slots[slot] >= 0 and found == -1:
                    other = slots[slot]
                    if grown.whole[other, _KEY] == key and grown.whole[other, _LAST] == call:
                        lower, higher = low - grown.whole[other, _LOW], high - grown.whole[other, _HIGH]
                        longer = metres - grown.real[other, _METRES]
                        rest = grown.real[other, _OUTLOOK] - grown.real[other, _METRES]
                        if longer >= 0 and lower >= 0 and higher <= 0:
                            found = -2
                        elif longer <= 0 and lower <= 0 and higher >= 0:
                            found = other
                    slot = (slot + 1) % len(slots)
                if found == -2:
                    continue
                if rest < 0:
                    rest = _least_left(task, legs, made, row, call)
                if metres + rest >= record:
                    continue
                if found == -1:
                    found = slots[slot] = size
                    size += 1
                whole, real = grown.whole, grown.real
                whole[found, _LAST], whole[found, _LOW], whole[found, _HIGH] = call, low, high
                whole[found, _KEY], whole[found, _PARENT], whole[found, _NEW_TRUCK] = key, row, new_truck
                real[found, _METRES], real[found, _CLOCK], real[found, _OUTLOOK] = metres, clock, metres + rest
    return size


@part
def _may_go_home(legs: Legs, call: int) -> bool:
    column = 0
    while legs.onward[call, column] > DEPOT:
        column += 1
    return bool(legs.onward[call, column] == DEPOT)


@part
def _least_left(task: Task, legs: Legs, made: Flags, row: int, last: int) -> float:
    """Half of the cheapest legs that are still open into and out of each remaining call."""
    total, home = 0.0, np.inf
    for call in range(1, len(legs.onward)):
        if made[row, call]:
            continue
        after = _first_open(legs.onward, made, row, call, last)
        before = DEPOT if call == last else _first_open(legs.backward, made, row, call, -1)
        if after < 0 or before < 0:
            return np.inf
        total += task.metres[call, after] + (0.0 if call == last else task.metres[before, call])
        home = min(home, task.metres[call, DEPOT])
    return (total + home) / 2


@part
def _first_open(lists: Ints, made: Flags, row: int, call: int, barred: int) -> int:
    for column in range(lists.shape[1]):
        other = lists[call, column]
        if other <= DEPOT or not (made[row, other] or other == barred):
            return int(other)
    return -1
