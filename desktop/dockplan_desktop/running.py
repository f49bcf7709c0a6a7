"""Runs a form's algorithm in a worker, and puts what comes back on the map and in the results."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.result import Result, record_of, superseded
from dockplan.algorithms.run_state import Control
from dockplan.algorithms.running import execute
from dockplan.errors import InputError
from dockplan_desktop.forms.layer_fields import LayerField
from dockplan_desktop.forms.methods_dialog import MethodsDialog
from dockplan_desktop.forms.tool_form import ToolForm
from dockplan_desktop.jobs import Job
from dockplan_desktop.map.page import Prepared, prepare
from dockplan_desktop.panels.results import Finished, chart_svgs_of

if TYPE_CHECKING:
    from dockplan_desktop.window import MainWindow


class Runner:
    def __init__(self, window: MainWindow) -> None:
        self._window = window
        self._jobs: list[Job] = []

    def follow(self, job: Job, *forms: ToolForm) -> None:
        """The forms show its progress, and it ends with the project."""
        self._jobs = [*(each for each in self._jobs if each in self._window.jobs.active), job]
        for form in forms:
            form.job = job
        self._window.jobs.changed.emit()

    def abandon_all(self) -> None:
        while self._jobs:
            self._window.jobs.abandon(self._jobs.pop())

    def run(self, form: ToolForm, waiting: tuple[ToolForm, ...] = (), then: Callable[[], None] | None = None) -> None:
        """`waiting` are the forms that want its result. They show its progress, and `then` follows it."""
        window = self._window
        values = form.values()
        if values is None:
            window.toolbox.choose(form.algorithm.id)
            return
        window.toolbox.remember(form)
        window.messages.hide()
        self.start(form, values, waiting, then)

    def start(
        self,
        form: ToolForm,
        values: dict[str, Any],
        waiting: tuple[ToolForm, ...] = (),
        then: Callable[[], None] | None = None,
        otherwise: Callable[[BaseException], None] | None = None,
    ) -> None:
        window, failed = self._window, otherwise or partial(self._failed, form)
        work = partial(_run, form.algorithm, values, window.map.folder)
        job = window.jobs.start(form.algorithm.title, work, partial(self._finished, then, bool(otherwise)), failed)
        self.follow(job, form, *waiting)

    def compare_methods(self, form: ToolForm) -> None:
        dialog = MethodsDialog(form.fields["method"].parameter, self._window)
        dialog.accepted.connect(lambda: self._run_each(form, form.values_by_method(dialog.chosen) or [], [], []))
        self._window.show_dialog(dialog)

    def _run_each(self, form: ToolForm, waiting: list[dict[str, Any]], done: list[Result], faults: list[str]) -> None:
        """A method that refuses does not keep the others from running. Cancel does."""
        window = self._window
        if not waiting:
            if faults:
                window.messages.tell("\n".join(faults), bad=True)
            if len(done) > 1:
                window.exporter.compare(done)
            return

        def go_on(error: BaseException | None = None) -> None:
            rest = [] if form.job and form.job.cancelling else waiting[1:]
            if error is None:
                self._run_each(form, rest, [*done, window.results.runs[-1].result], faults)
            else:
                self._run_each(form, rest, done, [*faults, f"{waiting[0]['method']}: {str(error) or 'cancelled.'}"])

        self.start(form, waiting[0], then=go_on, otherwise=go_on)

    def clear_map_for(self, result: Result) -> None:
        """Other results stay in the list, but would bury this one on the map."""
        window, covered = self._window, superseded(result)
        for earlier, _ in window.results.runs:
            covered += earlier.layers.values()
        window.time_bar.stop()
        for entry in window.stack:
            if entry.visible and entry.layer in covered:
                window.stack.show(entry, False)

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

    def _finished(
        self, then: Callable[[], None] | None, even_if_cut: bool, outcome: tuple[Finished, list[Prepared]]
    ) -> Iterator[None]:
        finished, layers = outcome
        window, record = self._window, record_of(finished.result)
        if layers:
            self.clear_map_for(finished.result)
        # "Truck stops (myopic)" says more than "Truck stops (2)".
        taken, method = {entry.layer.name for entry in window.stack}, record.options.get("method")
        for layer, _, _ in layers:
            layer.name += f" ({method})" if method and layer.name in taken else ""
        window.add_layers(layers[::-1], current=0)
        yield
        window.results.add(finished)
        yield
        window.below.setCurrentWidget(window.results)
        window.statusBar().showMessage(f"{record.title} took {record.seconds:.1f} s", 8000)
        if then is not None and (even_if_cut or not finished.result.cut_short):
            then()


def _run(
    algorithm: Algorithm, values: dict[str, Any], folder: Path, control: Control
) -> tuple[Finished, list[Prepared]]:
    result = execute(algorithm, values, control)
    control.progress(None, "Drawing")
    products = record_of(result).products.items()
    tables = {key: layer for key, layer in products if key not in result.layers and len(layer)}
    layers = [prepare(layer, folder) for layer in (tables | result.layers).values()]
    return Finished(result, chart_svgs_of(result)), layers
