"""Runs a whole job from its form: each tool in turn, in one worker."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from dockplan.algorithms.pipelines import execute
from dockplan.algorithms.result import Result, record_of
from dockplan.algorithms.run_state import Control
from dockplan.errors import InputError
from dockplan.layers.layer import Layer
from dockplan.project.fresh_counts import NotRead, newer_inputs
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
        runner.run_added.connect(self._offer_product)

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

    def _offer_product(self) -> None:
        """Put what was just made, such as a forecast, into the forms of the jobs that would want it."""
        result = self._workspace.runs[-1].result
        for id, whole in self._toolbox.catalogue.jobs.items():
            for name, tool in whole.job.takes_from.items() if whole.job else ():
                if tool == record_of(result).algorithm and name in result.products:
                    self._toolbox.form_of(id).set_values({name: result.products[name]})

    def run(self, form: ToolForm, *, fetches: bool = True) -> None:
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

        used_at = max((_last_used(answers.get(name), earlier) for name in job.live), default="")

        def work(control: Control) -> tuple[dict[str, Layer], list[Outcome]]:
            fresh = newer_inputs(answers, list(job.live) * fetches, used_at)
            steps = execute(whole, answers | fresh, control, earlier).steps.values()
            return fresh, [self._runner.prepared(each) for each in steps if not any(each is old for old in earlier)]

        def show(done: tuple[dict[str, Layer], list[Outcome]]) -> Iterator[None]:
            for name, layer in done[0].items():
                for entry in [each for each in self._workspace.layers if each.layer is answers[name]]:
                    self._workspace.checkpoint(f"Reload {layer.name}")
                    self._workspace.reload(entry, layer)
            # The user is already looking at the edits.
            yield from self._runner.show_all(done[1], zoom=not job.edits)

        def not_done(error: BaseException) -> None:
            if isinstance(error, NotRead):
                go_on = {"Plan with the old counts": partial(self.run, form, fetches=False)}
                self._messages.show_message(str(error), is_error=True, actions=go_on)
            else:
                failed(error)

        self._toolbox.remember(form)
        self._messages.hide()
        self._runner.follow(self._tasks.start(job.title, work, show, not_done), form)

    def _edits(self, answers: dict[str, Any], name: str) -> dict[str, Any]:
        entry = next(each for each in self._workspace.layers if each.layer is answers["stations"])
        if not entry.is_edited:
            raise InputError("Nothing has changed yet. Add, move, close or resize a station first.", field="stations")
        judged = entry.edits_to_judge()
        return {"stations": judged["stations"], name: judged["scenarios"]}


def _last_used(layer: object, runs: list[Result]) -> str:
    """Return when the last run that took a layer ended, or nothing."""
    used = (record_of(run) for run in runs if any(each is layer for each in record_of(run).inputs.values()))
    return max((record.finished_at for record in used), default="")
