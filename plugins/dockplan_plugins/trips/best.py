"""The default method: price the bikes and docks, allocate on priced value, and settle the close calls."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dockplan_plugins.trips.allocation import by_surplus, settle_close_calls
from dockplan_plugins.trips.most_riders import Network
from dockplan_plugins.trips.pricing import Scale, find_prices
from dockplan_plugins.trips.problem import NONE, Floats, Ints, Problem, Watch, times_of, total

# Step sizes for each pass of pricing. A later pass runs only while the gap is above the tolerance.
_PASSES = (np.geomspace(0.15, 1e-4, 30), np.geomspace(0.02, 5e-5, 40), np.geomspace(0.05, 2e-5, 80))
_QUICK_PASS = (np.geomspace(0.2, 3e-4, 18),)
# With most stock on the bottleneck, prices must travel further before they settle.
_RIDERS_FIRST_PASSES = (np.geomspace(0.2, 3e-4, 50), np.geomspace(0.03, 1e-4, 50))
_NEGLIGIBLE = 1e-6


class Solution(NamedTuple):
    plan: Ints
    bound: float
    """On the quality or, with riders first, on the riders served."""
    prices: Floats


class _Aim(NamedTuple):
    opening_prices: Floats
    scale: Scale
    passes: tuple[Floats, ...]
    size: float
    """What a gap is a share of."""
    tolerance: float
    complete: Callable[[Ints], Ints]


def best(problem: Problem, greedy: Ints, watch: Watch, *, thorough: bool = True) -> Solution:
    """Never worse than `greedy`. Unless `thorough`, one quick pass: enough for a bound and for prices."""
    free = np.zeros(2 * len(problem.ride_s))
    seconds = times_of(problem, greedy[greedy[:, 0] != NONE])
    if not len(seconds):
        return Solution(greedy, 0.0, free)
    if not problem.reward:
        scale = Scale(base=0.2 * float(np.median(1 / seconds)), growth=1.0)
        passes: tuple[Floats, ...] = _PASSES if thorough else _QUICK_PASS
        aim = _Aim(free, scale, passes, total(problem, greedy), 1e-4, lambda plan: plan)
        return _search(problem, greedy, aim, watch, thorough)
    watch.progress(None, "Finding the bottleneck")
    network = Network(problem)
    most, scarce = network.bottleneck()
    # The cut says which bikes and docks are worth a whole rider; pricing adds what they are worth in time.
    scale = Scale(base=1.2 * float(np.median(seconds)), growth=0.0)
    passes = _RIDERS_FIRST_PASSES if thorough else _QUICK_PASS
    aim = _Aim(np.where(scarce, problem.reward, 0.0), scale, passes, float(seconds.sum()), 1e-2, network.serve_more)
    return _search(problem, greedy, aim, watch, thorough)._replace(bound=most)


def _search(problem: Problem, plan: Ints, aim: _Aim, watch: Watch, thorough: bool) -> Solution:
    prices, bound = aim.opening_prices, np.inf
    for rates in aim.passes:
        priced = find_prices(problem, prices, aim.scale, rates, watch)
        if priced.bound < bound:
            prices, bound = priced.prices, priced.bound
        plan = _better(problem, plan, aim.complete(by_surplus(problem, priced.trips)))
        if not thorough or bound - total(problem, plan) <= _NEGLIGIBLE * aim.size or watch.should_stop():
            break
        watch.progress(None, "Settling close calls")
        plan = _better(problem, plan, aim.complete(settle_close_calls(problem, priced.trips, plan, watch)))
        if bound - total(problem, plan) <= aim.tolerance * aim.size or watch.should_stop():
            break
    return Solution(plan, bound, prices)


def _better(problem: Problem, plan: Ints, other: Ints) -> Ints:
    return other if total(problem, other) > total(problem, plan) else plan
