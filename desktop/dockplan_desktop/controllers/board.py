"""Carries out what the dispatcher does on the crews' board."""

import datetime
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, QTimer
from PySide6.QtWidgets import QInputDialog

from dockplan.board import edits
from dockplan.board.opening import board_of, has_crews
from dockplan.board.state import Board
from dockplan.board.timing import BoardDrives, CrewTimes, effect_of, roads_of, timed
from dockplan.errors import InputError
from dockplan.project.run_names import run_name
from dockplan.project.runs import RunEntry
from dockplan.project.undo import UndoCommand
from dockplan.project.workspace import Workspace
from dockplan_desktop.dialogs.host import DialogHost
from dockplan_desktop.panels.board import BoardPanel
from dockplan_desktop.tasks import Task, Tasks
from dockplan_desktop.widgets.message_bar import MessageBar

_CLOCK_MS = 20_000
_TERRITORY = "Stations or zones with semicolons between, or a test such as lat > 40.75.\nLeave it blank for all."


class BoardController:
    def __init__(
        self, workspace: Workspace, panel: BoardPanel, tasks: Tasks, messages: MessageBar, dialogs: DialogHost
    ) -> None:
        self._workspace, self._panel, self._tasks, self._messages, self._dialogs = (
            workspace,
            panel,
            tasks,
            messages,
            dialogs,
        )
        self.entry: RunEntry | None = None
        self.roads: BoardDrives | None = None
        """They are None while they are being measured."""
        self.is_locked = False
        """While a new plan is being made of the board, an edit would be lost."""
        self._measuring: Task | None = None
        workspace.runs.changed.connect(self._follow_runs)
        workspace.runs.current_changed.connect(self._follow_current)
        workspace.runs.board_changed.connect(self.show)
        self._timer = QTimer(tasks, interval=_CLOCK_MS)
        self._timer.timeout.connect(self._follow_clock)
        self._timer.start()
        self._connect()

    def show(self) -> None:
        if self.entry and self.entry.board and self.roads:
            self._panel.show_board(self.entry.board, timed(self.entry.board, self.roads))
        else:
            self._panel.show_board(None, [])

    def edit(
        self, text: str, change: Callable[[Board], Board], *, is_trial: bool = False, has_cost: bool = False
    ) -> None:
        """Make an edit as a step of the undo history, or with `is_trial` only show what it would come to."""
        entry, roads = self.entry, self.roads
        if entry is None or entry.board is None or roads is None:
            return
        board = entry.board
        try:
            if self.is_locked:
                raise InputError("Wait for the new plan, and then make that change.")
            edited = change(board)
            times = timed(edited, roads)
        except InputError as error:
            self.show()
            self._panel.say(str(error), is_fault=True)
            return
        if edited != board and not is_trial:
            swap = partial(self._workspace.runs.set_board, entry)
            self._workspace.undo_stack.push(UndoCommand(text, partial(swap, edited), partial(swap, board)))
        effect = effect_of(edited, times, board, timed(board, roads)) if has_cost and edited != board else ""
        self._panel.show_board(edited, times, effect)

    def _follow_clock(self) -> None:
        if self._panel.isVisible() and not self._panel.timeline.is_held:
            self.show()

    def _connect(self) -> None:
        panel, timeline = self._panel, self._panel.timeline
        panel.shown.connect(self._measure)
        panel.nights.activated.connect(lambda index: self._open(self._workspace.runs.nights()[index]))
        panel.now.editingFinished.connect(self._type_time)
        timeline.time_chosen.connect(lambda at_s: self.edit("Set the time", partial(replace, typed_now_s=at_s)))
        timeline.chosen.connect(self._choose)
        timeline.tick_toggled.connect(self._toggle)
        timeline.hovered.connect(partial(self._drag, True))
        timeline.dropped.connect(partial(self._drag, False))
        timeline.drag_ended.connect(self.show)
        panel.out_toggled.connect(lambda row, is_out: self.edit("Out", lambda own: edits.taken_out(own, row, is_out)))
        panel.delayed.connect(self._delay)
        panel.territory_asked.connect(self._ask_territory)
        panel.add.clicked.connect(lambda: self.edit("Add a crew", edits.with_another_crew))
        panel.allow.clicked.connect(lambda: self.edit("Allow the stations", partial(replace, forbidden=())))
        panel.done.clicked.connect(lambda: self._toggle(self._key))
        panel.pin.clicked.connect(lambda pin: self.edit("Pin a stop", lambda own: edits.pinned(own, self._key, pin)))
        panel.forbid.clicked.connect(
            lambda: self.edit("Forbid a stop", lambda own: edits.forbidden(own, self._key), has_cost=True)
        )
        for line in (panel.found, panel.moved):
            line.editingFinished.connect(self._report)

    @property
    def _key(self) -> int:
        return self._panel.timeline.key or 0

    def _times(self, board: Board) -> list[CrewTimes]:
        assert self.roads is not None
        return timed(board, self.roads)

    def _choose(self, key: int) -> None:
        self._report()
        self._panel.timeline.key = key
        self.show()

    def _toggle(self, key: int) -> None:
        def toggled(board: Board) -> Board:
            row, position = board.place_of(key)
            return edits.ticked(board, key, position >= board.crews[row].done_by(board.now_s))

        self.edit("Tick a stop", toggled)

    def _report(self) -> None:
        lines = self._panel.found, self._panel.moved
        if any(line.isModified() for line in lines):
            found, moved = (int(line.text()) if line.text() else None for line in lines)
            for line in lines:
                line.setModified(False)
            self.edit("Report on a stop", lambda board: edits.reported(board, self._key, found, moved))

    def _drag(self, is_trial: bool, key: int, row: int, before: int | None) -> None:
        self.edit("Move a stop", lambda board: edits.dragged(board, key, row, before), is_trial=is_trial, has_cost=True)

    def _delay(self, row: int, minutes: int) -> None:
        def late(board: Board) -> Board:
            return edits.delayed(board, row, self._times(board)[row].shift.truck.hours.begins_s, minutes)

        self.edit("Late", late, has_cost=True)

    def _type_time(self) -> None:
        def at_that_time(board: Board) -> Board:
            try:
                typed = datetime.datetime.strptime(text, "%H:%M").time() if text else None
            except ValueError:
                raise InputError("Write the time as 01:30.") from None
            if typed is not None and board.clock.seconds_until(typed) >= board.ends_s:
                raise InputError(f"{text} is not within the shift.")
            return replace(board, typed_now_s=None if typed is None else board.clock.seconds_until(typed))

        if self._panel.now.isModified():
            text = self._panel.now.text().strip()
            self._panel.now.setModified(False)
            self.edit("Set the time", at_that_time)

    def _ask_territory(self, row: int) -> None:
        def keep_to(text: str, board: Board) -> Board:
            board = edits.with_territory(board, row, text)
            assert self.roads is not None
            self.roads.territory(board.crews[row].truck)
            return board

        assert self.entry is not None and self.entry.board is not None
        truck, dialog = self.entry.board.crews[row].truck, QInputDialog(self._dialogs.parent)
        dialog.setWindowTitle(f"Territory of {truck.name}")
        dialog.setLabelText(_TERRITORY)
        dialog.setTextValue(truck.territory)
        dialog.textValueSelected.connect(lambda text: self.edit("Set a territory", partial(keep_to, text)))
        self._dialogs.show(dialog)

    def _follow_runs(self) -> None:
        runs = self._workspace.runs
        for entry in (each for each in runs if each.board is None and has_crews(each.result)):
            # A plugin's own table of that name, or one that was edited elsewhere, makes no board.
            with suppress(InputError, KeyError, ValueError):
                entry.board = board_of(entry.result)
        nights = runs.nights()
        with QSignalBlocker(self._panel.nights):
            self._panel.nights.clear()
            self._panel.nights.addItems([run_name(entry.result, runs.results) for entry in nights])
        self._open(self.entry if self.entry in nights else nights[-1] if nights else None)

    def _follow_current(self) -> None:
        runs = self._workspace.runs
        if runs and (board := runs[runs.current_index].board):
            self._open(next(each for each in runs.nights() if each.board and each.board.night == board.night))

    def _open(self, entry: RunEntry | None) -> None:
        if entry is not None:
            self._panel.nights.setCurrentIndex(self._workspace.runs.nights().index(entry))
        if entry is not self.entry:
            self.entry, self.roads, self._panel.timeline.key = entry, None, None
            if self._measuring is not None:
                self._tasks.abandon(self._measuring)
            self.show()
            if self._panel.isVisible():
                self._measure()

    def _measure(self) -> None:
        def measured(roads: BoardDrives) -> None:
            self.roads = roads
            self.show()

        entry = self.entry
        if entry and entry.board and self.roads is None and self._measuring not in self._tasks.active:
            failed = partial(self._messages.show_error, "Measuring the routes")
            self._measuring = self._tasks.start(
                "Measuring the routes", partial(roads_of, entry.board, entry.result), measured, failed
            )
