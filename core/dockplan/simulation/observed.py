"""What a status history shows of the days and hours that are simulated."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dockplan.arrays import Flags, Floats
from dockplan.layers.status import Status
from dockplan.simulation.engine import SimulatedCity
from dockplan.simulation.hours import SimulatedHours
from dockplan.simulation.network import StationNetwork

_FRESH = pd.Timedelta(minutes=90)
_WELL_SEEN = 0.7


class ObservedDay(NamedTuple):
    city: SimulatedCity
    """With the counts at the start of that day."""
    is_scored: Flags
    """The stations that have riders, and were seen open for most of the hours and never closed."""
    shares: Floats
    """(empty or full, station). The share full is NaN where the readings seldom or never give the free docks."""

    @property
    def is_known(self) -> Flags:
        """Return which of the shares are scored and known."""
        return np.asarray(self.is_scored & np.isfinite(self.shares))


def observed_day(
    status: Status, date: pd.Timestamp, hours: SimulatedHours, network: StationNetwork, has_riders: Flags
) -> ObservedDay:
    start, end = (date + pd.Timedelta(seconds=second) for second in hours[:2])
    frame = status.frame[status.frame["time"].between(start - _FRESH, end + _FRESH)]
    readings = Status(frame[[name for name in frame if name in (*Status.required, "closed")]]).spans("bikes")
    readings = readings.assign(row=network.ids.get_indexer(readings["station_id"])).query("row >= 0")

    count, city = len(network.ids), network.city
    since_start = (readings["time"] - start).abs()
    opening = readings.loc[since_start[since_start <= _FRESH].groupby(readings["row"]).idxmin()]
    opening = opening[city.is_open[opening["row"]]]
    bikes, size = city.bikes.copy(), city.size.copy()
    rows = opening["row"].to_numpy()
    bikes[rows] = opening["bikes"]
    read_size = (opening["bikes"] + opening["docks"]).to_numpy(np.float64, na_value=np.nan)
    size[rows] = np.where(np.isnan(read_size), np.maximum(size[rows], bikes[rows]), read_size)

    first_s, last_s = ((time - pd.Timestamp(0)).total_seconds() for time in (start, end))
    seconds = (readings["ends_s"].clip(upper=last_s) - readings["begins_s"].clip(lower=first_s)).clip(lower=0)
    is_closed = readings["closed"].fillna(False).astype(bool) if "closed" in readings else False
    is_full = (readings["docks"] == 0).fillna(False)
    seen, docks_seen, closed, empty, full = (
        np.bincount(readings["row"], (seconds * state).astype("float64"), count)
        for state in (True, readings["docks"].notna(), is_closed, readings["bikes"] == 0, is_full)
    )
    is_scored = has_riders & np.isin(np.arange(count), opening["row"]) & (seen >= _WELL_SEEN * (last_s - first_s))
    shares = np.stack([empty, full]) / np.maximum([seen, docks_seen], 1)
    shares[1, docks_seen < _WELL_SEEN * (last_s - first_s)] = np.nan
    return ObservedDay(city._replace(bikes=bikes, size=size), is_scored & (closed == 0), shares)
