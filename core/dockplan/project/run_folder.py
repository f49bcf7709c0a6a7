"""Puts a run's files into a folder in place of an earlier run's, and leaves every other file alone."""

import hashlib
import json
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from dockplan.errors import InputError
from dockplan.formats.geopackage import journals_of
from dockplan.formats.shapefile import parts_of, parts_replaced_by
from dockplan.text import listed

RECORD = "run.json"
# Opening a folder as an input reads none of these.
_DOCUMENTS = (".html", ".gpx", ".pdf", ".qml", ".qgs")


class RunFolder:
    """It works out what goes and what stays before anything is touched, and refuses to replace what is the user's."""

    def __init__(self, folder: Path, names: Collection[str], sources: Collection[Path]) -> None:
        """`names` are the new run's files, and `sources` the files and folders that it read."""
        self._folder, self._sources = folder, sources
        self.notes: list[str] = []
        self._stale: set[Path] = set()
        self._kept: dict[str, str] = {}
        """An earlier run's files that this one read, with their digests."""

        earlier, is_complete = _earlier_files(folder)
        for name in (*names, RECORD):
            self._make_room(folder / name, is_users=is_complete and name not in (*earlier, RECORD))

        edited = []
        for name in sorted(earlier.keys() - {*names, RECORD}):
            file = folder / name
            # A shapefile goes or stays as a whole.
            shapefile = file.with_suffix(".shp")
            parts = parts_of(shapefile) if shapefile.name in earlier else []
            parts = parts if file in parts else [file]

            if any(self._is_read(part) for part in parts):
                self._kept[name] = earlier[name]
            elif _is_open(file) or any(_digest(part) != earlier[part.name] for part in parts if part.name in earlier):
                edited.append(name)
            else:
                self._stale.update(parts)

        if not is_complete and (
            others := {file.name for file in folder.iterdir() if file.is_file()} - {*names, RECORD}
        ):
            self.notes.append(
                "The last run saved in this folder does not list its files, so none is removed. These are not from "
                f"this run: {listed(sorted(others))}."
            )
        if edited:
            self.notes.append(
                f"An earlier run's files were changed since, and so stay in the folder: {listed(edited)}."
            )

    def listing(self, draft: Path) -> dict[str, Any]:
        """The entries of run.json by which a later run knows this one's files."""
        files = {file.name: _digest(file) for file in sorted(draft.iterdir())}
        return {"files": files} | ({"earlier_files": self._kept} if self._kept else {})

    def take(self, draft: Path) -> None:
        """Remove the earlier run's files, and move the draft's in."""
        self._folder.mkdir(parents=True, exist_ok=True)
        for file in self._stale:
            file.unlink(missing_ok=True)

        # The record goes first, so that after a kill no file is here that it does not list.
        for file in sorted(draft.iterdir(), key=lambda file: file.name != RECORD):
            file.replace(self._folder / file.name)

    def clear(self) -> None:
        """Remove the earlier run's files and its record, and the folder too if that leaves it empty."""
        for file in (*self._stale, self._folder / RECORD):
            file.unlink(missing_ok=True)
        with suppress(OSError):
            self._folder.rmdir()

    def _make_room(self, target: Path, *, is_users: bool) -> None:
        what = ""
        if target.is_dir():
            what = "a folder"
        elif target.resolve() in self._sources:
            what = "an input of this run"
        elif is_users and target.exists():
            what = "not a file of the last run saved there"
        if what:
            raise InputError(f"{target} is {what}, and a result would replace it. Choose another folder.")

        if target.suffix == ".shp" and self._folder.exists():
            self._stale.update(parts_replaced_by(target))
        elif target.suffix == ".gpkg":
            self._stale.update(journals_of(target))

    def _is_read(self, file: Path) -> bool:
        file = file.resolve()
        is_in_source = file.suffix not in _DOCUMENTS and any(folder in self._sources for folder in file.parents)
        return file in self._sources or is_in_source


def _earlier_files(folder: Path) -> tuple[dict[str, str], bool]:
    """The digests of the earlier run's files that are here, and whether it is sure that there are no others."""
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        # Names come from the folder and never from the record, which therefore cannot point outside it.
        here = {file.name: file for file in folder.iterdir() if file.is_file() and not file.is_symlink()}
        if "files" not in record:
            return {}, False

        digests = record.get("earlier_files", {}) | record["files"]
        is_sound = "report.html" in digests and all(Path(name).name == name for name in digests)
        return {name: str(digests[name]) for name in here if name in digests}, is_sound
    except FileNotFoundError:
        return {}, True
    except (OSError, ValueError, TypeError, LookupError, AttributeError, RecursionError):
        return {}, False


def keep_users_styles(draft: Path, folder: Path) -> None:
    """Take a style or a QGIS project out of the draft if the folder has one of that name by the user."""
    earlier, _ = _earlier_files(folder)
    for file in [each for each in draft.iterdir() if each.suffix in (".qml", ".qgs")]:
        if (there := folder / file.name).is_file() and _digest(there) != earlier.get(file.name):
            file.unlink()


def earlier_steps(folder: Path) -> list[Path]:
    """Return the folders of the steps of the whole job that was last saved in a folder, if one was."""
    try:
        names = json.loads((folder / RECORD).read_text(encoding="utf-8"))["steps"]
        return [each for each in folder.iterdir() if each.name in names and not each.is_symlink() and each.is_dir()]
    except (OSError, ValueError, TypeError, LookupError, RecursionError):
        return []


def _is_open(file: Path) -> bool:
    """A GeoPackage's latest edits may still be in the journal beside it."""
    return Path(f"{file}-wal").exists() and Path(f"{file}-wal").stat().st_size > 0


def _digest(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()
