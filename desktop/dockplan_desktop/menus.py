"""Every action's title, shortcut and place in the menus, the toolbar and the panels."""

from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import NamedTuple

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QAction, QActionGroup, QDesktopServices, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar, QMessageBox, QSizePolicy, QTabWidget, QToolBar

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.result import Result
from dockplan.folders import log_file
from dockplan.layers.layer import Layer
from dockplan.layers.stations import Stations
from dockplan.project.history import as_command, as_python
from dockplan.project.stack import Entry
from dockplan.project.workspace import Workspace
from dockplan.rendering.drawing import is_drawable
from dockplan.rendering.timeline import has_times
from dockplan_desktop.actions import ActionRegistry
from dockplan_desktop.controllers.controller_set import Controllers
from dockplan_desktop.controllers.importing import source_of
from dockplan_desktop.forms.tool_form import ToolForm
from dockplan_desktop.launcher import add_to_menu
from dockplan_desktop.panels.panel_set import Panels
from dockplan_desktop.recent_files import RecentFiles
from dockplan_desktop.theme import THEMES
from dockplan_desktop.widgets.basic import flat_button, label
from dockplan_desktop.widgets.icons import icon

# Each group's actions, with their icons.
_TOOLBAR = (
    {"Open…": "folder-open-outline", "Save project": "content-save-outline", "Export layer…": "export"},
    {"Undo": "undo", "Redo": "redo"},
    {"Zoom to all": "arrow-expand-all", "Zoom to layer": "magnify-scan", "Measure": "ruler", "Basemap": "map-outline"},
    {"Style…": "palette-outline", "Play over time": "play-circle-outline"},
    {"Select by rectangle": "select-drag", "Add a station": "map-marker-plus-outline"},
    {
        "Report for a manager…": "file-chart-outline",
        "Run the nightly job": "weather-night",
        "Manual": "help-circle-outline",
    },
)
_TABLE_MENU = ("Move the station", "Close or reopen stations", "Resize stations…", "Make a layer of the selection")


class WindowParts(NamedTuple):
    """What the menus need of the window."""

    menu_bar: QMenuBar
    toolbar: QToolBar
    tabs: QTabWidget
    dock_toggles: list[QAction]
    reset_layout: Callable[[], None]
    quit: Callable[[], None]


