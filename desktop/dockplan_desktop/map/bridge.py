"""The app's end of the web channel to the map's page."""

import json

from PySide6.QtCore import QObject, Signal, Slot

from dockplan.layers.layer import attributes
from dockplan.layers.symbols import style_of
from dockplan.project.stack import LayerStack
from dockplan.rendering.drawing import chart_data
from dockplan.text import show


class Bridge(QObject):
    """All that the page can reach."""

    command = Signal(str)
    started = Signal()
    picked = Signal(str, int, bool)
    placed = Signal(float, float, str, int)
    outlined = Signal(str, bool)
    camera_moved = Signal(float, float, float)
    pointed = Signal(float, float)
    tile_missed = Signal()

    def __init__(self, stack: LayerStack, parent: QObject) -> None:
        super().__init__(parent)
        self._stack = stack

    @Slot()
    def start(self) -> None:
        self.started.emit()

    @Slot(str, int, bool)
    def pick(self, id: str, row: int, adding: bool) -> None:
        self.picked.emit(id, row, adding)

    @Slot(float, float, str, int)
    def place(self, lat: float, lon: float, id: str, row: int) -> None:
        self.placed.emit(lat, lon, id, row)

    @Slot(str, bool)
    def outline(self, corners: str, adding: bool) -> None:
        self.outlined.emit(corners, adding)

    @Slot(float, float, float)
    def move_camera(self, lat: float, lon: float, zoom: float) -> None:
        self.camera_moved.emit(lat, lon, zoom)

    @Slot(float, float)
    def point(self, lat: float, lon: float) -> None:
        self.pointed.emit(lat, lon)

    @Slot()
    def miss_tile(self) -> None:
        self.tile_missed.emit()

    @Slot(str, int, result=str)
    def describe(self, id: str, row: int) -> str:
        entry = self._stack.get(id)
        if entry is None or row >= len(entry.layer):
            return ""
        cells = attributes(entry.layer.frame.iloc[row : row + 1])
        fields = {str(name): show(column.iloc[0]) for name, column in cells.items()}
        label = fields.get(style_of(entry.layer).label or "")
        return json.dumps({"label": label, "fields": list(fields.items()), "chart": chart_data(entry.layer, row)})
