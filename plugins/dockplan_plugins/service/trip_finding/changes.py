"""Finds what happened to a bike between two sightings, and says what that probably was."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Flags, Floats, Ints
from dockplan.operations import SWAP_GAIN
from dockplan_plugins.service.trip_finding.problem import BikeHistory

SWAP_POINTS, NEAR_M, LONGEST_RIDE_S, GROUP = round(100 * SWAP_GAIN), 150.0, 7200, 4
_FLICKERS_TO_TELL, _BACK_WITHIN_POLLS = 4, 3
_FEWEST_NEW_IDS, _MOST_RIDES_A_NEW_ID = 3, 0.25


def changes_in(history: BikeHistory) -> pd.DataFrame:
    """Return a row for each two sightings in a row between which a bike moved, was away or was charged.

    `before` is the first one's position among the sightings. `what` is ride, move, flicker, unseen (in a gap of the
    readings), back (away, and then where it was) or stay.
    """
    seen, polls_s = history.seen, history.polls_s
    differs = (np.diff(seen.station) != 0) | (np.diff(seen.poll) > 1) | (np.diff(seen.battery) >= SWAP_POINTS)
    if "lat" in history.frame and len(loose := np.flatnonzero((seen.station[1:] < 0) & ~differs)):
        differs[loose] = _metres(history, loose) >= NEAR_M
    before = np.flatnonzero(differs & (np.diff(seen.bike) == 0))

    table = pd.DataFrame({"before": before, "bike": seen.bike[before], "metres": _metres(history, before)})
    for end, at in (("start", before), ("end", before + 1)):
        table[end], table[f"{end}_poll"], table[f"battery_{end}"] = seen.station[at], seen.poll[at], seen.battery[at]
    table["is_swap"] = table["battery_end"] - table["battery_start"] >= SWAP_POINTS

    is_elsewhere = ((table["start"] != table["end"]) | (table["start"] < 0)).to_numpy()
    is_near = ~is_elsewhere | (table["metres"] < NEAR_M) | (table["metres"].isna() & _are_twins(table))
    was_away = table["end_poll"] - table["start_poll"] > 1
    gaps = np.append(0, np.cumsum(np.diff(polls_s) > LONGEST_RIDE_S))
    company = table.groupby(["start", "end", "start_poll", "end_poll"])["bike"].transform("size")
    is_carried = (
        table["is_swap"]
        | (polls_s[table["end_poll"]] - polls_s[table["start_poll"]] > LONGEST_RIDE_S)
        | ((company >= GROUP) & (table["start"] >= 0) & (table["end"] >= 0))
        | seen.is_broken[before]
    )
    kinds = {
        "stay": ~is_elsewhere & ~was_away,
        "flicker": is_near & ~was_away,
        "back": is_near,
        "unseen": gaps[table["end_poll"]] > gaps[table["start_poll"]],
        "move": is_carried,
    }
    return table.assign(what=np.select(list(kinds.values()), list(kinds), "ride"))


def ids_rotate(history: BikeHistory, changes: pd.DataFrame) -> bool:
    """Tell whether bikes get a new id after each trip: many ids end and many begin, and few are seen to ride."""
    seen = history.seen
    firsts = np.flatnonzero(np.diff(seen.bike, prepend=-1))
    lasts = np.append(firsts[1:], len(seen.bike)) - 1
    new = min((seen.poll[firsts] > 0).sum(), (seen.poll[lasts] < len(history.polls_s) - 1).sum())
    return bool(new >= _FEWEST_NEW_IDS and (changes["what"] == "ride").sum() < _MOST_RIDES_A_NEW_ID * new)


def _metres(history: BikeHistory, before: Ints) -> Floats:
    """Return how far apart each of these sightings and the next are, or NaN if a place is not known."""
    ends = []
    for at in (before, before + 1):
        points = np.vstack([history.station_points, [np.nan, np.nan]])[history.seen.station[at]]
        if {"lat", "lon"} <= set(history.frame):
            own = history.frame[["lat", "lon"]].take(history.seen.row[at]).to_numpy(np.float64, na_value=np.nan)
            points = np.where(np.isnan(points), own, points)
        ends.append(points)
    metres, is_known = np.full(len(before), np.nan), np.isfinite(np.hstack(ends)).all(axis=1)
    if is_known.any():
        plane = dp.Plane.around(ends[0][is_known])
        metres[is_known] = np.linalg.norm(plane.xy(ends[0][is_known]) - plane.xy(ends[1][is_known]), axis=1)
    return metres


def _are_twins(table: pd.DataFrame) -> Flags:
    """Find the changes between two stations that bikes keep jumping to and fro between, as their places would show."""
    following = table.shift(-1)
    comes_back = (
        (following["bike"] == table["bike"])
        & (following["end"] == table["start"])
        & (following["end_poll"] - table["start_poll"] <= _BACK_WITHIN_POLLS + 1)
        & (table["end_poll"] - table["start_poll"] == 1)
        & (following["end_poll"] - following["start_poll"] == 1)
    )
    pair = comes_back.groupby([table[["start", "end"]].min(axis=1), table[["start", "end"]].max(axis=1)])
    return np.asarray((pair.transform("size") >= _FLICKERS_TO_TELL) & (pair.transform("mean") >= 0.4))
