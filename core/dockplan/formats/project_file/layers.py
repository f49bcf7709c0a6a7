"""Layers, tables and charts as a project's tables and manifest entries, and back."""

import dataclasses
import io
import zlib
from collections.abc import Collection, Hashable
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from numpy.typing import ArrayLike
from pyarrow import feather

from dockplan.arrays import Ints
from dockplan.errors import InputError
from dockplan.formats.columns import decoded, encoded, stored_names
from dockplan.formats.geopackage import table_name, tables_in, write_frame
from dockplan.formats.project_file.container import is_project, opened, read_only, refuse_if_cut_off
from dockplan.formats.project_file.edits import LOCATED, digest_of, following_points, other_edits, written_after_saving
from dockplan.formats.qgis_style import qml_of
from dockplan.layers.chart import Chart
from dockplan.layers.kinds import KINDS
from dockplan.layers.layer import WGS84, Layer, is_spatial, read_log_of
from dockplan.layers.read_log import Request
from dockplan.layers.stations import Stations
from dockplan.layers.style import Style
from dockplan.text import listed, quoted

Json = dict[str, Any]


class StoredTable(NamedTuple):
    """Says where a frame, which is never changed in place, stands in a project's file."""

    frame: pd.DataFrame
    name: str
    described: Json


Stored = dict[tuple[int, Hashable], StoredTable]
"""It goes by a frame's identity, and by its layer or else the name that was asked for it."""


class Packer:
    """Fills a manifest's `tables` and `layers`. A layer that is used twice is stored once."""

    def __init__(
        self, draft: Path, manifest: Json, arrays: list[bytes], taken: Collection[str] = (), kept: Stored | None = None
    ) -> None:
        """`taken` are the names of the tables that the draft holds already, of which those `kept` are ours."""
        self._kept, self.stored = kept or {}, Stored()
        self._draft, self._manifest, self._arrays, self._taken = draft, manifest, arrays, taken
        self.names: dict[Layer, str] = {}
        self.styles: dict[str, str] = {}

    def table(self, frame: pd.DataFrame, name: str, owner: Layer | None = None) -> str:
        key = id(frame), name if owner is None else owner
        stored = self.stored[key] = self._kept.get(key) or self._written(frame, name)
        self._manifest["tables"][stored.name] = stored.described
        return stored.name

    def _written(self, frame: pd.DataFrame, name: str) -> StoredTable:
        name, (table, columns) = table_name(name, [*self._manifest["tables"], *self._taken]), encoded(frame)
        write_frame(table, self._draft, name, frame)

        shapes = frame.geometry.to_numpy() if is_spatial(frame) else None
        described: Json = {
            "rows": len(frame),
            "columns": columns,
            "order": [str(column) for column in frame.columns],
            "digest": digest_of(table, [column["stored"] for column in columns], shapes),
        }
        if shapes is not None and len(empty := np.flatnonzero(shapely.is_empty(shapes))):
            described["empty_shapes"] = [[int(row), shapes[row].wkt] for row in empty]
        return StoredTable(frame, name, described)

    def layer(self, layer: Layer, name: str = "") -> str:
        if layer not in self.names:
            name = self.names[layer] = self.table(layer.frame, name or layer.name or layer.kind, layer)
            log = read_log_of(layer)
            self._manifest["layers"][name] = {
                "name": layer.name,
                "kind": next(
                    kind.kind for kind in type(layer).__mro__ if issubclass(kind, Layer) and kind in KINDS.values()
                ),
                "source": layer.source,
                "style": layer.style and _style_json(layer.style),
                "chart": layer.chart and self.chart(layer.chart),
                "reading": {
                    "facts": log.facts,
                    "columns": log.columns,
                    "remarks": log.notes,
                    "source": log.source,
                    "edits": log.edits,
                }
                | ({"sources": log.request.sources, "hints": log.request.hints} if log.request else {}),
            }
            if self._manifest["layers"][name]["kind"] in LOCATED:
                self._manifest["layers"][name]["points"] = self._array(shapely.get_coordinates(layer.frame.geometry))
            self._for_other_programs(layer, name)
        return self.names[layer]

    def chart(self, chart: Chart) -> Json:
        series, errors = (
            [[str(name), self._array(np.asarray(values, np.float64))] for name, values in each.items()]
            for each in (chart.series, chart.errors)
        )
        return vars(chart) | {"x": self._array(chart.x), "series": series, "errors": errors}

    def _for_other_programs(self, layer: Layer, name: str) -> None:
        """Keep the layer's style for QGIS, and a copy of stations by which to tell what is edited there."""
        if isinstance(layer, Stations):
            feather.write_feather(encoded(layer.frame)[0], file := io.BytesIO())
            self._manifest["layers"][name]["as_saved"] = self._array(np.frombuffer(file.getvalue(), np.uint8))
        if is_spatial(layer.frame):
            self.styles[name] = qml_of(layer, stored_names(self._manifest["tables"][name]["columns"]))

    def _array(self, values: ArrayLike) -> int:
        array, file = np.asarray(values), io.BytesIO()
        np.save(
            file, np.array(list(map(str, array.tolist()))) if array.dtype.kind in "OT" else array, allow_pickle=False
        )
        self._arrays.append(zlib.compress(file.getvalue(), 1))
        return len(self._arrays) - 1


