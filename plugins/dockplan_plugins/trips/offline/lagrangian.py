"""Prices for bikes and docks, by Lagrangian relaxation of the stations' limits.

With prices in place of limits, every rider simply takes the trip of highest surplus, or none. For any prices
of 0 or more, the riders' surpluses plus the price of all stock is at least the value of every feasible plan.
Prices rise where demand exceeds stock and fall elsewhere, in shrinking steps, which makes that bound tight.
"""

from typing import NamedTuple

import numpy as np

from dockplan import compiled
from dockplan.arrays import Floats
from dockplan_plugins.trips.control import RunControl
from dockplan_plugins.trips.offline.candidates import Candidates, candidate_trips
from dockplan_plugins.trips.offline.problem import TripProblem

# Steps run on candidate lists, which is some 30 times faster than on all trips. Many more steps between two
# refreshes would tune the prices to the list rather than to the problem.
_STEPS_A_LIST = 12
_LIST_LENGTH = 8
_MOMENTUM = 0.75
# The weight of the latest step in each price's mean squared subgradient.
_SQUARE_WEIGHT = 0.1
# A list must hold the trips that the coming steps could make best, so its slack grows with their size.
_SLACK_A_STEP, _LEAST_SLACK, _FINAL_SLACK = 8, 0.005, 0.05


class DualSolution(NamedTuple):
    prices: Floats
    bound: float
    trips: Candidates


class StepScale(NamedTuple):
    """A price moves in steps proportional to `base` plus `growth` times the price."""

    base: float
    growth: float


def optimise_prices(
    problem: TripProblem, prices: Floats, scale: StepScale, step_sizes: Floats, control: RunControl
) -> DualSolution:
    """Improve `prices`, with one refresh of the candidates for each of `step_sizes` (step sizes, as shares)."""
    stock = np.concatenate([problem.start.stock, problem.end.stock]).astype(np.float64)
    prices, averaged = prices.copy(), prices.copy()
    velocity, mean_square = np.zeros_like(stock), np.zeros_like(stock)

    for done, step_size in enumerate(step_sizes):
        if control.should_stop():
            break
        control.progress(done / len(step_sizes), "Pricing bikes and docks")
        trips, _ = candidate_trips(problem, prices, _LIST_LENGTH, _SLACK_A_STEP * step_size + _LEAST_SLACK)
        averaged = _subgradient_steps(trips, stock, prices, velocity, mean_square, scale, step_size)

    trips, surplus = candidate_trips(problem, averaged, _LIST_LENGTH, _FINAL_SLACK)
    return DualSolution(averaged, surplus + float((averaged * stock).sum()), trips)


@compiled
def _subgradient_steps(
    trips: Candidates,
    stock: Floats,
    prices: Floats,
    velocity: Floats,
    mean_square: Floats,
    scale: StepScale,
    step_size: float,
) -> Floats:
    """Projected subgradient steps with momentum, each price scaled by its own size and its own recent imbalance.

    The subgradient is demand less stock, when each rider takes their listed trip of highest surplus. Prices never go
    below 0, so they always give a valid bound. `prices`, `velocity` and `mean_square` carry over to the next call.
    It returns the mean of the prices passed through, which is steadier than the last.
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
            velocity[s] += (1 - _MOMENTUM) * (excess[s] - velocity[s])
            mean_square[s] += _SQUARE_WEIGHT * (excess[s] * excess[s] - mean_square[s])
            step = step_size * (scale.base + scale.growth * prices[s])
            prices[s] = max(0.0, prices[s] + step * velocity[s] / (np.sqrt(mean_square[s]) + 1))
            mean[s] += prices[s] / _STEPS_A_LIST
    return mean
