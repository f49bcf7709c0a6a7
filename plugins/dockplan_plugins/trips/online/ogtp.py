"""The method `ogtp`: Online Group Trip Planning (Mu et al., Algorithm 2)."""

import numpy as np

from dockplan import compiled
from dockplan.arrays import Ints
from dockplan_plugins.trips.model import NONE
from dockplan_plugins.trips.online.problem import Requests
from dockplan_plugins.trips.online.trip_search import cheapest_trip, choose_greedily


@compiled
def ogtp(free: Ints, requests: Requests, low: int, high: int, increment_s: float, threshold_s: float) -> None:
    """Riders take their cheapest trips. A conflict undoes those through the exhausted station and raises its cost.

    `left` is always `free` less the choices made, and never below 0. Every conflict raises a cost, so either the
    conflicts end or a cost passes `threshold_s`, after which the rest choose greedily.
    """
    left, price, stations, choice = free.copy(), np.zeros(len(free)), requests.rides.stations, requests.choice
    conflict = True
    while conflict:
        conflict = False
        for rider in [rider for rider in range(low, high) if choice[rider, 0] == NONE]:
            i, j, _ = cheapest_trip(requests, rider, free, price)
            if i == NONE:
                continue

            bike, dock = requests.start.station[i], stations + requests.end.station[j]
            no_bike, no_dock = left[bike] == 0, left[dock] == 0
            if not (no_bike or no_dock):
                choice[rider, 0], choice[rider, 1] = i, j
                left[bike] -= 1
                left[dock] -= 1
                continue

            conflict = True
            for other in range(low, high):
                if choice[other, 0] != NONE:
                    its_bike = requests.start.station[choice[other, 0]]
                    its_dock = stations + requests.end.station[choice[other, 1]]
                    if (no_bike and its_bike == bike) or (no_dock and its_dock == dock):
                        choice[other, 0] = choice[other, 1] = NONE
                        left[its_bike] += 1
                        left[its_dock] += 1

            price[bike] += increment_s * no_bike
            price[dock] += increment_s * no_dock
            if max(price[bike], price[dock]) > threshold_s:
                choose_greedily(requests, low, high, left, np.zeros(len(free)))
                return
