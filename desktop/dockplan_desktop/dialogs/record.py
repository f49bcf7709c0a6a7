"""Asks which feed to record, and where."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QHBoxLayout, QLineEdit, QSpinBox, QWidget

from dockplan.formats.sources.download import is_url
from dockplan.recording.recorder import USUAL_EVERY_S
from dockplan_desktop.widgets.basic import flat_button, label

_ABOUT = (
    "A feed shows only the present, so Dockplan keeps its readings as a status history. "
    "It records until you stop it or "
    "close the app. The same folder goes on with a history. To record day and night, run dockplan record on a server."
)


class RecordDialog(QDialog):
    def __init__(self, ask_folder: Callable[[], str], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Record a feed")
        self.setMinimumWidth(560)
        self.url, self.folder = QLineEdit(placeholderText="https://…/gbfs.json"), QLineEdit()
        self.header = QLineEdit(placeholderText="If it needs one, such as X-Api-Key: 123")
        self.header.setEchoMode(QLineEdit.EchoMode.PasswordEchoOnEdit)
        self.every_s = QSpinBox(minimum=1, maximum=3600, value=USUAL_EVERY_S, suffix=" s")
        self.error = label(role="error")
        self.error.hide()

        browse, place = flat_button("Choose…"), QHBoxLayout()
        browse.clicked.connect(lambda: self.folder.setText(ask_folder() or self.folder.text()))
        place.addWidget(self.folder)
        place.addWidget(browse)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.record_button = buttons.addButton("Record", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

        form = QFormLayout(self)
        form.addRow(label(_ABOUT, "quiet"))
        form.addRow("Address", self.url)
        form.addRow("Key header", self.header)
        form.addRow("Folder", place)
        form.addRow("A reading every", self.every_s)
        form.addRow(self.error)
        form.addRow(buttons)

    def accept(self) -> None:
        if not is_url(self.url.text().strip()):
            self.error.setText("The address must start with https:// or http://.")
        elif not Path(self.folder.text().strip()).is_absolute():
            self.error.setText("Choose a folder for the history.")
        else:
            super().accept()
        self.error.show()
