"""Asks the user for a place or an outline on the map."""

from __future__ import annotations

import json
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QShortcut

from dockplan.algorithms.places import Place
from dockplan.layers.stations import Stations
from dockplan_desktop.forms.fields import PlaceField

if TYPE_CHECKING:
    from dockplan_desktop.window import MainWindow

_HOW = {"rectangle": "Drag a rectangle", "polygon": "Click each corner, and double-click the last,"}


class Picker:
    def __init__(self, window: MainWindow) -> None:
        self._window = window
        self._answer: Callable[..., None] | None = None
        self._field: PlaceField | None = None
        self._escape = QShortcut(Qt.Key.Key_Escape, window)
        self._escape.setEnabled(False)
        self._escape.activated.connect(self.stop)
        window.toolbox.pick_toggled.connect(self._toggled)
        window.map.bridge.placed.connect(self._answered)
        window.map.bridge.outlined.connect(lambda corners, adding: self._answered(json.loads(corners), adding))

    def ask_place(self, words: str, answer: Callable[[float, float, str, int], None]) -> None:
        """The answer has the latitude and longitude, and the id and row of any feature there."""
        self._start("place", words, answer)

    def ask_outline(self, shape: str, name: str, answer: Callable[[list[list[float]], bool], None]) -> None:
        """The answer has the corners, and whether they add to the selection."""
        self._start(shape, f"{_HOW[shape]} to select from {name}. Ctrl adds to the selection.", answer)

    def stop(self) -> None:
        field, self._field, self._answer = self._field, None, None
        self._escape.setEnabled(False)
        self._window.map.set_asking("", "")
        if field is not None:
            field.pick_button.setChecked(False)

    def _start(self, what: str, words: str, answer: Callable[..., None]) -> None:
        self.stop()
        self._answer = answer
        self._escape.setEnabled(True)
        self._window.map.set_asking(what, f"{words} Esc gives up.")

    def _answered(self, *values: object) -> None:
        answer = self._answer
        self.stop()
        if answer is not None:
            answer(*values)

    def _toggled(self, field: PlaceField) -> None:
        if field.pick_button.isChecked():
            self.ask_place(f"{field.parameter.option.label}: click a station or any place.", partial(self._fill, field))
            self._field = field
        elif field is self._field:
            self.stop()

    def _fill(self, field: PlaceField, lat: float, lon: float, id: str, row: int) -> None:
        entry, form, place = self._window.stack.get(id), self._window.toolbox.form, Place(lat, lon)
        if entry and form and isinstance(entry.layer, Stations):
            # An id means nothing to a tool that runs on other stations.
            is_input = any(each.raw() is entry.layer for each in form.fields.values())
            lat, lon = entry.layer.points[row].tolist()
            place = Place(lat, lon, str(entry.layer.frame["station_id"].iloc[row]) if is_input else None)
        field.line.setText(str(place))
