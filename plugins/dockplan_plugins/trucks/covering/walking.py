"""One stage of annealing over a ring of all the calls, in which each copy of the depot starts a new truck.

Every move swaps two stretches of the ring, perhaps turned round. Its change in distance takes a few look-ups, which
turns most moves down. The rest pay a fine for each bike that would not fit, so the search can cross overloaded plans.
"""

from typing import NamedTuple

import numpy as np

from dockplan_plugins.trucks.arrays import Dice, Floats, Ints
from dockplan_plugins.trucks.chance import allowance, below, early
from dockplan_plugins.trucks.covering.task import DEPOT, Task
from dockplan_plugins.trucks.kernels import kernel, part

_LOW, _HIGH, _EXCESS = range(3)
# A minute over the shift is fined like a bike too many.
_LATE_S_A_BIKE = 60.0
# These keep the plan feasible about four fifths of the time.
_FINE_RISES, _FINE_FALLS = 1.03, 0.993


class Ring(NamedTuple):
    calls: Ints
    """With the depot at both ends."""
    position: Ints
    depots: Ints
    """The positions of the depot's copies."""
    behind: Ints
    ahead: Ints
    """For the leg after each position: the least and most load that suit the truck's earlier calls, or its later ones,
    and how many bikes did not fit there even so."""
    since_s: Floats
    until_s: Floats
    """The truck's time up to and from each position."""
    twist: Floats
    """How much longer the ring up to each position is when driven backward."""
    draft: Ints
    best: Ints


def new_ring(task: Task, calls: Ints) -> Ring:
    size = len(calls)
    return Ring(
        calls.copy(),
        np.zeros(len(task.loaded), np.int64),
        np.flatnonzero(calls == DEPOT),
        np.zeros((size, 3), np.int64),
        np.zeros((size, 3), np.int64),
        np.zeros(size),
        np.zeros(size),
        np.zeros(size),
        calls.copy(),
        calls.copy(),
    )


@kernel
def walk(
    task: Task, near: Ints, ring: Ring, dice: Dice, moves: int, heat: float, fine: float, record: float
) -> tuple[float, float, float]:
    """Gives the mean cost, the fine as it now stands, and the record, whose plan is in `ring.best`."""
    calls, last = ring.calls, len(ring.calls) - 1
    _index(task, ring, 1, last)
    metres = 0.0
    for k in range(last):
        metres += task.metres[calls[k], calls[k + 1]]
    excess = _excess(task, ring, calls, 1, last, np.inf)
    total = 0.0
    for move in range(moves):
        total += metres + fine * excess
        if move % 256 == 0:
            fine = min(max(fine * (_FINE_FALLS if excess == 0 else _FINE_RISES), heat / 4), 1000 * heat)
        a, b, c, d, turn_first, turn_second = _propose(near, ring, dice)
        if not 0 < a <= b <= c <= d <= last or a == d:
            continue
        longer = _longer(task, ring, a, b, c, d, turn_first, turn_second)
        spare = allowance(dice, heat) - longer
        if spare + fine * excess < 0:
            continue
        before = _excess(task, ring, calls, a, d, np.inf) if excess else 0.0
        if spare + fine * before < 0:
            continue
        for k in range(d - c):
            ring.draft[a + k] = calls[d - 1 - k if turn_second else c + k]
        for k in range(c - b):
            ring.draft[a + d - c + k] = calls[b + k]
        for k in range(b - a):
            ring.draft[a + d - b + k] = calls[b - 1 - k if turn_first else a + k]
        after = _excess(task, ring, ring.draft, a, d, before + spare / fine)
        if after > before + spare / fine:
            continue
        for k in range(a, d):
            calls[k] = ring.draft[k]
        _index(task, ring, a, d)
        metres, excess = metres + longer, excess + after - before
        if excess == 0 and metres < record - 1e-6:
            record = metres
            for k in range(last):
                ring.best[k] = calls[k]
    return total / max(moves, 1), fine, record


