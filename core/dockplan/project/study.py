"""A whole study, and saving and opening it as one GeoPackage."""

import datetime
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from dockplan.algorithms.outputs import name_fault
from dockplan.algorithms.result import Record, Result, record_of
from dockplan.formats.columns import as_json
from dockplan.formats.geopackage import add_styles
from dockplan.formats.project_file.container import drafted, opened
from dockplan.formats.project_file.layers import Json, Packer, Unpacker
from dockplan.layers.layer import Layer
from dockplan.text import show

_RESULT_FIELDS = ("summary", "metrics", "headlines", "files", "warnings", "assumptions", "cut_short")
_RECORD_FIELDS = ("algorithm", "title", "description", "finished_at", "seconds")


class Listed(NamedTuple):
    layer: Layer
    visible: bool = True
    suggested: bool = True


@dataclass
class Study:
    layers: list[Listed] = field(default_factory=list)
    """Top first."""
    results: list[Result] = field(default_factory=list)
    """Oldest first. They keep their inputs and layers, even those no longer listed."""
    view: list[float] | None = None
    """The map's latitude, longitude and zoom."""
    tables: dict[Layer, str] = field(default_factory=dict)
    """Each layer's table in the file, once saved or opened."""
    remarks: list[str] = field(default_factory=list)


def save_study(study: Study, path: Path) -> None:
    manifest: Json = {"tables": {}, "layers": {}, "view": study.view}
    arrays: list[bytes] = []
    with drafted(path, manifest, arrays) as draft:
        packer = Packer(draft, manifest, arrays)
        # A command that was copied from the history names its inputs by their tables.
        for layer in (layer for result in study.results for layer in record_of(result).inputs.values()):
            if layer in study.tables:
                packer.layer(layer, study.tables[layer])
        manifest["stack"] = [each._asdict() | {"layer": packer.layer(each.layer)} for each in study.layers]
        manifest["runs"] = [_packed(result, number, packer) for number, result in enumerate(study.results, 1)]
        manifest.update(json.loads(json.dumps(manifest, default=as_json)))
        add_styles(draft, packer.styles)
    study.tables = packer.names


def open_study(path: Path, check: Callable[[], None] = lambda: None) -> Study:
    """It reads data alone. Nothing in the file is imported or run."""
    with opened(path) as (manifest, arrays):
        unpacker = Unpacker(path, manifest, arrays)
        for name in manifest["layers"]:
            check()
            unpacker.layer(name)
        return Study(
            [Listed(**entry | {"layer": unpacker.layer(entry["layer"])}) for entry in manifest["stack"]],
            [_unpacked(entry, unpacker) for entry in manifest["runs"]],
            manifest["view"] and [float(number) for number in manifest["view"]],
            {layer: name for name, layer in unpacker.layers.items()},
            unpacker.remarks,
        )


def plain_options(result: Result) -> dict[str, Any]:
    """As JSON holds them, and as a run takes them."""
    options = record_of(result).options
    return {name: show(value) if isinstance(value, datetime.time) else value for name, value in options.items()}


def _packed(result: Result, number: int, packer: Packer) -> Json:
    record = record_of(result)
    groups = {"inputs": record.inputs, "layers": result.layers, "products": record.products}
    return (
        {name: getattr(record, name) for name in _RECORD_FIELDS}
        | {name: getattr(result, name) for name in _RESULT_FIELDS}
        | {group: {key: packer.layer(layer) for key, layer in layers.items()} for group, layers in groups.items()}
        | {
            "options": plain_options(result),
            "asked": record.asked,
            "tables": {key: packer.table(table, f"run{number}_{key}") for key, table in result.tables.items()},
            "charts": [packer.chart(chart) for chart in result.charts],
        }
    )


def _unpacked(entry: Json, unpacker: Unpacker) -> Result:
    inputs, layers, products = (
        {key: unpacker.layer(name) for key, name in entry[group].items()} for group in ("inputs", "layers", "products")
    )
    result = Result(
        layers=layers,
        tables={key: unpacker.table(name) for key, name in entry["tables"].items()},
        charts=[unpacker.chart(chart) for chart in entry["charts"]],
    )
    for name in _RESULT_FIELDS:
        setattr(result, name, entry[name])
    # These names become those of exported files.
    if fault := name_fault(result):
        raise ValueError(fault)
    asked = [(label, words) for label, words in entry["asked"]]
    known = {name: entry[name] for name in _RECORD_FIELDS}
    result._record = Record(**known, options=entry["options"], inputs=inputs, asked=asked, products=products)
    return result
