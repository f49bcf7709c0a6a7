"""Runs a whole job from its form: each tool in turn, in one worker."""

from functools import partial
from typing import Any

from dockplan.algorithms.pipelines import execute
from dockplan.algorithms.run_state import Control
from dockplan.errors import InputError
from dockplan.project.workspace import Workspace
from dockplan_desktop.controllers.running import Outcome, RunController
from dockplan_desktop.forms.tool_form import ToolForm
from dockplan_desktop.panels.toolbox import Toolbox
from dockplan_desktop.tasks import Tasks
from dockplan_desktop.widgets.message_bar import MessageBar


class JobController:
    def __init__(
        self, workspace: Workspace, runner: RunController, toolbox: Toolbox, tasks: Tasks, messages: MessageBar
    ) -> None:
        self._workspace = workspace
        self._runner = runner
        self._toolbox = toolbox
        self._tasks = tasks
        self._messages = messages

    def choose(self, id: str) -> None:
        self._toolbox.search.clear()
        self._toolbox.choose(id)
        self.prepare_map(id)

    def prepare_map(self, id: str) -> None:
        """Show the stations for a job that starts with edits, since they must be there to click."""
        if (
            (form := self._toolbox.catalogue.jobs.get(id))
            and form.job
            and form.job.edits
            and (stations := self._workspace.stations())
        ):
            self._workspace.hide_results()
            self._workspace.activate(stations)

    def run(self, form: ToolForm) -> None:
        """Run a job's form, or hand a single tool's to the runner."""
        if (job := form.algorithm.job) is None:
            self._runner.run(form)
            return
        if (answers := form.values()) is None:
            return

        failed = partial(self._runner.show_failure, form)
        try:
            answers |= self._edits(answers, job.edits) if job.edits else {}
        except InputError as error:
            failed(error)
            return

        whole, earlier = self._toolbox.catalogue.jobs[job.id], self._workspace.runs.results

        def work(control: Control) -> list[Outcome]:
            steps = execute(whole, answers, control, earlier).steps.values()
            return [self._runner.prepared(each) for each in steps if not any(each is old for old in earlier)]

        self._toolbox.remember(form)
        self._messages.hide()
        # The user is already looking at the edits.
        show = partial(self._runner.show_all, zoom=not job.edits)
        self._runner.follow(self._tasks.start(job.title, work, show, failed), form)

    def _edits(self, answers: dict[str, Any], name: str) -> dict[str, Any]:
        entry = next(each for each in self._workspace.layers if each.layer is answers["stations"])
        if not entry.is_edited:
            raise InputError("Nothing has changed yet. Add, move, close or resize a station first.", field="stations")
        judged = entry.edits_to_judge()
        return {"stations": judged["stations"], name: judged["scenarios"]}
