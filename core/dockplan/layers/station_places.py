"""Finds stations by position, and checks the ones found otherwise against a row's own coordinates."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dockplan.arrays import Floats
from dockplan.layers.plane import Plane
from dockplan.layers.station_keys import Rows, loosely, matcher
from dockplan.layers.stations import Stations
from dockplan.text import counted, quoted

NEAR_M = 50
_FAR_M = 1000
"""Further than coordinates are ever rounded, or a bike's GPS usually strays."""
_FAR_AND_RENAMED_M = 300
_BLOCK = 1 << 16


def nearest(lat: Floats, lon: Floats, stations: Stations) -> Rows:
    """The station within NEAR_M of each place."""
    if not len(lat):
        return np.empty(0, np.int32)
    from scipy.spatial import KDTree

    plane = Plane.around(stations.points)
    degrees = np.nan_to_num(np.column_stack([lat, lon]), nan=999, posinf=999, neginf=999)
    metres, rows = KDTree(plane.xy(stations.points)).query(plane.xy(degrees), distance_upper_bound=NEAR_M)
    return np.where(np.isfinite(metres), rows, -1).astype(np.int32)


class Conflicts:
    """Rows whose own coordinates lie far from the station that their id gave them. Operators reuse ids."""

    def __init__(self, noun: str) -> None:
        self._noun = noun
        self._parted, self._kept = 0, 0
        self._example = ""

    def settle(self, rows: Rows, lat: Floats, lon: Floats, names: pd.Series | None, stations: Stations) -> None:
        """Takes such rows from their stations, in place, unless the name agrees too: then the station has moved."""
        apart = _apart(rows, lat, lon, stations)
        if not len(apart):
            return
        plane = Plane.around(stations.points)
        xy = plane.xy(stations.points)
        metres = _metres(rows[apart], lat[apart], lon[apart], xy, plane)
        is_wrong, by_name = metres > _FAR_M, np.full(len(apart), -1, np.int32)

        if names is not None and not stations.frame["name"].equals(stations.frame["station_id"]):
            called = names.iloc[apart].astype("str").fillna("")
            spelt = {name: loosely(name) for name in {*called.unique(), *stations.frame["name"]}}
            is_same = called.map(spelt).to_numpy() == stations.frame["name"].map(spelt).to_numpy()[rows[apart]]
            self._kept += int((is_same & is_wrong).sum())
            is_wrong = ~is_same & (is_wrong | (called != "").to_numpy())
            match = matcher(stations.frame["name"])
            by_name = called.map({name: match(name) for name in called.unique()}).to_numpy(np.int32)

        if is_wrong.any():
            worst = np.argmax(metres * is_wrong)
            station = stations.frame["name"].iloc[rows[apart[worst]]]
            self._example = f"one lies {metres[worst] / 1000:.1f} km from {quoted(station)}"
            self._parted += int(is_wrong.sum())
            is_near = _metres(by_name, lat[apart], lon[apart], xy, plane) <= _FAR_M
            rows[apart[is_wrong]] = np.where(is_near, by_name, -1)[is_wrong]

    @property
    def remarks(self) -> list[str]:
        remarks = []
        if self._parted:
            remarks.append(
                f"The coordinates of {counted(self._parted, self._noun)} lie far from the station of "
                f"that id ({self._example}), so the id was probably used again, or is another system's. They count "
                "only where their name or position finds a station."
            )
        if self._kept:
            remarks.append(
                f"The coordinates of {counted(self._kept, self._noun)} lie over {_FAR_M / 1000:g} km from "
                "the station of that name. They count there, as if it had moved."
            )
        return remarks


def _apart(rows: Rows, lat: Floats, lon: Floats, stations: Stations) -> NDArray[np.intp]:
    """In blocks that fit the processor's cache, since there may be millions."""
    plane = Plane.around(stations.points)
    xy, found = plane.xy(stations.points), [np.empty(0, np.intp)]
    for first in range(0, len(rows), _BLOCK):
        block = slice(first, first + _BLOCK)
        found.append(
            first + np.flatnonzero(_metres(rows[block], lat[block], lon[block], xy, plane) > _FAR_AND_RENAMED_M)
        )
    apart = np.concatenate(found)
    # 0, -1 and the like stand for no place.
    is_place = (np.abs(lat[apart]) <= 90) & (np.abs(lon[apart]) <= 180) & (np.abs(lat[apart]) + np.abs(lon[apart]) > 2)
    return np.asarray(apart[is_place & (rows[apart] >= 0)])


def _metres(rows: Rows, lat: Floats, lon: Floats, xy: Floats, plane: Plane) -> Floats:
    """Return how far each place is from the station in its row. `xy` are the stations on the plane."""
    with np.errstate(invalid="ignore"):
        east, north = (plane.xy(np.column_stack([lat, lon])) - xy.take(rows, axis=0)).T
    return np.asarray(np.sqrt(north * north + east * east))
