"""Carries what another program added to a project, such as tables, styles and a QGIS project, into its next save."""

import hashlib
import os
import re
import shutil
import sqlite3
from collections.abc import Collection
from contextlib import closing
from pathlib import Path
from typing import Any

from dockplan.errors import InputError
from dockplan.formats.geopackage import STYLE_NAME, STYLES, tables_in
from dockplan.formats.project_file.container import ARRAYS, MANIFEST, opened, read_only

_CATALOGUES = ("gpkg_geometry_columns", "gpkg_extensions", "gpkg_ogr_contents", "gpkg_contents")
_MOST_FREE = 0.25
_DESCRIPTIONS = ("gpkg_metadata_reference", "gpkg_data_columns")
# QGIS starts its own with a DOCTYPE.
_OWN_QML = '<qgis version="3.22.0" styleCategories="Symbology|Labeling"'


def style_digest(qml: str) -> str:
    return hashlib.sha256(qml.encode()).hexdigest()[:32]


def copy_additions(project: Path, draft: Path, kept: Collection[str] = ()) -> set[str]:
    """Start the draft as the project less Dockplan's own tables and styles, and give the names that are then taken.

    The `kept` tables stay, which spares writing them again. Starting from a copy also keeps what no list of ours would:
    rasters, views, indexes and coordinate systems. If there is nothing to keep, or the file is no project that can be
    read, no draft is made.
    """
    try:
        with opened(project) as (manifest, _, _), closing(read_only(project)) as database:
            own, present = {*manifest["tables"], MANIFEST, ARRAYS} - set(kept), tables_in(database)
            added = {name for name in present - own - {STYLES} if not re.match("gpkg_|sqlite_|rtree_", name)}
            own_styles, styles = _styles(database, manifest) if STYLES in present else ([], 0)
            if not (added or styles > len(own_styles) or present & set(_DESCRIPTIONS)):
                return set()
    except InputError:
        return set()

    if kept:
        # Nothing else has written it since we did, so its bytes are the whole of it.
        shutil.copyfile(project, draft)
    with closing(read_only(project)) as source, closing(sqlite3.connect(draft)) as database:
        if not kept:
            source.backup(database)
        database.execute("PRAGMA trusted_schema = OFF")
        database.execute("PRAGMA journal_mode = DELETE")
        # Or the rows of a removed layer would travel on in the free pages.
        database.execute("PRAGMA secure_delete = ON")
        database.execute("PRAGMA synchronous = OFF")
        with database:
            for table in own:
                _drop(database, table, present)
            for row in own_styles:
                database.execute(f"DELETE FROM {STYLES} WHERE rowid = ?", [row])
        free, pages = (database.execute(f"PRAGMA {name}").fetchone()[0] for name in ("freelist_count", "page_count"))
        if not kept or free > _MOST_FREE * pages:
            database.execute("VACUUM")
    # GDAL would flush the whole copy at its first commit, and no other thread could run meanwhile.
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    return added


def settle_additions(draft: Path, added: set[str]) -> None:
    """Once the draft has its layers: check that the additions are there, and drop descriptions of what is gone."""
    if not draft.exists():
        return

    with closing(sqlite3.connect(draft)) as database, database:
        present = tables_in(database)
        # pyogrio starts afresh on a file that GDAL cannot open.
        if lost := added - present:
            raise sqlite3.DatabaseError(f"the table {min(lost)} could not be kept")

        for catalogue in present & set(_DESCRIPTIONS):
            database.execute(
                f"DELETE FROM {catalogue} WHERE table_name IS NOT NULL AND NOT EXISTS (SELECT 1 FROM "
                "pragma_table_info(table_name) WHERE column_name IS NULL OR name = column_name COLLATE NOCASE)"
            )


def _styles(database: sqlite3.Connection, manifest: dict[str, Any]) -> tuple[list[int], int]:
    """The rows that are as Dockplan wrote them, and the number of all rows."""
    rows = database.execute(f"SELECT rowid, f_table_name, styleName, styleQML FROM {STYLES}").fetchall()

    def is_own(table: str, qml: str) -> bool:
        if "styles" in manifest:
            return bool(manifest["styles"].get(table) == style_digest(qml))
        return table in manifest["tables"] and qml.startswith(_OWN_QML)

    named = re.compile(rf"{STYLE_NAME}(_\d+)?")
    return [row for row, table, name, qml in rows if named.fullmatch(str(name)) and is_own(table, str(qml))], len(rows)


def _drop(database: sqlite3.Connection, table: str, present: set[str]) -> None:
    indexes = []
    if "gpkg_geometry_columns" in present:
        shapes = database.execute("SELECT column_name FROM gpkg_geometry_columns WHERE lower(table_name) = ?", [table])
        indexes = [f"rtree_{table}_{column}" for (column,) in shapes]

    for name in (table, *indexes):
        database.execute('DROP TABLE IF EXISTS "{}"'.format(name.replace('"', '""')))
    for catalogue in _CATALOGUES:
        if catalogue in present:
            database.execute(f"DELETE FROM {catalogue} WHERE lower(table_name) = ?", [table])
