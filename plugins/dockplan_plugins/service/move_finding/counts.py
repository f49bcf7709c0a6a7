"""Moves from a status history: the changes in a station's count that its trips do not explain.

A station's count, less the net of all its trips so far, stays level until someone else brings or takes bikes. A trip
close to a reading may fall on either side of it, so each reading only bounds that level.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Flags, Floats, Ints
from dockplan_plugins.service.clock import clock_times, real_seconds, seconds_of

_LAGS_S = (0, 30, 60, 90, 120, 180, 240, 300, 450, 600, 900, -30, -60, -120, -300)
"""How far a feed's counts may be behind its times."""
_SLACKS_S = (0, 30, 60, 120, 240)
_READINGS_TO_JUDGE = 100_000
_MOST_REVERSALS = 0.1
_FEW_STRAYS = 0.015
"""Where small unexplained steps come to more than this share of the trips, the file of trips is incomplete."""
_LEAST_AMONG_STRAYS, _DEVIATIONS = 3, 4
_AXIS_S = 2**33
"""Each station's times get a stretch so long of one axis, so that one search serves them all."""


class Unexplained(NamedTuple):
    changes: pd.DataFrame
    """`station`, `change`, and the `earliest` and `latest` time."""
    stray_share: float
    smaller: int
    """The bikes in changes that were too small to count."""
    explained_share: float
    """Of the changes between readings, at the stations that have trips."""
    stations_without_trips: int


class _Ledger:
    """The rentals and returns at each station, in order of time."""

    def __init__(self, trips: dp.Trips, ids: pd.Index, zone: str) -> None:
        frame = trips.frame.dropna(subset=["started_at", "ended_at"])
        began = real_seconds(seconds_of(frame["started_at"]), zone)
        # A trip's end is on the clock that it started on.
        ended = began + seconds_of(frame["ended_at"]) - seconds_of(frame["started_at"])
        start, end = (ids.get_indexer(frame[column]) for column in ("start_station_id", "end_station_id"))
        self.rentals, self.returns = (
            np.sort((rows * _AXIS_S + at)[rows >= 0]) for rows, at in ((start, began), (end, ended))
        )
        self.has_trips = np.isin(np.arange(len(ids)), np.append(start, end))

    def net(self, returned_by: Ints, rented_by: Ints) -> Ints:
        return np.searchsorted(self.returns, returned_by, "right") - np.searchsorted(self.rentals, rented_by, "right")

    def events_until(self, at: Ints) -> Ints:
        return np.searchsorted(self.returns, at) + np.searchsorted(self.rentals, at)

    def bounds(self, at: Ints, count: Ints, slack_s: int) -> tuple[Ints, Ints]:
        """The least and the most that the level can be."""
        return count - self.net(at + slack_s, at - slack_s), count - self.net(at - slack_s, at + slack_s)


