"""What a status history shows of the days and hours that are simulated."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dockplan.arrays import Flags, Floats
from dockplan.layers.bike_types import ebikes_in
from dockplan.layers.status import Status
from dockplan.simulation.engine import BOUNDLESS, SimulatedCity
from dockplan.simulation.hours import SimulatedHours
from dockplan.simulation.network import StationNetwork

OUTAGES = ("empty", "full", "no_ebike")
_FRESH = pd.Timedelta(minutes=90)
_WELL_SEEN = 0.7


class ObservedDay(NamedTuple):
    city: SimulatedCity
    """It has the counts at the start of that day."""
    is_scored: Flags
    """The stations that have riders, and were seen open for most of the hours and never closed."""
    shares: Floats
    """By outage and station, the share of the time. It is NaN where the readings seldom or never give the count."""

    @property
    def is_known(self) -> Flags:
        """Return which of the shares are scored and known."""
        return np.asarray(self.is_scored & np.isfinite(self.shares))


def observed_days(
    status: Status, dates: pd.DatetimeIndex, hours: SimulatedHours, network: StationNetwork, has_riders: Flags
) -> dict[pd.Timestamp, ObservedDay]:
    """Return the days on which any station can be scored."""
    frame, days = status.frame.filter([*Status.required, "closed", "ebikes"]), {}
    # In a list of changes, the row that holds at the start may be of any age.
    all_spans = Status(frame).spans("bikes") if status.lists_changes else None
    for date in dates:
        start, end = (date + pd.Timedelta(seconds=second) for second in hours[:2])
        if all_spans is None:
            readings = Status(frame[frame["time"].between(start - _FRESH, end + _FRESH)]).spans("bikes")
        else:
            readings = all_spans[(all_spans["ends_s"] > start.timestamp()) & (all_spans["time"] < end)]
            readings = readings.assign(time=readings["time"].clip(lower=start))
        readings = readings.assign(row=network.ids.get_indexer(readings["station_id"])).query("row >= 0")
        if (day := _observed(readings, start, end, network.city, has_riders)).is_scored.any():
            days[date] = day
    return days


def _observed(
    readings: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp, city: SimulatedCity, has_riders: Flags
) -> ObservedDay:
    since_start, count = (readings["time"] - start).abs(), len(city.bikes)
    opening = readings.loc[since_start[since_start <= _FRESH].groupby(readings["row"]).idxmin()]
    opening = opening[city.is_open[opening["row"]]]

    first_s, last_s = start.timestamp(), end.timestamp()
    seconds = (readings["ends_s"].clip(upper=last_s) - readings["begins_s"].clip(lower=first_s)).clip(lower=0)

    def time_in(state: pd.Series | Flags | bool) -> Floats:
        return np.asarray(np.bincount(readings["row"], (seconds * state).astype("float64"), count), np.float64)

    counts = [readings[name].to_numpy(np.float64, na_value=np.nan) for name in ("bikes", "docks")]
    counts.append(ebikes_in(readings) if 0 < city.ebikes.sum() < city.bikes.sum() else np.full(len(readings), np.nan))
    seen, out = (np.array([time_in(test(each)) for each in counts]) for test in (np.isfinite, lambda each: each == 0))
    is_well_seen = seen >= _WELL_SEEN * (last_s - first_s)
    shares = np.where(is_well_seen, out / np.maximum(seen, 1), np.nan)
    shares[OUTAGES.index("full"), city.size == BOUNDLESS] = np.nan

    is_closed = readings["closed"].fillna(False).astype(bool) if "closed" in readings else False
    is_scored = has_riders & np.isin(np.arange(count), opening["row"]) & is_well_seen[0] & (time_in(is_closed) == 0)
    return ObservedDay(_starting_from(opening, city), is_scored, shares)


def _starting_from(opening: pd.DataFrame, city: SimulatedCity) -> SimulatedCity:
    bikes, ebikes, size, rows = city.bikes.copy(), city.ebikes.copy(), city.size.copy(), opening["row"].to_numpy()
    bikes[rows] = opening["bikes"]
    read_size = (opening["bikes"] + opening["docks"]).to_numpy(np.float64, na_value=np.nan)
    is_unread = np.isnan(read_size) | (size[rows] == BOUNDLESS)
    size[rows] = np.where(is_unread, np.maximum(size[rows], bikes[rows]), read_size)
    if city.ebikes.any():
        usual = np.round(bikes[rows] * city.ebikes.sum() / city.bikes.sum())
        ebikes[rows] = np.where(np.isnan(ebikes_in(opening)), usual, ebikes_in(opening))
        ebikes = bikes.copy() if city.ebikes.sum() == city.bikes.sum() else ebikes
    return city._replace(bikes=bikes, ebikes=ebikes, size=size)
