"""Asks the user for a place or an outline on the map."""

import json
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import QWidget

from dockplan.layers.places import Place
from dockplan.layers.stations import Stations
from dockplan.project.stack import LayerStack
from dockplan_desktop.forms.fields import PlaceField
from dockplan_desktop.map.canvas import MapCanvas
from dockplan_desktop.panels.toolbox import Toolbox

_HINTS = {"rectangle": "Drag a rectangle", "polygon": "Click each corner, and double-click the last,"}


class MapTools:
    def __init__(self, stack: LayerStack, canvas: MapCanvas, toolbox: Toolbox, shortcut_parent: QWidget) -> None:
        self._stack = stack
        self._canvas = canvas
        self._toolbox = toolbox
        self._answer: Callable[..., None] | None = None
        self._field: PlaceField | None = None
        self._escape = QShortcut(Qt.Key.Key_Escape, shortcut_parent)
        self._escape.setEnabled(False)
        self._escape.activated.connect(self.stop)

        toolbox.pick_toggled.connect(self._toggled)
        canvas.bridge.placed.connect(self._answered)
        canvas.bridge.outlined.connect(lambda corners, adding: self._answered(json.loads(corners), adding))
        # The map may be asking where to move a station that an undo takes away.
        stack.replaced.connect(self.stop)
        toolbox.form_changed.connect(self._mark_places)

    def ask_place(self, words: str, answer: Callable[[float, float, str, int], None]) -> None:
        """The answer has the latitude and longitude, and the id and row of any feature there."""
        self._start("place", words, answer)

    def ask_outline(self, shape: str, name: str, answer: Callable[[list[list[float]], bool], None]) -> None:
        """The answer has the corners, and whether they add to the selection."""
        self._start(shape, f"{_HINTS[shape]} to select from {name}. Ctrl adds to the selection.", answer)

    def measure(self) -> None:
        self._start("line", "Click each point of the line to measure.", lambda: None)

    def stop(self) -> None:
        field, self._field, self._answer = self._field, None, None
        self._escape.setEnabled(False)
        self._canvas.set_tool("", "")
        if field is not None:
            field.pick_button.setChecked(False)

    def _mark_places(self) -> None:
        form = self._toolbox.form
        self._canvas.set_marks(
            [(place.lat, place.lon, name) for name, place in (form.places() if form else {}).items()]
        )

    def _start(self, what: str, words: str, answer: Callable[..., None]) -> None:
        self.stop()
        self._answer = answer
        self._escape.setEnabled(True)
        self._canvas.set_tool(what, f"{words} Esc gives up.")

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
        entry, form, place = self._stack.get(id), self._toolbox.form, Place(lat, lon)
        if entry and form and isinstance(entry.layer, Stations):
            # An id means nothing to a tool that runs on other stations.
            is_input = any(each.raw() is entry.layer for each in form.fields.values())
            lat, lon = entry.layer.points[row].tolist()
            place = Place(lat, lon, str(entry.layer.frame["station_id"].iloc[row]) if is_input else None)
        field.line.setText(str(place))