class Unpacker:
    """Makes layers, tables and charts of a manifest's entries, and keeps track of what was changed elsewhere."""

    def __init__(self, path: Path, manifest: Json, arrays: dict[int, bytes]) -> None:
        self._path, self._manifest, self._arrays = path, manifest, arrays
        self.layers: dict[str, Layer] = {}
        self.remarks: list[str] = []
        self.as_saved: dict[str, Layer] = {}
        """It has the stations that were changed elsewhere, as they were before."""
        self.changed: set[str] = set()
        """Among the tables read so far."""

        self.missing, self._stamped = self._tables_touched()

    def _tables_touched(self) -> tuple[set[str], Collection[str]]:
        """Those that another program has deleted, and those that it has written."""
        with closing(read_only(self._path)) as database:
            return set(self._manifest["tables"]) - tables_in(database), written_after_saving(database)

    def title(self, name: str) -> str:
        """What the user calls a table."""
        return str(self._manifest["layers"].get(name, {}).get("name") or name)

    def table(self, name: str) -> pd.DataFrame:
        return self._rows(name)[0]

    def layer(self, name: str) -> Layer:
        if name not in self.layers:
            self.layers[name] = self._layer(name)
        return self.layers[name]

    def _rows(self, name: str) -> tuple[pd.DataFrame, Ints]:
        """The rows, and each one's number when it was saved. One that was added since has a higher number."""
        described = self._manifest["tables"][name]
        # A table that was written anew elsewhere may have its own key, geometry column and coordinate system.
        about, table = pyogrio.read_arrow(self._path, layer=name, return_fids=True)
        numbers, table = table.column(0).to_numpy() - 1, table.remove_column(0)
        shapes = None
        if about["geometry_type"]:
            shapes = shapely.from_wkb(table[about["geometry_name"]].to_numpy(), on_invalid="fix")
            table = table.drop_columns(about["geometry_name"])

        if "digest" in described:
            stored = [column["stored"] for column in described["columns"]]
            is_changed = digest_of(table, stored, shapes) != described["digest"]
        else:
            is_changed = len(table) != described["rows"] or name in self._stamped
        if is_changed:
            self.changed.add(name)

        frame = decoded(table, described["columns"])
        if shapes is not None:
            for number, wkt in described.get("empty_shapes", []):
                shapes[(numbers == number) & shapely.is_missing(shapes)] = shapely.from_wkt(wkt)
            frame = gpd.GeoDataFrame(frame, geometry=shapes, crs=about["crs"] or WGS84).to_crs(WGS84)

        order = dict.fromkeys([*(column for column in described["order"] if column in frame), *frame])
        return frame[list(order)], numbers

    def _layer(self, name: str) -> Layer:
        entry, saved_rows = self._manifest["layers"][name], self._manifest["tables"][name]["rows"]
        (frame, numbers), changes = self._rows(name), list[str]()

        if entry["kind"] in LOCATED:
            points = np.asarray(self._array(entry["points"])) if entry.get("points") in self._arrays else None
            frame, changes = following_points(frame, LOCATED[entry["kind"]], points, numbers >= saved_rows)

        # The chart has a row for each feature.
        chart = self.chart(entry["chart"]) if entry["chart"] else None
        if chart and not np.array_equal(numbers, np.arange(saved_rows)):
            chart = None
            changes.append("its rows no longer match its chart, which is left out")

        if changes:
            self.changed.add(name)

        looks: Json = {
            "name": str(entry["name"]),
            "source": str(entry["source"]),
            "chart": chart,
            "style": entry["style"] and _style(entry["style"]),
        }
        try:
            layer, fault = KINDS[entry["kind"]](frame, **looks), ""
        except InputError as error:
            fault = f"{entry['name']} was changed elsewhere and is no longer a {entry['kind']} layer. {error}"
            layer = Layer(frame, **looks)
        if name in self.changed:
            if isinstance(layer, Stations) and entry.get("as_saved") in self._arrays:
                self.as_saved[name] = self._stations_as_saved(name)
                changes += other_edits(self.as_saved[name].frame, layer.frame)
            self.remarks.append(f"{self.title(name)} was changed elsewhere{': ' * bool(changes)}{'; '.join(changes)}.")
        if fault:
            self.changed.add(name)
            self.remarks.append(fault)

        log, reading = read_log_of(layer), entry["reading"]
        log.facts, log.columns, log.remarks = reading["facts"], reading["columns"], reading["remarks"]
        # Reading the source again would undo what another program has done to the layer.
        if "sources" in reading and name not in self.changed:
            log.request = Request(list(map(str, reading["sources"])), dict(reading["hints"]))
            log.source, log.edits = str(reading["source"]), tuple(map(dict, reading["edits"]))
        return layer

    def _stations_as_saved(self, name: str) -> Stations:
        entry = self._manifest["layers"][name]
        table = feather.read_table(io.BytesIO(np.asarray(self._array(entry["as_saved"])).tobytes()))
        return Stations(decoded(table, self._manifest["tables"][name]["columns"]), name=str(entry["name"]))

    def chart(self, entry: Json) -> Chart | None:
        """None if its numbers were deleted elsewhere."""
        if not {entry["x"], *(number for _, number in entry["series"] + entry["errors"])} <= set(self._arrays):
            self.remarks.append(f"The numbers of the chart {quoted(entry['title'])} were deleted elsewhere.")
            return None

        series, errors = ({name: self._array(number) for name, number in entry[key]} for key in ("series", "errors"))
        return Chart(
            entry["title"],
            self._array(entry["x"]),
            series,
            kind=entry["kind"],
            x_label=entry["x_label"],
            y_label=entry["y_label"],
            errors=errors,
        )

    def _array(self, number: int) -> ArrayLike:
        try:
            return np.asarray(np.load(io.BytesIO(zlib.decompress(self._arrays[number])), allow_pickle=False))
        except zlib.error as error:
            raise ValueError(error) from None