class Menus:
    def __init__(
        self, workspace: Workspace, panels: Panels, controllers: Controllers, recent: RecentFiles, parts: WindowParts
    ) -> None:
        self.actions = ActionRegistry()
        self._workspace, self._panels, self._controllers = workspace, panels, controllers
        self._recent, self._parts = recent, parts

        bar = parts.menu_bar
        self._fill_file_menu(bar.addMenu("&File"))
        self._fill_edit_menu(bar.addMenu("&Edit"))
        self._fill_layer_menu(bar.addMenu("&Layer"))
        self._fill_view_menu(bar.addMenu("&View"))
        self._fill_tools_menu(bar.addMenu("&Tools"))
        self._fill_history_menu(bar.addMenu("H&istory"))
        self._fill_help_menu(bar.addMenu("&Help"))
        self._place_buttons()

        for signal in (
            workspace.layers.changed,
            workspace.selection.current_changed,
            workspace.selection.rows_changed,
            workspace.runs.current_changed,
            workspace.runs.selected_changed,
            workspace.undo_stack.changed,
            controllers.recorder.changed,
        ):
            signal.connect(self._refresh)
        controllers.view.theme_changed.connect(self._draw_icons)
        panels.toolbox.form_made.connect(self._add_edit_buttons)
        panels.layers.currentItemChanged.connect(lambda: self._refresh())
        self._refresh()

    def _fill_file_menu(self, menu: QMenu) -> None:
        add, add_for, workspace = self.actions.add, self.actions.add_for, self._workspace
        importer, exporter = self._controllers.importer, self._controllers.exporter
        projects, recorder = self._controllers.projects, self._controllers.recorder

        add(menu, "New project", projects.new, "Ctrl+N")
        add(menu, "Open…", importer.ask, "Ctrl+O")
        self.recent_menu = menu.addMenu("Open recent")
        self.recent_menu.aboutToShow.connect(self._list_recent)
        add(menu, "Open with options…", lambda: importer.ask(review=True), "Ctrl+Shift+O")
        add(menu, "Open folder…", importer.ask_folder)
        add(menu, "Open feed URL…", importer.ask_url, "Ctrl+U")
        add_for(workspace.stations, menu, "Get the streets for this city…", importer.ask_streets)
        add(menu, "Record a feed…", recorder.ask)
        add_for(lambda: recorder.running() or None, menu, "Stop recording", recorder.stop)
        add(menu, "Open the sample city", importer.open_sample)
        add(menu, "Recover unsaved work", self._controllers.autosave.offer_again)

        menu.addSeparator()
        add(menu, "Save project", projects.save, "Ctrl+S").setIconText("Save")
        add(menu, "Save project as…", lambda: projects.save(ask=True), "Ctrl+Shift+S")

        menu.addSeparator()
        add_for(self._current_layer, menu, "Export layer…", exporter.export_layer, "Ctrl+E")
        add_for(lambda: workspace.runs.current, menu, "Export all results…", exporter.export_results)
        add_for(lambda: workspace.layers or None, menu, "Export map as picture…", lambda _: exporter.export_map())
        add_for(lambda: workspace.runs.current, menu, "Report for a manager…", exporter.save_briefing)
        add_for(self._chosen_runs, menu, "View report", exporter.view_report)
        save_report = add_for(self._chosen_runs, menu, "Save report…", exporter.save_report)
        save_report.setShortcuts([QKeySequence("Ctrl+P"), QKeySequence("Ctrl+Shift+R")])

        menu.addSeparator()
        add(menu, "Quit", self._parts.quit, "Ctrl+Q")

    def _fill_edit_menu(self, menu: QMenu) -> None:
        add, add_for, workspace = self.actions.add, self.actions.add_for, self._workspace
        editor, selector = self._controllers.editor, self._controllers.selector
        undo_stack, standard = workspace.undo_stack, QKeySequence.StandardKey

        add_for(lambda: undo_stack.next_undo, menu, "Undo", lambda _: undo_stack.undo()).setShortcuts(standard.Undo)
        add_for(lambda: undo_stack.next_redo, menu, "Redo", lambda _: undo_stack.redo()).setShortcuts(standard.Redo)

        menu.addSeparator()
        stations = partial(self._layer_with_selection, Stations)
        add_for(workspace.stations, menu, "Add a station", editor.add_station, "Ctrl+Shift+N")
        add_for(stations, menu, "Move the station", editor.move_selected, "Ctrl+Shift+M")
        add_for(stations, menu, "Close or reopen stations", editor.close_selected, "Ctrl+Shift+C")
        add_for(stations, menu, "Resize stations…", editor.resize_selected)
        add_for(
            workspace.edited_stations, menu, "Judge the edits", self._controllers.runner.judge_edits, "Ctrl+Shift+J"
        )

        menu.addSeparator()
        for shape, keys in (("rectangle", "Ctrl+Shift+E"), ("polygon", "Ctrl+Shift+P")):
            add(menu, f"Select by {shape}", partial(selector.select_within, shape), keys)
        selected = self._layer_with_selection
        add_for(selected, menu, "Clear selection", lambda _: workspace.selection.clear(), "Ctrl+Shift+A")
        add_for(selected, menu, "Make a layer of the selection", selector.make_layer)
        add_for(selected, menu, "Run on selection", selector.run_on_selection)

    def _fill_layer_menu(self, menu: QMenu) -> None:
        add_for, panels, layers = self.actions.add_for, self._panels, self._controllers.layers

        add_for(partial(self._current_layer, is_drawable), menu, "Style…", layers.choose_style, "F7")
        add_for(partial(self._current_layer, has_times), menu, "Play over time", panels.time_bar.start, "Ctrl+T")
        for title, act, keys in (
            ("Zoom to layer", self._controllers.view.zoom_to_layer, "Ctrl+L"),
            ("Show attribute table", lambda _: self._parts.tabs.setCurrentWidget(panels.table), "F6"),
            ("How it was read…", self._controllers.importer.show_log, ""),
            ("Rename", lambda _: panels.layers.rename_current(), "F2"),
            ("Move up", lambda entry: layers.shift(entry, -1), "Ctrl+Shift+Up"),
            ("Move down", lambda entry: layers.shift(entry, 1), "Ctrl+Shift+Down"),
        ):
            add_for(self._current_layer, menu, title, act, keys)
        has_source = partial(self._current_layer, lambda layer: bool(source_of(layer)))
        add_for(has_source, menu, "Reload from its source", self._controllers.importer.reload, "Ctrl+F5")
        add_for(lambda: panels.layers.chosen_run() or self._current_layer(), menu, "Remove", self._remove, "Ctrl+D")

        panels.layers.addActions(menu.actions())
        panels.layers.insertAction(self.actions["Remove"], self.actions["Export layer…"])

    def _fill_view_menu(self, menu: QMenu) -> None:
        add, view = self.actions.add, self._controllers.view

        add(menu, "Zoom to all", view.zoom_to_all, "Ctrl+0")
        self.actions.add_for(self._layer_with_selection, menu, "Zoom to selection", view.zoom_to_selection, "Ctrl+J")
        add(menu, "Find a station", self._panels.locator.setFocus, "Ctrl+F")
        add(menu, "Measure", self._controllers.map_tools.measure, "Ctrl+Shift+D")

        menu.addSeparator()
        basemap: QAction = add(menu, "Basemap", lambda: view.show_basemap(basemap.isChecked()), "Ctrl+B")
        basemap.setCheckable(True)
        basemap.setToolTip("Show map tiles from the internet")
        view.basemap_toggled.connect(lambda shown: basemap.setChecked(shown))
        add(menu, "Basemap source…", view.choose_basemap)

        themes, group = menu.addMenu("Theme"), QActionGroup(menu)
        for theme in THEMES:
            action = group.addAction(add(themes, theme.title(), partial(view.set_theme, theme)))
            action.setCheckable(True)
            action.setChecked(view.theme == theme)

        menu.addSeparator()
        menu.addActions(self._parts.dock_toggles)
        add(menu, "Reset the layout", self._parts.reset_layout)

    def _list_jobs(self, menu: QMenu, below: QAction, jobs: list[Algorithm]) -> None:
        """Put the plugins' jobs at the top of the menu, in place of those that were there."""
        for action in menu.actions()[: menu.actions().index(below)]:
            menu.removeAction(action)
        for job in jobs:
            action = QAction(job.title.replace("&", "&&"), menu)
            action.triggered.connect(lambda _=False, id=job.id: self._panels.start.job_chosen.emit(id))
            menu.insertAction(below, action)

    def _fill_tools_menu(self, menu: QMenu) -> None:
        add, toolbox, plugins = self.actions.add, self._panels.toolbox, self._controllers.plugins

        toolbox.jobs_found.connect(partial(self._list_jobs, menu, menu.addSeparator()))
        add(menu, "Search tools", toolbox.search.setFocus, "Ctrl+K")
        add(menu, "Run", lambda: toolbox.form.run_button.click() if toolbox.form else None, "Ctrl+R")
        add(menu, "Batch…", lambda: toolbox.form.batch_button.click() if toolbox.form else None, "Ctrl+Shift+B")

        menu.addSeparator()
        nightly, runs = self._controllers.nightly, self._workspace.runs
        self.actions.add_for(lambda: runs.current, menu, "Save as a nightly job…", nightly.save)
        add(menu, "Run the nightly job", nightly.run_last, "F9").setIconText("Nightly job")
        add(menu, "Run another nightly job…", nightly.choose)
        add(menu, "Schedule the nightly job…", lambda: nightly.schedule())
        add(menu, "Show the crews' board", lambda: self._parts.tabs.setCurrentWidget(self._panels.board), "F10")

        menu.addSeparator()
        add(menu, "Plugins…", plugins.dialog.show)
        add(menu, "Reload plugins", plugins.reload, "F5")

    def _fill_history_menu(self, menu: QMenu) -> None:
        add_for, runs = self.actions.add_for, self._workspace.runs
        panel, history = self._panels.history, self._controllers.history

        self.actions.add(menu, "Show the history", lambda: self._parts.tabs.setCurrentWidget(panel), "F8")
        for title, act in (
            ("Show on map", history.show_on_map),
            ("Reopen its form", history.reopen),
            ("Run again", history.run_again),
            ("Copy as command", partial(history.copy, as_command)),
            ("Copy as Python", partial(history.copy, as_python)),
        ):
            add_for(lambda: runs.current, menu, title, act)
        compare = add_for(self._several_runs, menu, "Compare", self._controllers.exporter.compare)
        compare.setToolTip("Select two runs or more, with Ctrl")
        add_for(self._chosen_runs, menu, "Forget", history.forget).setToolTip("Remove it and its layers")

        for action in menu.actions()[1:]:
            panel.tree.addAction(action)
            panel.add_button(action)
        panel.tree.itemDoubleClicked.connect(lambda: self.actions["Reopen its form"].trigger())

    def _fill_help_menu(self, menu: QMenu) -> None:
        self.actions.add(menu, "Manual", self._controllers.view.open_manual, "F1")
        self.actions.add(menu, "Show the log file", self._show_log)
        self.actions.add(menu, "Add Dockplan to the computer's menu", self._add_to_menu)
        self.actions.add(menu, "About Dockplan", self._about)

    def _remove(self, chosen: Result | Entry) -> None:
        if isinstance(chosen, Result):
            self._controllers.history.forget([chosen])
        else:
            self._controllers.layers.remove(chosen)

    def _add_edit_buttons(self, form: ToolForm) -> None:
        if (job := form.algorithm.job) and job.edits:
            form.extras.addWidget(label("Add a station, or click one on the map to change it. Then press Run."))
            for title in ("Add a station", *_TABLE_MENU[:3]):
                form.extras.addWidget(button := flat_button(self.actions[title]))
                button.setAutoRaise(False)
                button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
                button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def _draw_icons(self) -> None:
        for title, name in (pair for group in _TOOLBAR for pair in group.items()):
            self.actions[title].setIcon(icon(name))

    def _place_buttons(self) -> None:
        actions, toolbar, table = self.actions, self._parts.toolbar, self._panels.table
        for group in _TOOLBAR:
            toolbar.addActions([actions[title] for title in group])
            toolbar.addSeparator()
        toolbar.addWidget(self._panels.locator)
        self._draw_icons()

        for title in ("Zoom to selection", "Run on selection", "Clear selection"):
            table.add_button(actions[title])
        table.view.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        table.view.addActions([actions[title] for title in _TABLE_MENU])
        table.view.addAction("Copy the selected rows", table.view.copy_rows)

        for title in ("Report for a manager…", "View report", "Export all results…"):
            self._panels.results.add_button(actions[title])

    def _refresh(self) -> None:
        self.actions.refresh()
        undo_stack = self._workspace.undo_stack
        for title, command in (("Undo", undo_stack.next_undo), ("Redo", undo_stack.next_redo)):
            self.actions[title].setText(f"{title} {command.text}".replace("&", "&&") if command else title)

    def _current_layer(self, suits: Callable[[Layer], bool] = lambda _: True) -> Entry | None:
        entry = self._workspace.selection.current
        return entry if entry and suits(entry.layer) else None

    def _layer_with_selection(self, kind: type[Layer] = Layer) -> Entry | None:
        has_rows = len(self._workspace.selection.rows) > 0
        return self._current_layer(lambda layer: has_rows and isinstance(layer, kind))

    def _chosen_runs(self) -> list[Result] | None:
        """Those selected while the history is in view, or else the current one."""
        runs = self._workspace.runs
        selected = runs.selected if self._parts.tabs.currentWidget() is self._panels.history else []
        return selected or ([runs.current] if runs.current else None)

    def _several_runs(self) -> list[Result] | None:
        selected = self._workspace.runs.selected
        return selected if len(selected) > 1 else None

    def _list_recent(self) -> None:
        self.recent_menu.clear()
        for path in self._recent.paths():
            self.recent_menu.addAction(path.replace("&", "&&"), partial(self._controllers.importer.open, [path]))
        if self.recent_menu.isEmpty():
            self.recent_menu.addAction("Nothing yet").setEnabled(False)

    def _show_log(self) -> None:
        folder = {"Open its folder": partial(QDesktopServices.openUrl, QUrl.fromLocalFile(log_file().parent))}
        self._panels.messages.show_message(f"Attach {log_file()} to a bug report.", actions=folder)

    def _add_to_menu(self) -> None:
        made = add_to_menu(self._parts.menu_bar.window().windowIcon())
        self._panels.messages.show_message(f"Dockplan is in the menu. To take it out, delete {made}.")

    def _about(self) -> None:
        words = f"Dockplan {version('dockplan')}\nA desktop GIS for planning docked bike share.\nMIT licence."
        QMessageBox.about(self._parts.menu_bar.window(), "About Dockplan", words)
