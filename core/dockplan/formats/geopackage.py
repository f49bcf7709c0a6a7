"""Writes tables into a GeoPackage, with the styles that QGIS finds there."""

import re
import sqlite3
import warnings
from collections.abc import Collection, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyogrio
import shapely

from dockplan.layers.layer import is_spatial

KEY, SHAPE = "feature_key", "geom"
RESERVED = "gpkg|sqlite_|rtree_|dockplan_|layer_styles$"
"""A pattern for the start of the names that a layer's table cannot have."""
# Small batches let the window's thread in between.
_ROWS_A_BATCH = 5000
_WIDELY_READ = {"VERSION": "1.2"}
_STYLE_COLUMNS = (
    "f_table_catalog TEXT, f_table_schema TEXT, f_table_name TEXT, f_geometry_column TEXT, styleName TEXT, "
    "styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT, owner TEXT, ui TEXT, update_time DATETIME"
)


def unused(name: str, taken: Collection[str], longest: int = 60) -> str:
    """GIS formats tell names apart without regard to case, and count their length in bytes."""
    lowered, ending, number = {each.lower() for each in taken}, "", 1
    while (found := name.encode()[: longest - len(ending)].decode(errors="ignore") + ending).lower() in lowered:
        number += 1
        ending = f"_{number}"
    return found


def table_name(name: str, taken: Collection[str]) -> str:
    plain = re.sub(r"\W+", "_", name.lower()).strip("_") or "layer"
    return unused(f"my_{plain}" if re.match(RESERVED, plain) else plain, taken)


def write_frame(table: pa.Table, path: Path, name: str, shapes: pd.DataFrame | None = None) -> None:
    """`shapes` is a frame whose geometry goes with the rows, if it has any."""
    spatial: dict[str, Any] = {}
    if shapes is not None and is_spatial(shapes):
        table = table.append_column(SHAPE, pa.array(shapely.to_wkb(shapes.geometry.to_numpy()), pa.binary()))
        kinds = set(shapes.geom_type.dropna()) - {"LinearRing"}
        kind = kinds.pop() if len(kinds) == 1 and not shapes.has_z.any() else "Unknown"
        spatial = {"geometry_name": SHAPE, "geometry_type": kind, "crs": shapes.crs.to_wkt()}
    batches = pa.RecordBatchReader.from_batches(table.schema, iter(table.to_batches(_ROWS_A_BATCH)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pyogrio.write_arrow(
            batches,
            path,
            layer=name,
            driver="GPKG",
            dataset_options=_WIDELY_READ,
            layer_options={"FID": KEY},
            **spatial,
        )


def add_table(database: sqlite3.Connection, name: str, columns: str) -> None:
    database.execute(f"CREATE TABLE {name} (id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, {columns})")
    database.execute(
        "INSERT INTO gpkg_contents (table_name, data_type, identifier) VALUES (?, 'attributes', ?)", [name] * 2
    )


def add_styles(path: Path, styles: Mapping[str, str]) -> None:
    """QML by table."""
    if styles:
        with closing(sqlite3.connect(path)) as database, database:
            add_table(database, "layer_styles", _STYLE_COLUMNS)
            database.executemany(
                "INSERT INTO layer_styles VALUES (NULL, '', '', ?, ?, 'Dockplan', ?, '', 1, '', '', NULL, NULL)",
                [(table, SHAPE, qml) for table, qml in styles.items()],
            )


def verify(path: Path, rows: Mapping[str, int]) -> None:
    """GDAL does not report every failed write."""
    with closing(sqlite3.connect(path)) as database:
        for table, count in rows.items():
            if database.execute(f'SELECT count(*) FROM "{table}"').fetchone()[0] != count:
                raise sqlite3.DatabaseError(f"the table {table} is incomplete")
