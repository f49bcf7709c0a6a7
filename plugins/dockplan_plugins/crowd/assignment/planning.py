"""One run of `crowd.assign`, from the layers to the result."""

import datetime

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan_plugins.crowd.assignment.instance import AssignmentInstance, require_workers_nearby
from dockplan_plugins.crowd.assignment.result import describe_assignment
from dockplan_plugins.crowd.assignment.solver import compile_kernels, solve_slot
from dockplan_plugins.crowd.options import WorkerTerms

_MOST_SLOTS_NAMED = 48
_USELESS = -1e9
# Riders spared are rounded, so that equal stations tie.
_SPARED_DECIMALS = 6
# The rest of the time limit is kept for the result.
_SOLVER_TIME_SHARE = 0.97


def plan_assignment(
    stations: dp.Stations,
    targets: dp.Targets,
    riders: dp.Riders,
    slot: datetime.time | None,
    rates: dp.Rates | None,
    method: str,
    offer: WorkerTerms,
    run: dp.Run,
) -> dp.Result:
    require_workers_nearby(riders, stations)
    rows, slot = _of_one_slot(targets, slot, run)
    closed = stations.frame["closed"]
    if lost := int((rows["station_id"].isin(stations.frame["station_id"][closed]) & (rows["change"] != 0)).sum()):
        run.warn(f"Targets at closed stations ({lost:,}) are left out.")
    # Only the curves need counts.
    stations = run.usable(stations) if rates is not None or closed.all() else dp.Stations(stations.frame[~closed])

    ids = stations.frame["station_id"]
    change = (
        rows["change"].groupby(rows["station_id"].astype("str")).sum().reindex(ids, fill_value=0).to_numpy(np.int64)
    )
    usefulness = None if rates is None else _riders_spared(stations, change, rates, slot)
    _warn_and_assume(stations, change, len(riders), slot, rates is not None, run)

    compile_kernels(method, run)
    run.progress(None, "Matching workers and stations")
    instance = AssignmentInstance(stations, change, riders, np.arange(len(riders)), usefulness)
    found = solve_slot(
        instance,
        method,
        offer,
        _SOLVER_TIME_SHARE * run.seconds_left,
        lambda done: run.progress(done, "Pricing the stations"),
        run,
    )

    moved = len(found.moves)
    if not run.should_stop() and moved < min(len(riders), change[change > 0].sum(), -change[change < 0].sum()):
        run.warn(f"No workers were found for the other moves within a detour of {offer.max_detour_m:,.0f} m.")
    return describe_assignment(instance, found, slot, method, offer, run)


def _of_one_slot(
    targets: dp.Targets, slot: datetime.time | None, run: dp.Run
) -> tuple[pd.DataFrame, datetime.time | None]:
    frame = targets.frame
    if "slot" not in frame or frame["slot"].isna().all():
        return frame, slot

    bikes = frame["change"].abs().groupby(frame["slot"]).sum()
    chosen = bikes.idxmax() if slot is None else f"{slot:%H:%M}"
    if chosen not in bikes:
        raise dp.InputError(
            f"{targets.name} has no target at {chosen}. It has {', '.join(bikes.index[:_MOST_SLOTS_NAMED])}.",
            field="slot",
        )
    if slot is None and (frame["slot"] != chosen).any():
        run.warn(f"{targets.name} has several slots, and only the busiest, {chosen}, is planned. crowd.day plans all.")
    if blank := int(frame["slot"].isna().sum()):
        run.warn(f"Targets with no slot ({blank:,}) are left out.")
    return frame[frame["slot"] == chosen], datetime.time.fromisoformat(chosen)


def _riders_spared(stations: dp.Stations, change: Ints, rates: dp.Rates, slot: datetime.time | None) -> Floats:
    """By each further bike of each station's target."""
    bikes, docks = stations.frame[["bikes", "docks"]].to_numpy(np.int64).T
    try:
        window = rates.window(stations, slot)
    except dp.InputError as error:
        raise error.at("rates") from None

    curves = dp.dissatisfaction_curves(bikes + docks, window.rentals, window.returns)
    levels = bikes[:, None] + np.sign(change)[:, None] * np.arange(np.abs(change).max() + 1)
    exists = (levels >= 0) & (levels <= (bikes + docks)[:, None])
    spared = -np.diff(np.take_along_axis(curves, levels * exists, axis=1))
    return np.minimum.accumulate(np.where(exists[:, 1:], spared.round(_SPARED_DECIMALS), _USELESS), axis=1)


def _warn_and_assume(
    stations: dp.Stations, change: Ints, workers: int, slot: datetime.time | None, has_rates: bool, run: dp.Run
) -> None:
    out, into = int(-change[change < 0].sum()), int(change[change > 0].sum())
    run.assume("Every worker is at hand, whenever they appear, and moves one bike at most.")

    if not out and not into:
        run.warn("No target asks for a bike to be moved.")
    elif out != into:
        run.warn(f"The targets take {out:,} bikes and bring {into:,}. Workers can only move bikes between stations.")
    if workers < min(out, into):
        first = "spare the most riders" if has_rates else "meet the largest targets"
        run.warn(f"There are {workers:,} workers for {min(out, into):,} moves. Those that {first} come first.")

    bikes, docks = stations.frame[["bikes", "docks"]].to_numpy(np.float64, na_value=np.inf).T
    if slot is None and (over := int(((-change > bikes) | (change > docks)).sum())):
        run.warn(f"Targets that ask for more bikes or docks than their station has now: {over:,}.")
