"""The attribute table of the current layer. Its selection is the map's selection."""

from collections.abc import Callable, Collection

import numpy as np
import pandas as pd
from PySide6.QtCore import QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QSizePolicy, QVBoxLayout, QWidget

from dockplan.layers.layer import Layer
from dockplan.layers.stations import Stations
from dockplan.project.editing import EDITABLE
from dockplan.project.selection import Selection
from dockplan.project.stack import Entry, LayerStack
from dockplan.text import counted
from dockplan_desktop.tasks import Tasks
from dockplan_desktop.widgets.basic import flat_button, label, mark_invalid, tooltip
from dockplan_desktop.widgets.frame_view import FrameView

_TYPING_MS = 250


class TablePanel(QWidget):
    def __init__(self, stack: LayerStack, selection: Selection, tasks: Tasks) -> None:
        super().__init__()
        self._stack, self._selection = stack, selection
        self._narrowed: Entry | None = None
        """The layer that the filter thins out on the map."""
        self._is_syncing = False
        """True while the view and the selection pass a change along, which must not come back."""
        self.view = FrameView(tasks)
        self.view.setAccessibleName("Attribute table")
        self.caption = label(wrap=False)
        self.caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.query = QLineEdit(placeholderText="Filter, such as bikes < 3 and name ~ park", clearButtonEnabled=True)
        self.query.setAccessibleName("Filter")
        self.query.setToolTip(
            tooltip(
                "Words to find, or tests with = != < <= > >= and ~ (contains), joined by and or or. They may "
                "calculate, as in bikes / capacity < 0.2."
            )
        )
        self._fault, self._pause = "", QTimer(self, singleShot=True, interval=_TYPING_MS)
        self._top = QHBoxLayout()
        self._top.addWidget(self.caption, 1)
        self._top.addWidget(self.query, 1)
        column = QVBoxLayout(self)
        column.setContentsMargins(6, 2, 6, 2)
        column.setSpacing(2)
        column.addLayout(self._top)
        column.addWidget(self.view)

        self.query.textEdited.connect(lambda: self._pause.start())
        self._pause.timeout.connect(lambda: self.view.filter(self.query.text()))
        self.view.filtered.connect(self._filtered)
        self.view.selectionModel().selectionChanged.connect(self._write_selection)
        self.view.rows.modelReset.connect(self._write_selection)

        stack.changed.connect(self._refresh_caption)
        stack.replaced.connect(self._reload)
        selection.current_changed.connect(self._show_current)
        selection.rows_changed.connect(self._read_selection)
        selection.row_focused.connect(self._scroll_to)
        self._refresh_caption()

    def add_button(self, action: QAction) -> None:
        self._top.addWidget(flat_button(action))

    def _show_current(self) -> None:
        entry = self._selection.current
        self.query.clear()
        layer = entry.layer if entry else Layer(pd.DataFrame())
        self.view.show_frame(layer.frame, self._editable(), layer._columns)
        self._filtered("")

    def _reload(self, entry: Entry) -> None:
        if entry is self._selection.current:
            self.view.reload(entry.layer.frame, self._editable())

    def _read_selection(self) -> None:
        self._sync(lambda: self.view.select_rows(self._selection.rows))

    def _write_selection(self) -> None:
        self._sync(lambda: self._selection.select(self.view.selected_rows()))

    def _sync(self, pass_on: Callable[[], None]) -> None:
        if not self._is_syncing:
            self._is_syncing = True
            try:
                pass_on()
            finally:
                self._is_syncing = False
            self._refresh_caption()

    def _refresh_caption(self) -> None:
        entry = self._selection.current
        if entry is None or self._fault:
            self.caption.setText(self._fault or "Choose a layer to see its rows.")
            return

        selected, shown = len(self._selection.rows), self.view.rows.rowCount()
        rows = (f"{shown:,} of " if shown < len(entry.layer) else "") + counted(len(entry.layer), "row")
        self.caption.setText(f"{entry.layer.name}: {rows}" + (f", {selected:,} selected" if selected else ""))

    def _scroll_to(self, row: int) -> None:
        for position in np.flatnonzero(self.view.rows.order == row).tolist():
            self.view.scrollTo(self.view.rows.index(position, 0), self.view.ScrollHint.PositionAtCenter)

    def _editable(self) -> Collection[str]:
        entry = self._selection.current
        return EDITABLE if entry and isinstance(entry.layer, Stations) else ()

    def _filtered(self, fault: str) -> None:
        self._fault = fault
        if self._narrowed is not None:
            self._stack.filter(self._narrowed, None)
        self._narrowed = self._selection.current if self.query.text().strip() and not fault else None
        if self._narrowed is not None:
            self._stack.filter(self._narrowed, np.sort(self.view.rows.order))

        mark_invalid(self.query, bool(fault))
        self.caption.setToolTip(tooltip(fault))
        self._refresh_caption()
