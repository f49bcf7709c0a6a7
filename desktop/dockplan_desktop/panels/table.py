"""The attribute table of the current layer. Its selection is the map's selection."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from PySide6.QtCore import QItemSelection, QItemSelectionModel, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from dockplan.project.stack import Entry
from dockplan.text import counted
from dockplan_desktop.look import flat_button, label
from dockplan_desktop.panels.frame_view import FrameView

_FLAG = QItemSelectionModel.SelectionFlag


class TablePanel(QWidget):
    selection_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.entry: Entry | None = None
        self.view = FrameView()
        self.view.setAccessibleName("Attribute table")
        self._caption = label(wrap=False)
        self._caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._top = QHBoxLayout()
        self._top.addWidget(self._caption, 1)
        column = QVBoxLayout(self)
        column.setContentsMargins(6, 2, 6, 2)
        column.setSpacing(2)
        column.addLayout(self._top)
        column.addWidget(self.view)
        self.view.selectionModel().selectionChanged.connect(self._changed)
        self.view.rows.modelReset.connect(self._changed)
        self.refresh_caption()

    def add_button(self, action: QAction) -> None:
        self._top.addWidget(flat_button(action))

    def show_entry(self, entry: Entry | None) -> None:
        self.entry = entry
        self.view.show_frame(entry.layer.frame if entry else pd.DataFrame())

    def selected_rows(self) -> NDArray[np.int64]:
        """Rows of the layer, in its own order."""
        chosen = np.zeros(self.view.rows.rowCount(), np.bool_)
        selection = self.view.selectionModel().selection()
        for span in (selection.at(index) for index in range(selection.count())):
            chosen[self.view.rows.order[span.top() : span.bottom() + 1]] = True
        return np.flatnonzero(chosen)

    def select_row(self, row: int, *, toggle: bool = False) -> None:
        index = self.view.rows.index(int(np.flatnonzero(self.view.rows.order == row)[0]), 0)
        how = _FLAG.Toggle if toggle else _FLAG.ClearAndSelect
        self.view.selectionModel().select(QItemSelection(index, index), how | _FLAG.Rows)
        self.view.scrollTo(index, self.view.ScrollHint.PositionAtCenter)

    def refresh_caption(self) -> None:
        if self.entry is None:
            self._caption.setText("Choose a layer to see its rows.")
            return
        selected = len(self.selected_rows())
        rows = counted(len(self.entry.layer), "row") + (f", {selected:,} selected" if selected else "")
        self._caption.setText(f"{self.entry.layer.name}: {rows}")

    def _changed(self) -> None:
        self.refresh_caption()
        self.selection_changed.emit()
