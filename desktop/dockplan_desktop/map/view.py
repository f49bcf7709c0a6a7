"""The map widget. Its page is loaded once, and then sent changes, so the view never jumps."""

from functools import partial
from importlib.metadata import version
from pathlib import Path

from PySide6.QtCore import QFile, QStandardPaths, Qt, QUrl
from PySide6.QtWebChannel import QWebChannel
from PySide6.QtWebEngineCore import QWebEnginePage, QWebEngineProfile, QWebEngineSettings
from PySide6.QtWebEngineWidgets import QWebEngineView
from PySide6.QtWidgets import QApplication

from dockplan_desktop.map.canvas import MapCanvas
from dockplan_desktop.map.page import write_page
from dockplan_desktop.tasks import Tasks
from dockplan_desktop.widgets.message_bar import MessageBar

_TILE_CACHE_BYTES = 300_000_000
_MOST_RELOADS = 3


class MapView(QWebEngineView):
    def __init__(self, canvas: MapCanvas, tasks: Tasks, messages: MessageBar) -> None:
        super().__init__()
        self._canvas = canvas
        self._reloads = 0

        self.setPage(QWebEnginePage(_profile(), self))
        channel = QWebChannel(self)
        channel.registerObject("app", canvas.bridge)
        self.page().setWebChannel(channel)
        self.settings().setAttribute(QWebEngineSettings.WebAttribute.LocalContentCanAccessFileUrls, True)
        self.settings().setAttribute(QWebEngineSettings.WebAttribute.LocalContentCanAccessRemoteUrls, True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        # Dropped files are for the window to open, not for the browser to show.
        self.setAcceptDrops(False)
        self.renderProcessTerminated.connect(self._recover, Qt.ConnectionType.QueuedConnection)

        write = partial(write_page, canvas.folder, _channel_script())
        tasks.start("Loading the map", lambda _: write(), self._open_page, partial(messages.show_error, "Starting"))

    def _open_page(self, page: Path) -> None:
        self.load(QUrl.fromLocalFile(page))

    def _recover(self) -> None:
        self._canvas.suspend()
        if self._reloads < _MOST_RELOADS and not self._canvas.is_discarded:
            self._reloads += 1
            self.reload()


def _channel_script() -> str:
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
