"""Runs a form's algorithm in a worker, and puts what comes back on the map and in the results."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from psygnal import Signal

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.pipelines import execute
from dockplan.algorithms.result import Result, record_of
from dockplan.algorithms.run_state import Control
from dockplan.errors import InputError
from dockplan.layers.stations import Stations
from dockplan.project.run_names import difference_of
from dockplan.project.runs import RunEntry
from dockplan.project.stack import Entry
from dockplan.project.workspace import Workspace
from dockplan.rendering.answers import story_of
from dockplan_desktop.controllers.layers import LayerController
from dockplan_desktop.diagnostics import LOG
from dockplan_desktop.dialogs.host import DialogHost
from dockplan_desktop.dialogs.methods import MethodsDialog
from dockplan_desktop.forms.layer_fields import LayerField
from dockplan_desktop.forms.tool_form import ToolForm
from dockplan_desktop.map.page import PreparedLayer
from dockplan_desktop.panels.results import chart_svgs_of
from dockplan_desktop.panels.toolbox import Toolbox
from dockplan_desktop.tasks import Task, Tasks
from dockplan_desktop.widgets.message_bar import MessageBar

Outcome = tuple[RunEntry, list[PreparedLayer]]


class RunController:
    run_added = Signal()
    comparison_ready = Signal(list)
    """With the results of methods that ran side by side."""

    def __init__(
        self,
        workspace: Workspace,
        layers: LayerController,
        toolbox: Toolbox,
        tasks: Tasks,
        messages: MessageBar,
        dialogs: DialogHost,
    ) -> None:
        self._workspace = workspace
        self._layers = layers
        self._toolbox = toolbox
        self._tasks = tasks
        self._messages = messages
        self._dialogs = dialogs
        self._followed: list[Task] = []

    def follow(self, task: Task, *forms: ToolForm) -> None:
        """The forms show its progress, and it ends with the project."""
        self._followed = [*(each for each in self._followed if each in self._tasks.active), task]
        for form in forms:
            form.task = task
        self._tasks.changed.emit()

    def add_run(self, run: RunEntry) -> None:
        self._workspace.checkpoint(record_of(run.result).title)
        self._workspace.runs.add(run)
        self.run_added.emit()

    def abandon_all(self) -> None:
        while self._followed:
            self._tasks.abandon(self._followed.pop())

    def run(self, form: ToolForm, waiting: tuple[ToolForm, ...] = (), then: Callable[[], None] | None = None) -> None:
        """`waiting` are the forms that want its result. They show its progress, and `then` follows it."""
        values = form.values()
        if values is None:
            self._toolbox.choose(form.algorithm.id)
            return
        self._toolbox.remember(form)
        self._messages.hide()
        self.start(form, values, waiting, then)

    def start(
        self,
        form: ToolForm,
        values: dict[str, Any],
        waiting: tuple[ToolForm, ...] = (),
        then: Callable[[], None] | None = None,
        otherwise: Callable[[BaseException], None] | None = None,
    ) -> None:
        failed = otherwise or partial(self.show_failure, form)
        work = partial(self._run, form.algorithm, values)
        task = self._tasks.start(form.algorithm.title, work, partial(self._finished, then, bool(otherwise)), failed)
        self.follow(task, form, *waiting)

    def judge_edits(self, entry: Entry) -> None:
        """Run the tool that takes scenarios, with the edited stations as one, against the stations as they were."""
        tools = self._toolbox.catalogue.algorithms.values()
        tool = next((tool for tool in tools if any(each.name == "scenarios" for each in tool.own)), None)
        if tool is None:
            self._messages.show_message("No installed tool compares scenarios.")
            return

        form = self._toolbox.form_of(tool.id)
        ticked = form.fields["scenarios"].raw()
        form.fields["scenarios"].set([entry.layer])
        values = form.values()
        form.fields["scenarios"].set(ticked)
        if values is None:
            self._toolbox.choose(tool.id)
            return

        self._messages.hide()
        self.start(form, values | entry.edits_to_judge() | {"plans": None})

    def compare_methods(self, form: ToolForm) -> None:
        dialog = MethodsDialog(form.fields["method"].parameter, self._dialogs.parent)
        dialog.accepted.connect(lambda: self._run_each(form, form.values_by_method(dialog.chosen) or [], [], []))
        self._dialogs.show(dialog)

    def _run_each(self, form: ToolForm, waiting: list[dict[str, Any]], done: list[Result], faults: list[str]) -> None:
        """A method that refuses does not keep the others from running. Cancel does."""
        if not waiting:
            if faults:
                self._messages.show_message("\n".join(faults), is_error=True)
            if len(done) > 1:
                self.comparison_ready.emit(done)
            return

        def go_on(error: BaseException | None = None) -> None:
            rest = [] if form.task and form.task.cancelling else waiting[1:]
            if error is None:
                self._run_each(form, rest, [*done, self._workspace.runs[-1].result], faults)
            else:
                self._run_each(form, rest, done, [*faults, f"{waiting[0]['method']}: {str(error) or 'cancelled.'}"])

        self.start(form, waiting[0], then=go_on, otherwise=go_on)

    def make_input(
        self,
        form: ToolForm,
        tool: Algorithm | None,
        waiting: tuple[ToolForm, ...] = (),
        then: Callable[[], None] | None = None,
    ) -> None:
        """Run the tool that makes a form's missing input, and before it the tools that make its own."""
        assert tool is not None
        maker, waiting = self._toolbox.form_of(tool.id), (*waiting, form)

        def step(tried: tuple[LayerField, ...]) -> None:
            lacking = [each for each in maker.lacking() if each not in tried]
            if lacking and maker not in waiting:
                self.make_input(maker, lacking[0].maker, waiting, lambda: step((*tried, lacking[0])))
            else:
                self.run(maker, waiting, then)

        step(())

    def show_failure(self, form: ToolForm, error: BaseException) -> None:
        if not (isinstance(error, InputError) and form.mark(error) and form.isVisible()):
            self._messages.show_error(form.algorithm.title, error)

    def _finished(self, then: Callable[[], None] | None, even_if_cut: bool, outcome: Outcome) -> Iterator[None]:
        yield from self.show(outcome)
        if then is not None and (even_if_cut or not outcome[0].result.cut_short):
            then()

    def prepared(self, result: Result) -> Outcome:
        """For a worker that has a result to `show`."""
        products = record_of(result).products.items()
        tables = {key: layer for key, layer in products if key not in result.layers and len(layer)}
        layers = [self._layers.prepare(layer) for layer in (tables | result.layers).values()]
        return RunEntry(result, chart_svgs_of(result)), layers

    def show(
        self, outcome: Outcome, *, is_step: bool = True, zoom: bool = True, is_quiet: bool = False
    ) -> Iterator[None]:
        """Add a run in steps, between which the window stays alive.

        Without `is_step`, one undo takes back the run before too. With `is_quiet`, the results are not brought up.
        """
        (finished, layers), workspace = outcome, self._workspace
        record = record_of(finished.result)
        if is_step:
            workspace.checkpoint(record.title)
        if layers:
            self._layers.make_way_for(finished.result)

        # "Truck stops (3 trucks)" says more than "Truck stops (2)".
        taken = {entry.layer.name for entry in workspace.layers}
        difference = difference_of(finished.result, [*workspace.runs.results, finished.result])
        for layer, _, _ in layers:
            names = [f"{layer.name} ({words})" for words in (difference, record.title) if words]
            names = [layer.name, *names, f"{names[0][:-1]}, at {record.finished_at[11:16]})"]
            layer.name = next((name for name in names if name not in taken), names[-1])
        # A scenario, and the rates that go with it, must not become every form's input unasked.
        is_scenario = any(isinstance(each, Stations) for each in record.products.values())
        self._layers.add(layers[::-1], current=0, suggested=not is_scenario, is_step=False)
        if zoom:
            self._layers.zoom_to(finished.result)
        yield

        workspace.runs.add(finished)
        yield

        if not is_quiet:
            self.run_added.emit()
        LOG.info("%s took %.1f s", record.algorithm, record.seconds)
        self._messages.show_status(f"{record.title} took {record.seconds:.1f} s", 8000)

    def show_all(self, outcomes: list[Outcome], *, zoom: bool = True) -> Iterator[None]:
        """A chain of runs, as one step of the undo history. It ends with the plan on the map, and not its verdict."""
        for outcome in outcomes:
            yield from self.show(outcome, is_step=outcome is outcomes[0], zoom=False)
        story = story_of(outcomes[-1][0].result, self._workspace.runs.results)
        self._layers.show_result(story.answer, zoom=zoom)
        # A job may end in two recommendations, and only one of them can be on show.
        for other in (run.result for run, _ in outcomes):
            if other.appraisals and not any(other is each for each in story):
                title = record_of(other).title
                see = {"Show it": partial(self._layers.show_result, other)}
                self._messages.show_message(f"This job has a second answer: {title}.", actions=see)

    def _run(self, algorithm: Algorithm, values: dict[str, Any], control: Control) -> Outcome:
        result = execute(algorithm, values, control)
        control.progress(None, "Drawing")
        return self.prepared(result)
