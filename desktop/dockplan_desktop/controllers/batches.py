"""Runs a form's tool over a grid of options and seeds."""

from functools import partial

from dockplan.algorithms.run_state import Control
from dockplan.folders import cache_folder
from dockplan.project.runs import RunEntry
from dockplan.sweeping.design import Design
from dockplan_desktop.controllers.running import RunController
from dockplan_desktop.dialogs.batch import BatchDialog
from dockplan_desktop.dialogs.host import DialogHost
from dockplan_desktop.forms.tool_form import ToolForm
from dockplan_desktop.panels.results import chart_svgs_of
from dockplan_desktop.tasks import Tasks
from dockplan_desktop.widgets.message_bar import MessageBar


class BatchController:
    def __init__(self, runner: RunController, tasks: Tasks, messages: MessageBar, dialogs: DialogHost) -> None:
        self._runner = runner
        self._tasks = tasks
        self._messages = messages
        self._dialogs = dialogs

    def ask(self, form: ToolForm) -> None:
        if (values := form.values()) is not None:
            dialog = BatchDialog(form.algorithm, values, self._dialogs.parent)
            dialog.accepted.connect(lambda: self._start(form, dialog.design(), dialog.scheduler.text().strip()))
            self._dialogs.show(dialog)

    def _start(self, form: ToolForm, design: Design, scheduler: str) -> None:
        self._messages.hide()
        work, failed = partial(_sweep, design, scheduler), partial(self._messages.show_error, "The batch")
        task = self._tasks.start(f"Batch: {form.algorithm.title}", work, self._runner.add_run, failed)
        self._runner.follow(task, form)


def _sweep(design: Design, scheduler: str, control: Control) -> RunEntry:
    from dockplan.sweeping.sweep import sweep

    journal = cache_folder() / "batches" / f"{design.fingerprint()}.jsonl"
    result = sweep(design, journal, control, scheduler=scheduler)
    # Only an unfinished batch is taken up again: the next one may follow a change to the plugin.
    if not result.cut_short:
        journal.unlink(missing_ok=True)
    return RunEntry(result, chart_svgs_of(result))
