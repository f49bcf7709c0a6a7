"""The commands inspect and convert."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from dockplan.cli.console import Commands, printable
from dockplan.cli.hint_flags import add_hint_flags, take_hints
from dockplan.errors import InputError
from dockplan.formats.plugin_formats import format_for
from dockplan.formats.project_file.container import is_project
from dockplan.formats.reading import read
from dockplan.formats.writing import format_of, write
from dockplan.layers.joining import join
from dockplan.layers.kinds import KINDS
from dockplan.layers.layer import Layer, attributes, read_log_of
from dockplan.layers.read_log import summary_of
from dockplan.layers.stations import Stations
from dockplan.project.saving import files_of
from dockplan.text import counted, show


def add_commands(commands: Commands) -> None:
    inspect = commands.add_parser("inspect")
    convert = commands.add_parser("convert")
    for command in (inspect, convert):
        command.add_argument("sources", metavar="FILE", nargs="+", help="a file, folder or URL; several make one layer")
        command.add_argument("--as", dest="kind", choices=list(KINDS), metavar="KIND", help=", ".join(KINDS))
        command.add_argument("--stations", metavar="FILE", help="join to these stations, and report the rate")
        command.add_argument("--changes", metavar="CSV", type=Path, help="write the dropped and mended rows here")
        add_hint_flags(command)
    inspect.add_argument("--json", action="store_true", help="print JSON")
    inspect.set_defaults(command=_inspect)
    convert.add_argument("out", metavar="OUT", type=Path, help="its extension gives the format")
    convert.add_argument("--out-crs", metavar="CRS", help="such as EPSG:2263, where the format allows")
    convert.set_defaults(command=_convert)


def _open(arguments: argparse.Namespace, outputs: list[Path]) -> tuple[Layer, float | None]:
    """The layer, and if it was joined, the share of its rows that found their stations."""
    for output in outputs:
        if format_for(output.name, "write") is None:
            format_of(output)
        if is_project(output):
            raise InputError(f"{output} is a project, and would be replaced. Choose another name.")
    layer = read(arguments.sources, arguments.kind, **take_hints(vars(arguments)))
    stations = read(arguments.stations, Stations) if arguments.stations else None
    for output in outputs:
        if output.resolve() in files_of(layer) | (files_of(stations) if stations else set()):
            raise InputError(f"{output} is an input, and would be replaced. Choose another name.")
    if stations is None:
        return layer, None
    joined, log = join(layer, stations), read_log_of(layer)
    log.remarks += [*joined.remarks, *joined.doubts]
    log.record(
        "kept" if len(joined.layer) == len(layer) else "dropped",
        "no such station",
        attributes(layer.frame),
        joined.lost,
    )
    return joined.layer, joined.share


def _write_changes(layer: Layer, path: Path | None) -> None:
    if path:
        write(read_log_of(layer).changed_rows(), path)


def _inspect(arguments: argparse.Namespace) -> None:
    layer, share = _open(arguments, [arguments.changes] if arguments.changes else [])
    _write_changes(layer, arguments.changes)
    log, facts = read_log_of(layer), summary_of(layer.frame, read_log_of(layer))
    if arguments.json:
        changes = [{"action": each.action, "reason": each.reason, "rows": each.count} for each in log.changes]
        report: dict[str, Any] = {"kind": layer.kind, "rows": len(layer), "facts": facts, "columns": log.columns}
        print(json.dumps(report | {"remarks": log.remarks, "changes": changes, "joined": share}, indent=2))
        return
    width = max(map(len, [*facts, *log.columns]), default=0)
    lines = [f"{layer.name}: {layer.kind}, {counted(len(layer), 'row')}"]
    lines += [f"  {name:{width}}  {fact}" for name, fact in facts.items()]
    if log.columns:
        lines += ["Columns", *(f"  {role:{width}}  {column}" for role, column in log.columns.items())]
    if layer.notes:
        lines += ["Check", *(f"  {note}" for note in layer.notes)]
    if log.changes and not arguments.changes:
        lines.append("  --changes FILE.csv lists these rows.")
    head = attributes(layer.frame.head(3))
    head = head[[name for name in head if name in (*layer.required, *layer.optional)] or head.columns[:6]]
    lines += ["First rows", *(f"  {line}" for line in head.astype(object).map(show).to_string(index=False).split("\n"))]
    print(printable("\n".join(lines)))


def _convert(arguments: argparse.Namespace) -> None:
    layer, _ = _open(arguments, [path for path in (arguments.out, arguments.changes) if path])
    changes = write(layer, arguments.out, crs=arguments.out_crs)
    _write_changes(layer, arguments.changes)
    for note in (*layer.notes, *changes):
        print(printable(f"Note: {note}"), file=sys.stderr)
    print(f"Wrote {counted(len(layer), 'row')} of {layer.kind} to {arguments.out}")
