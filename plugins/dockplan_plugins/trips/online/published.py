"""Mu et al.'s OMTP and OGTP."""

import numpy as np

from dockplan import compiled
from dockplan_plugins.trips.online.stock import Asks, Stock, catch_up, cheapest, choose_in_turn, promise
from dockplan_plugins.trips.problem import NONE, Ints


@compiled
def omtp(stock: Stock, asks: Asks, low: int, high: int, release: bool) -> None:
    """Each rider at once gets the quickest trip that has a bike and a dock."""
    no_price = np.zeros(len(stock.free))
    for rider in range(low, high):
        catch_up(stock, asks.planned_s[rider])
        asks.choice[rider, 0], asks.choice[rider, 1], _ = cheapest(asks, rider, stock.free, no_price)
        promise(stock, asks, rider, rider + 1, release)


@compiled
def ogtp(free: Ints, asks: Asks, low: int, high: int, increment_s: float, threshold_s: float) -> None:
    """On a conflict, the trips through the exhausted station are undone and its cost rises."""
    left, price, stations, choice = free.copy(), np.zeros(len(free)), len(asks.ride_s), asks.choice
    conflict = True
    while conflict:
        conflict = False
        for rider in [rider for rider in range(low, high) if choice[rider, 0] == NONE]:
            i, j, _ = cheapest(asks, rider, free, price)
            if i == NONE:
                continue
            bike, dock = asks.start.station[i], stations + asks.end.station[j]
            no_bike, no_dock = left[bike] == 0, left[dock] == 0
            if not (no_bike or no_dock):
                choice[rider, 0], choice[rider, 1] = i, j
                left[bike] -= 1
                left[dock] -= 1
                continue
            conflict = True
            for other in range(low, high):
                if choice[other, 0] != NONE:
                    its_bike, its_dock = (
                        asks.start.station[choice[other, 0]],
                        stations + asks.end.station[choice[other, 1]],
                    )
                    if (no_bike and its_bike == bike) or (no_dock and its_dock == dock):
                        choice[other, 0] = choice[other, 1] = NONE
                        left[its_bike] += 1
                        left[its_dock] += 1
            price[bike] += increment_s * no_bike
            price[dock] += increment_s * no_dock
            if max(price[bike], price[dock]) > threshold_s:
                choose_in_turn(asks, low, high, left, np.zeros(len(free)))
                return
