"""The main window: lays the panels out and connects them."""

import copy
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QByteArray, QSettings, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDialog, QDockWidget, QGridLayout, QMainWindow, QTabWidget, QWidget

from dockplan.layers.layer import is_spatial
from dockplan.layers.stations import Stations
from dockplan.layers.style import Style
from dockplan.layers.symbols import style_of
from dockplan.project.stack import Entry, LayerStack
from dockplan_desktop.batches import Batches
from dockplan_desktop.commands import Commands
from dockplan_desktop.editing import Editor
from dockplan_desktop.importing.opener import Opener
from dockplan_desktop.jobs import Jobs
from dockplan_desktop.look import apply_theme, label
from dockplan_desktop.map.basemap import tile_source
from dockplan_desktop.map.page import Prepared, prepare, write_page
from dockplan_desktop.map.picking import Picker
from dockplan_desktop.map.style_dialog import StyleDialog
from dockplan_desktop.map.time_bar import TimeBar
from dockplan_desktop.map.view import MapView, channel_script
from dockplan_desktop.panels.history import HistoryPanel
from dockplan_desktop.panels.layers import LayersPanel
from dockplan_desktop.panels.messages import MessageBar
from dockplan_desktop.panels.progress import JobProgress
from dockplan_desktop.panels.results import ResultsPanel
from dockplan_desktop.panels.table import TablePanel
from dockplan_desktop.panels.toolbox import Toolbox
from dockplan_desktop.panels.welcome import Welcome
from dockplan_desktop.plugins import PluginManager
from dockplan_desktop.projects.session import Session
from dockplan_desktop.revisiting import Revisitor
from dockplan_desktop.running import Runner
from dockplan_desktop.sharing.exporting import Exporter


