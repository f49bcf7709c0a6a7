"""Prices for bikes and docks, by Lagrangian relaxation of the stations' limits.

With prices in place of limits, every rider simply takes the trip of highest surplus, or none. For any prices
of 0 or more, the riders' surpluses plus the price of all stock is at least the value of every feasible plan.
Prices rise where demand exceeds stock and fall elsewhere, in shrinking steps, which makes that bound tight.
"""

from typing import NamedTuple

import numpy as np

from dockplan import compiled
from dockplan_plugins.trips.problem import Floats, Problem, Watch
from dockplan_plugins.trips.shortlist import Shortlist, shortlist

# Steps run on shortlists, which is some 30 times faster than on all trips. Many more steps between two
# refreshes would tune the prices to the list rather than to the problem.
_STEPS_A_LIST = 12
_LIST_LENGTH = 8
_MOMENTUM = 0.75


class Priced(NamedTuple):
    prices: Floats
    bound: float
    trips: Shortlist


class Scale(NamedTuple):
    """A price moves in steps proportional to `base` plus `growth` times the price."""

    base: float
    growth: float


def find_prices(problem: Problem, prices: Floats, scale: Scale, rates: Floats, watch: Watch) -> Priced:
    """Improve `prices`, with one refresh of the shortlists for each of `rates` (step sizes, as shares)."""
    stock = np.concatenate([problem.start.stock, problem.end.stock]).astype(np.float64)
    prices, settled = prices.copy(), prices.copy()
    drift, spread = np.zeros_like(stock), np.zeros_like(stock)
    for done, rate in enumerate(rates):
        if watch.should_stop():
            break
        watch.progress(done / len(rates), "Pricing bikes and docks")
        trips, _ = shortlist(problem, prices, _LIST_LENGTH, 8 * rate + 0.005)
        settled = _descend(trips, stock, prices, drift, spread, scale, rate)
    trips, surplus = shortlist(problem, settled, _LIST_LENGTH, 0.05)
    return Priced(settled, surplus + float((settled * stock).sum()), trips)


@compiled
def _descend(
    trips: Shortlist, stock: Floats, prices: Floats, drift: Floats, spread: Floats, scale: Scale, rate: float
) -> Floats:
    """Subgradient steps with momentum, each price scaled by its own size and its own recent imbalance.

    Returns the mean of the prices passed through, which is steadier than the last.
    """
    excess, mean = np.empty(len(prices)), np.zeros(len(prices))
    for _ in range(_STEPS_A_LIST):
        for s in range(len(prices)):
            excess[s] = -stock[s]
        chosen, most = -1, 0.0
        for k in range(len(trips.rider)):
            surplus = trips.value[k] - prices[trips.bike[k]] - prices[trips.dock[k]]
            if surplus > most:
                chosen, most = k, surplus
            if chosen >= 0 and (k + 1 == len(trips.rider) or trips.rider[k + 1] != trips.rider[k]):
                excess[trips.bike[chosen]] += 1
                excess[trips.dock[chosen]] += 1
                chosen, most = -1, 0.0
        for s in range(len(prices)):
            drift[s] += (1 - _MOMENTUM) * (excess[s] - drift[s])
            spread[s] += 0.1 * (excess[s] * excess[s] - spread[s])
            step = rate * (scale.base + scale.growth * prices[s])
            prices[s] = max(0.0, prices[s] + step * drift[s] / (np.sqrt(spread[s]) + 1))
            mean[s] += prices[s] / _STEPS_A_LIST
    return mean
