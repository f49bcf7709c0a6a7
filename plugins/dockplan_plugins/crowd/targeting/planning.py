"""One run of `crowd.targets`, from stations and rates to targets by slot."""

import numpy as np

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan_plugins.crowd.distances import METRE
from dockplan_plugins.crowd.flow.transportation import solve_transportation
from dockplan_plugins.crowd.options import Horizon
from dockplan_plugins.crowd.targeting.best import fewest_moves
from dockplan_plugins.crowd.targeting.direct_moves import direct_moves
from dockplan_plugins.crowd.targeting.feasibility import check_targets
from dockplan_plugins.crowd.targeting.look_ahead import look_ahead
from dockplan_plugins.crowd.targeting.problem import Day, day_of
from dockplan_plugins.crowd.targeting.result import describe_targets

# How much the choice of slot weighs: it only breaks ties, or with real workers to find, outweighs a few blocks.
_BY_RENTALS, _BY_WORKERS = METRE // 10, 100 * METRE
# Keeps the logarithm finite in a slot with nobody.
_IDLE = 1e-6


def plan_targets(
    stations: dp.Stations, rates: dp.Rates, method: str, k: int, horizon: Horizon, run: dp.Run
) -> dp.Result:
    day = day_of(stations, rates, horizon, run)
    return describe_targets(day, set_targets(day, method, k, None, run), method, run)


def set_targets(day: Day, method: str, k: int, workers: Ints | None, run: dp.Run) -> Ints:
    """By slot and station. `workers` are those in each slot, if known."""
    with run.off_the_clock("Loading the planner (the first time, it compiles)"):
        one = np.ones((1, 1), np.int64)
        solve_transportation(one.astype(np.int32), one, one, 1, run.check)

    run.progress(None, "Setting targets")
    targets = None
    if method == "best":
        slot_cost = _slot_cost(day, *((day.rentals, _BY_RENTALS) if workers is None else (workers, _BY_WORKERS)))
        if (targets := fewest_moves(day.problem, direct_moves(day.stations.points, run), slot_cost, run)) is None:
            run.warn("The fewest moves were not found in time, so these targets are GLA's.")
    if targets is None:
        targets = look_ahead(day.problem, k if method == "kga" else None)

    check_targets(day.problem, targets)
    return targets


def _slot_cost(day: Day, busy: Floats | Ints, weight: int) -> Ints:
    """With Gumbel noise, a station that is free to choose takes each slot in proportion to how busy it is."""
    appeal = np.log(busy[:, None] + _IDLE) + np.random.default_rng(0).gumbel(size=day.problem.net.shape)
    return np.asarray(weight * (appeal.max() - appeal), np.int64)
