"""Writes layers and tables. A file appears whole or not at all."""

import os
import re
import shutil
import sqlite3
import stat
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely

from dockplan.errors import InputError
from dockplan.formats.columns import encoded
from dockplan.formats.geopackage import RESERVED, add_styles, table_name, unused, verify, write_frame
from dockplan.formats.qgis_style import qml_of
from dockplan.formats.shapefile import fit_for_shapefile
from dockplan.layers.layer import Layer, attributes, is_spatial
from dockplan.text import listed, quoted

# Small blocks bound the memory, and keep a worker from holding the interpreter for long.
_BLOCK = 4000
_DRIVERS = {".shp": "ESRI Shapefile", ".kml": "LIBKML", ".xlsx": "XLSX"}
_TEXT_TABLES = (".csv", ".csv.gz", ".tsv")
ALWAYS_WGS84 = (".geojson", ".kml")
_ROWS_IN_A_SHEET = 1_048_576
_FORMULA = r"\s*[=+\-@]|[\t\r]"
_NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"


def write(layer: Layer | pd.DataFrame, path: str | os.PathLike[str], *, crs: str | None = None) -> list[str]:
    """Write a layer in the format of the path's extension, and say what that format made it change.

    `crs` is a coordinate system such as "EPSG:2263". With one, a table format gets the columns x and y, or wkt.
    """
    return write_together({Path(path).stem: layer if isinstance(layer, Layer) else Layer(layer)}, Path(path), crs)


def write_together(layers: Mapping[str, Layer], path: Path, crs: str | None) -> list[str]:
    """A GeoPackage or a workbook takes several layers, by name. Other formats take one."""
    ending = format_of(path)
    system, notes = system_for(ending, crs), list[str]()
    with replacing(path) as draft:
        try:
            if ending == ".gpkg":
                _geopackage(layers, draft, system)
                return []
            for name, layer in layers.items():
                frame = _projected(layer.frame, system, as_columns=ending in (*_TEXT_TABLES, ".xlsx"))
                if ending == ".shp":
                    frame, notes = fit_for_shapefile(frame)
                if ending in _DRIVERS:
                    _through_gdal(frame, draft, name)
                else:
                    {".geojson": _geojson, ".parquet": _parquet}.get(ending, _csv)(frame, draft)
        except (InputError, sqlite3.Error, pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise InputError(f"{path}: {error}") from None
    return [f"{path.name}: {note}" for note in notes]


def system_for(ending: str, crs: str | None) -> pyproj.CRS | None:
    if not crs:
        return None
    try:
        system = pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f"{quoted(crs)} is not a coordinate system. Write one as EPSG:2263.") from None
    if not (system.is_projected or system.is_geographic):
        raise InputError(f"{system.name} is not a coordinate system for maps.")
    if ending in ALWAYS_WGS84 and not system.equals("EPSG:4326", ignore_axis_order=True):
        raise InputError(f"A {ending} file is always in WGS 84. For {system.name}, choose GeoPackage or shapefile.")
    return system


def _projected(frame: pd.DataFrame, system: pyproj.CRS | None, *, as_columns: bool = False) -> pd.DataFrame:
    if system is None or not is_spatial(frame):
        return frame
    frame = frame.to_crs(system)
    if np.isinf(shapely.get_coordinates(frame.geometry.to_numpy())).any():
        raise InputError(f"The layer lies outside what {system.name} can show.")
    if not as_columns:
        return frame
    is_points = (frame.geom_type.dropna() == "Point").all()
    more = {"x": frame.geometry.x, "y": frame.geometry.y} if is_points else {"wkt": frame.geometry.to_wkt()}
    return frame.assign(**{unused(name, frame.columns): values for name, values in more.items()})


