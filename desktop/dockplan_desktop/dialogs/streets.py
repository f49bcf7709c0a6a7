"""Asks before a city's streets are fetched, and from which server."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from dockplan.errors import InputError
from dockplan.formats.overpass import StreetRequest
from dockplan.layers.stations import Stations
from dockplan_desktop.widgets.basic import label


class StreetsDialog(QDialog):
    def __init__(self, stations: Stations, server: str, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Get the streets for this city")
        self.setMinimumWidth(540)
        self._stations = stations
        self.request: StreetRequest | None = None
        self.question, self.server = label(), QLineEdit(server)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.get_button = buttons.addButton("Get the streets", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form = QFormLayout(self)
        form.addRow(self.question)
        form.addRow("Overpass server", self.server)
        form.addRow(
            label("A large city takes a few minutes. The public servers are shared, so ask sparingly.", "quiet")
        )
        form.addRow(buttons)
        self.server.textChanged.connect(self._follow_server)
        self._follow_server()

    def _follow_server(self) -> None:
        try:
            self.request = request = StreetRequest.around(self._stations, self.server.text())
            words = (
                "These streets are on this computer already, so nothing is sent."
                if request.is_kept
                else request.question
            )
        except InputError as error:
            self.request, words = None, str(error)
        self.question.setText(words)
        self.get_button.setEnabled(self.request is not None)