@part
def _propose(near: Ints, ring: Ring, dice: Dice) -> tuple[int, int, int, int, bool, bool]:
    """Stretches [a, b) and [c, d) to swap, and whether to turn each round. A call comes next to one near it."""
    call = 1 + below(dice, len(near) - 1)
    one, other = ring.position[call], _beside(near, ring, dice, call)
    if below(dice, 2):
        one, other = other, one
    # The ring is to go from `one` straight to `other`.
    kind = below(dice, 14)
    if kind >= 10:
        # A double bridge: two such joins, each anywhere, which keeps the loads between them if the stretches balance.
        call = 1 + below(dice, len(near) - 1)
        first, second = ring.position[call] + 1, _beside(near, ring, dice, call)
        a, c, b, d = min(one + 1, other), max(one + 1, other), min(first, second), max(first, second)
        return (a, b, c, d, False, False) if a < b else (b, a, d, c, False, False)
    if kind == 0:
        shift = below(dice, 2)
        a, b = min(one, other) + shift, max(one, other) + shift
        return a, b, b, b, True, False
    turned, other_turned = below(dice, 4) == 0, below(dice, 4) == 0
    if kind == 1:
        # Two trucks exchange the rest of their routes.
        start, stop = other, _next_depot(ring, other)
        gap, gap_end, turned, other_turned = one + 1, _next_depot(ring, one + 1), False, False
    else:
        after = below(dice, 2) == 0
        moving, fixed = (other, one + 1) if after else (one, other)
        onward = after != turned
        length = 1 + early(dice, 3 if kind < 5 else 12)
        if kind > 7 and 0 < fixed < len(ring.calls):
            # The stretch's other end is chosen to suit its new neighbour too.
            far = _beside(near, ring, dice, ring.calls[fixed if after else fixed - 1])
            length = 1 + (far - moving if onward else moving - far)
        start, stop = (moving, moving + length) if onward else (moving + 1 - length, moving + 1)
        returned = 1 + early(dice, 3 if kind < 5 else 12) if kind < 8 and below(dice, 2) else 0
        gap, gap_end = (fixed, fixed + returned) if after else (fixed - returned, fixed)
    if start < gap:
        return start, stop, gap, gap_end, turned, other_turned
    return gap, gap_end, start, stop, other_turned, turned


@part
def _beside(near: Ints, ring: Ring, dice: Dice, call: int) -> int:
    found = near[call, early(dice, near.shape[1])]
    if found == DEPOT or below(dice, 16) == 0:
        return int(ring.depots[below(dice, len(ring.depots))])
    return int(ring.position[found])


@part
def _next_depot(ring: Ring, position: int) -> int:
    for depot in range(len(ring.depots)):
        if ring.depots[depot] >= position:
            return int(ring.depots[depot])
    return -1


@part
def _longer(task: Task, ring: Ring, a: int, b: int, c: int, d: int, turn_first: bool, turn_second: bool) -> float:
    calls, metres = ring.calls, task.metres
    here = calls[a - 1]
    change = -metres[calls[d - 1], calls[d]]
    for start, stop, turned in ((c, d, turn_second), (b, c, False), (a, b, turn_first)):
        if stop > start:
            change += metres[here, calls[stop - 1 if turned else start]] - metres[calls[start - 1], calls[start]]
            change += ring.twist[stop - 1] - ring.twist[start] if turned else 0.0
            here = calls[start if turned else stop - 1]
    return float(change + metres[here, calls[d]])


@part
def _carry(low: int, high: int, loaded: int, capacity: int) -> tuple[int, int, int]:
    """The possible loads after a call, and how many bikes do not fit at best."""
    low, high = low + loaded, high + loaded
    return min(max(low, 0), capacity), max(min(high, capacity), 0), max(low - capacity, 0) + max(-high, 0)


@part
def _late(task: Task, seconds: float) -> int:
    return int((seconds - task.shift_s) / _LATE_S_A_BIKE) + 1 if seconds > task.shift_s else 0


