"""Stations worked out from trips that carry coordinates."""

import numpy as np
import pandas as pd

from dockplan.errors import InputError
from dockplan.layers.counts import GUESSED_CAPACITY
from dockplan.layers.layer import Layer, read_log_of
from dockplan.text import counted

_ENDS = {"start": ("started_at", -1), "end": ("ended_at", 1)}
_LATEST_VISITS = 25
"""A station's place is the median of so many, since it may have moved and a bike's GPS strays."""
_SMALLEST, _LARGEST = 15, 80
_BUSY_DAY = 0.9
_MOST_LONE_PLACES = 100


def has_coordinates(trips: Layer) -> bool:
    return trips.kind == "trips" and any({f"{end}_lat", f"{end}_lon"} <= set(trips.frame) for end in _ENDS)


def stations_in(trips: Layer) -> tuple[pd.DataFrame, list[str]]:
    """A row for each station that a trip starts or ends at, and what that assumed."""
    visits = pd.concat([_visits(trips.frame, end) for end in _ENDS], ignore_index=True)
    visits = visits.dropna(subset="station_id").sort_values("time", kind="stable")
    is_placed = (visits["lat"].abs() <= 90) & (visits["lon"].abs() <= 180) & (visits["lat"] != 0)
    latest = visits[is_placed].groupby("station_id", observed=True).tail(_LATEST_VISITS)
    by_station = latest.groupby("station_id", observed=True)
    if latest.empty:
        raise InputError("Its trips have no coordinates at any station, so the stations need a file of their own.")
    if (by_station.size() == 1).sum() > max(_MOST_LONE_PLACES, len(latest) / 2) and _goes_by_position(trips):
        raise InputError("Nearly every trip has a place of its own, as in a free-floating system, and no station.")

    stations = by_station.agg(name=("name", "last"), lat=("lat", "median"), lon=("lon", "median"))
    stations[GUESSED_CAPACITY] = _daily_swing(visits).clip(_SMALLEST, _LARGEST).astype("Int64")
    remarks = [
        "These stations are taken from the trips, each where its latest trips place it. All count as open, their "
        "sizes and counts are unknown, and a station with no trips is missing."
    ]
    if unplaced := visits["station_id"].nunique() - len(stations):
        remarks.append(f"Left out {counted(unplaced, 'station')} that no trip gives coordinates for.")
    return stations.reset_index().astype({"station_id": "str", "name": "str"}), remarks


def _visits(trips: pd.DataFrame, end: str) -> pd.DataFrame:
    time, change = _ENDS[end]
    places = trips.reindex(columns=[f"{end}_lat", f"{end}_lon"]).set_axis(["lat", "lon"], axis=1)
    return places.apply(pd.to_numeric, errors="coerce").assign(
        station_id=trips[f"{end}_station_id"],
        name=trips.get(f"{end}_station_name", pd.Series(None, trips.index, "str")),
        time=trips[time],
        change=np.int8(change),
    )


def _goes_by_position(trips: Layer) -> bool:
    columns = read_log_of(trips).columns
    return bool(columns) and not {"start_station_id", "start_station_name"} & set(columns)


def _daily_swing(visits: pd.DataFrame) -> pd.Series:
    """The docks that each station needs to get through a busy day unaided."""
    days = [visits["station_id"], visits["time"].dt.normalize()]
    level = visits["change"].astype("int32").groupby(days, observed=True).cumsum().groupby(days, observed=True)
    swing = level.max().clip(lower=0) - level.min().clip(upper=0)
    return swing.groupby(level=0, observed=True).quantile(_BUSY_DAY, interpolation="higher")
