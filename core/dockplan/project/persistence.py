"""A whole project as plain data, and saving and opening it as one GeoPackage."""

import base64
import datetime
import json
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from dockplan.algorithms.outputs import name_fault
from dockplan.algorithms.result import Record, Result, record_of, share_columns
from dockplan.board import state
from dockplan.board.state import Board
from dockplan.formats.columns import as_json
from dockplan.formats.geopackage import add_styles
from dockplan.formats.project_file.additions import copy_additions, settle_additions, style_digest
from dockplan.formats.project_file.container import drafted, opened, stamp_of
from dockplan.formats.project_file.layers import Json, Packer, Stored, StoredTable, Unpacker
from dockplan.layers.column import Column
from dockplan.layers.layer import Layer
from dockplan.layers.plans import Plan
from dockplan.operations.appraisal import as_plain, from_plain
from dockplan.operations.plan_tables import intervention_of
from dockplan.operations.resources import driving_resources, resources_of
from dockplan.text import listed, show

_RESULT_FIELDS = ("summary", "metrics", "headlines", "warnings", "assumptions", "cut_short")
# Files from before these came lack them.
_LATER_FIELDS = ("method", "appendix", "resources", "proposal")
_RECORD_FIELDS = ("algorithm", "title", "description", "finished_at", "seconds")


class ProjectLayer(NamedTuple):
    layer: Layer
    visible: bool = True
    suggested: bool = True
    unedited: Layer | None = None
    """For stations that have been edited, here or in another program, it is what they were before."""


class InTheFile(NamedTuple):
    """Says which frames a project's file held, for as long as it has this time and size."""

    stamp: tuple[int, int] | None
    tables: Stored


@dataclass
class SavedProject:
    layers: list[ProjectLayer] = field(default_factory=list)
    """Top first."""
    results: list[Result] = field(default_factory=list)
    """Oldest first. They keep their inputs and layers, even those no longer listed."""
    view: list[float] | None = None
    """The map's latitude, longitude and zoom."""
    tables: dict[Layer, str] = field(default_factory=dict)
    """Each layer's table in the file, once saved or opened."""
    remarks: list[str] = field(default_factory=list)
    """What opening found to have been changed elsewhere."""
    file: Path | None = None
    """Where it was last saved or opened. What other programs added there goes into the next save."""
    boards: dict[int, Board] = field(default_factory=dict)
    """By a run's position, it has the crews' board."""
    setups: dict[str, Json] = field(default_factory=dict)
    """By tool or job, and the last used last, it has the form's options and the names of its standing layers."""
    current: int = -1
    """It is the position of the run on show."""
    in_the_file: InTheFile | None = None
    """With it, the next save writes only the tables that are new."""


def save_project(project: SavedProject, path: Path) -> None:
    """The file is replaced whole or not at all."""
    manifest: Json = {"tables": {}, "layers": {}, "view": project.view}
    arrays: list[bytes] = []
    kept = _still_wanted(project)
    with drafted(path, manifest, arrays, names := {each.name for each in kept.values()}) as draft:
        added = copy_additions(project.file or path, draft, names)
        packer = Packer(draft, manifest, arrays, added, {key: each for key, each in kept.items() if each.name in added})

        # Commands copied from the history, and styles and maps saved in QGIS, name layers by their tables.
        for layer in _layers_of(project):
            if layer in project.tables:
                packer.layer(layer, project.tables[layer])

        manifest |= packed_project(project, packer)
        manifest["styles"] = {table: style_digest(qml) for table, qml in packer.styles.items()}
        manifest.update(json.loads(json.dumps(manifest, default=as_json)))

        add_styles(draft, packer.styles)
        settle_additions(draft, added)
    project.tables, project.file = packer.names, path.absolute()
    project.in_the_file = InTheFile(stamp_of(path), packer.stored)


def _still_wanted(project: SavedProject) -> Stored:
    """Return the tables of the project's file that the next save would only write again."""
    known = project.in_the_file
    if known is None or known.stamp is None or known.stamp != stamp_of(project.file):
        return {}
    if Path(f"{project.file}-wal").exists():
        return {}
    wanted = {(id(layer.frame), layer) for layer in _layers_of(project)} | set(_run_tables(project))
    return {key: each for key, each in known.tables.items() if key in wanted}


