"""The current layer, and the rows selected in it."""

import numpy as np
from numpy.typing import ArrayLike
from psygnal import Signal

from dockplan.arrays import Ints
from dockplan.project.stack import Entry, LayerStack


class Selection:
    """It follows the stack, so the current layer is always in it and the rows are always in that layer."""

    current_changed = Signal()
    rows_changed = Signal()
    row_focused = Signal(int)
    """Asks views to scroll to a row."""

    def __init__(self, stack: LayerStack) -> None:
        self.current: Entry | None = None
        self.rows: Ints = np.empty(0, np.int64)
        """Positions in the current layer's frame, rising."""
        self._stack = stack
        self._position = 0

        stack.changed.connect(self._follow_stack)
        stack.replaced.connect(self._drop_lost_rows)

    def set_current(self, entry: Entry | None) -> None:
        """Another layer starts with no row selected."""
        if entry is not self.current:
            self.clear()
            self.current = entry
            self._position = self._stack.position_of(entry) if entry else 0
            self.current_changed.emit()

    def select(self, rows: ArrayLike, *, focus: int | None = None) -> None:
        chosen = np.sort(np.asarray(rows, np.int64))
        if not np.array_equal(chosen, self.rows):
            self.rows = chosen
            self.rows_changed.emit()
        if focus is not None:
            self.row_focused.emit(focus)

    def select_row(self, row: int, *, toggle: bool = False) -> None:
        """As a click does, or with `toggle` a click with Ctrl."""
        self.select(np.setxor1d(self.rows, [row]) if toggle else [row], focus=row)

    def clear(self) -> None:
        self.select([])

    def _follow_stack(self) -> None:
        entries = list(self._stack)
        if self.current in entries:
            self._position = entries.index(self.current)
        elif self.current is not None:
            # The layer below a removed one takes its place, or else the one above.
            self.set_current(entries[min(self._position, len(entries) - 1)] if entries else None)

    def _drop_lost_rows(self, entry: Entry) -> None:
        if entry is self.current:
            self.select(self.rows[self.rows < len(entry.layer)])
