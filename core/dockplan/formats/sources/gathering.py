"""Turns paths, folders and archives into plain files, each known by its content rather than its name."""

import bz2
import gzip
import itertools
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from dockplan.errors import InputError
from dockplan.formats.plugin_formats import format_for, plugin_formats
from dockplan.formats.sources import limits
from dockplan.formats.sources.encodings import wide_encoding

SIDECARS = {".dbf", ".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qmd", ".qpj"}
_DATA_SUFFIXES = {
    *(".csv", ".tsv", ".txt", ".json", ".jsonl", ".ndjson", ".xml", ".geojson", ".shp", ".gpkg", ".kml", ".kmz"),
    *(".xlsx", ".xls", ".parquet", ".zip", ".gz", ".bz2", ".xz", ".psv", ".sqlite", ".sqlite3", ""),
}
_SIGNATURES = {
    b"PK": "zip",
    b"\x1f\x8b": "gz",
    b"BZh9": "bz2",
    b"\xfd7zXZ": "xz",
    b"PAR1": "parquet",
    b"SQLite format 3": "geopackage",
    b"\x00\x00\x27\x0a": "shapefile",
    b"\xd0\xcf\x11\xe0": "spreadsheet",
}
_FOREIGN = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"7z\xbc": "a 7z archive",
    b"Rar!": "a RAR archive",
}
_OPENERS: dict[str, Any] = {"gz": gzip.open, "bz2": bz2.open, "xz": lzma.open}
_DAMAGE = (EOFError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, gzip.BadGzipFile)


class File(NamedTuple):
    path: Path
    name: str
    """As the user knows it, such as its path inside an archive."""
    format: str


