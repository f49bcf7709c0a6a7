"""Runs a form's algorithm in a worker, and puts what comes back on the map and in the results."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.result import record_of, superseded
from dockplan.algorithms.run_state import Control
from dockplan.algorithms.running import execute
from dockplan.errors import InputError
from dockplan_desktop.forms.tool_form import ToolForm
from dockplan_desktop.map.page import Prepared, prepare
from dockplan_desktop.panels.results import Finished

if TYPE_CHECKING:
    from dockplan_desktop.window import MainWindow


class Runner:
    def __init__(self, window: MainWindow) -> None:
        self._window = window

    def run(self, form: ToolForm) -> None:
        values = form.values()
        if values is None:
            return
        window = self._window
        window.messages.hide()
        work = partial(_run, form.algorithm, values, window.map.folder)
        form.job = window.jobs.start(form.algorithm.title, work, self._finished, partial(self._failed, form))
        window.jobs.changed.emit()

    def _failed(self, form: ToolForm, error: BaseException) -> None:
        if not (isinstance(error, InputError) and form.mark(error) and form.isVisible()):
            self._window.messages.failed(form.algorithm.title, error)

    def _finished(self, outcome: tuple[Finished, list[Prepared]]) -> Iterator[None]:
        finished, layers = outcome
        window, record = self._window, record_of(finished.result)
        # The same tool's earlier layers stay in the list, but would bury the new ones on the map.
        covered = superseded(finished.result)
        for earlier, _ in window.results.runs:
            if record_of(earlier).algorithm == record.algorithm:
                covered += earlier.layers.values()
        for entry in window.stack:
            if entry.visible and entry.layer in covered:
                window.stack.show(entry, False)
        window.add_layers(layers[::-1], current=0)
        yield
        window.results.add(finished)
        yield
        window.below.setCurrentWidget(window.results)
        window.statusBar().showMessage(f"{record.title} took {record.seconds:.1f} s", 8000)


def _run(
    algorithm: Algorithm, values: dict[str, Any], folder: Path, control: Control
) -> tuple[Finished, list[Prepared]]:
    result = execute(algorithm, values, control)
    control.progress(None, "Drawing")
    # matplotlib takes half a second to import, which neither the start nor the window should pay.
    from dockplan.rendering.charts import chart_svg

    layers = [prepare(layer, folder) for layer in result.layers.values()]
    return Finished(result, [chart_svg(chart) for chart in result.charts]), layers
