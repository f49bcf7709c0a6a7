"""Runs a whole job from its form: each tool in turn, in one worker."""

from functools import partial
from typing import Any

from dockplan.algorithms.run_state import Control
from dockplan.errors import InputError
from dockplan.project.workspace import Workspace
from dockplan_desktop.controllers.running import Outcome, RunController
from dockplan_desktop.forms.tool_form import ToolForm
from dockplan_desktop.jobs import Jobs
from dockplan_desktop.panels.toolbox import Toolbox
from dockplan_desktop.widgets.message_bar import MessageBar
from dockplan_desktop.workflows import run_workflow, workflow_of


class WorkflowController:
    def __init__(
        self, workspace: Workspace, runner: RunController, toolbox: Toolbox, jobs: Jobs, messages: MessageBar
    ) -> None:
        self._workspace = workspace
        self._runner = runner
        self._toolbox = toolbox
        self._jobs = jobs
        self._messages = messages

    def choose(self, id: str) -> None:
        if id not in self._toolbox.workflows and self._toolbox.catalogue.algorithms:
            self._messages.show_message("A tool that this job needs did not load. See Tools > Plugins.", is_error=True)
            return
        self._toolbox.search.clear()
        self._toolbox.choose(id)
        self.prepare_map(id)

    def prepare_map(self, id: str) -> None:
        """For a job that starts with edits, the stations must be there to click."""
        if (job := workflow_of(id)) and job.judges_edits and (stations := self._workspace.stations()):
            self._workspace.hide_results()
            self._workspace.activate(stations)

    def run(self, form: ToolForm) -> None:
        """A single tool's form goes to the runner."""
        if (job := workflow_of(form.algorithm.id)) is None:
            self._runner.run(form)
            return
        if (answers := form.values()) is None:
            return

        failed = partial(self._runner.show_failure, form)
        try:
            answers |= self._edits(answers) if job.judges_edits else {}
        except InputError as error:
            failed(error)
            return

        catalogue, earlier = self._toolbox.catalogue, self._workspace.runs.results

        def work(control: Control) -> list[Outcome]:
            return [self._runner.prepared(each) for each in run_workflow(job, catalogue, answers, earlier, control)]

        self._toolbox.remember(form)
        self._messages.hide()
        # The user is already looking at the edits.
        show = partial(self._runner.show_all, zoom=not job.judges_edits)
        self._runner.follow(self._jobs.start(job.title, work, show, failed), form)

    def _edits(self, answers: dict[str, Any]) -> dict[str, Any]:
        entry = next(each for each in self._workspace.layers if each.layer is answers["stations"])
        if not entry.is_edited:
            raise InputError("Nothing has changed yet. Add, move, close or resize a station first.", field="stations")
        return entry.edits_to_judge()
