"""The left half of the results: the answer first, then what to check, and the rest folded."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from dockplan.algorithms.result import Result
from dockplan.rendering.answers import Story, told, warnings_of
from dockplan.text import counted, listed
from dockplan_desktop.widgets.basic import label
from dockplan_desktop.widgets.fold import Fold
from dockplan_desktop.widgets.icons import icon

_FIGURES_A_ROW = 4


class AnswerPage(QWidget):
    def __init__(
        self, result: Result, verdict: Result | None, changed: list[str], open_file: Callable[[str], None]
    ) -> None:
        """`changed` names the inputs that are no longer as the run had them."""
        super().__init__()
        column = QVBoxLayout(self)
        column.setContentsMargins(2, 4, 10, 4)
        if changed:
            column.addWidget(
                label(f"Changed since this run: {listed(changed)}. Run it again to see the effect.", "warning")
            )

        telling = told(Story(result, verdict))
        column.addLayout(_figures(telling.headlines))
        self.papers = {
            name: QPushButton(f"Open the {name.removesuffix('.pdf')} (PDF)")
            for name in result.files
            if name.endswith(".pdf") and not name.startswith("figure-")
        }
        row = QHBoxLayout()
        for name, button in self.papers.items():
            button.setIcon(icon("printer-outline"))
            button.clicked.connect(lambda _=False, name=name: open_file(name))
            row.addWidget(button, 0, Qt.AlignmentFlag.AlignLeft)
        column.addLayout(row)
        column.addWidget(label(telling.summary))

        warnings, notes = warnings_of(result)
        if verdict is not None:
            warnings += [each for each in warnings_of(verdict)[0] if each not in warnings]
        if warnings:
            column.addWidget(label("\n".join(f"• {each}" for each in warnings), "warning"))
        if notes := [*result.assumptions, *notes]:
            column.addWidget(Fold(counted(len(notes), "note"), notes))
        if methods := [*telling.own_figures, *(each.method for each in (result, verdict) if each and each.method)]:
            column.addWidget(Fold("Method", methods))
        column.addStretch()


def _figures(headlines: dict[str, str]) -> QGridLayout:
    grid = QGridLayout()
    grid.setVerticalSpacing(0)
    for index, (name, figure) in enumerate(headlines.items()):
        row, place = divmod(index, _FIGURES_A_ROW if len(headlines) <= _FIGURES_A_ROW else _FIGURES_A_ROW - 1)
        grid.addWidget(label(str(figure), "figure", wrap=False), 3 * row, place)
        grid.addWidget(label(name, "quiet"), 3 * row + 1, place, Qt.AlignmentFlag.AlignTop)
        grid.setRowMinimumHeight(3 * row + 2, 3)
    return grid
