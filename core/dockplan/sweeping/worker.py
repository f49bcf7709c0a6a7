"""One case of a sweep, in whatever process it lands."""

from typing import Any

from dockplan.algorithms.pipelines import run_pipeline
from dockplan.algorithms.result import Result, record_of
from dockplan.algorithms.run_state import Control
from dockplan.errors import InputError
from dockplan.processes import follow_parent
from dockplan.sweeping.design import CASE, LAST_STEP, Case, Design

Row = dict[str, Any]

_MOST_KEPT = 8


class Worker:
    def __init__(self, design: Design) -> None:
        self._design = design
        self._made: list[Result] = []
        """The latest results of the earlier steps, which many cases share."""

    def run(self, case: Case) -> Row:
        inputs = (self._design.variants[case[CASE]] if self._design.named else self._design).inputs
        try:
            results = run_pipeline(self._design.steps(case), inputs, Control(), earlier=self._made)
        except (Exception, SystemExit) as error:
            return failure(str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}")
        result = results.pop(LAST_STEP, None)
        new = [each for each in results.values() if not any(each is old for old in self._made)]
        self._made = [*self._made[-_MOST_KEPT:], *new]
        if result is None:
            return failure(f"An earlier step made nothing for {self._design.algorithm} to take: it has no rows.")

        warnings = dict.fromkeys(warning for each in (result, *results.values()) for warning in each.warnings)
        # Where cases differ in an earlier step, its own figures are part of the comparison.
        compared = {name.rpartition(".")[0] for own in self._design.named.values() for name in own} & results.keys()
        figures = result.metrics | {
            f"{step}.{name}": value for step in sorted(compared) for name, value in results[step].metrics.items()
        }
        metrics = {name: value for name, value in figures.items() if isinstance(value, int | float | str | None)}
        return {
            "status": "cut short" if result.cut_short else "done",
            "seconds": record_of(result).seconds,
            "metrics": metrics,
            "warnings": list(warnings),
        }


def failure(reason: str) -> Row:
    return {"status": "failed", "error": reason}


_own: list[Worker] = []


def begin_process(design: Design) -> None:
    follow_parent()
    _own.append(Worker(design))


def run_in_process(case: Case) -> Row:
    return _own[0].run(case)