class MainWindow(QMainWindow):
    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        apply_theme(str(settings.value("theme", "system")))
        self.setAcceptDrops(True)
        self.settings = settings
        self.stack = LayerStack()
        self.jobs = Jobs(self)
        self.map = MapView(self.stack)
        self.welcome = Welcome()
        self.messages = MessageBar()
        self.layers = LayersPanel(self.stack)
        self.toolbox = Toolbox(self.stack, self.jobs, settings)
        self.table = TablePanel(self.jobs)
        self.results = ResultsPanel(self.jobs)
        self.history = HistoryPanel(self.results)
        self.time_bar = TimeBar(self.stack, self.map, self.jobs, self.messages)
        self.dialog: QDialog | None = None
        """The one opened last, while it is open."""
        self._gives_up_work = self._closes_unasked = False
        self.below = QTabWidget(documentMode=True)
        self.progress = JobProgress(self.jobs, lambda: next(reversed(self.jobs.active), None), words=True)
        self._position = label(role="quiet", wrap=False)
        self.opener, self.runner, self.exporter = Opener(self), Runner(self), Exporter(self)
        self.picker, self.editor, self.revisitor = Picker(self), Editor(self), Revisitor(self)
        self.session, self.plugins, self.batches = Session(self), PluginManager(self), Batches(self)
        self._lay_out()
        self.commands = Commands(self)
        self._connect()
        self._first_layout = self.saveState()
        for key, restore in (("window/geometry", self.restoreGeometry), ("window/layout", self.restoreState)):
            if isinstance(saved := settings.value(key), QByteArray):
                restore(saved)
        self.show_basemap(bool(settings.value("basemap/on", False, bool)))
        failed = partial(self.messages.failed, "Starting")
        page = partial(write_page, self.map.folder, channel_script())
        self.jobs.start("Loading the map", lambda _: page(), self.map.open_page, failed)
        self.plugins.reload()
        self.session.recovery.offer()

    def add_layers(self, layers: Sequence[Prepared], current: int = -1, *, suggested: bool = True) -> list[Entry]:
        """Bottom first. The view stays where it is, unless it would show nothing of them."""
        first = not any(self.map.bounds_of(entry) for entry in self.stack)
        entries = [
            self.stack.add(each.layer, visible=style_of(each.layer).visible, suggested=suggested) for each in layers
        ]
        for entry, prepared in zip(entries, layers, strict=True):
            self.map.draw(entry, prepared)
        # A backdrop may reach far beyond the stations.
        main = [entry for entry in entries if not entry.layer._ground and self.map.bounds_of(entry)]
        corners = [corner for entry in main or entries for corner in self.map.bounds_of(entry)]
        (self.map.fit if first else self.map.reveal)(corners)
        if entries:
            self.layers.choose(entries[current])
        return entries

    def restore(self, entry: Entry, position: int) -> None:
        self.stack.put_back(entry, position)
        self.redraw(entry)

    def redraw(self, entry: Entry) -> None:
        layer = copy.copy(entry.layer)

        def draw(prepared: Prepared) -> None:
            # A later change may have overtaken this one.
            if self.stack.get(entry.id) and entry.layer.style is layer.style and entry.layer.frame is layer.frame:
                self.map.draw(entry, prepared)

        self.jobs.start(
            "Drawing", lambda _: prepare(layer, self.map.folder), draw, partial(self.messages.failed, "Drawing")
        )

    def choose_style(self, entry: Entry) -> None:
        def apply(style: Style | None) -> None:
            entry.layer.style = style
            self.stack.show(entry, True)
            self.redraw(entry)

        self.show_dialog(StyleDialog(entry.layer, apply, self))

    def play(self, entry: Entry) -> None:
        stations = self.editor.stations()
        self.time_bar.start(entry, stations.layer if stations and isinstance(stations.layer, Stations) else None)

    def show_dialog(self, dialog: QDialog, *, modal: bool = True) -> None:
        def forget() -> None:
            self.dialog = None if self.dialog is dialog else self.dialog
            dialog.deleteLater()

        self.dialog = dialog
        dialog.finished.connect(forget)
        dialog.open() if modal else dialog.show()

    def show_dock(self, widget: QWidget) -> None:
        if dock := widget.parentWidget():
            dock.show()

    def set_theme(self, theme: str) -> None:
        self.settings.setValue("theme", theme)
        apply_theme(theme)

    def reset_layout(self) -> None:
        self.restoreState(self._first_layout)

    def quit(self) -> None:
        def close() -> None:
            self._gives_up_work = True
            self.close()

        self.session.confirm(close)

    def selection(self) -> NDArray[np.int64] | None:
        rows = self.table.selected_rows()
        return rows if len(rows) else None

    def zoom_to_all(self) -> None:
        self.map.fit([corner for entry in self.stack if entry.visible for corner in self.map.bounds_of(entry)])

    def zoom_to_rows(self, rows: NDArray[np.int64]) -> None:
        if self.table.entry and is_spatial(frame := self.table.entry.layer.frame):
            west, south, east, north = frame.geometry.iloc[rows].total_bounds.tolist()
            self.map.fit([[south, west], [north, east]] if np.isfinite(west) else [])

    def show_basemap(self, shown: bool) -> None:
        self.settings.setValue("basemap/on", shown)
        self.commands["Basemap"].setChecked(shown)
        self.map.set_tiles(*(tile_source(self.settings) if shown else ("", "")))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped(event):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        self.opener.open(_dropped(event))
        # Taken as a move, a file manager would delete the original.
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()

    def close(self) -> bool:
        """Unlike `quit` and the title bar's button, this does not ask. Any autosaved copy is kept."""
        self._closes_unasked = True
        return super().close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._closes_unasked and self.session.has_unsaved_work:
            event.ignore()
            self.quit()
            return
        self.settings.setValue("window/geometry", self.saveGeometry())
        self.settings.setValue("window/layout", self.saveState())
        self.hide()
        self.plugins.stop_watching()
        self.time_bar.stop()
        self.jobs.shut_down()
        self.session.recovery.close(keep=self.session.has_unsaved_work and not self._gives_up_work)
        self.settings.sync()
        self.map.discard()
        event.accept()

    def _lay_out(self) -> None:
        centre = QWidget()
        grid = QGridLayout(centre)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(0)
        grid.addWidget(self.messages, 0, 0)
        # The welcome covers the map rather than replacing it, so the map always knows its size.
        grid.addWidget(self.map, 1, 0)
        grid.addWidget(self.welcome, 1, 0)
        grid.addWidget(self.time_bar, 2, 0)
        grid.setRowStretch(1, 1)
        self.setCentralWidget(centre)
        self.below.addTab(self.table, "Attribute table")
        self.below.addTab(self.results, "Results")
        self.below.addTab(self.history, "History")
        areas = Qt.DockWidgetArea
        self.setCorner(Qt.Corner.BottomRightCorner, areas.RightDockWidgetArea)
        left = self._dock("Layers", self.layers, areas.LeftDockWidgetArea)
        right = self._dock("Toolbox", self.toolbox, areas.RightDockWidgetArea)
        bottom = self._dock("Table and results", self.below, areas.BottomDockWidgetArea)
        # Its tabs name it already.
        bottom.setTitleBarWidget(QWidget())
        self.statusBar().addPermanentWidget(self.progress)
        self.statusBar().addPermanentWidget(self._position)
        self.statusBar().setMinimumHeight(self.progress.sizeHint().height() + 6)
        self.resize(self.screen().availableSize().boundedTo(QSize(1480, 920)))
        self.resizeDocks([left, right], [220, 320], Qt.Orientation.Horizontal)
        self.resizeDocks([bottom], [self.height() * 3 // 10], Qt.Orientation.Vertical)

    def _dock(self, title: str, widget: QWidget, area: Qt.DockWidgetArea) -> QDockWidget:
        dock = QDockWidget(title, self)
        dock.setObjectName(title)
        dock.setWidget(widget)
        self.addDockWidget(area, dock)
        return dock

    def _connect(self) -> None:
        self.stack.listeners += [
            self.commands.refresh,
            self.table.refresh_caption,
            lambda: self.welcome.setVisible(not self.stack),
        ]
        self.welcome.sample_button.clicked.connect(self.opener.open_sample)
        self.welcome.open_button.clicked.connect(lambda: self.opener.ask())
        self.toolbox.run_requested.connect(lambda form: self.runner.run(form))
        self.toolbox.make_requested.connect(lambda form, field: self.runner.make(form, field))
        self.toolbox.compare_requested.connect(lambda form: self.runner.compare_methods(form))
        self.toolbox.batch_requested.connect(lambda form: self.batches.ask(form))
        self.results.failed.connect(partial(self.messages.failed, "Drawing the charts"))
        self.history.tree.itemDoubleClicked.connect(lambda: self.commands["Reopen its form"].trigger())
        self.results.open_requested.connect(self.exporter.view_file)
        self.results.save_requested.connect(self.exporter.file)
        self.layers.current_changed.connect(lambda: self.table.show_entry(self.layers.current))
        self.table.selection_changed.connect(lambda: self.map.highlight(self.table.entry, self.table.selected_rows()))
        for signal in (
            self.layers.current_changed,
            self.results.current_changed,
            self.table.selection_changed,
            self.history.selection_changed,
        ):
            signal.connect(lambda: self.commands.refresh())
        bridge = self.map.bridge
        bridge.picked.connect(self._picked)
        bridge.pointed.connect(lambda lat, lon: self._position.setText(f"{lat:.5f}, {lon:.5f}"))
        bridge.tile_missed.connect(lambda: self.messages.tell("The basemap did not load. The map works without it."))

    def _picked(self, id: str, row: int, adding: bool) -> None:
        if entry := self.stack.get(id):
            self.layers.choose(entry)
            self.table.select_row(row, toggle=adding)
            self.below.setCurrentWidget(self.table)
        elif not adding:
            self.table.view.clearSelection()


def _dropped(event: QDropEvent) -> list[str]:
    urls = [url for url in event.mimeData().urls() if url.scheme() in ("file", "http", "https")]
    return [url.toLocalFile() or url.toString() for url in urls]
