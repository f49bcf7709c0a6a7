"""The stations' unpromised bikes and docks as time goes by, and the promises that take from them."""

from typing import NamedTuple

import numpy as np

from dockplan import compiled
from dockplan.arrays import Floats, Ints
from dockplan_plugins.trips.model import (
    FAR_FROM_DESTINATION,
    FAR_FROM_ORIGIN,
    NEITHER,
    NO_BIKE,
    NO_DOCK,
    NONE,
    SAME_STATION,
)
from dockplan_plugins.trips.online.problem import Requests
from dockplan_plugins.trips.ride_times import ride_s


class Inventory(NamedTuple):
    """Items are each station's bikes, and then each station's docks."""

    free: Ints
    coming: Ints
    """What trips under way will free."""
    due_s: Floats
    due_item: Ints
    """A heap of those, from index 1. `due_item[0]` is its size."""


def new_inventory(bikes: Ints, docks: Ints) -> Inventory:
    # Each trip under way holds a bike, and will free two things.
    free, longest = np.concatenate([bikes, docks]), 2 * int(bikes.sum()) + 2
    return Inventory(free, np.zeros_like(free), np.zeros(longest), np.zeros(longest, np.int64))


@compiled
def release_due(inventory: Inventory, now_s: float) -> None:
    """Frees the docks left and the bikes returned by now, by popping a binary min-heap on `due_s`.

    For each item, `coming` is always the number of its entries in the heap.
    """
    free, coming, due_s, due_item = inventory
    while due_item[0] and due_s[1] <= now_s:
        free[due_item[1]] += 1
        coming[due_item[1]] -= 1

        last, at = due_item[0], 1
        due_item[0] -= 1
        while 2 * at < last:
            child = 2 * at + (2 * at + 1 < last and due_s[2 * at + 1] < due_s[2 * at])
            if due_s[child] >= due_s[last]:
                break
            due_s[at], due_item[at], at = due_s[child], due_item[child], child
        due_s[at], due_item[at] = due_s[last], due_item[last]


@compiled
def _schedule_release(inventory: Inventory, when_s: float, item: int) -> None:
    """Pushes on the heap an item that will be free at `when_s`. No parent is due later than its children."""
    _, coming, due_s, due_item = inventory
    coming[item] += 1
    due_item[0] += 1

    at = due_item[0]
    while at > 1 and due_s[at // 2] > when_s:
        due_s[at], due_item[at], at = due_s[at // 2], due_item[at // 2], at // 2
    due_s[at], due_item[at] = when_s, item


@compiled
def reserve(inventory: Inventory, requests: Requests, low: int, high: int, release: bool) -> None:
    """Reserves what these riders were given, and says why the others got nothing.

    The choices must fit in `inventory.free`. With `release`, the start's dock comes free at the pick-up and the bike at
    the return. Reasons are judged after all the reservations, by what is then left.
    """
    stations = requests.rides.stations

    for rider in range(low, high):
        if requests.choice[rider, 0] != NONE:
            a, b = requests.start.station[requests.choice[rider, 0]], requests.end.station[requests.choice[rider, 1]]
            inventory.free[a] -= 1
            inventory.free[stations + b] -= 1
            if release:
                pickup_s = requests.planned_s[rider] + requests.start.walk_s[requests.choice[rider, 0]]
                _schedule_release(inventory, pickup_s, stations + a)
                _schedule_release(inventory, pickup_s + ride_s(requests.rides, a, b), int(b))

    for rider in range(low, high):
        if requests.choice[rider, 0] == NONE:
            requests.reason[rider] = _reason(requests, rider, inventory.free)


@compiled
def _reason(requests: Requests, rider: int, free: Ints) -> int:
    """Why a rider has no trip, given what is free at the stations in range."""
    starts = requests.start.station[requests.start.first[rider] : requests.start.first[rider + 1]]
    ends = requests.end.station[requests.end.first[rider] : requests.end.first[rider + 1]]
    if not len(starts) or not len(ends):
        return FAR_FROM_DESTINATION if len(starts) else FAR_FROM_ORIGIN

    bikes = docks = 0
    for station in starts:
        bikes += free[station]
    for station in ends:
        docks += free[requests.rides.stations + station]

    if (bikes and docks) or (len(starts) == len(ends) == 1 and starts[0] == ends[0]):
        return SAME_STATION
    return NO_DOCK if bikes else NO_BIKE if docks else NEITHER