def stored_layer(address: str, kind: str | None) -> Layer | None:
    """For an address such as study.gpkg#stations. None if it does not point into a project."""
    file, _, name = address.rpartition("#")
    if Path(address).exists():
        return None
    refuse_if_cut_off(Path(file))
    if not is_project(file):
        return None

    with opened(Path(file)) as (manifest, arrays, place):
        if name not in manifest["tables"]:
            raise InputError(f"{file} has no layer {quoted(name)}. It has {listed(manifest['layers'], 50)}.")
        unpacker = Unpacker(place, manifest, arrays)
        if name in unpacker.missing:
            raise InputError(f"{file}: its table {name} was deleted or renamed in another program.")
        layer = unpacker.layer(name) if name in manifest["layers"] else Layer(unpacker.table(name), name=name)

    if kind is not None and not isinstance(layer, KINDS[kind]):
        layer = KINDS[kind](layer.frame, name=layer.name)
    read_log_of(layer).remarks += unpacker.remarks or [f"{name} was changed elsewhere."] * (name in unpacker.changed)
    layer.source, read_log_of(layer).request = file, None
    return layer


def _style_json(style: Style) -> Json:
    colors = [[str(value), color] for value, color in style.colors.items()]
    return vars(style) | {"colors": colors, "parts": [_style_json(part) for part in style.parts]}


def _style(entry: Json) -> Style:
    known = {field.name: entry[field.name] for field in dataclasses.fields(Style) if field.name in entry}
    known |= {name: tuple(known.get(name, ())) for name in ("breaks", "class_colors")}
    return dataclasses.replace(Style(**known), colors=dict(entry["colors"]), parts=tuple(map(_style, entry["parts"])))
