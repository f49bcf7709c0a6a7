"""Writes tables into a GeoPackage, with the styles that QGIS finds there."""

import re
import sqlite3
import warnings
from collections.abc import Collection, Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyogrio
import shapely

from dockplan.errors import InputError
from dockplan.layers.layer import is_spatial

KEY, SHAPE = "feature_key", "geom"
STYLES, STYLE_NAME = "layer_styles", "Dockplan"
RESERVED = "gpkg|sqlite_|rtree_|dockplan_|layer_styles$"
"""A pattern for the start of the names that a layer's table cannot have."""
# Small batches let the window's thread in between.
_ROWS_A_BATCH = 5000
_SQLITE = b"SQLite format 3\0"
_WIDELY_READ = {"VERSION": "1.2"}
_STYLE_COLUMNS = (
    "f_table_catalog TEXT, f_table_schema TEXT, f_table_name TEXT, f_geometry_column TEXT, styleName TEXT, "
    "styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT, owner TEXT, ui TEXT, update_time DATETIME"
)
# These are the tables of the standard's Schema extension.
_SCHEMA_TABLES = """
CREATE TABLE IF NOT EXISTS gpkg_extensions (
    table_name TEXT, column_name TEXT, extension_name TEXT NOT NULL, definition TEXT NOT NULL, scope TEXT NOT NULL,
    CONSTRAINT ge_tce UNIQUE (table_name, column_name, extension_name));
CREATE TABLE gpkg_data_columns (
    table_name TEXT NOT NULL, column_name TEXT NOT NULL, name TEXT, title TEXT, description TEXT, mime_type TEXT,
    constraint_name TEXT, CONSTRAINT pk_gdc PRIMARY KEY (table_name, column_name),
    CONSTRAINT gdc_tn UNIQUE (table_name, name));
CREATE TABLE gpkg_data_column_constraints (
    constraint_name TEXT NOT NULL, constraint_type TEXT NOT NULL, value TEXT, min NUMERIC, min_is_inclusive BOOLEAN,
    max NUMERIC, max_is_inclusive BOOLEAN, description TEXT,
    CONSTRAINT gdcc_ntv UNIQUE (constraint_name, constraint_type, value));
INSERT INTO gpkg_extensions
    SELECT name, NULL, 'gpkg_schema', 'http://www.geopackage.org/spec121/#extension_schema', 'read-write'
    FROM sqlite_master WHERE name IN ('gpkg_data_columns', 'gpkg_data_column_constraints');
"""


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
        # Validators disagree on how an empty shape is flagged, and all take a missing one.
        wkb = pa.array(shapely.to_wkb(shapes.geometry.to_numpy()), pa.binary(), mask=shapes.is_empty.to_numpy())
        table = table.append_column(SHAPE, wkb)
        kinds = set(shapes.geom_type.dropna().replace("LinearRing", "LineString"))
        kind = kinds.pop() if len(kinds) == 1 and not shapes.has_z.any() else "Unknown"
        spatial = {"geometry_name": SHAPE, "geometry_type": kind, "crs": shapes.crs.to_wkt()}
    # GDAL keeps other threads waiting, but Python code between the batches lets them in.
    batches = pa.RecordBatchReader.from_batches(table.schema, (batch for batch in table.to_batches(_ROWS_A_BATCH)))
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


def tables_in(database: sqlite3.Connection) -> set[str]:
    """The names of its tables and views, in lower case, since SQLite does not tell cases apart."""
    return {
        name.lower() for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
    }


def add_styles(path: Path, styles: Mapping[str, str]) -> None:
    """QML by table. A style that the user has saved there keeps its name, and stays the default if it is."""
    if not styles:
        return

    with closing(sqlite3.connect(path)) as database, database:
        if STYLES not in tables_in(database):
            add_table(database, STYLES, _STYLE_COLUMNS)

        for table, qml in styles.items():
            saved = database.execute(f"SELECT styleName, useAsDefault FROM {STYLES} WHERE f_table_name = ?", [table])
            is_default = dict(saved.fetchall())
            database.execute(
                f"INSERT INTO {STYLES} (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, "
                "styleQML, styleSLD, useAsDefault, description, owner) VALUES ('', '', ?, ?, ?, ?, '', ?, '', '')",
                [table, SHAPE, unused(STYLE_NAME, list(map(str, is_default))), qml, not any(is_default.values())],
            )


def add_descriptions(path: Path, about: Mapping[str, str], fields: Iterable[tuple[str, str, str, str]]) -> None:
    """Say what tables are, and what their fields mean. A field is its table, its column, a title and a description."""
    with closing(sqlite3.connect(path)) as database, database:
        database.executemany(
            "UPDATE gpkg_contents SET description = ? WHERE table_name = ?", [pair[::-1] for pair in about.items()]
        )
        database.executescript(_SCHEMA_TABLES)
        database.executemany(
            "INSERT INTO gpkg_data_columns (table_name, column_name, name, title, description) VALUES (?, ?, ?, ?, ?)",
            [(table, column, title, title, words) for table, column, title, words in fields],
        )


def journals_of(path: Path) -> list[Path]:
    """SQLite's files beside it, which it would apply to a new file of that name. It refuses a file that is in use."""
    journals = [file for ending in ("-wal", "-journal", "-shm") if (file := Path(f"{path}{ending}")).is_file()]
    if path.exists() and any(file.stat().st_size for file in journals if not file.name.endswith("-shm")):
        raise InputError(f"{path} is being edited in another program. Close it there, or save under another name.")
    return journals


def cut_off_fault(path: Path) -> str:
    """Words to follow the file's name, if it is shorter than its header says."""
    with path.open("rb") as file:
        header = file.read(100)
    if not _SQLITE.startswith(header[: len(_SQLITE)]):
        return ""
    if len(header) < 100:
        return "is cut off: next to nothing of it is there. Copy or download it again."

    page = int.from_bytes(header[16:18])
    size, whole = path.stat().st_size, (65_536 if page == 1 else page) * int.from_bytes(header[28:32])
    # The count of pages holds only while the two change counters agree.
    if size >= whole or header[24:28] != header[92:96]:
        return ""
    return f"is cut off: {size:,} of its {whole:,} bytes are there. Copy or download it again."


def verify(path: Path, rows: Mapping[str, int]) -> None:
    """GDAL does not report every failed write."""
    with closing(sqlite3.connect(path)) as database:
        for table, count in rows.items():
            if database.execute(f'SELECT count(*) FROM "{table}"').fetchone()[0] != count:
                raise sqlite3.DatabaseError(f"the table {table} is incomplete")
