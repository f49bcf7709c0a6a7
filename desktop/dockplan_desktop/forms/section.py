"""An option group's part of a form."""

from collections.abc import Iterable

from PySide6.QtWidgets import QFrame, QVBoxLayout, QWidget

from dockplan_desktop.forms.fields import Field
from dockplan_desktop.widgets.basic import label


class Section(QFrame):
    """A heading and its fields. The frame shows where they end, so the next field does not seem one of them."""

    def __init__(self, heading: str) -> None:
        super().__init__()
        self.setProperty("role", "section")
        self.setAccessibleName(heading)
        self.heading = label(heading, "heading")
        self.fields: list[Field] = []

        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(8, 6, 8, 8)
        self._column.setSpacing(8)
        self._column.addWidget(self.heading)

    def add(self, field: Field) -> None:
        self.fields.append(field)
        self._column.addWidget(field)


def in_sections(fields: Iterable[Field]) -> list[QWidget]:
    """The fields in order, with those of one heading gathered where the first of them stood."""
    rows: list[QWidget] = []
    sections: dict[str, Section] = {}
    for field in fields:
        heading = field.parameter.section
        if not heading:
            rows.append(field)
            continue
        if heading not in sections:
            sections[heading] = Section(heading)
            rows.append(sections[heading])
        sections[heading].add(field)
    return rows
