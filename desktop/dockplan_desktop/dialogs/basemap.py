"""The basemap setting. Tiles are off until asked for, since they tell a server where the user is looking."""

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from dockplan_desktop.widgets.basic import label

_OPENSTREETMAP = ("https://tile.openstreetmap.org/{z}/{x}/{y}.png", "© OpenStreetMap contributors")


def tile_source(settings: QSettings) -> tuple[str, str]:
    """The address template and its attribution."""
    return (
        str(settings.value("basemap/url", _OPENSTREETMAP[0])),
        str(settings.value("basemap/attribution", _OPENSTREETMAP[1])),
    )


class BasemapDialog(QDialog):
    def __init__(self, settings: QSettings, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Basemap source")
        self.setMinimumWidth(520)
        self._settings = settings
        self.url, self.attribution = (QLineEdit(text) for text in tile_source(settings))
        self.error = label(role="error")
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel | kinds.RestoreDefaults)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        buttons.button(kinds.RestoreDefaults).clicked.connect(self._restore)
        form = QFormLayout(self)
        form.addRow("Tile address", self.url)
        form.addRow("Attribution", self.attribution)
        form.addRow(self.error)
        form.addRow(buttons)

    def accept(self) -> None:
        url, attribution = self.url.text().strip(), self.attribution.text().strip()
        if not url.startswith(("https://", "http://")) or not all(f"{{{axis}}}" in url for axis in "zxy"):
            self.error.setText("The address must start with https:// or http:// and hold {z}, {x} and {y}.")
        elif not attribution:
            self.error.setText("Give the attribution that the tiles' publisher asks for.")
        else:
            self._settings.setValue("basemap/url", url)
            self._settings.setValue("basemap/attribution", attribution)
            super().accept()

    def _restore(self) -> None:
        self.url.setText(_OPENSTREETMAP[0])
        self.attribution.setText(_OPENSTREETMAP[1])