@part
def _excess(task: Task, ring: Ring, calls: Ints, start: int, stop: int, most: float) -> float:
    """Of the trucks that touch [start, stop), with these calls there. It gives up once past `most`."""
    low, high, excess = ring.behind[start - 1, _LOW], ring.behind[start - 1, _HIGH], ring.behind[start - 1, _EXCESS]
    for k in range(start, stop):
        if calls[k] == DEPOT:
            low, high = 0, task.capacity
        else:
            low, high, over = _carry(low, high, task.loaded[calls[k]], task.capacity)
            excess += over
            if excess > most:
                return float(excess)
    excess += ring.ahead[stop - 1, _EXCESS]
    excess += max(0, low - ring.ahead[stop - 1, _HIGH], ring.ahead[stop - 1, _LOW] - high)
    if task.shift_s < np.inf and excess <= most:
        clock, here = ring.since_s[start - 1], ring.calls[start - 1]
        for k in range(start, stop):
            clock, here = clock + task.seconds[here, calls[k]], calls[k]
            if here == DEPOT:
                clock, excess = 0.0, excess + _late(task, clock)
        excess += _late(task, clock + task.seconds[here, ring.calls[stop]] + ring.until_s[stop])
    return float(excess)


@part
def _index(task: Task, ring: Ring, start: int, stop: int) -> None:
    """Brings the tables up to date after a change to [start, stop)."""
    calls, behind, ahead, timed = ring.calls, ring.behind, ring.ahead, task.shift_s < np.inf
    depot = 0
    while ring.depots[depot] < start:
        depot += 1
    for k in range(start, stop):
        ring.position[calls[k]] = k
        if calls[k] == DEPOT:
            ring.depots[depot] = k
            depot += 1
    twist = ring.twist[stop]
    for k in range(start, stop + 1):
        ring.twist[k] = ring.twist[k - 1] + task.metres[calls[k], calls[k - 1]] - task.metres[calls[k - 1], calls[k]]
    shift = ring.twist[stop] - twist
    for k in range(stop + 1, len(calls) if shift else 0):
        ring.twist[k] += shift

    behind[0, _HIGH] = task.capacity
    for k in range(start, len(calls)):
        if calls[k] == DEPOT:
            behind[k, _LOW], behind[k, _HIGH], behind[k, _EXCESS], ring.since_s[k] = 0, task.capacity, 0, 0.0
            if k >= stop:
                break
            continue
        low, high, over = _carry(behind[k - 1, _LOW], behind[k - 1, _HIGH], task.loaded[calls[k]], task.capacity)
        over += behind[k - 1, _EXCESS]
        if timed:
            ring.since_s[k] = ring.since_s[k - 1] + task.seconds[calls[k - 1], calls[k]]
        elif k >= stop and (behind[k, _LOW], behind[k, _HIGH], behind[k, _EXCESS]) == (low, high, over):
            break
        behind[k, _LOW], behind[k, _HIGH], behind[k, _EXCESS] = low, high, over
    for k in range(stop, 0, -1):
        if calls[k] == DEPOT:
            ahead[k - 1, _LOW], ahead[k - 1, _HIGH], ahead[k - 1, _EXCESS], ring.until_s[k] = 0, task.capacity, 0, 0.0
            if k < start:
                break
            continue
        low, high, over = _carry(ahead[k, _LOW], ahead[k, _HIGH], -task.loaded[calls[k]], task.capacity)
        over += ahead[k, _EXCESS]
        if timed:
            ring.until_s[k] = ring.until_s[k + 1] + task.seconds[calls[k], calls[k + 1]]
        elif k < start and (ahead[k - 1, _LOW], ahead[k - 1, _HIGH], ahead[k - 1, _EXCESS]) == (low, high, over):
            break
        ahead[k - 1, _LOW], ahead[k - 1, _HIGH], ahead[k - 1, _EXCESS] = low, high, over
