"""Writes a run, with the runs that made its inputs, as a nightly job's file."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from dockplan.algorithms.discovery import find
from dockplan.algorithms.result import Result, input_key, record_of
from dockplan.errors import InputError
from dockplan.formats.sources.download import is_url
from dockplan.formats.sources.variables import remember, variables_in, with_plain_values
from dockplan.formats.writing import replacing, write
from dockplan.layers.layer import Layer, read_log_of
from dockplan.layers.read_log import Request
from dockplan.project.fresh_counts import COUNTS
from dockplan.sweeping.nightly import USUAL_FRESH_MIN
from dockplan.sweeping.study_files import read_study
from dockplan.text import listed, show

_HEADING = "# A Dockplan job. Run it from the app, or from a scheduler with: dockplan job THIS_FILE"


def write_nightly_file(
    result: Result, earlier: Sequence[Result], path: Path, prices: Mapping[str, float] | None = None, currency: str = ""
) -> list[str]:
    """Write the file, and return notes for its user. A layer with no file of its own is saved beside it.

    `prices` are those typed for reports. A job that is saved again keeps the settings that the user has added to it.
    """
    settings: dict[str, Any] = {"out": path.stem, "fresh_min": USUAL_FRESH_MIN}
    with suppress(InputError, TypeError, ValueError):
        settings |= dict(read_study(path).get("job", {}))
    if prices and "prices" not in record_of(result).inputs:
        settings |= {"prices": dict(prices)} | ({"currency": currency} if currency else {})
    recipe = _Recipe(earlier, path)
    takes, options = recipe.take(result)
    lines = [_HEADING, *_pairs({"title": path.stem, "algorithm": record_of(result).algorithm, "takes": takes})]
    tables = [("[job]", settings), ("[inputs]", recipe.files), *recipe.readings]
    tables += [*((f"[make.{name}]", step) for name, step in recipe.steps.items()), ("[options]", options)]
    for heading, table in tables:
        lines += ["", heading, *_pairs(table)]

    for layer, copy in recipe.copies.items():
        write(layer, copy)
    with replacing(path) as draft:
        draft.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return list(dict.fromkeys(recipe.notes))


class _Recipe:
    def __init__(self, earlier: Sequence[Result], path: Path) -> None:
        self._earlier, self._path = earlier, path
        self._names: dict[int, str] = {}
        """It has the name of each input and step, by the identity of its layer's frame."""
        self.files: dict[str, Any] = {}
        self.readings: list[tuple[str, Mapping[str, Any]]] = []
        self.steps: dict[str, dict[str, Any]] = {}
        self.copies: dict[Layer, Path] = {}
        self.notes: list[str] = []

    def take(self, result: Result) -> tuple[dict[str, str], dict[str, Any]]:
        """Note a run's inputs. Return the name that each goes by, and the run's options."""
        record, takes, options = record_of(result), dict[str, str](), dict[str, Any]()
        for parameter in find(record.algorithm).parameters:
            value = record.options.get(parameter.name, parameter.default)
            if input_key(parameter.name, 2) in record.inputs:
                raise InputError(f"A job takes one layer for {parameter.option.label}, and this run has several.")
            if parameter.name in record.inputs:
                takes[parameter.name] = self._name_of(parameter.name, record.inputs[parameter.name])
            elif parameter.option.nightly is not None:
                options |= {parameter.name: parameter.option.nightly} if parameter.option.nightly else {}
            elif not parameter.is_layer and show(value) != show(parameter.default):
                options[parameter.name] = value if isinstance(value, bool | int | float) else show(value)
        return takes, options

    def _name_of(self, wanted: str, layer: Layer) -> str:
        if id(layer.frame) in self._names:
            return self._names[id(layer.frame)]
        name = next(each for n in range(1, 99) if (each := input_key(wanted, n)) not in self._names.values())
        self._names[id(layer.frame)] = name

        for maker in self._earlier:
            for output, product in record_of(maker).products.items():
                if product.frame is layer.frame:
                    takes, options = self.take(maker)
                    self.steps[name] = {
                        "algorithm": record_of(maker).algorithm,
                        "output": output,
                        "takes": takes,
                    } | options
                    return name

        request = self._request_for(name, layer)
        files = [source if is_url(source) else self._from_here(source) for source in request.sources]
        self.files[name] = files if len(files) > 1 else files[0]
        self.readings += [(f"[read.{name}]", request.hints)] * bool(request.hints)
        return name

    def _request_for(self, name: str, layer: Layer) -> Request:
        """Return how to read a layer afresh, or else how to read the copy that is saved of it."""
        log = read_log_of(layer)
        # A project of an earlier release keeps a feed's address, but not how a file was read.
        request = log.request or (Request(layer.source.split("\n"), {}) if is_url(layer.source) else None)
        if request is None:
            ending = "gpkg" if layer.kind in ("area", "zones", "streets") else "csv"
            copy = self.copies[layer] = self._path.with_name(f"{self._path.stem}-{name}.{ending}")
            self.notes.append(f"{layer.name} is saved as {copy.name}, and will not be read afresh.")
            return Request([str(copy)], {})

        request = with_plain_values(request)
        if variables := variables_in(request):
            remember(request.variables)
            self.notes.append(
                f"The file keeps no secret. Where a scheduler runs it, set these environment variables to the parts of "
                f"the feed's address or headers that they stand for: {listed(variables)}."
            )
        self.readings += [(f"[[edit.{name}]]", edit) for edit in log.edits if not COUNTS & edit.keys()]
        if any(COUNTS & edit.keys() for edit in log.edits):
            self.notes.append(
                f"The counts that were typed into {layer.name} are left out, since the job reads fresh ones."
            )
        return request

    def _from_here(self, source: str) -> str:
        file, folder = Path(source).absolute(), self._path.absolute().parent
        return (Path(os.path.relpath(file, folder)) if file.is_relative_to(folder) else file).as_posix()


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [
        f"{name if re.fullmatch(r'[A-Za-z0-9_-]+', name) else _value(name)} = {_value(each)}"
        for name, each in table.items()
    ]


def _value(value: Any) -> str:
    """Write a value as TOML, which spells all but tables as JSON does."""
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pairs(value))} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
