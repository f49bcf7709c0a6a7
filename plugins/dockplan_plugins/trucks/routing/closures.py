"""When a truck may stop at each station."""

import datetime
import re

import numpy as np
import pandas as pd
import shapely

import dockplan as dp
from dockplan.arrays import Floats
from dockplan.operations import DAY_S, Roster
from dockplan_plugins.trucks.options import NoStopping


def opening_s(given: dp.Stations, stations: dp.Stations, closures: NoStopping, roster: Roster, run: dp.Run) -> Floats:
    """Seconds from the start of the first shift. Infinite where a truck may not stop at all.

    `stations` are the open ones among those `given`, any of which the user may name.
    """
    opens = np.zeros(len(stations))
    if closures.closed_areas is not None:
        areas, (lat, lon) = closures.closed_areas.frame, stations.points.T
        own_hours = next((areas[name] for name in areas if name.strip().lower() == "until"), [None] * len(areas))
        inside_any = np.zeros(len(stations), np.bool_)
        for shape, hour in zip(areas.geometry, own_hours, strict=True):
            inside = shapely.intersects_xy(shape, lon, lat)
            opens[inside] = np.maximum(opens[inside], _until_s(_parse_hour(hour) or closures.closed_until, roster))
            inside_any |= inside

        if not inside_any.any():
            run.warn(f"{closures.closed_areas.name} holds no open station, so nothing is closed.")
        run.assume(f"Stations in closed areas: {inside_any.sum():,}. Trucks may drive through those areas.")

    try:
        opens[stations.frame["station_id"].isin(given.ids_in(closures.unreachable))] = np.inf
    except dp.InputError as error:
        raise error.at("unreachable") from None
    return opens


def _parse_hour(value: object) -> datetime.time | None:
    if pd.isna(value) or not str(value).strip():
        return None
    if not (clock := re.fullmatch(r"([01]?\d|2[0-4]):([0-5]\d)(:\d\d)?", str(value).strip())):
        raise dp.InputError(f'The column until has "{value}", which is not a time such as 01:30.', field="closed_areas")
    return datetime.time(int(clock[1]) % 24, int(clock[2]))


def _until_s(hour: datetime.time | None, roster: Roster) -> float:
    if hour is None:
        return np.inf

    after_start = roster.clock.seconds_until(hour)
    # An hour outside the shifts is before them or after them, whichever is nearer.
    return 0 if after_start > (DAY_S + roster.ends_s) / 2 else after_start
