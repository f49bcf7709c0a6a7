"""The attribute table of the current layer. Its selection is the map's selection."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QSizePolicy, QVBoxLayout, QWidget

from dockplan.layers.stations import Stations
from dockplan.project.editing import EDITABLE
from dockplan.project.stack import Entry
from dockplan.text import counted
from dockplan_desktop.jobs import Jobs
from dockplan_desktop.look import flat_button, label, mark_invalid, tooltip
from dockplan_desktop.panels.frame_view import FrameView, Rows

_TYPING_MS = 250


class TablePanel(QWidget):
    selection_changed = Signal()

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self.entry: Entry | None = None
        self.view = FrameView(jobs)
        self.view.setAccessibleName("Attribute table")
        self.caption = label(wrap=False)
        self.caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.query = QLineEdit(placeholderText="Filter, such as bikes < 3 and name ~ park", clearButtonEnabled=True)
        self.query.setAccessibleName("Filter")
        self.query.setToolTip(tooltip("Words to find, or tests with = != < <= > >= and ~ (contains), joined by and."))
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
        self.view.selectionModel().selectionChanged.connect(self._changed)
        self.view.rows.modelReset.connect(self._changed)
        self.refresh_caption()

    def add_button(self, action: QAction) -> None:
        self._top.addWidget(flat_button(action))

    def show_entry(self, entry: Entry | None) -> None:
        self.entry = entry
        self.query.clear()
        self.view.show_frame(entry.layer.frame if entry else pd.DataFrame(), self._editable())
        self._filtered("")

    def reload(self) -> None:
        if self.entry:
            self.view.reload(self.entry.layer.frame, self._editable())

    def selected_rows(self) -> Rows:
        return self.view.selected_rows()

    def select_rows(self, rows: Rows) -> None:
        self.view.select_rows(rows)
        if len(rows):
            self._scroll_to(int(rows[0]))

    def select_row(self, row: int, *, toggle: bool = False) -> None:
        self.view.select_rows(np.setxor1d(self.selected_rows(), [row]) if toggle else np.array([row]))
        self._scroll_to(row)

    def refresh_caption(self) -> None:
        if self.entry is None or self._fault:
            self.caption.setText(self._fault or "Choose a layer to see its rows.")
            return
        selected, shown, rows = (
            len(self.selected_rows()),
            self.view.rows.rowCount(),
            counted(len(self.entry.layer), "row"),
        )
        rows = (f"{shown:,} of " if shown < len(self.entry.layer) else "") + rows
        self.caption.setText(f"{self.entry.layer.name}: {rows}" + (f", {selected:,} selected" if selected else ""))

    def _scroll_to(self, row: int) -> None:
        for position in np.flatnonzero(self.view.rows.order == row).tolist():
            self.view.scrollTo(self.view.rows.index(position, 0), self.view.ScrollHint.PositionAtCenter)

    def _editable(self) -> Collection[str]:
        return EDITABLE if self.entry and isinstance(self.entry.layer, Stations) else ()

    def _filtered(self, fault: str) -> None:
        self._fault = fault
        mark_invalid(self.query, bool(fault))
        self.caption.setToolTip(tooltip(fault))
        self.refresh_caption()

    def _changed(self) -> None:
        self.refresh_caption()
        self.selection_changed.emit()
