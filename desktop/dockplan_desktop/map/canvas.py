"""What the map shows, as commands to its page. It follows the workspace, and works with no web view."""

import json
import shutil
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, QTimer
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QWidget

from dockplan.arrays import Ints
from dockplan.layers.layer import Layer
from dockplan.project.stack import Entry
from dockplan.project.workspace import Workspace
from dockplan_desktop.map.bridge import Bridge
from dockplan_desktop.map.page import Bounds, PreparedLayer, prepare

_MOMENT = "moment"
_REPAINT_MS = 200


class MapCanvas(QObject):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.folder = Path(tempfile.mkdtemp(prefix="dockplan-"))
        """For the page and the files that it loads."""
        self.bridge = Bridge(workspace.layers, self)
        self.is_discarded = False
        self._workspace, self._stack = workspace, workspace.layers
        self._layers: dict[str, PreparedLayer] = {}
        self._lasting: dict[str, tuple[object, ...]] = {}
        self._ready = self._has_moment = False

        self.bridge.started.connect(self._start)
        self.bridge.camera_moved.connect(self._store_camera)
        workspace.layers.changed.connect(self._arrange)
        workspace.layers.replaced.connect(self._redraw)
        workspace.layers.filtered.connect(self._filter)
        workspace.selection.current_changed.connect(self._highlight)
        workspace.selection.rows_changed.connect(self._highlight)

    def prepare(self, layer: Layer) -> PreparedLayer:
        """The slow half of drawing, and the only method that a worker may call."""
        return prepare(layer, self.folder)

    def draw_new(self, entries: Sequence[Entry], layers: Sequence[PreparedLayer]) -> None:
        """Layers that just joined the stack. The view stays where it is, unless it would show nothing of them."""
        was_empty = not any(self.bounds_of(entry) for entry in self._stack)
        for entry, prepared in zip(entries, layers, strict=True):
            self.draw(entry, prepared)

        # A backdrop may reach far beyond the stations.
        main = [entry for entry in entries if not entry.layer._ground and self.bounds_of(entry)]
        corners = [corner for entry in main or entries for corner in self.bounds_of(entry)]
        (self.fit if was_empty else self.reveal)(corners)

    def draw(self, entry: Entry, prepared: PreparedLayer) -> None:
        if prepared.file:
            if entry.id in self._layers and (earlier := self._layers[entry.id].file):
                earlier.unlink(missing_ok=True)
            self._layers[entry.id] = prepared
            self._send("load", entry.id, prepared.file.name)
            self._arrange()

    def bounds_of(self, entry: Entry) -> Bounds:
        """Two corners, or none if the layer has nothing on the map."""
        return (self._layers[entry.id].bounds if entry.id in self._layers else None) or []

    def fit(self, corners: Bounds) -> None:
        if corners:
            self._lasting.pop("setView", None)
            self._set("fit", corners)

    def reveal(self, corners: Bounds) -> None:
        """Move only if none of this is in view."""
        if corners:
            self._send("reveal", corners) if self._ready else self.fit(corners)

    def set_view(self, view: list[float]) -> None:
        """Latitude, longitude and zoom."""
        self._lasting.pop("fit", None)
        self._set("setView", *view)

    def set_tool(self, what: str, words: str) -> None:
        """While it asks for a "place", "rectangle", "polygon" or "line", a click identifies nothing."""
        self._set("setTool", what, words)

    def show_moment(self, drawing: dict[str, object] | None) -> None:
        """In place of all layers but the backdrops."""
        self._send("add", _MOMENT, drawing) if drawing else self._send("remove", _MOMENT)
        self._has_moment = drawing is not None
        self._arrange()

    def take_picture(self, view: QWidget, then: Callable[[QPixmap], None]) -> None:
        """As it is on the screen, less its buttons."""

        def take() -> None:
            then(view.grab())
            self._send("mark", "bare", False)

        self._send("mark", "bare", True)
        QTimer.singleShot(_REPAINT_MS, view, take)

    def set_marks(self, marks: list[tuple[float, float, str]]) -> None:
        """Pins, each with its latitude, longitude and name."""
        self._set("setMarks", marks)

    def set_dark(self, is_dark: bool) -> None:
        self._set("setDark", is_dark)

    def set_tiles(self, url: str, attribution: str) -> None:
        self._set("setTiles", url, attribution)

    def suspend(self) -> None:
        """Send nothing until the page has started again."""
        self._ready = False

    def discard(self) -> None:
        self.is_discarded = True
        shutil.rmtree(self.folder, ignore_errors=True)

    def _arrange(self) -> None:
        for id in [id for id in self._layers if not self._stack.get(id)]:
            self._send("remove", id)
            if file := self._layers.pop(id).file:
                file.unlink(missing_ok=True)
        entries = [entry for entry in reversed(list(self._stack)) if entry.id in self._layers]
        names = {entry.id: entry.layer.name for entry in entries}
        shown = [entry.id for entry in entries if entry.visible and (entry.layer._ground or not self._has_moment)]
        self._set("arrange", shown + [_MOMENT] * self._has_moment, names)

    def _redraw(self, entry: Entry) -> None:
        if self._stack.get(entry.id):
            self.draw(entry, self.prepare(entry.layer))

    def _highlight(self) -> None:
        entry, rows = self._workspace.selection.current, self._workspace.selection.rows
        self._set("select", entry.id if entry else "", _ranges(rows))

    def _filter(self) -> None:
        self._set("filter", {entry.id: _ranges(entry.only) for entry in self._stack if entry.only is not None})

    def _store_camera(self, lat: float, lon: float, zoom: float) -> None:
        self._workspace.camera = [lat, lon, zoom]

    def _set(self, name: str, *values: object) -> None:
        """A command whose effect must be restored when the page starts, or starts again."""
        self._lasting[name] = values
        self._send(name, *values)

    def _send(self, *command: object) -> None:
        if self._ready:
            self.bridge.command.emit(json.dumps(command))

    def _start(self) -> None:
        self._ready = True
        for id, prepared in self._layers.items():
            self._send("load", id, prepared.file and prepared.file.name)
        for name, values in self._lasting.items():
            self._send(name, *values)


def _ranges(rows: Ints) -> list[list[int]]:
    """The page takes the first and last of each stretch, since a million rows may be meant."""
    firsts, lasts = rows[np.diff(rows, prepend=-2) > 1], rows[np.diff(rows, append=np.inf) > 1]
    return [[int(first), int(last)] for first, last in zip(firsts, lasts, strict=True)]
