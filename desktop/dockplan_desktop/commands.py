"""The window's menus, toolbar and shortcuts."""

from __future__ import annotations

from collections.abc import Callable
from importlib.metadata import version
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDockWidget, QMenu, QMessageBox

from dockplan_desktop.map.basemap import BasemapDialog

if TYPE_CHECKING:
    from dockplan_desktop.window import MainWindow

Subject = TypeVar("Subject")


class Commands:
    """Actions by their titles. One that needs a layer or a result is enabled only while there is one."""

    def __init__(self, window: MainWindow) -> None:
        self._window = window
        self._actions: dict[str, QAction] = {}
        self._needs: list[tuple[QAction, Callable[[], object]]] = []
        bar = window.menuBar()
        self._file(bar.addMenu("&File"))
        self._layer(bar.addMenu("&Layer"))
        self._view(bar.addMenu("&View"))
        self._tools(bar.addMenu("&Tools"))
        self._add(bar.addMenu("&Help"), "About Dockplan", self._about)
        self._place_buttons()
        self.refresh()

    def __getitem__(self, title: str) -> QAction:
        return self._actions[title]

    def refresh(self) -> None:
        for action, subject in self._needs:
            action.setEnabled(subject() is not None)

    def _file(self, menu: QMenu) -> None:
        window, export = self._window, self._window.exporter
        self._add(menu, "Open…", window.opener.ask, "Ctrl+O")
        self._add(menu, "Open with options…", lambda: window.opener.ask(review=True), "Ctrl+Shift+O")
        self._add(menu, "Open folder…", window.opener.ask_folder)
        self._add(menu, "Open feed URL…", window.opener.ask_url, "Ctrl+U")
        self._add(menu, "Open the sample city", window.opener.open_sample)
        menu.addSeparator()
        self._on(lambda: window.layers.current, menu, "Export layer…", export.layer, "Ctrl+E")
        self._on(lambda: window.results.current, menu, "View report", export.view_report)
        self._on(lambda: window.results.current, menu, "Save report…", export.report, "Ctrl+Shift+R")
        self._on(lambda: window.results.current, menu, "Export all results…", export.everything)
        menu.addSeparator()
        self._add(menu, "Quit", window.close, "Ctrl+Q")

    def _layer(self, menu: QMenu) -> None:
        window, panel = self._window, self._window.layers
        for title, act, keys in (
            ("Zoom to layer", lambda entry: window.map.fit(window.map.bounds_of(entry)), "Ctrl+L"),
            ("Show attribute table", lambda _: window.below.setCurrentWidget(window.table), "F6"),
            ("How it was read…", window.opener.explain, ""),
            ("Rename", lambda _: panel.editItem(panel.currentItem()), "F2"),
            ("Move up", lambda entry: panel.shift(entry, -1), "Ctrl+Shift+Up"),
            ("Move down", lambda entry: panel.shift(entry, 1), "Ctrl+Shift+Down"),
            ("Remove", window.stack.remove, "Ctrl+D"),
        ):
            panel.addAction(self._on(lambda: panel.current, menu, title, act, keys))
        panel.insertAction(self["Remove"], self["Export layer…"])

    def _view(self, menu: QMenu) -> None:
        window = self._window
        self._add(menu, "Zoom to all", window.zoom_to_all, "Ctrl+0")
        self._on(window.selection, menu, "Zoom to selection", window.zoom_to_rows, "Ctrl+J")
        self._on(
            window.selection,
            menu,
            "Clear selection",
            lambda _: window.table.view.clearSelection(),
            "Ctrl+Shift+A",
        )
        menu.addSeparator()
        basemap = self._add(menu, "Basemap", lambda: window.show_basemap(self["Basemap"].isChecked()), "Ctrl+B")
        basemap.setCheckable(True)
        basemap.setToolTip("Show map tiles from the internet")
        self._add(menu, "Basemap source…", self._choose_basemap)
        menu.addSeparator()
        menu.addActions([dock.toggleViewAction() for dock in window.findChildren(QDockWidget)])

    def _tools(self, menu: QMenu) -> None:
        toolbox = self._window.toolbox
        self._add(menu, "Search tools", toolbox.search.setFocus, "Ctrl+K")
        self._add(menu, "Run", lambda: toolbox.form.run_button.click() if toolbox.form else None, "Ctrl+R")

    def _place_buttons(self) -> None:
        window = self._window
        toolbar = window.addToolBar("Toolbar")
        toolbar.setObjectName("toolbar")
        toolbar.setMovable(False)
        toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        for group in (
            ("Open…", "Export layer…", "Save report…"),
            ("Zoom to all", "Zoom to layer"),
            ("Basemap",),
        ):
            toolbar.addActions([self[title] for title in group])
            toolbar.addSeparator()
        for title in ("Zoom to selection", "Clear selection"):
            window.table.add_button(self[title])
        for title in ("View report", "Save report…", "Export all results…"):
            window.results.add_button(self[title])

    def _add(self, menu: QMenu, title: str, act: Callable[[], object], keys: str = "") -> QAction:
        action = self._actions[title] = menu.addAction(title)
        action.setIconText(title)
        action.setShortcut(QKeySequence(keys))
        action.triggered.connect(lambda: act())
        return action

    def _on(
        self,
        subject: Callable[[], Subject | None],
        menu: QMenu,
        title: str,
        act: Callable[[Subject], object],
        keys: str = "",
    ) -> QAction:
        action = self._add(menu, title, lambda: (found := subject()) is not None and act(found), keys)
        self._needs.append((action, subject))
        return action

    def _choose_basemap(self) -> None:
        dialog = BasemapDialog(self._window.settings, self._window)
        dialog.accepted.connect(lambda: self._window.show_basemap(True))
        dialog.open()

    def _about(self) -> None:
        words = f"Dockplan {version('dockplan')}\nA desktop GIS for planning docked bike share.\nMIT licence."
        QMessageBox.about(self._window, "About Dockplan", words)
