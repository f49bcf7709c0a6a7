"""Asks for the title of a manager's report, and for the prices of what the plan uses."""

import json
from contextlib import suppress

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from dockplan.algorithms.result import record_of
from dockplan.errors import InputError
from dockplan.rendering.answers import Story
from dockplan.rendering.prices import checked_prices
from dockplan.rendering.tables import cell_text
from dockplan.text import titled
from dockplan_desktop.widgets.basic import label


class BriefingDialog(QDialog):
    def __init__(self, story: Story, settings: QSettings, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Report for a manager")
        self.setMinimumWidth(440)
        self._settings, self._typed = settings, dict[str, str]()
        with suppress(ValueError, TypeError):
            self._typed = dict(json.loads(str(settings.value("report/prices", "{}"))))
        self.prices: dict[str, float] = {}

        self.title, self.error = QLineEdit(record_of(story.answer).title), label(role="error")
        self.currency = QLineEdit(
            str(settings.value("report/currency", "")), placeholderText="such as $ or EUR", maxLength=5
        )
        self.lines = {
            name: QLineEdit(self._typed.get(name, ""), placeholderText="price of one")
            for name in story.answer.resources
        }
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Save | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

        form = QFormLayout(self)
        form.addRow("Title", self.title)
        if self.lines:
            form.addRow(label("Give prices, and the report says what the plan costs.", "quiet"))
            for name, line in self.lines.items():
                form.addRow(label(f"{titled(name)} ({cell_text('', story.answer.resources[name])})", wrap=False), line)
            form.addRow("Currency", self.currency)
        form.addRow(self.error)
        form.addRow(buttons)

    def accept(self) -> None:
        typed = {name: line.text() for name, line in self.lines.items()}
        try:
            self.prices = checked_prices(typed)
        except InputError as error:
            self.error.setText(str(error))
            return
        self._settings.setValue("report/prices", json.dumps(self._typed | typed))
        self._settings.setValue("report/currency", self.currency.text())
        super().accept()
