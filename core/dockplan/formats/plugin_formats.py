"""The file formats that plugins add."""

import contextlib
import re
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from pathlib import Path, PurePath
from typing import Any

from dockplan.errors import InputError
from dockplan.plugin_sources import members_of, of_the_script, sources

_BUILT_IN = {
    *(".csv", ".tsv", ".txt", ".psv", ".json", ".jsonl", ".ndjson", ".xml", ".geojson", ".kml", ".kmz", ".gpkg"),
    *(".shp", ".dbf", ".shx", ".prj", ".cpg", ".qml", ".xlsx", ".xls", ".parquet", ".sqlite", ".sqlite3"),
    *(".zip", ".gz", ".bz2", ".xz", ".osm", ".pbf", ".graphml"),
}


@dataclass(frozen=True)
class FileFormat:
    """Declares a way to read or write files. A plugin registers one by having it at the top level of its module.

    It then appears in the app's dialogs, and every command and `dockplan.read` and `dockplan.write` know its files.

    Attributes:
        title: What the dialogs call it.
        ending: What its files' names end in, such as ".vlb" or ".velib.json". It cannot be one of Dockplan's own.
        read: It takes a file's `Path`, and returns a DataFrame or a GeoDataFrame. The columns are then recognised and
            checked as those of any file are. For a bad file, it should raise `InputError`.
        write: It takes a DataFrame, which is a GeoDataFrame if the layer has shapes, and the `Path` to write it to.

    Raises:
        TypeError: If the ending is not allowed, or there is neither a reader nor a writer.
    """

    title: str
    ending: str
    _: KW_ONLY
    read: Callable[[Path], Any] | None = None
    write: Callable[[Any, Path], object] | None = None

    def __post_init__(self) -> None:
        if not re.fullmatch(r"(\.[a-z0-9_-]+)+", self.ending) or _is_built_in(f"file{self.ending}"):
            raise TypeError(
                f"A format's ending looks like \".vlb\", and is none of Dockplan's own; {self.ending!r} will not do."
            )
        if self.read is None and self.write is None:
            raise TypeError(f"The format {self.title} needs a function to read or to write.")


def plugin_formats() -> list[FileFormat]:
    """Return the formats of the plugins that load, and of the running script."""
    loaded = []
    for source in (each for each in sources() if not each.is_built_in):
        # The list of plugins says why one did not load.
        with contextlib.suppress(Exception, SystemExit):
            loaded += source.load()
    return [each for each in members_of([*loaded, *of_the_script()]) if isinstance(each, FileFormat)]


def format_for(name: str, job: str, known: Callable[[], list[FileFormat]] = plugin_formats) -> FileFormat | None:
    """Return the plugin's format that can "read" or "write" a file. A usual name costs no search for plugins."""
    if _is_built_in(name):
        return None
    fitting = (each for each in known() if getattr(each, job) and name.lower().endswith(each.ending))
    return max(fitting, key=lambda each: len(each.ending), default=None)


def call(format: FileFormat, job: str, *arguments: Any) -> Any:
    """Run a plugin's reader or writer. Whatever goes wrong in it is put down to the file."""
    try:
        return getattr(format, job)(*arguments)
    except (InputError, OSError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"The plugin for {format.title} could not {job} it ({type(error).__name__}: {error})."
        ) from error


def _is_built_in(name: str) -> bool:
    return set(PurePath(name.lower()).suffixes) <= _BUILT_IN
