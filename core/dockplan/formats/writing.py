"""Writes layers and tables. A file appears whole or not at all."""

import os
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import shapely

from dockplan.errors import InputError
from dockplan.layers.layer import Layer, attributes, is_spatial
from dockplan.text import listed

# Small blocks bound the memory, and keep a worker from holding the interpreter for long.
_BLOCK = 4000
_DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".kml": "LIBKML", ".xlsx": "XLSX"}
_ROWS_IN_A_SHEET = 1_048_576
_FORMULA = r"\s*[=+\-@]|[\t\r]"
_NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"


def write(layer: Layer | pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a layer in the format of the path's extension."""
    path = Path(path)
    writer = writer_for(path)
    with replacing(path) as draft:
        try:
            writer((layer if isinstance(layer, Layer) else Layer(layer)).frame, draft)
        except (InputError, pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise InputError(f"{path}: {error}") from None


def writer_for(path: Path) -> Callable[[pd.DataFrame, Path], None]:
    for ending, writer in WRITERS.items():
        if path.name.lower().endswith(ending):
            return writer
    raise InputError(f"{path}: cannot write this format. End the name with one of {listed(WRITERS)}.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the path's place once it is complete, along with any parts written beside it."""
    try:
        with tempfile.TemporaryDirectory(prefix=".dockplan-", dir=path.parent) as scratch:
            yield Path(scratch) / path.name
            for part in Path(scratch).iterdir():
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


def _through_gdal(frame: pd.DataFrame, path: Path) -> None:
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
    # A GeoPackage keeps the name fid for its own key.
    options = {"FID": "feature_key"} if format == ".gpkg" and "fid" in map(str.lower, frame) else None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pyogrio.write_dataframe(frame, path, layer=path.stem[:31], driver=_DRIVERS[format], layer_options=options)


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


WRITERS: dict[str, Callable[[pd.DataFrame, Path], None]] = {
    ".geojson": _geojson,
    **dict.fromkeys((".csv", ".csv.gz", ".tsv"), _csv),
    ".parquet": _parquet,
    **dict.fromkeys(_DRIVERS, _through_gdal),
}
