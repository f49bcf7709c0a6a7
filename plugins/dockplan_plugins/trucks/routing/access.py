"""When a truck may stop at each station."""

import datetime
import re

import numpy as np
import pandas as pd
import shapely

import dockplan as dp
from dockplan_plugins.trucks.arrays import Floats
from dockplan_plugins.trucks.clock import DAY_S, seconds_after
from dockplan_plugins.trucks.routing.request import Request


def opening_s(request: Request, stations: dp.Stations, run: dp.Run) -> Floats:
    """Seconds from the plan's beginning. Infinite where a truck may not stop at all."""
    opens = np.zeros(len(stations))
    if request.closed_areas is not None:
        areas, (lat, lon) = request.closed_areas.frame, stations.points.T
        own_hours = next((areas[name] for name in areas if name.strip().lower() == "until"), [None] * len(areas))
        inside_any = np.zeros(len(stations), np.bool_)
        for shape, hour in zip(areas.geometry, own_hours, strict=True):
            inside = shapely.intersects_xy(shape, lon, lat)
            opens[inside] = np.maximum(opens[inside], _until_s(_hour(hour) or request.closed_until, request))
            inside_any |= inside
        if not inside_any.any():
            run.warn(f"{request.closed_areas.name} holds no open station, so nothing is closed.")
        run.assume(f"Stations in closed areas: {inside_any.sum():,}. Trucks may drive through those areas.")
    try:
        opens[stations.frame["station_id"].isin(request.stations.ids_in(request.unreachable))] = np.inf
    except dp.InputError as error:
        raise error.at("unreachable") from None
    return opens


def _hour(value: object) -> datetime.time | None:
    if pd.isna(value) or not str(value).strip():
        return None
    if not (clock := re.fullmatch(r"([01]?\d|2[0-4]):([0-5]\d)(:\d\d)?", str(value).strip())):
        raise dp.InputError(f'The column until has "{value}", which is not a time such as 01:30.', field="closed_areas")
    return datetime.time(int(clock[1]) % 24, int(clock[2]))


def _until_s(hour: datetime.time | None, request: Request) -> float:
    if hour is None:
        return np.inf
    after_start = seconds_after(request.shift_start, hour)
    # An hour outside the shift is before it or after it, whichever is nearer.
    if after_start > (DAY_S + request.shift_h * 3600) / 2:
        return 0
    return max(0, after_start - seconds_after(request.shift_start, request.begins))
