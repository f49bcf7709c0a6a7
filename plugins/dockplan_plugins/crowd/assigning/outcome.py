"""One run of `crowd.assign`, from the request to the result."""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.crowd.arrays import Floats, Ints
from dockplan_plugins.crowd.assigning.layers import assignments, change_made, figures
from dockplan_plugins.crowd.assigning.planning import Ask, Terms, assigned, compile_kernels, require_near
from dockplan_plugins.crowd.station_layer import by_surplus

_USELESS = -1e9


def assign_once(
    stations: dp.Stations,
    targets: dp.Targets,
    riders: dp.Riders,
    slot: datetime.time | None,
    rates: dp.Rates | None,
    terms: Terms,
    run: dp.Run,
) -> dp.Result:
    require_near(riders, stations, run)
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
    _remark(stations, change, len(riders), slot, rates is not None, run)

    compile_kernels(terms.method, run)
    run.progress(None, "Matching workers and stations")
    ask = Ask(stations, change, riders, np.arange(len(riders)), usefulness)
    found = assigned(ask, terms, 0.97 * run.seconds_left, lambda done: run.progress(done, "Pricing the stations"), run)
    made, layer = change_made(found.moves, len(ids)), assignments(stations, riders, found.moves, terms, run)
    if not run.should_stop() and len(layer) < min(len(riders), change[change > 0].sum(), -change[change < 0].sum()):
        run.warn(f"No workers were found for the other moves within a detour of {terms.max_detour_m:,.0f} m.")
    timing = {} if slot is None else {"slot": f"{slot:%H:%M}"}
    return replace(
        figures(layer, found.bound_m, found.trm_m, change - made, terms),
        layers={"stations": by_surplus(stations, change[None], for_trucks=change - made), "assignments": layer},
        tables={
            name: pd.DataFrame({"station_id": ids, **timing, "change": bikes})[bikes != 0]
            for name, bikes in (("moves", made), ("for_trucks", change - made))
        },
    )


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
            f"{targets.name} has no target at {chosen}. It has {', '.join(bikes.index[:48])}.", field="slot"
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
    return np.minimum.accumulate(np.where(exists[:, 1:], spared.round(6), _USELESS), axis=1)


def _remark(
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
