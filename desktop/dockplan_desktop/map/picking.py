"""Fills a form's place from a click on the map."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QShortcut

from dockplan.algorithms.places import Place
from dockplan.layers.stations import Stations
from dockplan_desktop.forms.fields import PlaceField

if TYPE_CHECKING:
    from dockplan_desktop.window import MainWindow


class Picker:
    def __init__(self, window: MainWindow) -> None:
        self._window = window
        self._field: PlaceField | None = None
        self._escape = QShortcut(Qt.Key.Key_Escape, window)
        self._escape.setEnabled(False)
        self._escape.activated.connect(self._release)
        window.toolbox.pick_toggled.connect(self._toggled)
        window.map.bridge.placed.connect(self._placed)

    def _toggled(self, field: PlaceField) -> None:
        picking, status = field.pick_button.isChecked(), self._window.statusBar()
        if picking:
            self._release()
        self._field = field if picking else None
        self._escape.setEnabled(picking)
        self._window.map.set_placing(picking)
        words = f"{field.parameter.option.label}: click a station or any place on the map. Esc gives up."
        status.showMessage(words) if picking else status.clearMessage()

    def _release(self) -> None:
        if self._field is not None:
            self._field.pick_button.setChecked(False)

    def _placed(self, lat: float, lon: float, id: str, row: int) -> None:
        entry, form = self._window.stack.get(id), self._window.toolbox.form
        if self._field is None or form is None:
            return
        place = Place(lat, lon)
        if entry and isinstance(entry.layer, Stations):
            # An id means nothing to a tool that runs on other stations.
            is_input = any(field.raw() is entry.layer for field in form.fields.values())
            station_id = str(entry.layer.frame["station_id"].iloc[row]) if is_input else None
            lat, lon = entry.layer.points[row].tolist()
            place = Place(lat, lon, station_id)
        self._field.line.setText(str(place))
        self._release()
