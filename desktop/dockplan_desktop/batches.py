"""Runs a form's tool over a grid of options and seeds."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from dockplan.algorithms.run_state import Control
from dockplan.caching import cache_folder
from dockplan.sweeping.design import Design
from dockplan_desktop.forms.batch_dialog import BatchDialog
from dockplan_desktop.forms.tool_form import ToolForm
from dockplan_desktop.panels.results import Finished, chart_svgs_of

if TYPE_CHECKING:
    from dockplan_desktop.window import MainWindow


class Batches:
    def __init__(self, window: MainWindow) -> None:
        self._window = window

    def ask(self, form: ToolForm) -> None:
        if (values := form.values()) is not None:
            dialog = BatchDialog(form.algorithm, values, self._window)
            dialog.accepted.connect(lambda: self._start(form, dialog.design(), dialog.scheduler.text().strip()))
            self._window.show_dialog(dialog)

    def _start(self, form: ToolForm, design: Design, scheduler: str) -> None:
        window = self._window
        window.messages.hide()
        work, failed = partial(_sweep, design, scheduler), partial(window.messages.failed, "The batch")
        window.runner.follow(window.jobs.start(f"Batch: {form.algorithm.title}", work, self._finished, failed), form)

    def _finished(self, finished: Finished) -> None:
        self._window.results.add(finished)
        self._window.below.setCurrentWidget(self._window.results)


def _sweep(design: Design, scheduler: str, control: Control) -> Finished:
    from dockplan.sweeping.sweep import sweep

    journal = cache_folder() / "batches" / f"{design.fingerprint()}.jsonl"
    result = sweep(design, journal, control, scheduler=scheduler)
    # Only an unfinished batch is taken up again: the next one may follow a change to the plugin.
    if not result.cut_short:
        journal.unlink(missing_ok=True)
    return Finished(result, chart_svgs_of(result))
