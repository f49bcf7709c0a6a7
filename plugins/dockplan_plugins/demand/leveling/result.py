"""Builds the result of `demand.dissatisfaction`."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan import colors
from dockplan.arrays import Floats, Ints

_MOST_LEVELS_CHARTED = 200
_ACTIONS = {"bring bikes": colors.EMPTY, "take bikes": colors.FULL, "leave": colors.NEUTRAL}
_STYLE = dp.Style(color_by="action", colors=_ACTIONS, size_by="gain", size=15, opacity=0.8, label="name")


class Levels(NamedTuple):
    """Each station's bikes: as it stands, at its own best, with the fleet best spread, and as the targets ask."""

    bikes: Ints
    own: Ints
    spread: Ints
    target: Ints


def describe_levels(stations: dp.Stations, curves: Floats, levels: Levels, gains: Floats, window: str) -> dp.Result:
    """`gains` are those of each bike that the best spread moves, largest first."""
    bikes, own, spread, target = levels
    sizes = bikes + stations.frame["docks"].to_numpy(np.int64)
    now, at_own, at_spread, at_target = (curves[np.arange(len(bikes)), level] for level in levels)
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
        appendix=["curves"],
        summary=(
            f"From {window}, expect {dp.counted(now.sum(), 'rider')} to meet an empty or full station. "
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
