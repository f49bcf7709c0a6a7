"""Makes the next revision of a night from its board: by planning again, or of the dispatcher's own edits."""

from collections.abc import Callable, Iterator
from functools import partial

from psygnal import Signal

from dockplan.algorithms.pipelines import execute
from dockplan.algorithms.result import Result, record_of
from dockplan.algorithms.run_state import Control
from dockplan.board.issuing import issued
from dockplan.board.opening import revised
from dockplan.board.replanning import values_to_plan_again
from dockplan.board.state import Board
from dockplan.board.timing import timed
from dockplan.project.fresh_counts import NotRead, newer_inputs
from dockplan.project.history import values_of
from dockplan.rendering.answers import warnings_of
from dockplan_desktop.controllers.board import BoardController
from dockplan_desktop.controllers.running import Outcome, RunController
from dockplan_desktop.panels.board import BoardPanel
from dockplan_desktop.panels.toolbox import Toolbox
from dockplan_desktop.tasks import Task, Tasks
from dockplan_desktop.widgets.message_bar import MessageBar


class RevisionController:
    sheets_asked = Signal(Result, str)

    def __init__(
        self,
        board: BoardController,
        runner: RunController,
        panel: BoardPanel,
        toolbox: Toolbox,
        tasks: Tasks,
        messages: MessageBar,
    ) -> None:
        self._board, self._runner, self._panel, self._toolbox = board, runner, panel, toolbox
        self._tasks, self._messages = tasks, messages
        self._task: Task | None = None
        panel.again.clicked.connect(lambda: self.plan_again())
        panel.issue.clicked.connect(self.issue)
        panel.sheets.clicked.connect(self._open_sheets)
        tasks.changed.connect(self._follow_task)

    def plan_again(self, *, fetches: bool = True) -> None:
        entry, roads = self._board.entry, self._board.roads
        if entry is None or entry.board is None or roads is None:
            return
        board, result, record = entry.board, entry.result, record_of(entry.result)
        if (tool := self._toolbox.catalogue.algorithms.get(record.algorithm)) is None:
            self._messages.show_message(
                f"This plan was made by {record.algorithm}, whose plugin is not loaded.", is_error=True
            )
            return
        if not any(each.name == "done" for each in tool.parameters):
            self._messages.show_message(f"{tool.title} cannot plan again in the middle of a shift.", is_error=True)
            return

        def work(control: Control) -> tuple[Board, Result]:
            control.progress(None, "Looking for fresh counts")
            earlier = values_of(result, tool)
            fresh = newer_inputs(earlier, ["stations", "vehicles"] * fetches, record.finished_at)
            taken, values = values_to_plan_again(board, timed(board, roads), result, tool, earlier, fresh)
            return taken, execute(tool, values, control)

        self._start("Planning again", work)

    def issue(self) -> None:
        entry, roads = self._board.entry, self._board.roads
        if entry is not None and entry.board is not None and roads is not None:
            self._start("Making the sheets", partial(issued, entry.board, roads, entry.result), self._open_sheets)

    def _start(
        self, title: str, revise: Callable[[Control], tuple[Board, Result]], then: Callable[[], None] = lambda: None
    ) -> None:
        def work(control: Control) -> Outcome:
            board, result = revise(control)
            outcome = self._runner.prepared(result)
            outcome[0].board = revised(board, result)
            return outcome

        def finished(outcome: Outcome) -> Iterator[None]:
            yield from self._runner.show(outcome, is_quiet=True)
            warnings = warnings_of(outcome[0].result)[0]
            words = "\n".join(["The new sheets are ready. Hand them to every crew.", *warnings])
            self._messages.show_message(words, actions={"Open the sheets": self._open_sheets})
            then()

        def failed(error: BaseException) -> None:
            if isinstance(error, NotRead):
                go_on = {"Plan with the old counts": partial(self.plan_again, fetches=False)}
                self._messages.show_message(str(error), is_error=True, actions=go_on)
            else:
                self._messages.show_error(title, error)

        if self._task not in self._tasks.active:
            self._messages.hide()
            self._task = self._tasks.start(title, work, finished, failed)
            self._runner.follow(self._task)

    def _follow_task(self) -> None:
        self._board.is_locked = self._task in self._tasks.active
        self._panel.again.setEnabled(not self._board.is_locked)

    def _open_sheets(self) -> None:
        if (entry := self._board.entry) and "sheets.pdf" in entry.result.files:
            self.sheets_asked.emit(entry.result, "sheets.pdf")
