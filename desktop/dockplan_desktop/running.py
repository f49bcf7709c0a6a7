"""Runs a form's algorithm in a worker, and puts what comes back on the map and in the results."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.result import record_of, superseded
from dockplan.algorithms.run_state import Control
from dockplan.algorithms.running import execute
from dockplan.errors import InputError
from dockplan_desktop.forms.layer_fields import LayerField
from dockplan_desktop.forms.tool_form import ToolForm
from dockplan_desktop.map.page import Prepared, prepare
from dockplan_desktop.panels.results import Finished

if TYPE_CHECKING:
    from dockplan_desktop.window import MainWindow


class Runner:
    def __init__(self, window: MainWindow) -> None:
        self._window = window

    def run(self, form: ToolForm, waiting: tuple[ToolForm, ...] = (), then: Callable[[], None] | None = None) -> None:
        """`waiting` are the forms that want its result. They show its progress, and `then` follows it."""
        window = self._window
        values = form.values()
        if values is None:
            window.toolbox.choose(form.algorithm.id)
            return
        window.messages.hide()
        work = partial(_run, form.algorithm, values, window.map.folder)
        job = window.jobs.start(form.algorithm.title, work, partial(self._finished, then), partial(self._failed, form))
        for each in (form, *waiting):
            each.job = job
        window.jobs.changed.emit()

    def make(
        self,
        form: ToolForm,
        field: LayerField,
        waiting: tuple[ToolForm, ...] = (),
        then: Callable[[], None] | None = None,
    ) -> None:
        """Run the tool that makes a form's missing input, and before it the tools that make its own."""
        assert field.maker is not None
        maker, waiting = self._window.toolbox.form_of(field.maker.id), (*waiting, form)

        def step(tried: tuple[LayerField, ...]) -> None:
            lacking = [each for each in maker.lacking() if each not in tried]
            if lacking and maker not in waiting:
                self.make(maker, lacking[0], waiting, lambda: step((*tried, lacking[0])))
            else:
                self.run(maker, waiting, then)

        step(())

    def _failed(self, form: ToolForm, error: BaseException) -> None:
        if not (isinstance(error, InputError) and form.mark(error) and form.isVisible()):
            self._window.messages.failed(form.algorithm.title, error)

    def _finished(self, then: Callable[[], None] | None, outcome: tuple[Finished, list[Prepared]]) -> Iterator[None]:
        finished, layers = outcome
        window, record = self._window, record_of(finished.result)
        # Earlier results stay in the list, but would bury the new ones on the map.
        covered = superseded(finished.result)
        for earlier, _ in window.results.runs if layers else ():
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
        if then is not None and not finished.result.cut_short:
            then()


def _run(
    algorithm: Algorithm, values: dict[str, Any], folder: Path, control: Control
) -> tuple[Finished, list[Prepared]]:
    result = execute(algorithm, values, control)
    control.progress(None, "Drawing")
    # matplotlib takes half a second to import, which neither the start nor the window should pay.
    from dockplan.rendering.charts import chart_svg

    products = record_of(result).products.items()
    tables = {key: layer for key, layer in products if key not in result.layers and len(layer)}
    layers = [prepare(layer, folder) for layer in (tables | result.layers).values()]
    return Finished(result, [chart_svg(chart) for chart in result.charts]), layers