def changes_by_counts(
    stations: dp.Stations, trips: dp.Trips, status: dp.Status, least_bikes: int | None
) -> Unexplained:
    ids, zone = pd.Index(stations.frame["station_id"]), stations.timezone
    ledger = _Ledger(trips, ids, zone)
    at, count, follows, without_trips = _readings(status, trips.days(), ids, zone, ledger.has_trips)
    if not follows.any():
        raise dp.InputError(
            "The status history has no two readings of a station on the days of the trips.", field="status"
        )

    def unexplained(lag_s: int) -> int:
        part = slice(_READINGS_TO_JUDGE)
        level = count[part] - ledger.net(at[part] - lag_s, at[part] - lag_s)
        return int(np.abs(np.diff(level))[follows[part][1:]].sum())

    lag_s = min(_LAGS_S, key=unexplained)
    all_changes = np.abs(np.diff(count[:_READINGS_TO_JUDGE]))[follows[1:_READINGS_TO_JUDGE]].sum()
    explained_share = 1 - unexplained(lag_s) / max(all_changes, 1)

    # With too little slack, a trip on the wrong side of a reading shows as a step that the next reading takes back.
    nominal = count - ledger.net(at - lag_s, at - lag_s)
    for slack_s in _SLACKS_S:
        steps = _steps(*ledger.bounds(at - lag_s, count, slack_s), nominal, follows)
        if np.count_nonzero(steps[1:] * steps[:-1] == -1) <= _MOST_REVERSALS * np.count_nonzero(steps):
            break

    # Trips that the file lacks show as many small steps, and the busier the station, the larger they can add up to.
    events = np.diff(ledger.events_until(at), prepend=0) * follows
    stray_share = float((steps[np.abs(steps) < _LEAST_AMONG_STRAYS] ** 2).sum() / max(events.sum(), 1))
    least: Floats | int = least_bikes or 1
    if least_bikes is None and stray_share > _FEW_STRAYS:
        least = np.maximum(_DEVIATIONS * np.sqrt(stray_share * events), _LEAST_AMONG_STRAYS)

    rows = np.flatnonzero(np.abs(steps) >= least)
    earliest, latest = (clock_times(at[each] % _AXIS_S, zone) for each in (rows - 1, rows))
    changes = pd.DataFrame(
        {"station": at[rows] // _AXIS_S, "change": steps[rows], "earliest": earliest, "latest": latest}
    )
    smaller = int(np.abs(steps).sum() - np.abs(steps[rows]).sum())
    return Unexplained(changes, stray_share, smaller, explained_share, without_trips)


def _readings(
    status: dp.Status, days: pd.DatetimeIndex, ids: pd.Index, zone: str, has_trips: Flags
) -> tuple[Ints, Ints, Flags, int]:
    """Their places on the axis, their bikes, whether trips cover the time since the last, and the stations left out."""
    frame = status.frame
    station, day = ids.get_indexer(frame["station_id"]), days.get_indexer(frame["time"].dt.normalize())
    # A bike that is reported broken has not left.
    bikes = frame["bikes"] + (
        pd.to_numeric(frame["broken_bikes"], errors="coerce").fillna(0) if "broken_bikes" in frame else 0
    )
    is_usable = (station >= 0) & (day >= 0) & bikes.notna().to_numpy()
    if "closed" in frame:
        is_usable &= ~frame["closed"].fillna(False).to_numpy(bool)

    rows = np.flatnonzero(is_usable & has_trips[station])
    rows = rows[np.argsort(station[rows], kind="stable")]
    at = station[rows] * _AXIS_S + real_seconds(seconds_of(frame["time"].take(rows)), zone, station[rows])
    order = np.argsort(at, kind="stable")
    rows, at = rows[order], at[order]

    # Across a day that the file of trips lacks, every change would look like a move.
    days_missing = (days - days[0]).days.to_numpy() - np.arange(len(days))
    follows = np.diff(station[rows], prepend=-1) == 0
    follows &= np.diff(days_missing[day[rows]], prepend=0) == 0
    return at, bikes.take(rows).to_numpy(np.int64), follows, len(np.unique(station[is_usable & ~has_trips[station]]))


def _steps(low: Ints, high: Ints, nominal: Ints, follows: Flags) -> Ints:
    """The change of level at each reading, with as few changes as the bounds allow."""
    starts, lows, highs = _stretches(low, high, follows)
    typical: Floats = pd.Series(nominal).groupby(np.cumsum(starts)).median().to_numpy()
    first = np.flatnonzero(starts)
    level = np.clip(np.round(typical), lows[first], highs[first]).astype(np.int64)

    steps = np.zeros(len(low), np.int64)
    steps[first[1:]] = np.diff(level)
    return np.asarray(steps * follows)


@dp.compiled
def _stretches(low: Ints, high: Ints, follows: Flags) -> tuple[Flags, Ints, Ints]:
    """Cuts the readings into stretches that one level fits, and gives at each start the bounds of that level.

    This is greedy interval stabbing: a stretch goes on while its readings' bounds share a value, which gives the fewest
    stretches. `lows[first]` and `highs[first]` are always the intersection of the bounds since `first`.
    """
    starts, lows, highs = np.zeros(len(low), np.bool_), low.copy(), high.copy()
    first = 0
    for reading in range(len(low)):
        if follows[reading] and low[reading] <= highs[first] and high[reading] >= lows[first]:
            lows[first], highs[first] = max(lows[first], low[reading]), min(highs[first], high[reading])
        else:
            first, starts[reading] = reading, True
    return starts, lows, highs
