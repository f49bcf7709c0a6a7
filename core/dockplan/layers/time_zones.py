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
