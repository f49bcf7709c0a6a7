"""Works out on which days each station existed, so that a new station's rates are not thinned by earlier days."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dockplan.arrays import Flags
from dockplan.layers.blocks import in_blocks

_FEWEST_TRIPS = 5
# How unlikely a silence must be, as minus the logarithm of its chance: one in 10,000, and far less for a gap in
# the middle, since a year gives many chances for one.
_SURPRISE_AT_AN_END, _SURPRISE_BETWEEN = 9.2, 20.0
_SHORTEST_GAP_DAYS = 7


def service_days(trips: pd.DataFrame, ids: pd.Index, readings: pd.DataFrame | None) -> pd.DataFrame:
    """Whether each station (rows) existed on each day that has trips (columns)."""
    days = pd.DatetimeIndex(trips["started_at"].dt.normalize().dropna().unique()).sort_values()
    shape = (len(ids), len(days))
    visits = np.zeros(shape, np.intp)
    for block in in_blocks(trips):
        day = days.get_indexer(block["started_at"].dt.normalize())
        start, end = (ids.get_indexer(block[column]) for column in ("start_station_id", "end_station_id"))
        visits += _tally(start, day, shape) + _tally(np.where(end == start, -1, end), day, shape)
    existed = _by_trips(visits)

    if readings is not None:
        is_read, is_open = np.zeros((2, *shape), np.bool_)
        for block in in_blocks(readings):
            station, day = ids.get_indexer(block["station_id"]), days.get_indexer(block["time"].dt.normalize())
            is_closed = block["closed"].fillna(False).to_numpy(bool) if "closed" in block else False
            is_read |= _tally(station, day, shape) > 0
            is_open |= _tally(np.where(is_closed, -1, station), day, shape) > 0
        # The readings speak only for the stations that they ever name, on the days that they cover.
        is_covered = is_read.any(axis=1, keepdims=True) & (is_read.sum(axis=0) >= 0.5 * is_read.sum(axis=0).max())
        existed = np.where(is_covered, is_open, existed | is_open) | (visits > 0)
    return pd.DataFrame(existed, ids, days)


def _tally(station: NDArray[np.intp], day: NDArray[np.intp], shape: tuple[int, int]) -> NDArray[np.intp]:
    known = (station >= 0) & (day >= 0)
    return np.bincount(station[known] * shape[1] + day[known], minlength=shape[0] * shape[1]).reshape(shape)


def _by_trips(visits: NDArray[np.intp]) -> Flags:
    """A station did not exist during a silence that its own pace, beside the rest of the system's, cannot explain."""
    existed, system = np.ones(visits.shape, np.bool_), visits.sum(axis=0)
    for row in np.flatnonzero((visits == 0).any(axis=1) & (visits.sum(axis=1) >= _FEWEST_TRIPS)):
        own = visits[row]
        others = np.append(0, np.cumsum(system - own + 1e-9))
        begins, ends = np.flatnonzero(np.diff(own == 0, prepend=False, append=False)).reshape(-1, 2).T

        # The chance that every one of its trips would miss the days of a silence.
        surprise = -own.sum() * np.log1p(-np.minimum((others[ends] - others[begins]) / others[-1], 1 - 1e-9))
        is_between, length = (begins > 0) & (ends < len(own)), ends - begins
        is_gap = is_between & (surprise > _SURPRISE_BETWEEN) & (length >= _SHORTEST_GAP_DAYS)
        # A station that is silent every weekend has not just opened when a file begins on a Saturday.
        habit = length[is_between & ~is_gap].max(initial=0)
        is_gap |= ~is_between & (surprise > _SURPRISE_AT_AN_END) & (length > habit)
        for begin, end in zip(begins[is_gap], ends[is_gap], strict=True):
            existed[row, begin:end] = False
    return existed
