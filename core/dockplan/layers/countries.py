"""The country that a city is in, and the days of its weekend."""

from importlib.resources import files

import numpy as np
import pandas as pd
import shapely

from dockplan.arrays import Flags, Floats
from dockplan.layers.plane import Plane
from dockplan.layers.time_zones import zone_at

_SATURDAY = 5
# Every zone lies in one country but for these two. Each outline, in (lon, lat), parts the guest from the zone's host.
_GUESTS = {
    "Asia/Bangkok": ("VN", [(101.8, 23.5), (101.8, 21.0), (106.8, 16.0), (109.0, 16.0), (109.0, 23.5)]),
    "Europe/Belgrade": (
        "XK",
        [(19.9, 42.8), (20.5, 42.9), (20.7, 43.25), (21.35, 42.95), (21.8, 42.65), (21.5, 42.2), (20.4, 41.7)],
    ),
}


def country_at(points: Floats) -> str:
    """Return the ISO code of the country in the middle of some (lat, lon) rows, or "" for none or the open sea."""
    if not len(points):
        return ""
    zone, middle = zone_at(*points.T), Plane.around(points)
    if zone in _GUESTS and shapely.contains_xy(shapely.Polygon(_GUESTS[zone][1]), middle.lon, middle.lat):
        return _GUESTS[zone][0]
    lines = (files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8").splitlines()
    return next((line[:2] for line in lines if line.split("\t")[2:3] == [zone] and line[0] != "#"), "")


def is_weekend(days: pd.DatetimeIndex, country: str) -> Flags:
    """Tell which days fall on a country's weekend, as it was on each date.

    Args:
        days: Local dates or times.
        country: A code such as "IL", as `Layer.country` gives it, or one with a region, such as "MY-03". For "" or a
            country that is not known, the weekend is Saturday and Sunday.

    Returns:
        True or false for each day.
    """
    import holidays

    code, _, region = country.partition("-")
    try:
        known = holidays.country_holidays(code, subdiv=region or None, expand=False) if code else None
    except NotImplementedError:
        known = None
    if known is None:
        return np.asarray(days.day_of_week >= _SATURDAY)
    rows, dates = days.normalize().factorize()
    return np.asarray(np.array([known.is_weekend(date) for date in dates.date], np.bool_)[rows])
