"""The window's menus, toolbar and shortcuts."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QDockWidget, QMenu, QMessageBox

from dockplan.algorithms.result import Result
from dockplan.layers.layer import Layer
from dockplan.project.history import as_command, as_python
from dockplan.project.stack import Entry
from dockplan.rendering.drawing import is_drawable
from dockplan.rendering.timeline import has_times
from dockplan_desktop.look import THEMES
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
        self._edit(bar.addMenu("&Edit"))
        self._layer(bar.addMenu("&Layer"))
        self._view(bar.addMenu("&View"))
        self._tools(bar.addMenu("&Tools"))
        self._history(bar.addMenu("H&istory"))
        self._add(bar.addMenu("&Help"), "About Dockplan", self._about)
        self._place_buttons()
        self.refresh()

    def __getitem__(self, title: str) -> QAction:
        return self._actions[title]

    def refresh(self) -> None:
        for action, subject in self._needs:
            action.setEnabled(subject() is not None)

    def _file(self, menu: QMenu) -> None:
        window, export, session = self._window, self._window.exporter, self._window.session
        self._add(menu, "New project", session.new, "Ctrl+N")
        self._add(menu, "Open…", window.opener.ask, "Ctrl+O")
        self.recent = menu.addMenu("Open recent")
        self.recent.aboutToShow.connect(self._list_recent)
        self._add(menu, "Open with options…", lambda: window.opener.ask(review=True), "Ctrl+Shift+O")
        self._add(menu, "Open folder…", window.opener.ask_folder)
        self._add(menu, "Open feed URL…", window.opener.ask_url, "Ctrl+U")
        self._add(menu, "Open the sample city", window.opener.open_sample)
        self._add(menu, "Recover unsaved work", session.recovery.offer_again)
        menu.addSeparator()
        self._add(menu, "Save project", session.save, "Ctrl+S").setIconText("Save")
        self._add(menu, "Save project as…", lambda: session.save(ask=True), "Ctrl+Shift+S")
        menu.addSeparator()
        self._on(lambda: window.layers.current, menu, "Export layer…", export.layer, "Ctrl+E")
        self._on(lambda: window.results.current, menu, "Export all results…", export.everything)
        self._on(lambda: window.stack or None, menu, "Export map as picture…", lambda _: export.map_picture())
        self._on(self._runs, menu, "View report", export.view_report)
        self._on(self._runs, menu, "Save report…", export.report, "Ctrl+P")
        self["Save report…"].setShortcuts([QKeySequence("Ctrl+P"), QKeySequence("Ctrl+Shift+R")])
        menu.addSeparator()
        self._add(menu, "Quit", window.quit, "Ctrl+Q")

    def _edit(self, menu: QMenu) -> None:
        window, editor, keys = self._window, self._window.editor, QKeySequence.StandardKey
        for title, make, key in (
            ("Undo", editor.undo.createUndoAction, keys.Undo),
            ("Redo", editor.undo.createRedoAction, keys.Redo),
        ):
            self._actions[title] = action = make(menu)
            action.setShortcuts(key)
            menu.addAction(action)
        menu.addSeparator()
        self._on(editor.stations, menu, "Add a station", editor.add, "Ctrl+Shift+N")
        self._on(editor.selected, menu, "Move the station", editor.move, "Ctrl+M")
        self._on(editor.selected, menu, "Close or reopen stations", editor.close, "Ctrl+Shift+C")
        self._on(editor.selected, menu, "Resize stations…", editor.resize)
        menu.addSeparator()
        for shape, key_text in (("rectangle", "Ctrl+Shift+E"), ("polygon", "Ctrl+Shift+P")):
            self._add(menu, f"Select by {shape}", partial(editor.select_within, shape), key_text)
        self._on(
            window.selection, menu, "Clear selection", lambda _: window.table.view.clearSelection(), "Ctrl+Shift+A"
        )
        self._on(window.selection, menu, "Make a layer of the selection", editor.layer_from)
        self._on(window.selection, menu, "Run on selection", editor.run_on)

    def _layer(self, menu: QMenu) -> None:
        window, panel = self._window, self._window.layers

        def current(test: Callable[[Layer], bool]) -> Callable[[], Entry | None]:
            return lambda: panel.current if panel.current and test(panel.current.layer) else None

        panel.addAction(self._on(current(is_drawable), menu, "Style…", window.choose_style, "F7"))
        panel.addAction(self._on(current(has_times), menu, "Play over time", window.play, "Ctrl+T"))
        for title, act, keys in (
            ("Zoom to layer", lambda entry: window.map.fit(window.map.bounds_of(entry)), "Ctrl+L"),
            ("Show attribute table", lambda _: window.below.setCurrentWidget(window.table), "F6"),
            ("How it was read…", window.opener.explain, ""),
            ("Rename", lambda _: panel.editItem(panel.currentItem()), "F2"),
            ("Move up", lambda entry: panel.shift(entry, -1), "Ctrl+Shift+Up"),
            ("Move down", lambda entry: panel.shift(entry, 1), "Ctrl+Shift+Down"),
            ("Remove", window.editor.remove, "Ctrl+D"),
        ):
            panel.addAction(self._on(lambda: panel.current, menu, title, act, keys))
        panel.insertAction(self["Remove"], self["Export layer…"])

    def _view(self, menu: QMenu) -> None:
        window = self._window
        self._add(menu, "Zoom to all", window.zoom_to_all, "Ctrl+0")
        self._on(window.selection, menu, "Zoom to selection", window.zoom_to_rows, "Ctrl+J")
        menu.addSeparator()
        basemap = self._add(menu, "Basemap", lambda: window.show_basemap(self["Basemap"].isChecked()), "Ctrl+B")
        basemap.setCheckable(True)
        basemap.setToolTip("Show map tiles from the internet")
        self._add(menu, "Basemap source…", self._choose_basemap)
        themes, group = menu.addMenu("Theme"), QActionGroup(menu)
        for theme in THEMES:
            action = group.addAction(self._add(themes, theme.title(), partial(window.set_theme, theme)))
            action.setCheckable(True)
            action.setChecked(window.settings.value("theme", "system") == theme)
        menu.addSeparator()
        menu.addActions([dock.toggleViewAction() for dock in window.findChildren(QDockWidget)])
        self._add(menu, "Reset the layout", window.reset_layout)

    def _tools(self, menu: QMenu) -> None:
        window, toolbox = self._window, self._window.toolbox
        self._add(menu, "Search tools", toolbox.search.setFocus, "Ctrl+K")
        self._add(menu, "Run", lambda: toolbox.form.run_button.click() if toolbox.form else None, "Ctrl+R")
        self._add(menu, "Batch…", lambda: toolbox.form.batch_button.click() if toolbox.form else None, "Ctrl+Shift+B")
        menu.addSeparator()
        self._add(menu, "Plugins…", window.plugins.show)
        self._add(menu, "Reload plugins", window.plugins.reload, "F5")

    def _history(self, menu: QMenu) -> None:
        window, past = self._window, self._window.revisitor
        self._add(menu, "Show the history", lambda: window.below.setCurrentWidget(window.history), "Ctrl+H")
        for title, act in (
            ("Show on map", past.show_on_map),
            ("Reopen its form", past.reopen),
            ("Run again", past.run_again),
            ("Copy as command", partial(past.copy, as_command)),
            ("Copy as Python", partial(past.copy, as_python)),
        ):
            self._on(lambda: window.results.current, menu, title, act)
        several = self._on(
            lambda: window.history.selected if window.history.selected[1:] else None,
            menu,
            "Compare",
            window.exporter.compare,
        )
        several.setToolTip("Select two runs or more, with Ctrl")
        self._on(self._runs, menu, "Forget", past.forget).setToolTip("Take it out of the history")
        window.history.tree.addActions(menu.actions()[1:])
        for action in menu.actions()[1:]:
            window.history.add_button(action)

    def _runs(self) -> list[Result] | None:
        """Those selected while the history is in view, or else the current one."""
        window = self._window
        selected = window.history.selected if window.below.currentWidget() is window.history else []
        return selected or ([window.results.current] if window.results.current else None)

    def _list_recent(self) -> None:
        self.recent.clear()
        for path in self._window.session.recent:
            self.recent.addAction(path.replace("&", "&&"), partial(self._window.opener.open, [path]))
        if self.recent.isEmpty():
            self.recent.addAction("Nothing yet").setEnabled(False)

    def _place_buttons(self) -> None:
        window = self._window
        toolbar = window.addToolBar("Toolbar")
        toolbar.setObjectName("toolbar")
        toolbar.setMovable(False)
        toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        for group in (
            ("Open…", "Save project", "Export layer…", "Save report…"),
            ("Zoom to all", "Zoom to layer", "Basemap"),
            ("Style…", "Play over time"),
            ("Select by rectangle", "Add a station"),
        ):
            toolbar.addActions([self[title] for title in group])
            toolbar.addSeparator()
        for title in ("Zoom to selection", "Run on selection", "Clear selection"):
            window.table.add_button(self[title])
        window.table.view.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        window.table.view.addActions(
            [
                self[title]
                for title in (
                    "Move the station",
                    "Close or reopen stations",
                    "Resize stations…",
                    "Make a layer of the selection",
                )
            ]
        )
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
