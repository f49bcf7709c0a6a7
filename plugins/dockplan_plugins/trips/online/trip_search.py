"""The search among one rider's trips, which every online method uses."""

import numpy as np

from dockplan import compiled
from dockplan.arrays import Floats, Ints
from dockplan_plugins.trips.model import NONE
from dockplan_plugins.trips.online.problem import Requests
from dockplan_plugins.trips.ride_times import ride_s


@compiled
def cheapest_trip(requests: Requests, rider: int, free: Ints, price: Floats) -> tuple[int, int, float]:
    """The rider's options with a bike and a dock that take the least time, with the items' prices added.

    It gives the two options and that cost, or NONE twice and infinity. Of equal trips, the nearer stations win. A ride
    from a station to itself takes forever, so it is never chosen.
    """
    start, end, stations = requests.start, requests.end, requests.rides.stations
    best_start, best_end, least = NONE, NONE, np.inf
    for i in range(start.first[rider], start.first[rider + 1]):
        a = start.station[i]
        if free[a] > 0:
            for j in range(end.first[rider], end.first[rider + 1]):
                b = end.station[j]
                cost = start.walk_s[i] + ride_s(requests.rides, a, b) + end.walk_s[j] + price[a] + price[stations + b]
                if cost < least and free[stations + b] > 0:
                    best_start, best_end, least = i, j, cost
    return best_start, best_end, least


@compiled
def seconds_taken(requests: Requests, low: int, high: int, free: Ints) -> tuple[float, float]:
    """By the riders served: with the trips chosen, and with the quickest that each could have had."""
    chosen, quickest, no_price = 0.0, 0.0, np.zeros(len(free))
    for rider in range(low, high):
        i, j = requests.choice[rider, 0], requests.choice[rider, 1]
        if i != NONE:
            chosen += (
                requests.start.walk_s[i]
                + ride_s(requests.rides, requests.start.station[i], requests.end.station[j])
                + requests.end.walk_s[j]
            )
            quickest += cheapest_trip(requests, rider, free, no_price)[2]
    return chosen, quickest


@compiled
def choose_greedily(requests: Requests, low: int, high: int, left: Ints, price: Floats) -> None:
    """Riders with no trip yet take their cheapest in turn. Each is taken from `left`, which never goes below 0."""
    for rider in range(low, high):
        if requests.choice[rider, 0] == NONE:
            i, j, _ = cheapest_trip(requests, rider, left, price)
            if i != NONE:
                requests.choice[rider, 0], requests.choice[rider, 1] = i, j
                left[requests.start.station[i]] -= 1
                left[requests.rides.stations + requests.end.station[j]] -= 1