def _run_tables(project: SavedProject) -> dict[tuple[int, Hashable], pd.DataFrame]:
    runs = enumerate(project.results, 1)
    return {(id(table), f"run{number}_{key}"): table for number, result in runs for key, table in result.tables.items()}


def open_project(path: Path, check: Callable[[], None] = lambda: None) -> SavedProject:
    """It reads data alone. Nothing in the file is imported or run."""
    stamp = stamp_of(path)
    with opened(path) as (manifest, arrays, place):
        project = unpacked_project(manifest, unpacker := Unpacker(place, manifest, arrays), path.absolute(), check)
    tables = {key: (table, str(key[1])) for key, table in _run_tables(project).items()}
    tables |= {(id(layer.frame), layer): (layer.frame, name) for layer, name in project.tables.items()}
    stored = {
        key: StoredTable(frame, name, described)
        for key, (frame, name) in tables.items()
        if name not in unpacker.changed and "digest" in (described := manifest["tables"].get(name, {}))
        if described["order"] == list(map(str, frame.columns)) and described["rows"] == len(frame)
    }
    project.in_the_file = InTheFile(stamp, stored)
    return project


def packed_project(project: SavedProject, packer: Packer) -> Json:
    """The manifest's list of layers, and its runs."""
    return {
        "stack": [
            {"layer": packer.layer(each.layer), "visible": each.visible, "suggested": each.suggested}
            for each in project.layers
        ],
        "unedited": {
            packer.layer(each.layer): packer.layer(each.unedited, f"{each.layer.name} before the edits")
            for each in project.layers
            if each.unedited is not None
        },
        "boards": {str(number): state.as_plain(board) for number, board in project.boards.items()},
        "setups": project.setups,
        "current": project.current,
        "runs": [_packed(result, number, packer) for number, result in enumerate(project.results, 1)],
    }


def unpacked_project(manifest: Json, unpacker: Unpacker, path: Path | None, check: Callable[[], None]) -> SavedProject:
    for name in manifest["layers"]:
        check()
        if name not in unpacker.missing:
            unpacker.layer(name)

    stack = [entry for entry in manifest["stack"] if entry["layer"] not in unpacker.missing]
    results = [_unpacked(entry, unpacker) for entry in manifest["runs"]]

    remarks = list(dict.fromkeys(unpacker.remarks))
    if changed := sorted(unpacker.changed - set(manifest["layers"])):
        remarks.append(f"Changed elsewhere: {listed(changed)}.")
    if missing := sorted(map(unpacker.title, unpacker.missing)):
        remarks.append(f"Deleted or renamed elsewhere, and so left out: {listed(missing)}.")

    kept = {
        name: unpacker.layer(own) for name, own in manifest.get("unedited", {}).items() if own not in unpacker.missing
    }
    unedited = unpacker.as_saved | kept
    return SavedProject(
        [
            ProjectLayer(**entry | {"layer": unpacker.layer(entry["layer"]), "unedited": unedited.get(entry["layer"])})
            for entry in stack
        ],
        results,
        manifest["view"] and [float(number) for number in manifest["view"]],
        {layer: name for name, layer in unpacker.layers.items()},
        remarks,
        path,
        {int(number): state.from_plain(board) for number, board in manifest.get("boards", {}).items()},
        dict(manifest.get("setups", {})),
        int(manifest.get("current", -1)),
    )


def plain_options(result: Result) -> dict[str, Any]:
    """As JSON holds them, and as a run takes them."""
    options = record_of(result).options
    return {
        name: show(value) if isinstance(value, datetime.time | datetime.date | Path) else value
        for name, value in options.items()
    }


def _layers_of(project: SavedProject) -> list[Layer]:
    layers = [layer for each in project.layers for layer in (each.layer, each.unedited) if layer is not None]
    for result in project.results:
        record = record_of(result)
        layers += [*record.inputs.values(), *result.layers.values(), *record.products.values()]
    return layers


