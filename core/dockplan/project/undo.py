"""The undo history."""

from collections.abc import Callable
from typing import NamedTuple

from psygnal import Signal

# Each step may keep removed layers in memory.
_MOST_STEPS = 200


class UndoCommand(NamedTuple):
    text: str
    """What follows "Undo" in the menu, such as "Move a station"."""
    redo: Callable[[], object]
    undo: Callable[[], object]


class UndoStack:
    """As Qt's QUndoStack, which the core may not import."""

    changed = Signal()

    def __init__(self) -> None:
        self._done: list[UndoCommand] = []
        self._undone: list[UndoCommand] = []

    def __len__(self) -> int:
        return len(self._done) + len(self._undone)

    @property
    def next_undo(self) -> UndoCommand | None:
        return self._done[-1] if self._done else None

    @property
    def next_redo(self) -> UndoCommand | None:
        return self._undone[-1] if self._undone else None

    def push(self, command: UndoCommand) -> None:
        """Carry a command out, and record it."""
        command.redo()
        self.record(command)

    def record(self, command: UndoCommand) -> None:
        """For a change that the caller makes itself. What was undone before it can no longer be redone."""
        self._done = [*self._done[1 - _MOST_STEPS :], command]
        self._undone.clear()
        self.changed.emit()

    def undo(self) -> None:
        if self._done:
            self._done[-1].undo()
            self._undone.append(self._done.pop())
            self.changed.emit()

    def redo(self) -> None:
        if self._undone:
            self._undone[-1].redo()
            self._done.append(self._undone.pop())
            self.changed.emit()

    def clear(self) -> None:
        self._done.clear()
        self._undone.clear()
        self.changed.emit()
