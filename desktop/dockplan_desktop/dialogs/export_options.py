"""Asks for an export's coordinate system, and perhaps its format."""

from collections.abc import Iterable

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QWidget

from dockplan.errors import InputError
from dockplan.formats.writing import ALWAYS_WGS84, system_for
from dockplan.layers.layer import Layer, is_spatial
from dockplan_desktop.widgets.basic import label

_WGS84 = "EPSG:4326"
_BUTTON = QDialogButtonBox.StandardButton


class ExportOptionsDialog(QDialog):
    def __init__(self, formats: dict[str, str], layers: Iterable[Layer], settings: QSettings, parent: QWidget) -> None:
        """`formats` are names with their endings."""
        super().__init__(parent)
        self.setWindowTitle("Export")
        self.setMinimumWidth(420)
        self._settings = settings
        self.format, self.system, self.verdict = QComboBox(), QComboBox(editable=True), label(role="quiet")
        for name, ending in formats.items():
            self.format.addItem(name.partition(" (")[0], ending)
        self.format.setCurrentIndex(max(0, self.format.findData(settings.value("export/format"))))
        self.system.addItems(list(dict.fromkeys([_WGS84, str(settings.value("export/crs", _WGS84)), *_utm(layers)])))
        self._buttons = QDialogButtonBox(_BUTTON.Ok | _BUTTON.Cancel)
        form = QFormLayout(self)
        form.addRow("Format", self.format)
        form.addRow("Coordinate system", self.system)
        form.addRow(self.verdict)
        form.addRow(self._buttons)
        self.format.currentIndexChanged.connect(self._check)
        self.system.currentTextChanged.connect(self._check)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)
        self.accepted.connect(self._remember)
        self._check()

    @property
    def ending(self) -> str:
        return str(self.format.currentData())

    @property
    def crs(self) -> str | None:
        return None if self.ending in ALWAYS_WGS84 else self.system.currentText().strip() or None

    def _check(self) -> None:
        self.system.setEnabled(self.ending not in ALWAYS_WGS84)
        try:
            system = system_for(self.ending, self.crs)
            words, is_good = system.name if system else "WGS 84", True
        except InputError as error:
            words, is_good = str(error), False
        self.verdict.setText(words if self.system.isEnabled() else "This format is always in WGS 84.")
        self._buttons.button(_BUTTON.Ok).setEnabled(is_good)

    def _remember(self) -> None:
        self._settings.setValue("export/format", self.ending)
        if self.crs not in (None, _WGS84):
            self._settings.setValue("export/crs", self.crs)


def _utm(layers: Iterable[Layer]) -> list[str]:
    for layer in layers:
        if is_spatial(layer.frame) and len(shapes := layer.frame.geometry[:10].dropna()) and not shapes.is_empty.all():
            lon, lat, _, _ = shapes.total_bounds
            return [f"EPSG:{(32601 if lat >= 0 else 32701) + int((lon + 180) // 6) % 60}"]
    return []
