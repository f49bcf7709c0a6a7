"""What stands in for the map while no layer is open."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from dockplan_desktop.widgets.basic import label


class WelcomePage(QWidget):
    project_chosen = Signal(str)

    def __init__(self, last_project: str | None) -> None:
        super().__init__()
        self.last_button = QPushButton(f"Reopen {Path(last_project or '').name}".replace("&", "&&"))
        self.last_button.setMinimumHeight(30)
        self.last_button.clicked.connect(lambda: self.project_chosen.emit(last_project))
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.sample_button = QPushButton("Open the sample city")
        self.sample_button.setProperty("role", "primary")
        self.open_button = QPushButton("Open your own files…")
        self.open_button.setMinimumHeight(30)
        buttons = QHBoxLayout()
        buttons.addStretch()
        buttons.addWidget(self.sample_button)
        buttons.addWidget(self.open_button)
        buttons.addWidget(self.last_button)
        buttons.addStretch()
        title, aim = (
            label("Dockplan", "hero"),
            label("Open your stations and trips. Then review your service, plan tonight, or try a change."),
        )
        hint = label("Or drop files on this window: shapefile, CSV, Excel, GeoJSON, KML, GBFS and more.", "quiet")
        for words in (title, aim, hint):
            words.setAlignment(Qt.AlignmentFlag.AlignCenter)
        column = QVBoxLayout(self)
        column.setSpacing(14)
        column.addStretch()
        column.addWidget(title)
        column.addWidget(aim)
        column.addLayout(buttons)
        column.addWidget(hint)
        column.addStretch()
        self.last_button.setVisible(last_project is not None)
