"""Asks for the title of a manager's report, its own text and its sections, and for any prices that it lacks."""

import json
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QGridLayout,
    QLineEdit,
    QPlainTextEdit,
    QWidget,
)

from dockplan.algorithms.result import record_of
from dockplan.errors import InputError
from dockplan.rendering.answers import SECTIONS, Story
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
            for name in (story.answer.resources if _lacks_prices(story) else ())
        }
        self.text = QPlainTextEdit(placeholderText="It goes on the first page.", tabChangesFocus=True)
        self.text.setFixedHeight(5 * self.text.fontMetrics().height())
        self.sections = {key: QCheckBox(words) for key, words in SECTIONS.items()}
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Save | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

        form = QFormLayout(self)
        form.addRow("Title", self.title)
        form.addRow("Your own text", self.text)
        boxes = QGridLayout()
        for number, box in enumerate(self.sections.values()):
            box.setChecked(True)
            boxes.addWidget(box, *divmod(number, 2))
        form.addRow("Sections", boxes)
        if self.lines:
            form.addRow(label("The run had no prices of yours. Give them here, and the report uses them.", "quiet"))
            for name, line in self.lines.items():
                form.addRow(label(f"{titled(name)} ({cell_text('', story.answer.resources[name])})", wrap=False), line)
            form.addRow("Currency", self.currency)
        form.addRow(self.error)
        form.addRow(buttons)

    @property
    def look(self) -> dict[str, Any]:
        """Return the choices as the report takes them."""
        sections = [key for key, box in self.sections.items() if box.isChecked()]
        typed = {"title": self.title.text(), "currency": self.currency.text(), "text": self.text.toPlainText()}
        return {**typed, "prices": self.prices, "sections": sections}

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


def _lacks_prices(story: Story) -> bool:
    """Tell whether typed prices could serve. They cannot if the answer itself was chosen by prices."""
    return not story.answer.appraisals and not any("prices" in record_of(each).inputs for each in story if each)
