"""A small table to type a layer into, such as a fleet."""

from collections.abc import Callable

import pandas as pd
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QHeaderView,
    QLineEdit,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from dockplan.errors import InputError
from dockplan.layers.layer import Layer
from dockplan.text import show, titled
from dockplan_desktop.widgets.basic import label


class TypedTableDialog(QDialog):
    """It stays open, with all that was typed, until the table is a valid layer."""

    def __init__(self, kind: type[Layer], layer: Layer | None, save: Callable[[Layer], None], parent: QWidget) -> None:
        super().__init__(parent)
        self._kind, self._save = kind, save
        self._columns = [*kind.required, *kind.optional] if layer is None else list(layer.frame)
        self.setWindowTitle(titled(kind.kind))
        self.name = QLineEdit(titled(kind.kind) if layer is None else layer.name)
        self.name.setAccessibleName("Name")
        self.table = QTableWidget(0, len(self._columns))
        self.table.setHorizontalHeaderLabels([titled(column) for column in self._columns])
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        if "note" in self._columns:
            self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        for cells in kind._first_rows if layer is None else layer.frame.itertuples(index=False):
            self._append([show(cell) for cell in cells])

        self.add_button, self.remove_button = QPushButton("Add a row"), QPushButton("Remove the row")
        self.add_button.clicked.connect(self._add_like_current)
        self.remove_button.clicked.connect(lambda: self.table.removeRow(self.table.currentRow()))
        self.error = label(role="error")
        self._lay_out()

    def accept(self) -> None:
        # A cell that is still being typed in counts too.
        self.table.setCurrentCell(-1, -1)
        rows = [cells for cells in map(self._cells, range(self.table.rowCount())) if any(cells)]
        try:
            if not rows:
                raise InputError("The table has no rows.")
            layer = self._kind(pd.DataFrame(rows, columns=self._columns), name=self.name.text().strip())
        except InputError as error:
            self.error.setText(str(error))
            return
        self._save(layer)
        super().accept()

    def _lay_out(self) -> None:
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Save | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        naming, bottom = QHBoxLayout(), QHBoxLayout()
        naming.addWidget(label("Name"))
        naming.addWidget(self.name, 1)
        naming.addWidget(label("Under another name it is saved as a copy.", "quiet", wrap=False))
        for widget in (self.add_button, self.remove_button):
            widget.setAutoDefault(False)
            bottom.addWidget(widget)
        bottom.addWidget(buttons, 1)

        column = QVBoxLayout(self)
        column.addLayout(naming)
        column.addWidget(label(self._kind._typing_help, "quiet"))
        column.addWidget(self.table, 1)
        column.addWidget(self.error)
        column.addLayout(bottom)
        self.resize(860, 380 if self.table.rowCount() < 8 else 620)

    def _cells(self, row: int) -> list[str]:
        items = (self.table.item(row, column) for column in range(len(self._columns)))
        return [item.text().strip() if item else "" for item in items]

    def _append(self, cells: list[str]) -> None:
        row = self.table.rowCount()
        self.table.insertRow(row)
        for column, text in enumerate(cells):
            self.table.setItem(row, column, QTableWidgetItem(text))

    def _add_like_current(self) -> None:
        """Rows are mostly alike, so a new one is a copy under the next free number."""
        count, current = self.table.rowCount(), self.table.currentRow()
        cells = self._cells(current if current >= 0 else count - 1) if count else list(self._kind._first_rows[0])
        taken = {self._cells(row)[0] for row in range(count)}
        self._append([next(str(n) for n in range(count + 1, 2 * count + 2) if str(n) not in taken), *cells[1:]])
