"""Layers, tables and charts as a project's tables and manifest entries, and back."""

import dataclasses
import io
import zlib
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from numpy.typing import ArrayLike

from dockplan.errors import InputError
from dockplan.formats.columns import decoded, encoded
from dockplan.formats.geopackage import SHAPE, table_name, write_frame
from dockplan.formats.project_file.container import is_project, opened
from dockplan.formats.qgis_style import qml_of
from dockplan.layers.chart import Chart
from dockplan.layers.kinds import KINDS
from dockplan.layers.layer import Layer, account_of, is_spatial
from dockplan.layers.style import Style
from dockplan.text import listed, quoted

Json = dict[str, Any]


class Packer:
    """Fills a manifest's `tables` and `layers`. A layer that is used twice is stored once."""

    def __init__(self, draft: Path, manifest: Json, arrays: list[bytes]) -> None:
        self._draft, self._manifest, self._arrays = draft, manifest, arrays
        self.names: dict[Layer, str] = {}
        self.styles: dict[str, str] = {}

    def table(self, frame: pd.DataFrame, name: str) -> str:
        name, (table, columns) = table_name(name, self._manifest["tables"]), encoded(frame)
        write_frame(table, self._draft, name, frame)
        order = [str(column) for column in frame.columns]
        self._manifest["tables"][name] = {"rows": len(frame), "columns": columns, "order": order}
        return name

    def layer(self, layer: Layer, name: str = "") -> str:
        if layer not in self.names:
            name = self.names[layer] = self.table(layer.frame, name or layer.name or layer.kind)
            account = account_of(layer)
            self._manifest["layers"][name] = {
                "name": layer.name,
                "kind": next(
                    kind.kind for kind in type(layer).__mro__ if issubclass(kind, Layer) and kind in KINDS.values()
                ),
                "source": layer.source,
                "style": layer.style and _style_json(layer.style),
                "chart": layer.chart and self.chart(layer.chart),
                "reading": {"facts": account.facts, "columns": account.columns, "remarks": account.notes},
            }
            if is_spatial(layer.frame):
                self.styles[name] = qml_of(layer, self._manifest["tables"][name]["columns"])
        return self.names[layer]

    def chart(self, chart: Chart) -> Json:
        series, errors = (
            [[str(name), self._array(np.asarray(values, np.float64))] for name, values in each.items()]
            for each in (chart.series, chart.errors)
        )
        return vars(chart) | {"x": self._array(chart.x), "series": series, "errors": errors}

    def _array(self, values: ArrayLike) -> int:
        array, file = np.asarray(values), io.BytesIO()
        np.save(
            file, np.array(list(map(str, array.tolist()))) if array.dtype.kind in "OT" else array, allow_pickle=False
        )
        self._arrays.append(zlib.compress(file.getvalue(), 1))
        return len(self._arrays) - 1


class Unpacker:
    def __init__(self, path: Path, manifest: Json, arrays: dict[int, bytes]) -> None:
        self._path, self._manifest, self._arrays = path, manifest, arrays
        self.layers: dict[str, Layer] = {}
        self.remarks: list[str] = []

    def table(self, name: str) -> pd.DataFrame:
        described, table = self._manifest["tables"][name], pyogrio.read_arrow(self._path, layer=name)[1]
        frame = decoded(table, described["columns"])
        if SHAPE in table.column_names:
            frame = gpd.GeoDataFrame(frame, geometry=shapely.from_wkb(table[SHAPE].to_numpy()), crs=4326)
        return frame[list(dict.fromkeys([*(column for column in described["order"] if column in frame), *frame]))]

    def layer(self, name: str) -> Layer:
        if name not in self.layers:
            entry, frame = self._manifest["layers"][name], self.table(name)
            chart = (
                entry["chart"] and len(frame) == self._manifest["tables"][name]["rows"] and self.chart(entry["chart"])
            )
            looks: Json = {
                "name": str(entry["name"]),
                "source": str(entry["source"]),
                "chart": chart or None,
                "style": entry["style"] and _style(entry["style"]),
            }
            try:
                layer = KINDS[entry["kind"]](frame, **looks)
            except InputError as error:
                self.remarks.append(
                    f"{entry['name']} was changed elsewhere and is no longer a {entry['kind']} layer. {error}"
                )
                layer = Layer(frame, **looks)
            account, reading = account_of(layer), entry["reading"]
            account.facts, account.columns, account.remarks = reading["facts"], reading["columns"], reading["remarks"]
            self.layers[name] = layer
        return self.layers[name]

    def chart(self, entry: Json) -> Chart:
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
    if Path(address).exists() or not is_project(file):
        return None
    with opened(Path(file)) as (manifest, arrays):
        if name not in manifest["tables"]:
            raise InputError(f"{file} has no layer {quoted(name)}. It has {listed(manifest['layers'], 50)}.")
        unpacker = Unpacker(Path(file), manifest, arrays)
        layer = unpacker.layer(name) if name in manifest["layers"] else Layer(unpacker.table(name), name=name)
    if kind is not None and not isinstance(layer, KINDS[kind]):
        layer = KINDS[kind](layer.frame, name=layer.name)
    layer.source = file
    return layer


def _style_json(style: Style) -> Json:
    colors = [[str(value), color] for value, color in style.colors.items()]
    return vars(style) | {"colors": colors, "parts": [_style_json(part) for part in style.parts]}


def _style(entry: Json) -> Style:
    known = {field.name: entry[field.name] for field in dataclasses.fields(Style) if field.name in entry}
    return dataclasses.replace(Style(**known), colors=dict(entry["colors"]), parts=tuple(map(_style, entry["parts"])))
