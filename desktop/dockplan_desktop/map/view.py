"""The map widget. Its page is loaded once, and then sent changes, so the view never jumps."""

import json
import shutil
import tempfile
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QFile, QObject, QStandardPaths, Qt, QTimer, QUrl, Signal, Slot
from PySide6.QtGui import QPixmap
from PySide6.QtWebChannel import QWebChannel
from PySide6.QtWebEngineCore import QWebEnginePage, QWebEngineProfile, QWebEngineSettings
from PySide6.QtWebEngineWidgets import QWebEngineView
from PySide6.QtWidgets import QApplication

from dockplan.layers.layer import attributes
from dockplan.layers.symbols import style_of
from dockplan.project.stack import Entry, LayerStack
from dockplan.rendering.drawing import chart_data
from dockplan.text import show
from dockplan_desktop.map.page import Bounds, Prepared

_TILE_CACHE_BYTES = 300_000_000
_MOST_RELOADS = 3
_MOMENT = "moment"
_REPAINT_MS = 200


class Bridge(QObject):
    """All that the page can reach."""

    command = Signal(str)
    started = Signal()
    picked = Signal(str, int, bool)
    placed = Signal(float, float, str, int)
    outlined = Signal(str, bool)
    looked = Signal(float, float, float)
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
    def look(self, lat: float, lon: float, zoom: float) -> None:
        self.looked.emit(lat, lon, zoom)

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


class MapView(QWebEngineView):
    def __init__(self, stack: LayerStack) -> None:
        super().__init__()
        self.folder = Path(tempfile.mkdtemp(prefix="dockplan-"))
        self.bridge = Bridge(stack, self)
        self._stack = stack
        self._layers: dict[str, Prepared] = {}
        self._lasting: dict[str, tuple[object, ...]] = {}
        self.view: list[float] | None = None
        """Latitude, longitude and zoom."""
        self._ready = self._has_moment = False
        self._reloads = 0
        self.setPage(QWebEnginePage(_profile(), self))
        channel = QWebChannel(self)
        channel.registerObject("app", self.bridge)
        self.page().setWebChannel(channel)
        self.settings().setAttribute(QWebEngineSettings.WebAttribute.LocalContentCanAccessFileUrls, True)
        self.settings().setAttribute(QWebEngineSettings.WebAttribute.LocalContentCanAccessRemoteUrls, True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        # Dropped files are for the window to open, not for the browser to show.
        self.setAcceptDrops(False)
        self.bridge.looked.connect(self._looked)
        self.bridge.started.connect(self._start)
        self.renderProcessTerminated.connect(self._recover, Qt.ConnectionType.QueuedConnection)
        stack.listeners.append(self._arrange)

    def open_page(self, page: Path) -> None:
        self.load(QUrl.fromLocalFile(page))

    def draw(self, entry: Entry, prepared: Prepared) -> None:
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

    def highlight(self, entry: Entry | None, rows: NDArray[np.int64]) -> None:
        firsts, lasts = rows[np.diff(rows, prepend=-2) > 1], rows[np.diff(rows, append=np.inf) > 1]
        self._set("select", entry.id if entry else "", np.column_stack([firsts, lasts]).tolist())

    def set_view(self, view: list[float]) -> None:
        self.view = view
        self._lasting.pop("fit", None)
        self._set("setView", *view)

    def set_asking(self, what: str, words: str) -> None:
        """While it asks for a "place", "rectangle" or "polygon", a click identifies nothing."""
        self._set("ask", what, words)

    def show_moment(self, drawing: dict[str, object] | None) -> None:
        """In place of all layers but the backdrops."""
        self._send("add", _MOMENT, drawing) if drawing else self._send("remove", _MOMENT)
        self._has_moment = drawing is not None
        self._arrange()

    def picture(self, then: Callable[[QPixmap], None]) -> None:
        """As it is on the screen, less its buttons."""

        def take() -> None:
            then(self.grab())
            self._send("mark", "bare", False)

        self._send("mark", "bare", True)
        QTimer.singleShot(_REPAINT_MS, self, take)

    def set_tiles(self, url: str, attribution: str) -> None:
        self._set("setTiles", url, attribution)

    def discard(self) -> None:
        self._reloads = _MOST_RELOADS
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

    def _looked(self, *view: float) -> None:
        self.view = list(view)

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

    def _recover(self) -> None:
        self._ready = False
        if self._reloads < _MOST_RELOADS:
            self._reloads += 1
            self.reload()


def channel_script() -> str:
    """Qt's own script for the page's end of the web channel."""
    file = QFile(":/qtwebchannel/qwebchannel.js")
    file.open(QFile.OpenModeFlag.ReadOnly)
    return bytes(file.readAll().data()).decode()


def _profile() -> QWebEngineProfile:
    """Tile servers ask for a disk cache and a User-Agent that names the app. It must outlive every page."""
    app = QApplication.instance()
    assert app is not None
    if profile := app.findChild(QWebEngineProfile, "map"):
        return profile
    profile = QWebEngineProfile("map", app)
    profile.setObjectName("map")
    profile.setHttpUserAgent(f"Dockplan/{version('dockplan')} (desktop bike share planner)")
    profile.setCachePath(f"{QStandardPaths.writableLocation(QStandardPaths.StandardLocation.CacheLocation)}/tiles")
    profile.setHttpCacheType(QWebEngineProfile.HttpCacheType.DiskHttpCache)
    profile.setHttpCacheMaximumSize(_TILE_CACHE_BYTES)
    profile.setPersistentCookiesPolicy(QWebEngineProfile.PersistentCookiesPolicy.NoPersistentCookies)
    return profile
