"""A project's file: its manifest, and how it is opened and replaced."""

import json
import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyogrio

from dockplan.errors import InputError
from dockplan.formats.geopackage import add_table, verify, write_frame
from dockplan.formats.writing import replacing

FORMAT = 1
MANIFEST, ARRAYS = "dockplan_project", "dockplan_arrays"


def is_project(path: str | Path) -> bool:
    try:
        if Path(path).suffix.lower() != ".gpkg":
            return False
        with closing(_read_only(Path(path))) as database:
            return bool(database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [MANIFEST]).fetchone())
    except (sqlite3.Error, OSError, ValueError):
        return False


@contextmanager
def opened(path: Path) -> Iterator[tuple[dict[str, Any], dict[int, bytes]]]:
    """The manifest and the arrays. Whatever is amiss in making sense of them is put down to damage."""
    if not is_project(path):
        raise InputError(
            f"{path} " + ("is not a Dockplan project, or is damaged." if path.exists() else "does not exist.")
        )
    try:
        with closing(_read_only(path)) as database:
            format, saved_by, text = database.execute(f"SELECT format, saved_by, manifest FROM {MANIFEST}").fetchone()
            if format > FORMAT:
                raise InputError(
                    f"{path} was saved by Dockplan {saved_by} in format {format}, and this is Dockplan "
                    f"{version('dockplan')}, which reads up to format {FORMAT}. Upgrade to open it."
                )
            contents = json.loads(text), dict(database.execute(f"SELECT id, npy FROM {ARRAYS}"))
        with warnings.catch_warnings():
            # GDAL warns of what the error below says better.
            warnings.simplefilter("ignore", RuntimeWarning)
            yield contents
    except InputError:
        raise
    except (sqlite3.Error, LookupError, TypeError, ValueError, AttributeError, OSError, RuntimeError) as error:
        raise InputError(f"{path} is damaged and was not opened ({type(error).__name__}: {error}).") from None


@contextmanager
def drafted(path: Path, manifest: dict[str, Any], arrays: list[bytes]) -> Iterator[Path]:
    """A new GeoPackage to add tables to. With the manifest and arrays as they then stand, it replaces `path`."""
    if Path(f"{path}-wal").exists() and Path(f"{path}-wal").stat().st_size:
        raise InputError(f"{path} is being edited in another program. Close it there, or save under another name.")
    try:
        with replacing(path) as draft:
            yield draft
            header = {"format": FORMAT, "saved_by": version("dockplan"), "manifest": json.dumps(manifest)}
            write_frame(pa.Table.from_pylist([header]), draft, MANIFEST)
            with closing(sqlite3.connect(draft)) as database, database:
                add_table(database, ARRAYS, "npy BLOB")
                database.executemany(f"INSERT INTO {ARRAYS} VALUES (?, ?)", enumerate(arrays))
            verify(draft, {MANIFEST: 1} | {name: table["rows"] for name, table in manifest["tables"].items()})
    except (sqlite3.Error, pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(
            f"{path} was not saved, and any earlier version is as it was. Is the disk full? ({error})"
        ) from None


def _read_only(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)
    database.execute("PRAGMA trusted_schema = OFF")
    return database
