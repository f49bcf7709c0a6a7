"""One run of `network.docks`: set the limits, descend with and without overnight rebalancing, and check the plan."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Flags, Ints
from dockplan_plugins.network.docks.descent import Descent, among_few, descend
from dockplan_plugins.network.docks.feasibility import check_allocation
from dockplan_plugins.network.docks.greedy import by_modules
from dockplan_plugins.network.docks.long_run import LongRun, descend_long_run
from dockplan_plugins.network.docks.problem import Allocation, DockProblem
from dockplan_plugins.network.docks.result import Outcome, describe_docks
from dockplan_plugins.network.options import MOST_DOCKS, DockBudget, DockLimits, DockWindow


def plan_docks(
    given: dp.Stations, rates: dp.Rates, budget: DockBudget, limits: DockLimits, hours: DockWindow, run: dp.Run
) -> dp.Result:
    stations = run.usable(given)
    if stations.is_virtual.all():
        raise dp.InputError(
            "These stations are virtual and have no docks, so moving or adding docks does not apply.", field="stations"
        )
    data, window = dock_problem(given, stations, rates, limits, hours, run)
    if max(budget.moves, budget.new_docks) < limits.module:
        raise dp.InputError(f"Allow at least {limits.module} to be moved or added.", field="moves")

    run.progress(None, "Moving docks")
    if budget.most_stations is not None:
        if budget.most_stations < 2 and not budget.new_docks:
            raise dp.InputError("Moving a dock changes two stations, so allow at least 2.", field="most_stations")
        data = among_few(data, budget.moves, budget.new_docks, budget.most_stations, run.check)
        run.assume(
            f"Only the {budget.most_stations:,} stations that the best single moves reach first may change, so the "
            f"plan is "
            "the best among those."
        )
    counts, long_run = (budget.moves, budget.new_docks), LongRun(data)
    with ThreadPoolExecutor(1) as pool:
        left_alone = pool.submit(descend_long_run, data, long_run, *counts, limits.module, run.check)
        whole_modules = (count // limits.module * limits.module for count in counts)
        exact = descend(data, next(whole_modules), next(whole_modules), run.check)
        rebalanced = exact if limits.module == 1 else by_modules(data, *counts, limits.module, run.check)
        alone = left_alone.result()

    if budget.overnight == "rebalanced":
        gain_otherwise = alone.before - long_run.costs(np.arange(len(stations)), rebalanced.sizes).sum()
        outcome = Outcome(rebalanced, alone, float(gain_otherwise), exact.after, Descent(data, only_spreads=True).bikes)
    else:
        outcome = Outcome(alone, rebalanced, rebalanced.before - _rebalanced_cost(data, alone), alone.after, data.bikes)
    check_allocation(data, outcome.plan, budget, limits.module)

    run.assume(f"Riders are those expected from {window}. Each station is taken alone, and the bikes stay as many.")
    if data.is_unknown.any():
        run.assume(f"Stations with no demand in the rates ({data.is_unknown.sum():,}) stay as they are.")
    return describe_docks(given, stations, data, outcome, budget, limits.module, run)


def _rebalanced_cost(data: DockProblem, plan: Allocation) -> float:
    limits = (data.least, data.most, data.is_unknown)
    return Descent(DockProblem(plan.sizes, plan.bikes, *limits, data.rentals, data.returns), only_spreads=True).expected


def dock_problem(
    given: dp.Stations, stations: dp.Stations, rates: dp.Rates, limits: DockLimits, hours: DockWindow, run: dp.Run
) -> tuple[DockProblem, str]:
    """Return the problem, and its hours in words. A station outside its limits may stay so, or move toward them."""
    if limits.least_docks > limits.most_docks:
        raise dp.InputError("The smallest station cannot be larger than the largest.", field="least_docks")
    frame, window, whole_day = stations.frame, rates.window(stations, hours.start, hours.end), rates.window(stations)
    bikes, sizes = _within_capacity(stations, run)
    if sizes.max() > 4 * MOST_DOCKS:
        raise dp.InputError(f"{frame['name'][sizes.argmax()]} has {sizes.max():,} docks, which cannot be right.")
    try:
        is_fixed = frame["station_id"].isin(given.ids_in(limits.fixed)).to_numpy()
    except dp.InputError as error:
        raise error.at("fixed") from None

    is_unknown = np.asarray(~(whole_day.rentals + whole_day.returns).any(axis=1))
    is_fixed = is_fixed | _is_marked_fixed(stations, run) | _has_no_docks(stations, sizes, run) | is_unknown
    least = np.where(is_fixed, sizes, np.minimum(_own_limit(frame, "least_docks", limits.least_docks, run), sizes))
    most = np.where(is_fixed, sizes, np.maximum(_own_limit(frame, "most_docks", limits.most_docks, run), sizes))
    rentals, returns = (np.ascontiguousarray(each) for each in (window.rentals, window.returns))
    return DockProblem(sizes, bikes, least, most, is_unknown, rentals, returns), str(window)


def _within_capacity(stations: dp.Stations, run: dp.Run) -> tuple[Ints, Ints]:
    """Return each station's docked bikes and its working docks. Bikes that overflow a station stand in no dock."""
    bikes, docks = (stations.frame[name].to_numpy(np.int64) for name in ("bikes", "docks"))
    capacity = np.where(stations.is_virtual, bikes + docks, stations.frame["capacity"].fillna(0).to_numpy(np.int64))
    # More free docks than capacity show that the capacity is out of date, or was not known.
    overflows = (bikes + docks > capacity) & (docks <= capacity)
    sizes = np.where(overflows, capacity, bikes + docks)
    if overflows.any():
        run.warn(
            f"Stations with more bikes and free docks than capacity ({overflows.sum():,}) are taken to have only as "
            f"many docks as their capacity. The other bikes there ({(bikes + docks - sizes).sum():,}) stay beside the "
            "docks, and take no part."
        )
    return sizes - docks, sizes


