"""Opens files, folders and feeds as one typed layer."""

import glob
import os
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar, overload

import pyarrow as pa

from dockplan.errors import InputError
from dockplan.formats.combining import as_one_history, combine, keep_latest_readings
from dockplan.formats.hints import Hints, HoldsTrips, Question, Unrecognised
from dockplan.formats.project_file.layers import stored_layer
from dockplan.formats.schema.building import build, prepare
from dockplan.formats.snapshots import with_snapshots_stacked
from dockplan.formats.sources.download import fetch, is_url, public_part
from dockplan.formats.sources.gathering import File, Scratch, gather
from dockplan.formats.sources.loading import tables_of
from dockplan.formats.sources.table import Table
from dockplan.formats.sources.variables import request_of
from dockplan.formats.street_files import is_street_file, read_streets
from dockplan.layers.kinds import KINDS
from dockplan.layers.layer import Layer, read_log_of
from dockplan.layers.read_log import ReadLog
from dockplan.layers.sites import Sites
from dockplan.layers.stations import Stations
from dockplan.text import listed, quoted

Kind = TypeVar("Kind", bound=Layer)
Source = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

_STACKABLE = ("trips", "status", "vehicles", "weather")
_RECORDED = re.compile(r"(status|vehicles)-\d{8}T\d{6}Z\.parquet")


@overload
def read(source: Source, kind: type[Kind], **hints: Any) -> Kind: ...
@overload
def read(source: Source, kind: str | None = None, **hints: Any) -> Layer: ...
def read(source: Source, kind: type[Layer] | str | None = None, **hints: Any) -> Layer:
    """Open files or a feed as one layer. Its `notes` say what was guessed, mended and dropped.

    Args:
        source: A file, folder, pattern or URL, or a list of them. PROJECT.gpkg#TABLE is a layer of a project.
        kind: The kind of layer, as a class or by name. By default, the columns decide.
        hints: Corrections to what is detected: columns, crs, swap, date_order, timezone, utc, encoding, separator,
            decimal, header_row, layer and units. `headers` are sent to a feed that needs a key, and to no other host.

    Returns:
        The layer, in WGS 84 and with its kind's canonical columns.

    Raises:
        InputError: If it cannot be read, or is ambiguous. The message names the cause, or the hint that would settle
            it.
    """
    return Reading(source, kind if kind is None or isinstance(kind, str) else kind.kind, Hints(**hints)).layer()


