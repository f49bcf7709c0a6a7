"""Writes a run, with the runs that made its inputs, as a job's file."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dockplan.algorithms.discovery import find
from dockplan.algorithms.result import Result, input_key, record_of
from dockplan.errors import InputError
from dockplan.formats.sources.download import is_url
from dockplan.formats.writing import replacing, write
from dockplan.layers.layer import Layer, read_log_of
from dockplan.sweeping.nightly import USUAL_FRESH_MIN
from dockplan.text import show

_HEADING = "# A Dockplan job. Run it from the app, or from a scheduler with: dockplan job THIS_FILE"


def write_job(result: Result, earlier: Sequence[Result], path: Path) -> list[str]:
    """Gives notes on what the job cannot read afresh. A layer with no file of its own is saved beside it."""
    recipe = _Recipe(earlier, path)
    options = recipe.take(result)
    lines = [_HEADING, *_pairs({"title": path.stem, "algorithm": record_of(result).algorithm})]
    tables = {"job": {"out": path.stem, "fresh_min": USUAL_FRESH_MIN}, "inputs": recipe.files}
    tables |= {f"make.{name}": step for name, step in recipe.steps.items()} | {"options": options}
    for name, table in tables.items():
        lines += ["", f"[{name}]", *_pairs(table)]

    for layer, copy in recipe.copies.items():
        write(layer, copy)
    with replacing(path) as draft:
        draft.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return [
        f"{layer.name} is saved as {copy.name}, and will not be read afresh." for layer, copy in recipe.copies.items()
    ]


class _Recipe:
    def __init__(self, earlier: Sequence[Result], path: Path) -> None:
        self._earlier, self._path = earlier, path
        self._frames: dict[str, int] = {}
        self.files: dict[str, Any] = {}
        self.steps: dict[str, dict[str, Any]] = {}
        self.copies: dict[Layer, Path] = {}

    def take(self, result: Result) -> dict[str, Any]:
        """Notes its inputs, and gives its options."""
        record, options = record_of(result), dict[str, Any]()
        for parameter in find(record.algorithm).parameters:
            value = record.options.get(parameter.name, parameter.default)
            if input_key(parameter.name, 2) in record.inputs:
                raise InputError(f"A job takes one layer for {parameter.option.label}, and this run has several.")
            if parameter.name in record.inputs:
                self._input(parameter.name, record.inputs[parameter.name])
            elif parameter.option.nightly is not None:
                options |= {parameter.name: parameter.option.nightly} if parameter.option.nightly else {}
            elif not parameter.is_layer and show(value) != show(parameter.default):
                options[parameter.name] = value if isinstance(value, bool | int | float) else show(value)
        return options

    def _input(self, name: str, layer: Layer) -> None:
        if name in self._frames:
            if self._frames[name] != id(layer.frame):
                raise InputError(f"The runs took different layers as their {name}, and a job has one of each.")
            return
        self._frames[name] = id(layer.frame)

        for maker in self._earlier:
            for output, product in record_of(maker).products.items():
                if product.frame is layer.frame:
                    self.steps[name] = {"algorithm": record_of(maker).algorithm, "output": output} | self.take(maker)
                    return

        sources = layer.source.split("\n")
        # A file that needed corrections would be misread without them.
        if not layer.source or not (read_log_of(layer).is_repeatable or is_url(layer.source)):
            ending = "gpkg" if layer.kind in ("area", "zones", "streets") else "csv"
            self.copies[layer] = self._path.with_name(f"{self._path.stem}-{name}.{ending}")
            sources = [str(self.copies[layer])]
        files = [source if is_url(source) else self._from_here(source) for source in sources]
        self.files[name] = files if len(files) > 1 else files[0]

    def _from_here(self, source: str) -> str:
        file, folder = Path(source).absolute(), self._path.absolute().parent
        return (Path(os.path.relpath(file, folder)) if file.is_relative_to(folder) else file).as_posix()


def _pairs(table: dict[str, Any]) -> list[str]:
    """JSON writes these values as TOML does."""
    return [f"{name} = {json.dumps(value, ensure_ascii=False)}" for name, value in table.items()]
