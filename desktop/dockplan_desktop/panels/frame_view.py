"""A table view over a DataFrame. Cells become text only when they are painted."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from PySide6.QtCore import QAbstractTableModel, QItemSelectionModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QTableView

from dockplan.layers.layer import attributes
from dockplan.text import show

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_DISPLAY, _ALIGNMENT = int(Qt.ItemDataRole.DisplayRole), int(Qt.ItemDataRole.TextAlignmentRole)
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class FrameModel(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.set_frame(pd.DataFrame())

    def set_frame(self, frame: pd.DataFrame) -> None:
        self.beginResetModel()
        self._frame = attributes(frame).reset_index(drop=True)
        self.names = [str(name) for name in self._frame.columns]
        self._columns = [column.array for _, column in self._frame.items()]
        self._numeric = [column.dtype.kind in "iuf" for column in self._columns]
        self.order: NDArray[np.int64] = np.arange(len(frame))
        """The frame's row at each position in the view."""
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.order)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.names)

    def text(self, position: int, column: int) -> str:
        return show(self._columns[column][self.order[position]])

    def data(self, index: Index, role: int = _DISPLAY) -> object:
        if role == _DISPLAY:
            return self.text(index.row(), index.column())
        return _RIGHT if role == _ALIGNMENT and self._numeric[index.column()] else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> object:
        if role != _DISPLAY:
            return None
        return self.names[section] if orientation == Qt.Orientation.Horizontal else str(self.order[section] + 1)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        if not 0 <= column < len(self.names):
            return
        values = self._frame.iloc[:, column]
        values = values.astype("str") if values.dtype == object else values
        self.beginResetModel()
        self.order = values.sort_values(ascending=order == Qt.SortOrder.AscendingOrder, kind="stable").index.to_numpy()
        self.endResetModel()


class FrameView(QTableView):
    def __init__(self) -> None:
        super().__init__()
        self.rows = FrameModel()
        self.rows.setParent(self)
        self.setModel(self.rows)
        # The header would otherwise ask every selected row, at each repaint, whether its column is selected.
        self.horizontalHeader().setSelectionModel(QItemSelectionModel(self.rows, self))
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setSortingEnabled(True)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)

    def show_frame(self, frame: pd.DataFrame) -> None:
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.rows.set_frame(frame)
        # Qt's own fitting asks for every role of a thousand rows.
        for column, name in enumerate(self.rows.names):
            texts = [f"{name}  ", *(self.rows.text(row, column) for row in range(min(20, len(frame))))]
            self.setColumnWidth(column, min(280, max(map(self.fontMetrics().horizontalAdvance, texts)) + 20))
