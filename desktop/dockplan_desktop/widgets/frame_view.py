"""A table view over a DataFrame. Cells become text only when they are painted."""

from collections.abc import Collection, Mapping
from functools import partial

import numpy as np
import pandas as pd
from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    QTimer,
    Signal,
)
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QMenu, QTableView

from dockplan.arrays import Ints
from dockplan.errors import InputError
from dockplan.layers.column import Column
from dockplan.layers.filtering import arranged
from dockplan.layers.layer import attributes
from dockplan.layers.meanings import column_title, meaning_of
from dockplan.rendering.tables import as_tabbed_text, cell_text
from dockplan.text import show
from dockplan_desktop.tasks import Task, Tasks
from dockplan_desktop.widgets.basic import tooltip

Index = QModelIndex | QPersistentModelIndex

_ROOT = QModelIndex()
_DISPLAY, _EDIT = int(Qt.ItemDataRole.DisplayRole), int(Qt.ItemDataRole.EditRole)
_ALIGNMENT = int(Qt.ItemDataRole.TextAlignmentRole)
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_SELECTABLE = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_MOST_ROWS_AT_ONCE = 20_000
# A spreadsheet has no more.
_MOST_ROWS_COPIED = 1_048_575
# Qt takes time by the square of a selection's stretches.
_MOST_STRETCHES = 100


class FrameModel(QAbstractTableModel):
    cell_edited = Signal(int, str, str)

    def __init__(self) -> None:
        super().__init__()
        self.in_words = False
        """Whether it shows titles and rounded figures, in place of the columns' names and every digit."""
        self.meanings: Mapping[str, Column] = {}
        self.set_frame(pd.DataFrame(), ())

    def set_frame(self, frame: pd.DataFrame, editable: Collection[str]) -> None:
        self.beginResetModel()
        self.frame = attributes(frame).reset_index(drop=True)
        self.names = [str(name) for name in self.frame.columns]
        self._columns = [column.array for _, column in self.frame.items()]
        self._numeric = [column.dtype.kind in "iuf" for column in self._columns]
        self._flags = [
            _SELECTABLE | Qt.ItemFlag.ItemIsEditable if name in editable else _SELECTABLE for name in self.names
        ]
        self.order: Ints = np.arange(len(frame))
        """The frame's row at each position in the view."""
        self.endResetModel()

    def set_order(self, order: Ints) -> None:
        self.beginResetModel()
        self.order = order
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.order)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.names)

    def text(self, position: int, column: int) -> str:
        value = self._columns[column][self.order[position]]
        return cell_text(self.names[column], value) if self.in_words else show(value)

    def title(self, column: int) -> str:
        return column_title(self.names[column], self.meanings) if self.in_words else self.names[column]

    def data(self, index: Index, role: int = _DISPLAY) -> object:
        if role in (_DISPLAY, _EDIT):
            return self.text(index.row(), index.column())
        return _RIGHT if role == _ALIGNMENT and self._numeric[index.column()] else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        return self._flags[index.column()] if index.isValid() else _SELECTABLE

    def setData(self, index: Index, value: object, role: int = _EDIT) -> bool:
        if value != self.text(index.row(), index.column()):
            # The answer is a new frame, which must wait until the editor has closed.
            QTimer.singleShot(
                0, self, partial(self.cell_edited.emit, int(self.order[index.row()]), self.names[index.column()], value)
            )
        return True

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> object:
        if role == Qt.ItemDataRole.ToolTipRole and orientation == Qt.Orientation.Horizontal:
            known = meaning_of(self.names[section], self.meanings)
            words = (f"{known.title} ({self.names[section]})", known.description) if known else (self.names[section],)
            return tooltip(*words, "Right-click to chart it.")
        if role != _DISPLAY:
            return None
        return self.title(section) if orientation == Qt.Orientation.Horizontal else str(self.order[section] + 1)


