"""Builds the result of `demand.dissatisfaction`."""

import datetime

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.demand.levels import best_spread, own_best

_MOST_LEVELS_CHARTED = 200
_ACTIONS = {"bring bikes": "#d55e00", "take bikes": "#8e44ad", "leave": "#9aa7b0"}
_STYLE = dp.Style(color_by="action", colors=_ACTIONS, size_by="gain", size=15, opacity=0.8, label="name")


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
    own = own_best(movable, bikes, 0)
    spread, gains = best_spread(movable, bikes, least_gain)
    target = spread if fleet == "existing" else own_best(movable, bikes, least_gain)
    now, at_own, at_spread, at_target = (curves[np.arange(len(bikes)), level] for level in (bikes, own, spread, target))
    if not ((target >= 0) & (target <= sizes)).all() or spread.sum() != bikes.sum():
        raise RuntimeError("The levels failed their check and are not shown.")

    if not (window.rentals + window.returns).any():
        run.warn(f"The rates have no demand from {window}, so every level is as good as any other.")
    if unknown.any():
        run.assume(f"Stations with no demand in the rates ({unknown.sum():,}) are left as they stand.")
    run.assume(f"The stations' counts are those at the start of the window, {window}, and no bike is moved within it.")
    run.assume(f"The rates' slots are taken to last {window.slot_min} minutes.")
    run.assume("Each station is taken alone: a rider whom it fails does not go on to its neighbours.")

    change = target - bikes
    to_move = max(change[change > 0].sum(), -change[change < 0].sum())
    targets = stations.frame[["station_id", "name", "geometry"]].assign(
        change=change,
        bikes=bikes,
        size=sizes,
        best_level=own,
        fleet_level=spread,
        expected_now=now.round(3),
        expected_after=at_target.round(3),
        gain=(now - at_target).round(3),
        action=np.select([change > 0, change < 0], list(_ACTIONS)[:2], "leave"),
    )
    station, level = np.nonzero(~np.isnan(curves))
    table = {
        "station_id": stations.frame["station_id"].array[station],
        "bikes": level,
        "expected": curves[station, level],
    }
    charted = curves[:, :_MOST_LEVELS_CHARTED]
    curve = dp.Chart(
        "Riders failed", np.arange(charted.shape[1]), {"failed": charted}, kind="line", x_label="bikes at the start"
    )
    moved = np.unique(np.linspace(0, len(gains), 200).astype(int))
    saved = np.concatenate([[0], np.cumsum(gains)])
    most = int(np.searchsorted(saved, 0.8 * saved[-1]))
    return dp.Result(
        summary=(
            f"From {window}, {now.sum():,.0f} riders are expected to meet an empty or full station. "
            f"The best spread of the {bikes.sum():,} bikes leaves {at_spread.sum():,.0f}. "
            + (
                f"Of its {len(gains):,} moves, the best {most:,} give four fifths of the gain. "
                if len(gains) > 4
                else ""
            )
            + f"Each station at its own best level, with {own.sum():,} bikes in all, leaves {at_own.sum():,.0f}."
        ),
        metrics={
            "expected_now": now.sum(),
            "expected_best": at_own.sum(),
            "expected_best_spread": at_spread.sum(),
            "improvement": (now - at_target).sum(),
            "fleet": bikes.sum(),
            "fleet_at_best_levels": own.sum(),
            "moved": to_move,
        },
        headlines={
            "Failed as things stand": f"{now.sum():,.0f}",
            "With the best spread": f"{at_spread.sum():,.0f}",
            "With any number of bikes": f"{at_own.sum():,.0f}",
            "Bikes to move": f"{to_move:,}",
        },
        layers={"targets": dp.Targets(targets, name="Targets", style=_STYLE, chart=curve)},
        tables={
            "largest_gains": pd.DataFrame(targets[["station_id", "name", "bikes", "change", "gain"]]).nlargest(
                15, "gain"
            ),
            "curves": pd.DataFrame(table),
        },
        charts=[
            dp.Chart(
                "What moving bikes gains",
                moved,
                {"Gain": saved[moved]},
                kind="line",
                x_label="bikes moved, best first",
                y_label="fewer riders failed",
            )
        ],
    )
