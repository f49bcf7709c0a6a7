"""A quick way to the bound for a large fleet, whose linear program takes the simplex method minutes.

It has the same relaxation as `bound.py`, without the cuts, which matter little once there are many trucks. There is a
price of time, and each place has a price for leaving it and one for a truckload of bikes. Any prices give a bound. The
bound is a convex function of them, made of minima and maxima. These are softened (Nesterov, "Smooth minimization of
non-smooth functions"), so that L-BFGS can descend, and hardened round by round. Only the exact value is ever reported.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize
from threadpoolctl import threadpool_limits

from dockplan.arrays import Floats, Ints
from dockplan.jit import inlined, kernel
from dockplan_plugins.trucks.searching.time_budget import TimeBudget

_LEGS_A_PLACE = 8
_ROUNDS, _STEPS_A_ROUND = 32, 20
# Softness is a share of the usual gain in a unit of time.
_SOFTEST, _HARDEST = 0.07, 0.004
# A round sees only a few legs, so it may not move far: a place's prices by so many times the softness, and the price
# of time by this factor.
_REACH, _TIME_REACH = 2.5, 1.3
# A term that is this many times the softness from the best has no weight.
_NEGLIGIBLE = 12.0


class Relaxed(NamedTuple):
    """Places are the stations, and then the starts and ends. Those of trucks that are alike are merged."""

    length_to: Floats
    """(to, from), in the units of `total_time`."""
    total: Floats
    """(stations, bikes): the gain of handling 1, 2, ... bikes."""
    work: Floats
    visits: Floats
    """The time that so many bikes take, and the fewest visits."""
    max_bikes: Ints
    truckloads: Floats
    """By station: the part of a truckload that one bike adds."""
    starting: Floats
    loads: Floats
    ending: Floats
    """By place: the trucks that start there, their truckloads, and the trucks that end there."""
    total_time: float


class DualPrices(NamedTuple):
    time: Floats
    """One number."""
    leave: Floats
    truckload: Floats


def smoothed_bound(relaxed: Relaxed, usual_gain: float, time: TimeBudget) -> float:
    """`usual_gain` is that of some plan, and only sets the scale."""
    # L-BFGS gains nothing from BLAS's threads, which would spin on the cores that the search needs.
    with threadpool_limits(1, "blas"):
        return _descend(relaxed, usual_gain, time)


def _descend(relaxed: Relaxed, usual_gain: float, time: TimeBudget) -> float:
    count, rate = len(relaxed.length_to), max(usual_gain, relaxed.total.max(), 1e-6) / relaxed.total_time
    # The price of time weighs on every leg, so it takes smaller steps.
    scale = np.append(relaxed.total_time**-0.5, np.ones(2 * count))
    tails = np.empty((count, min(_LEGS_A_PLACE, count)), np.int64)
    scratch = np.empty(2 * max(tails.shape[1], len(relaxed.work)) + 1), np.empty(2 * tails.shape[1])

    def bound_and_slopes(point: Floats, softness: float) -> tuple[float, Floats]:
        slopes = np.zeros(len(point))
        bound = _bound(relaxed, _as_prices(point * scale), tails, softness, _as_prices(slopes), *scratch)
        return bound, slopes * scale

    point, best = np.append(rate / 2 / scale[0], np.zeros(2 * count)), np.inf
    for softness in rate * np.geomspace(_SOFTEST, _HARDEST, _ROUNDS + 1):
        _cheapest_legs(relaxed, _as_prices(point * scale), tails, scratch[1])
        # Each place's cheapest leg is now among its `tails`, so with no softness this is a true bound.
        best = min(best, bound_and_slopes(point, 0.0)[0])
        if time.should_stop():
            break
        options = {"maxfun": _STEPS_A_ROUND, "ftol": 0}
        near = Bounds(point - _REACH * softness, point + _REACH * softness)
        near.lb[0], near.ub[0] = point[0] / _TIME_REACH, point[0] * _TIME_REACH
        point = minimize(bound_and_slopes, point, (softness,), "L-BFGS-B", jac=True, bounds=near, options=options).x
    return best


def _as_prices(vector: Floats) -> DualPrices:
    return DualPrices(vector[:1], *np.split(vector[1:], 2))


@kernel
def _cheapest_legs(relaxed: Relaxed, prices: DualPrices, tails: Ints, costs: Floats) -> None:
    """Fills each place's row with the places from which it is cheapest to come, by insertion."""
    last = tails.shape[1] - 1
    for head in range(len(tails)):
        for at in range(last + 1):
            tails[head, at], costs[at] = head, np.inf
        for tail in range(len(tails)):
            cost = min(_leg_costs(relaxed, prices, tail, head))
            if cost < costs[last]:
                at = last
                while at and costs[at - 1] > cost:
                    tails[head, at], costs[at] = tails[head, at - 1], costs[at - 1]
                    at -= 1
                tails[head, at], costs[at] = tail, cost


