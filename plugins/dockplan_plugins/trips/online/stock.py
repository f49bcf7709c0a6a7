"""The stations' unpromised bikes and docks as time goes by, and the promises that take from them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dockplan import compiled
from dockplan_plugins.trips.problem import NONE, Floats, Ints

FAR_FROM_ORIGIN, FAR_FROM_DESTINATION, NO_BIKE, NO_DOCK, NEITHER, SAME_STATION = range(6)


class Stock(NamedTuple):
    """Items are each station's bikes, and then each station's docks."""

    free: Ints
    coming: Ints
    """What trips under way will free."""
    due_s: Floats
    due_item: Ints
    """A heap of those, from index 1. `due_item[0]` is its size."""


class Options(NamedTuple):
    """One end of all trips. Rider r has the options `first[r]` up to `first[r + 1]`, nearest first."""

    first: Ints
    station: NDArray[np.int32]
    walk_s: Floats


class Asks(NamedTuple):
    start: Options
    end: Options
    ride_s: Floats
    planned_s: Floats
    """When each rider is answered."""
    choice: Ints
    """(riders, 2): the options chosen, or NONE."""
    reason: Ints


def new_stock(bikes: Ints, docks: Ints) -> Stock:
    # Each trip under way holds a bike, and will free two things.
    free, longest = np.concatenate([bikes, docks]), 2 * int(bikes.sum()) + 2
    return Stock(free, np.zeros_like(free), np.zeros(longest), np.zeros(longest, np.int64))


@compiled
def catch_up(stock: Stock, now_s: float) -> None:
    """Frees the docks left and the bikes returned by now."""
    free, coming, due_s, due_item = stock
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
def _expect(stock: Stock, when_s: float, item: int) -> None:
    _, coming, due_s, due_item = stock
    coming[item] += 1
    due_item[0] += 1
    at = due_item[0]
    while at > 1 and due_s[at // 2] > when_s:
        due_s[at], due_item[at], at = due_s[at // 2], due_item[at // 2], at // 2
    due_s[at], due_item[at] = when_s, item


@compiled
def promise(stock: Stock, asks: Asks, low: int, high: int, release: bool) -> None:
    """Reserves what these riders were given, and says why the others got nothing."""
    stations = len(asks.ride_s)
    for rider in range(low, high):
        if asks.choice[rider, 0] != NONE:
            a, b = asks.start.station[asks.choice[rider, 0]], asks.end.station[asks.choice[rider, 1]]
            stock.free[a] -= 1
            stock.free[stations + b] -= 1
            if release:
                pickup_s = asks.planned_s[rider] + asks.start.walk_s[asks.choice[rider, 0]]
                _expect(stock, pickup_s, stations + a)
                _expect(stock, pickup_s + asks.ride_s[a, b], int(b))
    for rider in range(low, high):
        if asks.choice[rider, 0] == NONE:
            asks.reason[rider] = _reason(asks, rider, stock.free)


@compiled
def _reason(asks: Asks, rider: int, free: Ints) -> int:
    starts = asks.start.station[asks.start.first[rider] : asks.start.first[rider + 1]]
    ends = asks.end.station[asks.end.first[rider] : asks.end.first[rider + 1]]
    if not len(starts) or not len(ends):
        return FAR_FROM_DESTINATION if len(starts) else FAR_FROM_ORIGIN
    bikes = docks = 0
    for station in starts:
        bikes += free[station]
    for station in ends:
        docks += free[len(asks.ride_s) + station]
    if (bikes and docks) or (len(starts) == len(ends) == 1 and starts[0] == ends[0]):
        return SAME_STATION
    return NO_DOCK if bikes else NO_BIKE if docks else NEITHER


@compiled
def cheapest(asks: Asks, rider: int, free: Ints, price: Floats) -> tuple[int, int, float]:
    """The rider's options with a bike and a dock that take the least time, with the items' prices added."""
    start, end, stations = asks.start, asks.end, len(asks.ride_s)
    best_start, best_end, least = NONE, NONE, np.inf
    for i in range(start.first[rider], start.first[rider + 1]):
        a = start.station[i]
        if free[a] > 0:
            for j in range(end.first[rider], end.first[rider + 1]):
                b = end.station[j]
                cost = start.walk_s[i] + asks.ride_s[a, b] + end.walk_s[j] + price[a] + price[stations + b]
                if cost < least and free[stations + b] > 0:
                    best_start, best_end, least = i, j, cost
    return best_start, best_end, least


@compiled
def seconds_taken(asks: Asks, low: int, high: int, free: Ints) -> tuple[float, float]:
    """By the riders served: with the trips chosen, and with the quickest that each could have had."""
    chosen, quickest, no_price = 0.0, 0.0, np.zeros(len(free))
    for rider in range(low, high):
        i, j = asks.choice[rider, 0], asks.choice[rider, 1]
        if i != NONE:
            chosen += (
                asks.start.walk_s[i] + asks.ride_s[asks.start.station[i], asks.end.station[j]] + asks.end.walk_s[j]
            )
            quickest += cheapest(asks, rider, free, no_price)[2]
    return chosen, quickest


@compiled
def choose_in_turn(asks: Asks, low: int, high: int, left: Ints, price: Floats) -> None:
    """Riders with no trip yet take their cheapest from what is `left`."""
    for rider in range(low, high):
        if asks.choice[rider, 0] == NONE:
            i, j, _ = cheapest(asks, rider, left, price)
            if i != NONE:
                asks.choice[rider, 0], asks.choice[rider, 1] = i, j
                left[asks.start.station[i]] -= 1
                left[len(asks.ride_s) + asks.end.station[j]] -= 1