class Reading:
    """One attempt. If it fails, `log` still holds what was understood, for the user to correct."""

    def __init__(
        self, source: Source, kind: str | None, hints: Hints, check: Callable[[], None] = lambda: None
    ) -> None:
        if kind is not None and kind not in KINDS:
            raise Question(f"{quoted(kind)} is not a kind of layer.", "kind", list(KINDS))
        self.sources = [os.fspath(each) for each in ([source] if isinstance(source, str | os.PathLike) else source)]
        self.log = ReadLog()
        self._kind, self._hints, self._check = kind, hints, check
        self._remarks = ReadLog()

    def layer(self) -> Layer:
        if len(self.sources) == 1 and (stored := stored_layer(self.sources[0], self._kind)) is not None:
            self.log = read_log_of(stored)
            return stored
        shown = [public_part(source) if is_url(source) else source for source in self.sources]
        with tempfile.TemporaryDirectory(prefix="dockplan-") as folder, _naming(listed(shown, 2)):
            scratch = Scratch(Path(folder))
            is_streets = any(map(is_street_file, self.sources))
            layer = self._streets() if is_streets else self._of_files(self._files(scratch), scratch)
        # Arrow would hold on to the raw tables' memory.
        pa.default_memory_pool().release_unused()
        if scratch.skipped:
            self._remarks.remark(f"Left unread, as not a known type of file: {listed(scratch.skipped, 5)}.")
        self.log.remarks += self._remarks.remarks
        self.log.is_repeatable = self._hints == Hints() and shown == self.sources
        self.log.request = request_of(self.sources, self._hints, layer.kind)
        layer._read_log = self.log
        layer.name, layer.source = _name(shown, layer.kind), "\n".join(shown)
        self.log.source = layer.source
        return layer

    def _streets(self) -> Layer:
        if self._kind not in (None, "streets", "context") or len(self.sources) > 1:
            raise InputError("OpenStreetMap and GraphML files are read as streets, and one at a time.")
        streets = read_streets(Path(self.sources[0]), self._check)
        self.log = read_log_of(streets)
        return streets

    def _files(self, scratch: Scratch) -> list[File]:
        files = []
        for source in self.sources:
            if is_url(source):
                files += fetch(source, self._hints.headers, scratch, self._check, self._remarks, self._kind)
                continue
            # Windows leaves patterns to the program.
            paths = [] if Path(source).exists() else sorted(glob.glob(source))  # noqa: PTH207
            for path in paths or [source]:
                with _naming(path if len(self.sources) + len(paths) > 1 else ""):
                    files += gather(Path(path), scratch)
        return self._of_one_recording(list({file.path: file for file in files}.values()))

    def _of_one_recording(self, files: list[File]) -> list[File]:
        """Choose between the two histories that the recorder keeps in one folder. Those of the stations come first."""
        kinds = [found[1] if (found := _RECORDED.fullmatch(Path(file.name).name)) else "" for file in files]
        if not {"status", "vehicles"} <= set(kinds):
            return files
        if self._kind is None:
            self._remarks.remark("It also holds a history of single bikes. To have that, open it as vehicles.")
        other = "status" if self._kind == "vehicles" else "vehicles"
        return [file for file, kind in zip(files, kinds, strict=True) if kind != other]

    def _of_files(self, files: list[File], scratch: Scratch) -> Layer:
        if self._kind == Sites.kind:
            # A file of sites is laid out as one of stations is.
            sites = Sites._made_of(self._layer(files, Stations.kind, scratch))
            self.log = read_log_of(sites)
            return sites
        try:
            return self._layer(files, self._kind, scratch)
        except HoldsTrips:
            self._remarks = ReadLog()
            stations = Stations._made_of(self._layer(files, "trips", scratch))
            self.log = read_log_of(stations)
            return stations

    def _layer(self, files: list[File], kind: str | None, scratch: Scratch) -> Layer:
        """Tables are built as they are read, so that only one is raw at a time."""
        built: dict[str, Layer] = {}
        single: dict[str, Table] = {}
        undated: dict[str, Table] = {}
        refusals: dict[str, InputError] = {}
        names = []
        tables = tables_of(files, kind, self._hints, scratch, self._remarks, self._check)
        if len(files) > 1 and kind in (None, "status", "stations") and self._hints.layer is None:
            tables = with_snapshots_stacked(tables, self._hints)
        for name, table in tables:
            names.append(name)
            if self._hints.layer not in (None, name, table.name, Path(name).name):
                continue
            if not (built or single):
                self.log = table.log
            with _naming(name if len(files) > 1 else ""):
                try:
                    prepare(table, kind or table.kind, self._hints)
                except InputError as error:
                    if not isinstance(error, Unrecognised) and len(table.frame) and not table.name:
                        raise
                    refusals[name] = error
                    continue
                if table.log.kind not in _STACKABLE:
                    single[name] = table
                    if kind == "stations":
                        keep_latest_readings(table)
                    continue
                try:
                    built[name] = build(table, self._hints)
                except Question as question:
                    if question.hint != "date_order" or len(files) == 1:
                        raise
                    undated[name] = table
        self.log.layers = names if len(names) > 1 else self.log.layers
        for name, table in undated.items():
            with _naming(name):
                built[name] = self._dated_like_the_others(table, built)
        if not (built or single):
            if not refusals:
                absent = (
                    f"It holds no {quoted(self._hints.layer)}." if names else "It holds no data that Dockplan reads."
                )
                raise Question(absent, "layer", names) if names else InputError(absent)
            raise max(refusals.values(), key=lambda error: isinstance(error, HoldsTrips))
        if refusals:
            self._remarks.remark(f"Passed over, as not {kind or 'data of a known kind'}: {listed(refusals, 5)}.")
        single = as_one_history(single)
        return self._one_of({name: built[name] for name in names if name in built}, single)

    def _dated_like_the_others(self, table: Table, built: dict[str, Layer]) -> Layer:
        """A month's first days are ambiguous alone, but not beside other files of the same layout."""
        alike = [read_log_of(layer) for layer in built.values() if read_log_of(layer).columns == table.log.columns]
        orders = {log.facts["date order"][:3] for log in alike if "date order" in log.facts}
        table.log.changes.clear()
        return build(table, replace(self._hints, date_order=orders.pop()) if len(orders) == 1 else self._hints)

    def _one_of(self, built: dict[str, Layer], single: dict[str, Table]) -> Layer:
        kinds = sorted({layer.kind for layer in built.values()} | {table.log.kind for table in single.values()})
        if len(kinds) > 1:
            raise Question(f"It holds {' and '.join(kinds)}. Which should be opened?", "kind", kinds)
        if len(single) > 1:
            raise Question(
                f"It holds {len(single)} layers of {kinds[0]}. Which should be opened?", "layer", list(single)
            )
        choices = self.log.layers
        self.log = next(iter(single.values())).log if single else read_log_of(next(iter(built.values())))
        self.log.layers = choices
        if choices and len(built) < 2:
            self.log.facts["layer"] = next(iter(single or built))
        if single:
            return build(next(iter(single.values())), self._hints)
        return combine(built, self.log) if len(built) > 1 else next(iter(built.values()))


@contextmanager
def _naming(name: str) -> Iterator[None]:
    """Puts a file's name in front of whatever goes wrong with it."""
    prefix = f"{name}: " if name else ""
    try:
        yield
    except InputError as error:
        error.args = (f"{prefix}{error}",)
        raise
    except OSError as error:
        raise InputError(f"{prefix}It cannot be read ({error.strerror or error}).") from None
    except MemoryError:
        raise InputError(f"{prefix}It does not fit in this computer's memory. Open a part of it.") from None


def _name(sources: list[str], kind: str) -> str:
    if is_url(sources[0]):
        return sources[0].split("/")[2]
    names = [Path(source).absolute().name for source in sources]
    name = os.path.commonprefix(names).rstrip("-_ 0123456789") if len(names) > 1 else names[0]  # noqa: RUF071
    while Path(name).suffix[1:].isalnum() and not Path(name).suffix[1:2].isdigit():
        name = Path(name).stem
    if name in ("gbfs", "station_information", "station_status"):
        return Path(sources[0]).absolute().parent.name
    return name or kind
