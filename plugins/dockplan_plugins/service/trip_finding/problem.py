"""A history of single bikes as arrays, sorted by bike and time."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Flags, Floats, Indices, Ints
from dockplan_plugins.service.clock import seconds_of

_ONE_POLL_S = 20
"""A collector may stamp each row as it comes, so times that are this close together are one poll."""
_PARTIAL_SHARE = 0.3


class Sightings(NamedTuple):
    """Each array has an entry for each time that a bike was seen."""

    row: Ints
    """It is the sighting's row in the layer."""
    bike: Indices
    poll: Indices
    station: Indices
    """It is -1 for a bike in the street."""
    is_electric: Floats
    battery: Floats
    is_broken: Flags


class BikeHistory(NamedTuple):
    seen: Sightings
    polls_s: Ints
    """The times at which the feed was read, as the clock showed them."""
    station_ids: pd.Index
    station_points: Floats
    """They are NaN where a station's place is not known."""
    frame: pd.DataFrame


def history_of(vehicles: dp.Vehicles, stations: dp.Stations | None, run: dp.Run) -> BikeHistory:
    frame = vehicles.frame
    if frame["station_id"].isna().all():
        raise dp.InputError("The bikes have places and no stations. Give the stations too.", field="stations")
    poll, polls_s = _polls(frame["time"], run)
    bike = frame["bike_id"].cat.codes.to_numpy().astype(np.int32)
    row = np.argsort(bike.astype(np.int64) * len(polls_s) + poll, kind="stable")
    row = row[poll[row] >= 0]
    row = row[np.append((np.diff(bike[row]) != 0) | (np.diff(poll[row]) != 0), True)]

    station = frame["station_id"].cat
    battery = frame["battery"].to_numpy(np.float32) if "battery" in frame else np.full(len(frame), np.nan, np.float32)
    is_broken = vehicles.marks("broken").to_numpy(np.bool_, na_value=False)
    columns = (bike, poll, station.codes.to_numpy().astype(np.int32), vehicles.is_electric, battery, is_broken)
    points = np.full((len(station.categories), 2), np.nan) if stations is None else stations.points
    return BikeHistory(
        Sightings._make((row, *(each[row] for each in columns))), polls_s, station.categories, points, frame
    )


def _polls(times: pd.Series, run: dp.Run) -> tuple[Indices, Ints]:
    """Return each row's poll, or -1 if that is left out, and the polls' times."""
    codes, stamps = pd.factorize(times, sort=True)
    seconds = seconds_of(stamps)
    is_first = np.diff(seconds, prepend=seconds[:1] - _ONE_POLL_S) >= _ONE_POLL_S
    poll = np.append(np.cumsum(is_first) - 1, -1).astype(np.int32)[codes]
    sizes = np.bincount(poll + 1)[1:]
    if len(sizes) < 2:
        raise dp.InputError(
            "The bikes were read at one moment only, so this is no history. `dockplan record` keeps one.",
            field="vehicles",
        )

    # A feed that hiccups lists only some of its bikes, and the rest would all seem to have been ridden.
    usual = pd.Series(sizes).rolling(21, center=True, min_periods=1).median().to_numpy()
    is_whole = (sizes >= _PARTIAL_SHARE * usual) | (usual < 20)
    if not is_whole.all():
        run.warn(f"Readings with under a third of the usual bikes ({(~is_whole).sum():,}) are left out as faulty.")
    return np.append(np.where(is_whole, np.cumsum(is_whole) - 1, -1), -1).astype(np.int32)[poll], seconds[is_first][
        is_whole
    ]
