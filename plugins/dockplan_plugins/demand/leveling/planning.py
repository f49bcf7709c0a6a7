"""Works out the curves, and the best levels on them."""

import datetime

import numpy as np

import dockplan as dp
from dockplan_plugins.demand.leveling.marginal_allocation import best_spread, own_best
from dockplan_plugins.demand.leveling.result import Levels, describe_levels

_AS_GOOD_AS_NONE = 0.01


def best_levels(
    stations: dp.Stations,
    rates: dp.Rates,
    start: datetime.time | None,
    end: datetime.time | None,
    fleet: str,
    least_gain: float,
    run: dp.Run,
) -> dp.Result:
    run.progress(None, "Working out the curves")
    window = rates.window(stations, start, end)
    bikes = stations.frame["bikes"].to_numpy(np.int64)
    sizes = bikes + stations.frame["docks"].to_numpy(np.int64)
    curves = dp.dissatisfaction_curves(sizes, window.rentals, window.returns)
    run.check()

    # A station with no demand all day is likelier outside the data than unused, so it is no free store of bikes.
    whole_day = rates.window(stations)
    unknown = (whole_day.rentals + whole_day.returns).sum(axis=1) == 0
    movable = np.where(unknown[:, None], np.nan, curves)
    if stations.is_virtual.any():
        movable[stations.is_virtual] = np.maximum(movable[stations.is_virtual], _AS_GOOD_AS_NONE)
        run.assume(
            "A virtual station is never full, so no bike harms it. Its best level is the nearest at which it fails "
            f"under {_AS_GOOD_AS_NONE:g} riders."
        )
    own = own_best(movable, bikes, 0)
    spread, gains = best_spread(movable, bikes, least_gain)
    target = spread if fleet == "existing" else own_best(movable, bikes, least_gain)
    if not ((target >= 0) & (target <= sizes)).all() or spread.sum() != bikes.sum():
        raise RuntimeError("The levels failed their check and are not shown.")

    if not (window.rentals + window.returns).any():
        run.warn(f"The rates have no demand from {window}, so every level is as good as any other.")
    if unknown.any():
        run.assume(f"Stations with no demand in the rates ({unknown.sum():,}) are left as they stand.")
    run.assume(f"The stations' counts are those at the start of the window, {window}, and no bike is moved within it.")
    run.assume(f"The rates' slots are taken to last {window.slot_min} minutes.")
    run.assume("Each station is taken alone: a rider whom it fails does not go on to its neighbours.")

    return describe_levels(stations, curves, Levels(bikes, own, spread, target), gains, str(window))
