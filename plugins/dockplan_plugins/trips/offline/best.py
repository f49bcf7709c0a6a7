"""The method `best`: price the bikes and docks, round the prices to a plan, and let HiGHS settle the close calls."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dockplan.arrays import Floats, Ints
from dockplan_plugins.trips.control import RunControl
from dockplan_plugins.trips.model import NONE
from dockplan_plugins.trips.offline.lagrangian import StepScale, optimise_prices
from dockplan_plugins.trips.offline.max_flow import FlowRelaxation
from dockplan_plugins.trips.offline.problem import TripProblem, objective_value, times_of
from dockplan_plugins.trips.offline.rounding import round_by_mip, round_greedily

# Step sizes for each pass of pricing. A later pass runs only while the gap is above the tolerance.
_PASSES = (np.geomspace(0.15, 1e-4, 30), np.geomspace(0.02, 5e-5, 40), np.geomspace(0.05, 2e-5, 80))
_QUICK_PASS = (np.geomspace(0.2, 3e-4, 18),)
# With most stock on the bottleneck, prices must travel further before they settle.
_RIDERS_FIRST_PASSES = (np.geomspace(0.2, 3e-4, 50), np.geomspace(0.03, 1e-4, 50))
# A price's base step, as a share of the median trip's quality, or with riders first of its seconds.
_QUALITY_STEP, _RIDERS_FIRST_STEP = 0.2, 1.2
# Gaps to the bound: below these no further pass is made, and below the last not even HiGHS is asked.
_QUALITY_TOLERANCE, _RIDERS_FIRST_TOLERANCE, _NEGLIGIBLE = 1e-4, 1e-2, 1e-6


class TripSolution(NamedTuple):
    plan: Ints
    bound: float
    """On the quality or, with riders first, on the riders served."""
    prices: Floats


class _SearchSettings(NamedTuple):
    opening_prices: Floats
    scale: StepScale
    passes: tuple[Floats, ...]
    size: float
    """What a gap is a share of."""
    tolerance: float
    complete: Callable[[Ints], Ints]


def best(problem: TripProblem, greedy: Ints, control: RunControl, *, thorough: bool = True) -> TripSolution:
    """Never worse than `greedy`. Unless `thorough`, one quick pass: enough for a bound and for prices."""
    free = np.zeros(2 * problem.rides.stations)
    seconds = times_of(problem, greedy[greedy[:, 0] != NONE])
    if not len(seconds):
        return TripSolution(greedy, 0.0, free)

    if not problem.reward:
        scale = StepScale(base=_QUALITY_STEP * float(np.median(1 / seconds)), growth=1.0)
        passes: tuple[Floats, ...] = _PASSES if thorough else _QUICK_PASS
        settings = _SearchSettings(
            free, scale, passes, objective_value(problem, greedy), _QUALITY_TOLERANCE, lambda plan: plan
        )
        return _search(problem, greedy, settings, control, thorough)

    control.progress(None, "Finding the bottleneck")
    network = FlowRelaxation(problem)
    most, scarce = network.minimum_cut()

    # The cut says which bikes and docks are worth a whole rider; pricing adds what they are worth in time.
    scale = StepScale(base=_RIDERS_FIRST_STEP * float(np.median(seconds)), growth=0.0)
    passes = _RIDERS_FIRST_PASSES if thorough else _QUICK_PASS
    settings = _SearchSettings(
        np.where(scarce, problem.reward, 0.0),
        scale,
        passes,
        float(seconds.sum()),
        _RIDERS_FIRST_TOLERANCE,
        network.augment,
    )
    return _search(problem, greedy, settings, control, thorough)._replace(bound=most)


def _search(
    problem: TripProblem, plan: Ints, settings: _SearchSettings, control: RunControl, thorough: bool
) -> TripSolution:
    prices, bound = settings.opening_prices, np.inf
    for step_sizes in settings.passes:
        priced = optimise_prices(problem, prices, settings.scale, step_sizes, control)
        if priced.bound < bound:
            prices, bound = priced.prices, priced.bound
        plan = _better(problem, plan, settings.complete(round_greedily(problem, priced.trips)))
        if (
            not thorough
            or bound - objective_value(problem, plan) <= _NEGLIGIBLE * settings.size
            or control.should_stop()
        ):
            break

        control.progress(None, "Settling close calls")
        plan = _better(problem, plan, settings.complete(round_by_mip(problem, priced.trips, plan, control)))
        if bound - objective_value(problem, plan) <= settings.tolerance * settings.size or control.should_stop():
            break
    return TripSolution(plan, bound, prices)


def _better(problem: TripProblem, plan: Ints, other: Ints) -> Ints:
    return other if objective_value(problem, other) > objective_value(problem, plan) else plan
