"""A heading that opens to show some paragraphs."""

from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout, QWidget

from dockplan_desktop.widgets.basic import flat_button, label


class Fold(QWidget):
    def __init__(self, heading: str, paragraphs: Iterable[str]) -> None:
        super().__init__()
        self.button, self.body = flat_button(heading), label("\n\n".join(paragraphs), "quiet")
        self.button.setCheckable(True)
        self.button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.button)
        column.addWidget(self.body)
        self.button.toggled.connect(self._open)
        self._open(False)

    def _open(self, is_open: bool) -> None:
        self.button.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
        self.body.setVisible(is_open)
