"""Opens a file as a typed layer."""

import os
import re
from pathlib import Path
from typing import TypeVar, overload

import geopandas as gpd
import pandas as pd
import shapely

from dockplan.errors import InputError
from dockplan.layers.kinds import KINDS, Area, Riders, Status, Trips, holds_polygons
from dockplan.layers.layer import Layer, is_spatial
from dockplan.layers.stations import Stations

Kind = TypeVar("Kind", bound=Layer)

_NAMES = {
    "station_id": ("id",),
    "rider_id": ("id",),
    "lat": ("latitude",),
    "lon": ("longitude", "lng"),
    "bikes": ("num_bikes_available", "nbikes"),
    "docks": ("num_docks_available", "nempty"),
    "time": ("time_local",),
}


@overload
def read(source: str | os.PathLike[str], kind: type[Kind]) -> Kind: ...
@overload
def read(source: str | os.PathLike[str], kind: str | None = None) -> Layer: ...
def read(source: str | os.PathLike[str], kind: type[Layer] | str | None = None) -> Layer:
    """Open a shapefile, GeoJSON, GeoPackage or CSV file. Without a kind, its columns decide."""
    path = Path(source)
    try:
        frame = _load(path)
        chosen = KINDS[kind] if isinstance(kind, str) else kind or _kind_of(frame)
        return chosen(_canonical(frame, chosen), name=path.name.partition(".")[0], source=str(path))
    except (ValueError, RuntimeError, OSError) as error:
        raise InputError(f"{path}: {error}") from None


def _load(path: Path) -> pd.DataFrame:
    if not path.exists():
        raise InputError("There is no such file.")
    if ".csv" in [suffix.lower() for suffix in path.suffixes]:
        return pd.read_csv(path, dtype="str", keep_default_na=False, na_values=[""])
    frame = gpd.read_file(path)
    return frame.to_crs(4326) if is_spatial(frame) and frame.crs else frame


def _canonical(frame: pd.DataFrame, kind: type[Layer]) -> pd.DataFrame:
    present = {re.sub(r"\W+", "_", column.strip().lower()): column for column in frame}
    for column in (*kind.required, *kind.optional):
        if found := next((present[name] for name in (column, *_NAMES.get(column, ())) if name in present), None):
            frame = frame.rename(columns={found: column})
    if kind is Stations and (flags := [f for f in ("is_installed", "is_renting", "is_returning") if f in frame]):
        frame["closed"] = frame[flags].astype("str").isin(["0", "False"]).any(axis=1)
    if kind is Riders and is_spatial(frame) and (frame.geom_type == "LineString").all():
        for end, position in (("origin", 0), ("dest", -1)):
            points = shapely.get_point(frame.geometry.array, position)
            frame[f"{end}_lat"], frame[f"{end}_lon"] = shapely.get_y(points), shapely.get_x(points)
    return frame


def _kind_of(frame: pd.DataFrame) -> type[Layer]:
    if holds_polygons(frame):
        return Area
    for kind in (Trips, Status, Riders):
        if set(kind.required) <= set(_canonical(frame, kind)):
            return kind
    return Layer if is_spatial(frame) and (frame.geom_type != "Point").any() else Stations