def _packed(result: Result, number: int, packer: Packer) -> Json:
    record = record_of(result)
    groups = {"inputs": record.inputs, "layers": result.layers, "products": record.products}
    return (
        {name: getattr(record, name) for name in _RECORD_FIELDS}
        | {name: getattr(result, name) for name in (*_RESULT_FIELDS, *_LATER_FIELDS)}
        | {group: {key: packer.layer(layer) for key, layer in layers.items()} for group, layers in groups.items()}
        | {
            "options": plain_options(result),
            "asked": record.asked,
            "code": record.code,
            "columns": {name: list(each) for name, each in result.columns.items()},
            "appraisals": {name: as_plain(each) for name, each in result.appraisals.items()},
            "files": {name: text for name, text in result.files.items() if isinstance(text, str)},
            "binary_files": {
                name: base64.b64encode(data).decode() for name, data in result.files.items() if isinstance(data, bytes)
            },
            "tables": {key: packer.table(table, f"run{number}_{key}") for key, table in result.tables.items()},
            "charts": [packer.chart(chart) for chart in result.charts],
        }
    )


def _unpacked(entry: Json, unpacker: Unpacker) -> Result:
    def present(group: str) -> dict[str, str]:
        return {key: name for key, name in entry[group].items() if name not in unpacker.missing}

    inputs, layers, products = (
        {key: unpacker.layer(name) for key, name in present(group).items()}
        for group in ("inputs", "layers", "products")
    )
    result = Result(
        layers=layers,
        tables={key: unpacker.table(name) for key, name in present("tables").items()},
        charts=[chart for chart in map(unpacker.chart, entry["charts"]) if chart],
        files={name: base64.b64decode(text) for name, text in entry.get("binary_files", {}).items()} | entry["files"],
    )
    for name in (*_RESULT_FIELDS, *entry.keys() & _LATER_FIELDS):
        setattr(result, name, entry[name])
    result.appraisals = {name: from_plain(each) for name, each in entry.get("appraisals", {}).items()}
    if "resources" not in entry:
        result.resources = _resources_of_an_early_run(result, products)
    result.warnings = [*(each for each in _edits(entry, unpacker) if each not in result.warnings), *result.warnings]

    # These names become those of exported files.
    if fault := name_fault(result):
        raise ValueError(fault)
    asked = [(label, words) for label, words in entry["asked"]]
    known = {name: entry[name] for name in _RECORD_FIELDS}
    result._record = Record(
        **known,
        options=entry["options"],
        inputs=inputs,
        asked=asked,
        products=products,
        code=str(entry.get("code", "")),
    )
    result.columns = {name: Column(*map(str, each)) for name, each in entry.get("columns", {}).items()}
    share_columns(result)
    return result


def _resources_of_an_early_run(result: Result, products: dict[str, Layer]) -> dict[str, float]:
    """Work out what a plan uses, for a file from before runs said so. Its stops lack the first and last drives."""
    routes = result.tables.get("trucks")
    if routes is not None and {"hours", "metres"} <= set(routes):
        resources = driving_resources(3600 * routes["hours"].sum(), routes["metres"].sum())
    else:
        plans = (each for each in products.values() if isinstance(each, Plan))
        resources = [each for plan in plans for each in resources_of(intervention_of(plan))]
    return {each.name: float(each.amount) for each in resources if each.amount}


def _edits(entry: Json, unpacker: Unpacker) -> list[str]:
    """Warnings for a run whose tables are not as it left them. They are saved with it, and so stay."""
    outputs = [name for group in ("layers", "tables", "products") for name in entry[group].values()]
    roles = (
        ("input", entry["inputs"].values(), "Its figures are those of the input as it was."),
        ("result", outputs, "Its figures are as they were."),
    )
    return [
        f"This run's {role} {unpacker.title(name)} was {verb} in another program afterwards. {upshot}"
        for role, names, upshot in roles
        for verb, tables in (("changed", unpacker.changed), ("deleted", unpacker.missing))
        for name in dict.fromkeys(names)
        if name in tables
    ]
