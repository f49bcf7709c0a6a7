"""The main window: lays the panels out and connects them."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QSettings, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDockWidget, QGridLayout, QMainWindow, QTabWidget, QWidget

from dockplan.algorithms.discovery import catalogue
from dockplan.layers.layer import is_spatial
from dockplan.project.stack import Entry, LayerStack
from dockplan.rendering.symbols import style_of
from dockplan_desktop.commands import Commands
from dockplan_desktop.exporting import Exporter
from dockplan_desktop.importing.opener import Opener
from dockplan_desktop.jobs import Jobs
from dockplan_desktop.look import label
from dockplan_desktop.map.basemap import tile_source
from dockplan_desktop.map.page import Prepared, write_page
from dockplan_desktop.map.picking import Picker
from dockplan_desktop.map.view import MapView, channel_script
from dockplan_desktop.panels.layers import LayersPanel
from dockplan_desktop.panels.messages import MessageBar
from dockplan_desktop.panels.progress import JobProgress
from dockplan_desktop.panels.results import ResultsPanel
from dockplan_desktop.panels.table import TablePanel
from dockplan_desktop.panels.toolbox import Toolbox
from dockplan_desktop.panels.welcome import Welcome
from dockplan_desktop.running import Runner


class MainWindow(QMainWindow):
    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self.setWindowTitle("Dockplan")
        self.setAcceptDrops(True)
        self.settings = settings
        self.stack = LayerStack()
        self.jobs = Jobs(self)
        self.map = MapView(self.stack)
        self.welcome = Welcome()
        self.messages = MessageBar()
        self.layers = LayersPanel(self.stack)
        self.toolbox = Toolbox(self.stack, self.jobs)
        self.table = TablePanel()
        self.results = ResultsPanel()
        self.below = QTabWidget(documentMode=True)
        self.progress = JobProgress(self.jobs, lambda: next(reversed(self.jobs.active), None), words=True)
        self._position = label(role="quiet", wrap=False)
        self.opener, self.runner, self.exporter = Opener(self), Runner(self), Exporter(self)
        self.picker = Picker(self)
        self._lay_out()
        self.commands = Commands(self)
        self._connect()
        self.show_basemap(bool(settings.value("basemap/on", False, bool)))
        failed = partial(self.messages.failed, "Starting")
        page = partial(write_page, self.map.folder, channel_script())
        self.jobs.start("Loading the map", lambda _: page(), self.map.open_page, failed)
        self.jobs.start("Loading the tools", lambda _: catalogue(), self.toolbox.fill, failed)

    def add_layers(self, layers: Sequence[Prepared], current: int = -1) -> list[Entry]:
        """Bottom first. The view stays where it is, unless it would show nothing of them."""
        first = not any(self.map.bounds_of(entry) for entry in self.stack)
        entries = [self.stack.add(each.layer, visible=style_of(each.layer).visible) for each in layers]
        for entry, prepared in zip(entries, layers, strict=True):
            self.map.draw(entry, prepared)
        # A backdrop may reach far beyond the stations.
        main = [entry for entry in entries if entry.layer.kind != "area" and self.map.bounds_of(entry)]
        corners = [corner for entry in main or entries for corner in self.map.bounds_of(entry)]
        (self.map.fit if first else self.map.reveal)(corners)
        if entries:
            self.layers.choose(entries[current])
        return entries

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

    def closeEvent(self, event: QCloseEvent) -> None:
        self.hide()
        self.jobs.shut_down()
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
        grid.setRowStretch(1, 1)
        self.setCentralWidget(centre)
        self.below.addTab(self.table, "Attribute table")
        self.below.addTab(self.results, "Results")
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
        self.stack.listeners += [self.table.refresh_caption, lambda: self.welcome.setVisible(not self.stack)]
        self.welcome.sample_button.clicked.connect(self.opener.open_sample)
        self.welcome.open_button.clicked.connect(lambda: self.opener.ask())
        self.toolbox.run_requested.connect(lambda form: self.runner.run(form))
        self.toolbox.make_requested.connect(lambda form, field: self.runner.make(form, field))
        self.results.open_requested.connect(self.exporter.view_file)
        self.results.save_requested.connect(self.exporter.file)
        self.layers.current_changed.connect(lambda: self.table.show_entry(self.layers.current))
        self.table.selection_changed.connect(lambda: self.map.highlight(self.table.entry, self.table.selected_rows()))
        for signal in (
            self.layers.current_changed,
            self.results.current_changed,
            self.table.selection_changed,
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
