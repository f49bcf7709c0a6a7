"""Each rider's best few trips when bikes and docks have prices.

Prices are one array: every station's bike price, then every station's dock price. A trip's surplus is its
value less the price of its bike and its dock.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dockplan import compiled, side_by_side
from dockplan.arrays import Floats, Indices, Ints
from dockplan_plugins.trips.offline.problem import TripProblem, rider_blocks, trip_value
from dockplan_plugins.trips.ride_times import ride_s


class Candidates(NamedTuple):
    """Trips, grouped by rider and best first."""

    rider: Ints
    trip: Ints
    """(start option, end option) rows."""
    bike: Indices
    dock: Indices
    """Positions in the price array."""
    value: Floats
    surplus: Floats


def candidate_trips(problem: TripProblem, prices: Floats, most: int, slack: float) -> tuple[Candidates, float]:
    """Up to `most` trips a rider, and the sum of every rider's best surplus.

    A trip is listed if it would be the rider's choice were it quicker by the share `slack`.
    """

    def scan(block: tuple[int, int]) -> tuple[float, tuple[NDArray[Any], ...]]:
        low, high = block
        room = (high - low) * most
        columns = np.empty(room, np.int64), np.empty((room, 2), np.int64), np.empty(room), np.empty(room)
        count, gain = _scan_riders(problem, prices, most, slack, low, high, *columns)
        return gain, tuple(column[:count] for column in columns)

    gains, lists = zip(*side_by_side(scan, list(rider_blocks(problem))), strict=True)
    rider, trip, values, surplus = (np.concatenate(column) for column in zip(*lists, strict=True))
    bike = problem.start.station[trip[:, 0]]
    dock = problem.end.station[trip[:, 1]] + np.int32(problem.rides.stations)
    return Candidates(rider, trip, bike, dock, values, surplus), sum(gains)


@compiled
def _scan_riders(
    problem: TripProblem,
    prices: Floats,
    most: int,
    slack: float,
    low: int,
    high: int,
    riders: Ints,
    trips: Ints,
    values: Floats,
    surplus: Floats,
) -> tuple[int, float]:
    """The Lagrangian subproblem for these riders. It gives how many trips it listed, and the sum of the best surpluses.

    A rider's `held` trips lie from `count` on, kept best first by insertion. `floor` is the surplus that a trip must
    beat, and only rises. An option is skipped if its quickest trip at the other end's lowest price would not beat it,
    so the best trip is never missed and the bound is exact.
    """
    start, end, rides, reward = problem
    stations = rides.stations
    count, gains = 0, 0.0
    viable_ends = np.empty(stations, np.int64)

    for rider in range(low, high):
        cheapest_bike, quickest_s = np.inf, np.inf
        for i in range(start.first[rider], start.first[rider + 1]):
            if start.stock[start.station[i]] > 0:
                cheapest_bike = min(cheapest_bike, prices[start.station[i]])
                quickest_s = min(quickest_s, start.quickest_s[i])
        if quickest_s == np.inf:
            continue

        margin = slack * (quickest_s if reward else 1 / quickest_s)
        held, floor = 0, -margin

        # The end options that could be in a listed trip.
        ends, cheapest_dock = 0, np.inf
        for j in range(end.first[rider], end.first[rider + 1]):
            price = prices[stations + end.station[j]]
            if end.stock[end.station[j]] > 0 and trip_value(end.quickest_s[j], reward) - cheapest_bike - price > floor:
                viable_ends[ends] = j
                ends += 1
                cheapest_dock = min(cheapest_dock, price)

        for i in range(start.first[rider], start.first[rider + 1]):
            a = start.station[i]
            if start.stock[a] <= 0 or trip_value(start.quickest_s[i], reward) - prices[a] - cheapest_dock <= floor:
                continue
            for position in range(ends):
                j = viable_ends[position]
                b = end.station[j]
                its_value = trip_value(start.walk_s[i] + ride_s(rides, a, b) + end.walk_s[j], reward)
                its_surplus = its_value - prices[a] - prices[stations + b]
                if its_surplus <= floor or a == b:
                    continue

                held = min(held + 1, most)
                k = count + held - 1
                while k > count and surplus[k - 1] < its_surplus:
                    trips[k, 0], trips[k, 1] = trips[k - 1, 0], trips[k - 1, 1]
                    values[k], surplus[k] = values[k - 1], surplus[k - 1]
                    k -= 1
                trips[k, 0], trips[k, 1], values[k], surplus[k] = i, j, its_value, its_surplus

                floor = max(floor, surplus[count] - margin)
                if held == most:
                    floor = max(floor, surplus[count + held - 1])

        if held:
            gains += max(surplus[count], 0.0)
            while surplus[count + held - 1] < surplus[count] - margin:
                held -= 1
            for k in range(count, count + held):
                riders[k] = rider
            count += held
    return count, gains
