"""The trips before a date, as arrays by day. Nothing else about the riders reaches a forecast."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan_plugins.demand.forecasting.calendar import DAY

RENTALS, RETURNS = range(2)
Counts = NDArray[np.float32]

_DAYS_OF_TOTALS = 1100
_DAYS_IN_DETAIL, _MOST_CELLS = 420, 60_000_000
_LEAST_DAYS_IN_DETAIL = 63
# A silence is a closure if it is this long, and the station's earlier pace would have put so many trips in it.
_SHORTEST_CLOSURE_DAYS, _LEAST_TRIPS_MISSED = 7, 25
# So many trips do not fail to come by chance.
_CUT_OFF_TRIPS = 8


class TripHistory(NamedTuple):
    """Its days follow one another. One with no trip at all is a gap in the record."""

    days: pd.DatetimeIndex
    totals: Floats
    """The rentals of each day."""
    counts: Counts
    """(days, sides, stations, slots), for only the latest of the days."""
    daily: Counts
    """The same, added up over the slots."""
    known_shut_from: Ints
    """(the latest days, stations): how many of the latest days it takes to know that a station was shut on one."""

    def before(self, day: pd.Timestamp) -> "TripHistory":
        """As it was known then."""
        dropped = len(self.days) - self.days.searchsorted(day)
        count, detail = len(self.days) - dropped, max(len(self.counts) - dropped, 0)
        details = self.counts[:detail], self.daily[:detail], self.known_shut_from[:detail]
        return TripHistory(self.days[:count], self.totals[:count], *details)

    @property
    def latest(self) -> pd.DatetimeIndex:
        return self.days[len(self.days) - len(self.counts) :]

    @property
    def existed(self) -> NDArray[np.bool_]:
        """(the latest days, stations)."""
        return np.asarray(self.known_shut_from > len(self.counts))


def history_of(
    stations: dp.Stations, trips: dp.Trips, date: pd.Timestamp, slot_min: int, most_days: int = _DAYS_IN_DETAIL
) -> TripHistory:
    """A trip's two ends count on their own days, and only if they lie before the date."""
    if 1440 % slot_min:
        raise dp.InputError(f"A day is not a whole number of {slot_min}-minute slots.", field="slot_min")
    started = trips.frame["started_at"]
    if not (is_before := started < date).any():
        raise dp.InputError(f"The trips begin on {started.min():%Y-%m-%d}, so none is before that date.", field="date")

    last = started[is_before].max()
    days = pd.date_range(max(started.min().normalize(), last.normalize() - _DAYS_OF_TOTALS * DAY), last.normalize())
    shape = (len(stations), 1440 // slot_min)
    detail = min(len(days), most_days, max(_MOST_CELLS // (2 * shape[0] * shape[1]), _LEAST_DAYS_IN_DETAIL))
    counts, ids = np.zeros((detail, 2, *shape), np.float32), pd.Index(stations.frame["station_id"])

    totals = np.zeros(len(days))
    for side, (time, station) in enumerate((("started_at", "start_station_id"), ("ended_at", "end_station_id"))):
        minute = (trips.frame[time].to_numpy().astype("datetime64[m]") - np.datetime64(days[0], "m")).astype(np.int64)
        row = np.append(ids.get_indexer(trips.frame[station].cat.categories), -1)[trips.frame[station].cat.codes]
        is_known = (row >= 0) & (minute >= 0) & (minute < 1440 * len(days)) & is_before.to_numpy()
        minute, row = minute[is_known], row[is_known]
        if side == RENTALS:
            totals = np.bincount(minute // 1440, minlength=len(days)).astype(np.float64)

        day = minute // 1440 - (len(days) - detail)
        cell = ((day * shape[0] + row) * shape[1] + minute % 1440 // slot_min)[day >= 0]
        counts[:, side] = np.bincount(cell, minlength=detail * shape[0] * shape[1]).reshape(detail, *shape)

    if not totals.any():
        raise dp.InputError("No trip before that date starts at one of the stations.", field="trips")
    is_whole = _complete_last_day(counts, totals, (last.hour * 60 + last.minute) // slot_min + 1)
    daily = counts.sum(axis=3)
    history = TripHistory(days, totals, counts, daily, _known_shut_from(daily.sum(axis=1)))
    return history if is_whole else history.before(days[-1])


def _complete_last_day(counts: Counts, totals: Floats, slots_seen: int) -> bool:
    """Fills in the rest of a day whose file was written in the evening. False if most of it is lacking."""
    usual = counts[-15:-1].sum(axis=0)
    seen, unseen = usual[RENTALS, :, :slots_seen].sum(), usual[RENTALS, :, slots_seen:].sum()
    if not unseen or totals[-1] * unseen < _CUT_OFF_TRIPS * seen:
        return True
    if unseen > seen:
        return False
    counts[-1, :, :, slots_seen:] = usual[:, :, slots_seen:] * (totals[-1] / seen)
    totals[-1] = counts[-1, RENTALS].sum()
    return True


def _known_shut_from(visits: Counts) -> Ints:
    """The days before a station's first trip are known at once, and a closure only when the station opens again."""
    count, day = len(visits), np.arange(len(visits))[:, None]
    previous = np.maximum.accumulate(np.where(visits > 0, day, -1), axis=0)
    following = np.minimum.accumulate(np.where(visits > 0, day, count)[::-1], axis=0)[::-1]

    pace = visits.cumsum(axis=0) / np.maximum(previous + 1 - np.argmax(visits > 0, axis=0), 1)
    length = following - previous - 1
    is_closure = (length >= _SHORTEST_CLOSURE_DAYS) & (pace * length >= _LEAST_TRIPS_MISSED)
    # A quiet station's first trip comes some days into any record.
    opened_late = (previous < 0) & (following >= _SHORTEST_CLOSURE_DAYS)
    is_gap = ~visits.any(axis=1, keepdims=True)
    return np.where(is_gap | opened_late, 0, np.where(is_closure, following + 1, count + 1))