def _has_no_docks(stations: dp.Stations, sizes: Ints, run: dp.Run) -> Flags:
    """Find the stations that have no docks to give and no use for more, though all their riders seem to fail."""
    is_never_full = stations.is_never_full
    if is_never_full.any():
        run.assume(f"Virtual and valet stations ({is_never_full.sum():,}) are never full, so they stay as they are.")
    if (is_gone := (sizes == 0) & ~is_never_full).any():
        run.warn(
            f"Stations with no working dock ({is_gone.sum():,}), such as {stations.frame['name'][is_gone].iloc[0]}, "
            "get none, since they are probably removed or out of order. To let one grow, give it its real counts."
        )
    return np.asarray(is_never_full | is_gone)


def _is_marked_fixed(stations: dp.Stations, run: dp.Run) -> Flags:
    marks = stations.marks("fixed")
    if marks.hasnans:
        first = stations.frame[marks.isna()].iloc[0]
        run.warn(
            f"Stations whose fixed is neither yes nor no ({marks.isna().sum():,}) may gain or lose docks. "
            f'{first["name"]} has "{first["fixed"]}" there.'
        )
    return np.asarray(marks.fillna(False), np.bool_)


def _own_limit(frame: pd.DataFrame, column: str, usual: int, run: dp.Run) -> Ints:
    if column not in frame:
        return np.full(len(frame), usual)
    own = pd.to_numeric(frame[column], errors="coerce").astype("float64")
    if (is_bad := frame[column].notna() & ~(own.between(0, MOST_DOCKS) & (own % 1 == 0))).any():
        first = frame[is_bad].iloc[0]
        raise dp.InputError(
            f'{first["name"]} has "{first[column]}" for {column}, which is no number of docks.', field="stations"
        )
    run.assume(f"Stations with a {column} of their own ({own.notna().sum():,}) keep to it.")
    return np.asarray(own.fillna(usual), np.int64)
