"""The list of the workspace's runs. Its current row is the run that the results show."""

from itertools import islice

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from dockplan.algorithms.result import Result, record_of
from dockplan.project.runs import RunList
from dockplan_desktop.panels.results import titles_of
from dockplan_desktop.widgets.basic import flat_button, tooltip


class HistoryPanel(QWidget):
    run_chosen = Signal(Result)

    def __init__(self, runs: RunList) -> None:
        super().__init__()
        self._runs = runs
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

        runs.changed.connect(self._fill)
        runs.current_changed.connect(self._follow)
        self.tree.currentItemChanged.connect(
            lambda item: runs.set_current(self.tree.indexOfTopLevelItem(item)) if item else None
        )
        self.tree.itemClicked.connect(
            lambda item: self.run_chosen.emit(runs[self.tree.indexOfTopLevelItem(item)].result)
        )
        self.tree.itemSelectionChanged.connect(
            lambda: runs.select(map(self.tree.indexOfTopLevelItem, self.tree.selectedItems()))
        )

    def add_button(self, action: QAction) -> None:
        self._top.insertWidget(self._top.count() - 1, flat_button(action))

    def _fill(self) -> None:
        self.tree.blockSignals(True)
        self.tree.clear()
        for title, result in zip(titles_of(self._runs.results), self._runs.results, strict=True):
            record, figures = record_of(result), (f"{name}: {figure}" for name, figure in result.headlines.items())
            item = QTreeWidgetItem(
                self.tree,
                [title, record.finished_at[:16].replace("T", " "), ", ".join(islice(figures, 3))],
            )
            item.setToolTip(0, tooltip(*(f"{name}: {value}" for name, value in record.asked)))
            item.setToolTip(2, tooltip(result.summary))
        for column in (0, 1):
            self.tree.resizeColumnToContents(column)
        self.tree.blockSignals(False)
        self._follow()

    def _follow(self) -> None:
        item = self.tree.topLevelItem(self._runs.current_index)
        if item is not None and item is not self.tree.currentItem():
            self.tree.setCurrentItem(item)
