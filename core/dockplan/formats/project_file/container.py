"""A project's file: its manifest, and how it is opened and replaced."""

import json
import sqlite3
import warnings
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager, suppress
from importlib.metadata import version
from pathlib import Path, PurePath
from typing import Any

import pyarrow as pa
import pyogrio

from dockplan.errors import InputError
from dockplan.formats.gdal_paths import for_reading, for_writing
from dockplan.formats.geopackage import add_table, cut_off_fault, journals_of, tables_in, verify, write_frame
from dockplan.formats.writing import followed, replacing

FORMAT = 1
MANIFEST, ARRAYS = "dockplan_project", "dockplan_arrays"


def is_project(path: str | Path) -> bool:
    try:
        if Path(path).suffix.lower() != ".gpkg":
            return False
        with closing(read_only(Path(path))) as database:
            return bool(database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [MANIFEST]).fetchone())
    except (sqlite3.Error, OSError, ValueError):
        return False


def refuse_if_cut_off(path: Path) -> None:
    """A cut-off project has lost its manifest, so it cannot be told from any other cut-off GeoPackage."""
    with suppress(OSError, UnicodeError):
        if path.suffix.lower() == ".gpkg" and path.is_file() and (fault := cut_off_fault(path)):
            raise InputError(f"{path} {fault}")


@contextmanager
def opened(path: Path) -> Iterator[tuple[dict[str, Any], dict[int, bytes], Path]]:
    """The manifest, the arrays, and a path to the file that GDAL can take.

    Whatever is amiss in making sense of them is put down to damage.
    """
    refuse_if_cut_off(path)
    if not is_project(path):
        raise InputError(
            f"{path} " + ("is not a Dockplan project, or is damaged." if path.exists() else "does not exist.")
        )
    try:
        with closing(read_only(path)) as database:
            format, saved_by, text = database.execute(f"SELECT format, saved_by, manifest FROM {MANIFEST}").fetchone()
            if format > FORMAT:
                raise InputError(
                    f"{path} was saved by Dockplan {saved_by} in format {format}, and this is Dockplan "
                    f"{version('dockplan')}, which reads up to format {FORMAT}. Upgrade to open it."
                )
            arrays = dict(database.execute(f"SELECT id, npy FROM {ARRAYS}")) if ARRAYS in tables_in(database) else {}

        with for_reading(path, ".gpkg") as place, warnings.catch_warnings():
            # GDAL warns of what the error below says better.
            warnings.simplefilter("ignore", RuntimeWarning)
            yield json.loads(text), arrays, place
    except InputError:
        raise
    except (sqlite3.Error, LookupError, TypeError, ValueError, AttributeError, OSError, RuntimeError) as error:
        raise InputError(f"{path} is damaged and was not opened ({type(error).__name__}: {error}).") from None


@contextmanager
def drafted(path: Path, manifest: dict[str, Any], arrays: list[bytes], kept: Collection[str] = ()) -> Iterator[Path]:
    """A new GeoPackage to add tables to. With the manifest and arrays as they then stand, it replaces `path`.

    The `kept` tables were checked when they were written.
    """
    try:
        with replacing(path, journals_of(followed(path))) as file, for_writing(file, ".gpkg") as draft:
            yield draft
            header = {"format": FORMAT, "saved_by": version("dockplan"), "manifest": json.dumps(manifest)}
            write_frame(pa.Table.from_pylist([header]), draft, MANIFEST)
            with closing(sqlite3.connect(draft)) as database, database:
                add_table(database, ARRAYS, "npy BLOB")
                database.executemany(f"INSERT INTO {ARRAYS} VALUES (?, ?)", enumerate(arrays))
            verify(
                draft,
                {MANIFEST: 1} | {name: table["rows"] for name, table in manifest["tables"].items() if name not in kept},
            )
    except (sqlite3.Error, pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(
            f"{path} was not saved, and any earlier version is as it was. Is the disk full? ({error})"
        ) from None


def read_only(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(f"{sqlite_uri(path.absolute())}?mode=ro", uri=True)
    database.execute("PRAGMA trusted_schema = OFF")
    return database


def sqlite_uri(path: PurePath) -> str:
    """SQLite refuses a host in a URI, so the server of a Windows share goes into its path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def stamp_of(path: Path | None) -> tuple[int, int] | None:
    """Return a file's time and size, by which another program's change to it shows."""
    try:
        return (path.stat().st_mtime_ns, path.stat().st_size) if path else None
    except OSError:
        return None