class Scratch:
    """A temporary folder, and the budget that all unpacking into it shares."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._numbers = folder, itertools.count()
        self.packed = self.unpacked = 0
        self.reader_of = partial(format_for, job="read", known=cache(plugin_formats))
        """It gives the plugin's format for a file's name, if there is one."""
        self.skipped: list[str] = []
        """The files in folders and archives that were not opened, for their names."""

    def new_file(self, name: str = "file") -> Path:
        folder = self._folder / str(next(self._numbers))
        folder.mkdir()
        return folder / name

    def unpack(self, source: IO[bytes], target: Path) -> None:
        with target.open("wb") as file:
            while block := source.read(1 << 20):
                self.unpacked += len(block)
                limits.hold_expansion(self.unpacked, self.packed)
                file.write(block)


def gather(path: Path, scratch: Scratch) -> list[File]:
    if path.suffix.lower() in SIDECARS:
        path = next((shp for shp in map(path.with_suffix, (".shp", ".SHP")) if shp.exists()), path.with_suffix(".shp"))
    if not path.exists():
        raise InputError("There is no such file.")
    if not path.is_dir():
        return list(_opened(path, path.name, scratch, depth=0, asked_for=True))
    entries = list(itertools.islice(path.rglob("*"), 2 * limits.MOST_FILES + 1))
    limits.hold(len(entries) / 2, limits.MOST_FILES, "files")
    named = {entry.relative_to(path).as_posix(): entry for entry in sorted(entries) if entry.is_file()}
    for_plugins = [name for name in named if not _is_clutter(name) and scratch.reader_of(name)]
    scratch.skipped += [name for name in named if _is_worth_a_word(name) and name not in for_plugins]
    return [
        file
        for name, entry in named.items()
        if _is_data(name) or name in for_plugins
        for file in _opened(entry, name, scratch, depth=0)
    ]


def _is_data(name: str) -> bool:
    return PurePosixPath(name).suffix.lower() in _DATA_SUFFIXES and not _is_clutter(name)


def _is_worth_a_word(name: str) -> bool:
    return not (_is_data(name) or _is_clutter(name) or PurePosixPath(name).suffix.lower() in SIDECARS)


def _is_clutter(name: str) -> bool:
    """Hidden files, notes and metadata, which nobody expects to be read."""
    path = PurePosixPath(name.lower())
    hidden = any(part.startswith((".", "__macosx", "~$")) and part != ".." for part in path.parts)
    return (
        hidden
        or path.name.startswith(("readme", "licen"))
        or path.name.endswith((".shp.xml", ".aux.xml", ".qml", ".qgs"))
    )


def _opened(path: Path, name: str, scratch: Scratch, depth: int, *, asked_for: bool = False) -> Iterator[File]:
    if not path.is_file():
        raise InputError("It is not an ordinary file.")
    limits.hold(path.stat().st_size, limits.MOST_BYTES, "bytes")
    format = "plugin" if not depth and scratch.reader_of(name) else _format_of(path)
    if format not in ("zip", *_OPENERS):
        yield File(path, name, format)
        return
    if depth >= limits.MOST_NESTING:
        raise InputError(f"It holds archives within archives past the limit of {limits.MOST_NESTING}. Unpack it.")
    scratch.packed += 0 if depth else path.stat().st_size
    try:
        if format == "zip":
            yield from _unzipped(path, "" if asked_for else f"{name}/", scratch, depth)
        else:
            plain = scratch.new_file()
            with _OPENERS[format](path) as source:
                scratch.unpack(source, plain)
            yield from _opened(plain, name, scratch, depth + 1, asked_for=asked_for)
    except _DAMAGE:
        raise InputError(f"{'It' if asked_for else name} is cut off or damaged. Download it again.") from None


def _unzipped(path: Path, prefix: str, scratch: Scratch, depth: int) -> Iterator[File]:
    with zipfile.ZipFile(path) as archive:
        members = sorted((member for member in archive.infolist() if not member.is_dir()), key=lambda m: m.filename)
        limits.hold(len(members), limits.MOST_FILES, "files")
        limits.hold_expansion(scratch.unpacked + sum(member.file_size for member in members), scratch.packed)
        if "xl/workbook.xml" in archive.namelist():
            yield File(path, prefix.rstrip("/") or path.name, "spreadsheet")
            return
        stems: dict[str, Path] = {}
        files = []
        for member in members:
            inner = PurePosixPath(member.filename.replace("\\", "/"))
            if _is_worth_a_word(str(inner)):
                scratch.skipped.append(f"{prefix}{inner}")
            if not (_is_data(str(inner)) or inner.suffix.lower() in SIDECARS or inner.name.endswith(".shp.xml")):
                continue
            if member.flag_bits & 1:
                raise InputError("It needs a password. Unpack it yourself.")
            # The archive's own paths are never used. Files of one stem share a folder, as a shapefile's must.
            suffix = ".shp.xml" if inner.name.endswith(".shp.xml") else inner.suffix
            stem = str(inner).removesuffix(suffix)
            stems[stem] = stems.get(stem) or scratch.new_file()
            target = stems[stem].with_suffix(suffix.lower())
            with archive.open(member) as source:
                scratch.unpack(source, target)
            if _is_data(str(inner)):
                files.append((target, f"{prefix}{inner}"))
    for target, name in files:
        yield from _opened(target, name, scratch, depth + 1)


def _format_of(path: Path) -> str:
    """One of the formats that can be read, or else what the file is, starting with an article."""
    with path.open("rb") as file:
        head = file.read(4096)
    for signature, format in (_SIGNATURES | _FOREIGN).items():
        if head.startswith(signature) and (format != "zip" or head[2:4] in (b"\3\4", b"\5\6")):
            return format
    text = head.decode(wide_encoding(head) or "utf-8", "ignore").lstrip("\ufeff \t\r\n").lower()
    if not text and len(head) < 4096:
        return "an empty file"
    if text.startswith("{") or text.removeprefix("[").lstrip().startswith(("{", "[", "]")):
        return "json"
    if text.startswith("<"):
        if "<kml" in text:
            return "kml"
        if text.startswith(("<!doctype html", "<html")):
            return "a web page, perhaps saved in place of a download"
        if re.search(r"<osm[\s>]", text):
            return "an OpenStreetMap file, which is read as streets when it is named .osm"
        if not re.match(r"<[^<>]*>[,;\t|]", text):
            return "xml"
    return "delimited"
