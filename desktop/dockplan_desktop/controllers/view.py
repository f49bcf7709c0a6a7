"""Where the map looks, its basemap, and the theme. None of these is a change to the project."""

import numpy as np
from psygnal import Signal
from PySide6.QtCore import QSettings

from dockplan.layers.layer import is_spatial
from dockplan.project.stack import Entry
from dockplan.project.workspace import Workspace
from dockplan_desktop.dialogs.basemap import BasemapDialog, tile_source
from dockplan_desktop.dialogs.host import DialogHost
from dockplan_desktop.dialogs.manual import CONTENTS, ManualWindow, page_about
from dockplan_desktop.map.canvas import MapCanvas
from dockplan_desktop.theme import apply_theme, is_dark


class ViewController:
    basemap_toggled = Signal(bool)
    theme_changed = Signal()

    def __init__(self, workspace: Workspace, canvas: MapCanvas, settings: QSettings, dialogs: DialogHost) -> None:
        self._workspace = workspace
        self._canvas = canvas
        self._settings = settings
        self._dialogs = dialogs

    @property
    def theme(self) -> str:
        return str(self._settings.value("theme", "system"))

    def set_theme(self, theme: str) -> None:
        self._settings.setValue("theme", theme)
        apply_theme(theme)
        self._canvas.set_dark(is_dark())
        self.theme_changed.emit()

    def zoom_to_all(self) -> None:
        shown = (entry for entry in self._workspace.layers if entry.visible)
        self._canvas.fit([corner for entry in shown for corner in self._canvas.bounds_of(entry)])

    def zoom_to_layer(self, entry: Entry) -> None:
        self._canvas.fit(self._canvas.bounds_of(entry))

    def zoom_to_selection(self, entry: Entry) -> None:
        if is_spatial(frame := entry.layer.frame):
            west, south, east, north = frame.geometry.iloc[self._workspace.selection.rows].total_bounds.tolist()
            self._canvas.fit([[south, west], [north, east]] if np.isfinite(west) else [])

    def find_station(self, text: str) -> bool:
        """Select and show the stations with that name or id, or else those whose names hold the words."""
        if not text.strip() or (entry := self._workspace.stations()) is None:
            return False
        frame, words = entry.layer.frame, text.strip().casefold()
        names = frame["name"].str.casefold()
        rows = np.flatnonzero((names == words) | (frame["station_id"].str.casefold() == words))
        if not len(rows := rows if len(rows) else np.flatnonzero(names.str.contains(words, regex=False))):
            return False
        self._workspace.activate(entry)
        self._workspace.selection.select(rows, focus=int(rows[0]))
        self.zoom_to_selection(entry)
        return True

    def take_basemap_offer(self) -> bool:
        """True once, and never if the basemap is on already."""
        is_due = not any(self._settings.value(f"basemap/{key}", False, bool) for key in ("offered", "on"))
        self._settings.setValue("basemap/offered", True)
        return is_due

    def open_manual(self, tool: str = "") -> None:
        self._dialogs.show(ManualWindow(page_about(tool) if tool else CONTENTS, self._dialogs.parent), modal=False)

    def restore(self) -> None:
        self._canvas.set_dark(is_dark())
        self.show_basemap(bool(self._settings.value("basemap/on", False, bool)))

    def show_basemap(self, shown: bool) -> None:
        self._settings.setValue("basemap/on", shown)
        self._canvas.set_tiles(*(tile_source(self._settings) if shown else ("", "")))
        self.basemap_toggled.emit(shown)

    def choose_basemap(self) -> None:
        dialog = BasemapDialog(self._settings, self._dialogs.parent)
        dialog.accepted.connect(lambda: self.show_basemap(True))
        self._dialogs.show(dialog)
