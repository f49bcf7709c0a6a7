"""One case of a sweep, in whatever process it lands."""

import json
from typing import Any

from dockplan.algorithms.discovery import find
from dockplan.algorithms.result import record_of
from dockplan.algorithms.run_state import Control
from dockplan.errors import InputError
from dockplan.layers.layer import Layer
from dockplan.processes import follow_parent
from dockplan.sweeping.chain import product_of, run_step
from dockplan.sweeping.design import Case, Design

Row = dict[str, Any]

_MOST_KEPT = 8


class Worker:
    def __init__(self, design: Design) -> None:
        self._design = design
        self._made: dict[str, Layer] = {}

    def run(self, case: Case) -> Row:
        try:
            layers, lineage = dict(self._design.inputs), ""
            for name, step in self._design.make.items():
                options = self._options(name, case)
                uses_seed = any(each.name == "seed" for each in find(step.algorithm).parameters)
                lineage += json.dumps([name, options if uses_seed else options | {"seed": 0}], sort_keys=True)
                layers[name] = self._made.get(lineage) or self._make(lineage, name, layers, options)
            result = run_step(self._design.algorithm, layers, self._options("", case), Control())
        except (Exception, SystemExit) as error:
            return failure(str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}")
        metrics = {name: value for name, value in result.metrics.items() if isinstance(value, int | float | str | None)}
        return {
            "status": "cut short" if result.cut_short else "done",
            "seconds": record_of(result).seconds,
            "metrics": metrics,
            "warnings": result.warnings,
        }

    def _options(self, step: str, case: Case) -> dict[str, Any]:
        return self._design.options_of(step, case) | {"seed": case["seed"]}

    def _make(self, key: str, name: str, layers: dict[str, Any], options: dict[str, Any]) -> Layer:
        step = self._design.make[name]
        product = product_of(run_step(step.algorithm, layers, options, Control()), step)
        self._made = dict(list(self._made.items())[-_MOST_KEPT:]) | {key: product}
        return product


def failure(reason: str) -> Row:
    return {"status": "failed", "error": reason}


_own: list[Worker] = []


def begin_process(design: Design) -> None:
    follow_parent()
    _own.append(Worker(design))


def run_in_process(case: Case) -> Row:
    return _own[0].run(case)
