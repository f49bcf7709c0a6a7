"""One run of `service.trips`."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.service.trip_finding import tables
from dockplan_plugins.service.trip_finding.changes import (
    GROUP,
    LONGEST_RIDE_S,
    NEAR_M,
    SWAP_POINTS,
    changes_in,
    ids_rotate,
)
from dockplan_plugins.service.trip_finding.problem import BikeHistory, history_of
from dockplan_plugins.service.trip_finding.result import describe_trips

_SPARSE_S = 20 * 60


def find_trips(vehicles: dp.Vehicles, stations: dp.Stations | None, run: dp.Run) -> dp.Result:
    run.progress(None, "Following the bikes")
    history = history_of(vehicles, stations, run)
    run.check()
    changes = changes_in(history)
    if is_rotating := ids_rotate(history, changes):
        changes = changes[changes["is_swap"] & changes["what"].isin(["stay", "back", "flicker"])]
        run.warn(
            "The bikes' ids change after each trip, as GBFS asks in order to protect riders. Dockplan does not try to "
            "link them, so there are no trips or moves. A swap is found only if the bike kept its id, so there may "
            "have been more."
        )
    else:
        _state_assumptions(history, changes, run)
    run.check()
    found = {
        "trips": tables.trips_of(history, changes[changes["what"] == "ride"]),
        "status": tables.status_of(history, stations),
        "swaps": tables.swaps_of(history, changes[changes["is_swap"]]),
        "moves": tables.moves_of(history, changes[changes["what"] == "move"]),
    }
    if np.isfinite(history.seen.battery).any():
        run.assume(f"A swap is a gain of {SWAP_POINTS} points or more between two sightings. Charging looks the same.")
    return describe_trips(history, changes, found, stations, is_rotating=is_rotating)


def _state_assumptions(history: BikeHistory, changes: pd.DataFrame, run: dp.Run) -> None:
    counts, step_s = changes["what"].value_counts(), float(np.median(np.diff(history.polls_s)))
    run.assume(
        f"A bike that turns up elsewhere was ridden, unless it was recharged, was broken, was away for over "
        f"{LONGEST_RIDE_S // 3600} hours, or went with {GROUP - 1} others. Then the operator probably moved it."
    )
    run.assume(
        f"A bike that turns up within {NEAR_M:g} m was not ridden. It flickered between neighbours "
        f"({counts.get('flicker', 0):,} times), or was away and came back ({counts.get('back', 0):,}). So round trips "
        "are missing."
    )
    (run.warn if step_s > _SPARSE_S else run.assume)(
        f"The bikes were read about every {step_s / 60:.3g} min. Times are guessed within that, and two rides in "
        "quick succession count as one."
    )
    if unseen := counts.get("unseen", 0):
        run.warn(f"Bikes that moved during a gap in the readings ({unseen:,} times) count as neither rides nor moves.")
    if changes["metres"].isna().all() and len(changes):
        run.warn(
            "Without the stations' places, a bike that flickers between neighbours may pass for a ride. Give them."
        )