def format_of(path: Path) -> str:
    endings = (".geojson", ".gpkg", ".parquet", *_TEXT_TABLES, *_DRIVERS)
    for ending in endings:
        if path.name.lower().endswith(ending):
            return ending
    raise InputError(f"{path}: cannot write this format. End the name with one of {listed(endings)}.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the path's place once it is complete, along with any parts written beside it."""
    try:
        if path.is_symlink() and path.resolve().suffix == path.suffix:
            path = path.resolve()
        if path.is_file() and not path.stat().st_mode & stat.S_IWUSR:
            raise PermissionError("it is read-only")
        with tempfile.TemporaryDirectory(prefix=".dockplan-", dir=path.parent) as scratch:
            yield Path(scratch) / path.name
            for part in Path(scratch).iterdir():
                if part.is_file():
                    # Or a power cut could leave the new name on an empty file.
                    with part.open("rb+") as file:
                        os.fsync(file.fileno())
            for part in Path(scratch).iterdir():
                with suppress(OSError):
                    shutil.copymode(path.with_name(part.name), part)
                part.replace(path.with_name(part.name))
    except OSError as error:
        raise cannot_write(path, error) from None


def cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot write there ({error.strerror or error}). Choose another place.")


def _geojson(frame: pd.DataFrame, path: Path) -> None:
    """RFC 7946: WGS 84, no crs member, outer rings anticlockwise, and null for a missing value."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write('{"type":"FeatureCollection","features":[')
        for start in range(0, len(frame), _BLOCK):
            block = frame.iloc[start : start + _BLOCK]
            features = (
                f'{{"type":"Feature","properties":{properties},"geometry":{geometry or "null"}}}'
                for properties, geometry in zip(_properties(block), _geometries(block), strict=True)
            )
            file.write((",\n" if start else "\n") + ",\n".join(features))
        file.write("\n]}\n")


def _properties(block: pd.DataFrame) -> list[str]:
    table = attributes(block)
    if table.columns.empty:
        return ["{}"] * len(block)
    lines: str = table.to_json(
        orient="records",
        lines=True,
        date_format="iso",
        double_precision=15,
        force_ascii=False,
        default_handler=str,
    )
    return lines.rstrip("\n").split("\n")


def _geometries(block: pd.DataFrame) -> list[str | None]:
    if not is_spatial(block):
        return [None] * len(block)
    shapes = shapely.orient_polygons(shapely.transform(block.geometry.to_numpy(), lambda xy: np.round(xy, 7)))
    shapes[shapely.is_empty(shapes)] = None
    return list(shapely.to_geojson(shapes))


def _csv(frame: pd.DataFrame, path: Path) -> None:
    separator = "\t" if path.suffix.lower() == ".tsv" else ","
    spreadsheet_safe(attributes(frame)).to_csv(path, sep=separator, index=False, lineterminator="\n", chunksize=_BLOCK)


def _parquet(frame: pd.DataFrame, path: Path) -> None:
    frame.to_parquet(path, index=False)


def _geopackage(layers: Mapping[str, Layer], path: Path, system: pyproj.CRS | None) -> None:
    rows: dict[str, int] = {}
    styles = {}
    for name, layer in layers.items():
        is_plain = re.fullmatch(rf"(?!{RESERVED})\w[\w .-]*", name, re.IGNORECASE)
        name, (table, columns) = unused(name, rows) if is_plain else table_name(name, rows), encoded(layer.frame)
        write_frame(table, path, name, _projected(layer.frame, system))
        rows[name] = len(layer)
        if is_spatial(layer.frame):
            styles[name] = qml_of(layer, columns)
    add_styles(path, styles)
    verify(path, rows)


def _through_gdal(frame: pd.DataFrame, path: Path, name: str) -> None:
    format = path.suffix.lower()
    if format in (".shp", ".kml") and not is_spatial(frame):
        raise InputError("This layer has no geometry. Write it as .csv, .parquet, .xlsx or .gpkg.")
    if format == ".xlsx":
        if len(frame) >= _ROWS_IN_A_SHEET:
            raise InputError(f"A sheet holds {_ROWS_IN_A_SHEET:,} rows, and this has {len(frame):,}. Use .csv.")
        frame = attributes(frame)
    # Shapefile and KML have no type for a time of day.
    as_text = ["category", "timedelta", *(["datetime", "datetimetz"] if format in (".shp", ".kml") else [])]
    frame = frame.astype(dict.fromkeys(frame.select_dtypes(as_text), "str"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pyogrio.write_dataframe(frame, path, layer=re.sub(r"[][*?:/\\]", "_", name)[:31], driver=_DRIVERS[format])


def spreadsheet_safe(table: pd.DataFrame) -> pd.DataFrame:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front. Numbers do not."""
    table = table.copy(deep=False)
    for name, column in table.items():
        if not (pd.api.types.is_numeric_dtype(column) or pd.api.types.is_datetime64_any_dtype(column)):
            table[name] = _disarmed(column.astype("str"))
    return table.set_axis(_disarmed(pd.Series(table.columns, dtype="str")), axis=1)


def _disarmed(text: pd.Series) -> pd.Series:
    risky = text.str.match(f"(?:{_FORMULA})") & ~text.str.fullmatch(_NUMBER)
    return text.mask(risky, "'" + text) if risky.any() else text