@inlined
def _leg_costs(relaxed: Relaxed, prices: DualPrices, tail: int, head: int) -> tuple[float, float]:
    """Driven empty, and driven full."""
    if relaxed.length_to[head, tail] == np.inf:
        return np.inf, np.inf
    empty = prices.time[0] * relaxed.length_to[head, tail] - prices.leave[tail]
    return empty, empty - prices.truckload[tail] + (0.0 if relaxed.ending[head] else prices.truckload[head])


@kernel
def _bound(
    relaxed: Relaxed,
    prices: DualPrices,
    tails: Ints,
    softness: float,
    slopes: DualPrices,
    choices: Floats,
    legs: Floats,
) -> float:
    """The bound at these prices, if places can be reached only from their `tails`. It adds its gradient to `slopes`."""
    bound = prices.time[0] * relaxed.total_time
    slopes.time[0] += relaxed.total_time

    for place in range(len(tails)):
        bound -= relaxed.starting[place] * prices.leave[place] + relaxed.loads[place] * prices.truckload[place]
        slopes.leave[place] -= relaxed.starting[place]
        slopes.truckload[place] -= relaxed.loads[place]

        for at in range(tails.shape[1]):
            empty, full = _leg_costs(relaxed, prices, tails[place, at], place)
            legs[2 * at], legs[2 * at + 1] = -empty, -full
        if legs[0] == -np.inf:
            continue
        enter = -_soft_maximum(legs, len(legs), softness)
        if place < len(relaxed.max_bikes):
            profit, arrivals = _station_profit(relaxed, prices, place, enter, softness, slopes, choices)
        else:
            profit, arrivals = -relaxed.ending[place] * enter, relaxed.ending[place]
        bound += profit

        for at in range(tails.shape[1]):
            tail, full = tails[place, at], arrivals * legs[2 * at + 1]
            driven = full + arrivals * legs[2 * at]
            if driven > 0:
                slopes.time[0] -= driven * relaxed.length_to[place, tail]
                slopes.leave[tail] += driven
                slopes.truckload[tail] += full
                slopes.truckload[place] -= 0.0 if relaxed.ending[place] else full
    return float(bound)


@inlined
def _station_profit(
    relaxed: Relaxed,
    prices: DualPrices,
    station: int,
    enter: float,
    softness: float,
    slopes: DualPrices,
    choices: Floats,
) -> tuple[float, float]:
    """Also gives the visits made. A station handles some bikes in the fewest visits, or in one a bike, or none."""
    most, visit = relaxed.max_bikes[station], enter + prices.leave[station]
    for column in range(most):
        value = relaxed.total[station, column] - prices.time[0] * relaxed.work[column]
        value -= prices.truckload[station] * relaxed.truckloads[station] * (column + 1)
        choices[2 * column] = value - visit * relaxed.visits[column]
        choices[2 * column + 1] = value - visit * (column + 1)
    choices[2 * most] = 0.0
    profit, visits = _soft_maximum(choices, 2 * most + 1, softness), 0.0

    for column in range(most):
        share = choices[2 * column] + choices[2 * column + 1]
        visits += choices[2 * column] * relaxed.visits[column] + choices[2 * column + 1] * (column + 1)
        slopes.time[0] -= share * relaxed.work[column]
        slopes.truckload[station] -= share * relaxed.truckloads[station] * (column + 1)
    slopes.leave[station] -= visits
    return profit, visits


@inlined
def _soft_maximum(values: Floats, count: int, softness: float) -> float:
    """Of the first `count` values, which it replaces by their weights in it. It is never below the true maximum."""
    highest, total = -np.inf, 0.0
    for at in range(count):
        highest = max(highest, values[at])
    if softness == 0:
        return highest

    for at in range(count):
        below = (highest - values[at]) / softness
        values[at] = np.exp(-below) if below < _NEGLIGIBLE else 0.0
        total += values[at]
    for at in range(count):
        values[at] /= total
    return float(highest + softness * np.log(total))
