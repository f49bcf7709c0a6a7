"""Time zones, found from a place and applied to times."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dockplan.layers.plane import Plane


def zone_at(lat: ArrayLike, lon: ArrayLike) -> str:
    """The zone at the middle of some places. The open sea has zones named Etc/GMT+N."""
    import tzfpy

    middle = Plane.around(np.column_stack([lat, lon]))
    return str(tzfpy.get_tz(middle.lon, middle.lat))


def utc_columns(frame: pd.DataFrame) -> list[str]:
    names = ("started_at", "ended_at", "time", "appears_at", "counted_at")
    return [name for name in names if name in frame and isinstance(frame[name].dtype, pd.DatetimeTZDtype)]


def in_local_time(frame: pd.DataFrame, zone: str) -> pd.DataFrame:
    """A trip across a clock change ends on the clock that it started on, so that its length stays true."""
    local = {name: frame[name].dt.tz_convert(zone).dt.tz_localize(None) for name in utc_columns(frame)}
    if {"started_at", "ended_at"} <= set(local):
        local["ended_at"] = local["started_at"] + (frame["ended_at"] - frame["started_at"])
    return frame.assign(**local)


def from_standard_time(times: pd.Series, zone: str) -> pd.Series:
    """Put times that were kept without daylight saving on the zone's own clock."""
    year = times.dt.year.max()
    # The smaller of the winter's and the summer's offsets is the standard one, in either hemisphere.
    offset = min(pd.Timestamp(int(year), month, 1, 12, tz=zone).utcoffset() for month in (1, 7))
    return (times - offset).dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None)


def dates_of(stamps: pd.Series) -> pd.Series:
    """Return the dates that local stamps of whole days stand for.

    A service that keeps one offset all year stamps a winter's day at 23:00 of the day before.
    """
    return stamps.mask(stamps.dt.minute == 0, stamps + pd.Timedelta(hours=1)).dt.normalize()


def is_daily(times: pd.Series) -> bool:
    """Tell whether times are about a day or more apart. Where clocks change, two can fall on one date of UTC."""
    times = times.dropna().drop_duplicates().sort_values()
    return not (times.diff() < pd.Timedelta(hours=22)).any() or (times.dt.normalize().is_unique and len(times) > 2)