class FrameView(QTableView):
    """With `tasks`, large tables are sorted and filtered in a worker. The selection stays, so far as its rows do."""

    filtered = Signal(str)
    """With what was wrong with the filter, if anything."""
    chart_requested = Signal(object, object)
    """With a column of the rows on show, and a second one or None."""

    def __init__(self, tasks: Tasks | None = None) -> None:
        super().__init__()
        self._tasks, self._query = tasks, ""
        self._task: Task | None = None
        self.rows = FrameModel()
        self.rows.setParent(self)
        self.setModel(self.rows)
        # The header would otherwise ask every selected row, at each repaint, whether its column is selected.
        self.horizontalHeader().setSelectionModel(QItemSelectionModel(self.rows, self))
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setEditTriggers(self.EditTrigger.DoubleClicked | self.EditTrigger.EditKeyPressed)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setSortingEnabled(True)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setSortIndicatorClearable(True)
        self.horizontalHeader().sortIndicatorChanged.connect(lambda: self._arrange())
        header = self.horizontalHeader()
        header.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        header.customContextMenuRequested.connect(
            lambda spot: self.header_menu(header.logicalIndexAt(spot)).popup(header.mapToGlobal(spot))
        )

    def header_menu(self, column: int) -> QMenu:
        """Return the menu that offers to chart a column, alone or against another."""
        menu, rows = QMenu(self), self.rows
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

        def shown(position: int) -> pd.Series:
            return rows.frame.iloc[np.sort(rows.order), position].rename(rows.title(position))

        def chart_against(other: int) -> None:
            self.chart_requested.emit(shown(column), shown(other))

        if column >= 0:
            menu.addAction("Chart this column", lambda: self.chart_requested.emit(shown(column), None))
            against = menu.addMenu("Chart it against")
            for other in (each for each in range(len(rows.names)) if each != column):
                title = rows.title(other).replace("&", "&&")
                against.addAction(title, partial(chart_against, other))
        return menu

    def show_frame(
        self, frame: pd.DataFrame, editable: Collection[str] = (), meanings: Mapping[str, Column] | None = None
    ) -> None:
        self._query, self.rows.meanings = "", meanings or {}
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.drop_work()
        self.rows.set_frame(frame, editable)
        # Qt's own fitting asks for every role of a thousand rows.
        for column in range(len(self.rows.names)):
            texts = [
                f"{self.rows.title(column)}  ",
                *(self.rows.text(row, column) for row in range(min(20, len(frame)))),
            ]
            self.setColumnWidth(column, min(280, max(map(self.fontMetrics().horizontalAdvance, texts)) + 20))

    def reload(self, frame: pd.DataFrame, editable: Collection[str]) -> None:
        """A changed frame, with the view left as it is."""
        selected, scrolled = self.selected_rows(), self.verticalScrollBar().value()
        self.rows.set_frame(frame, editable)
        self._arrange(selected[selected < len(frame)])
        self.verticalScrollBar().setValue(scrolled)

    def filter(self, query: str) -> None:
        self._query = query
        self._arrange()

    def copy_rows(self) -> None:
        """With their headings, as a spreadsheet takes them. Only the selected rows, in the order shown."""
        order = self.rows.order[np.isin(self.rows.order, self.selected_rows())]
        if len(order):
            QGuiApplication.clipboard().setText(as_tabbed_text(self.rows.frame.iloc[order[:_MOST_ROWS_COPIED]]))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        self.copy_rows() if event.matches(QKeySequence.StandardKey.Copy) else super().keyPressEvent(event)

    def drop_work(self) -> None:
        if self._tasks and self._task:
            self._tasks.abandon(self._task)

    def selected_rows(self) -> Ints:
        """Rows of the frame, in its own order."""
        chosen, selection = np.zeros(len(self.rows.frame), np.bool_), self.selectionModel().selection()
        for span in (selection.at(index) for index in range(selection.count())):
            chosen[self.rows.order[span.top() : span.bottom() + 1]] = True
        return np.flatnonzero(chosen)

    def select_rows(self, rows: Ints) -> None:
        """Rows that are widely scattered, or that the filter hides, move to the top."""
        order = self.rows.order
        is_chosen = np.isin(order, rows)
        edges = np.flatnonzero(np.diff(is_chosen, prepend=False, append=False)).reshape(-1, 2)
        if len(edges) > _MOST_STRETCHES or is_chosen.sum() < len(rows):
            self.rows.set_order(np.concatenate([np.setdiff1d(rows, order), order[is_chosen], order[~is_chosen]]))
            edges = np.array([[0, len(rows)]])
        selection = QItemSelection()
        for first, beyond in edges.tolist():
            selection.select(self.rows.index(first, 0), self.rows.index(beyond - 1, len(self.rows.names) - 1))
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)

    def _arrange(self, selected: Ints | None = None) -> None:
        header, frame = self.horizontalHeader(), self.rows.frame
        column = header.sortIndicatorSection() if header.sortIndicatorSection() < frame.shape[1] else -1
        work = partial(arranged, frame, self._query, column, header.sortIndicatorOrder() == Qt.SortOrder.AscendingOrder)

        def show_order(order: Ints) -> None:
            kept = self.selected_rows() if selected is None else selected
            self.rows.set_order(order)
            if len(kept):
                self.select_rows(kept[np.isin(kept, order)])
            self.filtered.emit("")

        self.drop_work()
        if self._tasks and len(frame) > _MOST_ROWS_AT_ONCE:
            self._task = self._tasks.start(
                "Sorting and filtering", lambda _: work(), show_order, lambda error: self.filtered.emit(str(error))
            )
            return
        try:
            show_order(work())
        except InputError as error:
            self.filtered.emit(str(error))
