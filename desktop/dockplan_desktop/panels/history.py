"""The list of a study's runs. Its current row is the run that the results show."""

from itertools import islice

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from dockplan.algorithms.result import Result, record_of
from dockplan_desktop.look import flat_button, tooltip
from dockplan_desktop.panels.results import ResultsPanel, title_of


class HistoryPanel(QWidget):
    selection_changed = Signal()

    def __init__(self, results: ResultsPanel) -> None:
        super().__init__()
        self._results = results
        self.tree = QTreeWidget()
        self.tree.setAccessibleName("History")
        self.tree.setHeaderLabels(["Run", "When", "Outcome"])
        self.tree.setRootIsDecorated(False)
        self.tree.setSelectionMode(self.tree.SelectionMode.ExtendedSelection)
        self.tree.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self._top = QHBoxLayout()
        self._top.addStretch()
        column = QVBoxLayout(self)
        column.setContentsMargins(6, 2, 6, 2)
        column.setSpacing(2)
        column.addLayout(self._top)
        column.addWidget(self.tree)
        results.runs_changed.connect(self._fill)
        results.current_changed.connect(self._follow)
        self.tree.currentItemChanged.connect(
            lambda item: results.choose(self.tree.indexOfTopLevelItem(item)) if item else None
        )
        self.tree.itemSelectionChanged.connect(self.selection_changed)

    @property
    def selected(self) -> list[Result]:
        rows = sorted(map(self.tree.indexOfTopLevelItem, self.tree.selectedItems()))
        return [self._results.runs[row].result for row in rows if row < len(self._results.runs)]

    def add_button(self, action: QAction) -> None:
        self._top.insertWidget(self._top.count() - 1, flat_button(action))

    def _fill(self) -> None:
        self.tree.blockSignals(True)
        self.tree.clear()
        for number, (result, _) in enumerate(self._results.runs, 1):
            record, figures = record_of(result), (f"{name}: {figure}" for name, figure in result.headlines.items())
            item = QTreeWidgetItem(
                self.tree,
                [title_of(result, number), record.finished_at[:16].replace("T", " "), ", ".join(islice(figures, 3))],
            )
            item.setToolTip(0, tooltip(*(f"{name}: {value}" for name, value in record.asked)))
            item.setToolTip(2, tooltip(result.summary))
        for column in (0, 1):
            self.tree.resizeColumnToContents(column)
        self.tree.blockSignals(False)
        self._follow()

    def _follow(self) -> None:
        item = self.tree.topLevelItem(self._results.index)
        if item is not None and item is not self.tree.currentItem():
            self.tree.setCurrentItem(item)
