"""The main window. It lays the panels out, and knows nothing of what they do."""

from collections.abc import Callable

from PySide6.QtCore import QByteArray, QSettings, QSize, Qt, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDockWidget, QGridLayout, QMainWindow, QTabWidget, QWidget

from dockplan_desktop.panels.panel_set import Panels

_TITLE_BAR_PX = 36


class MainWindow(QMainWindow):
    files_dropped = Signal(list)
    closed = Signal()

    def __init__(self, panels: Panels, settings: QSettings, may_close: Callable[[], bool]) -> None:
        super().__init__()
        self._settings, self._may_close = settings, may_close
        self.setAcceptDrops(True)

        self.toolbar = self.addToolBar("Toolbar")
        self.toolbar.setObjectName("toolbar")
        self.toolbar.setMovable(False)
        self.toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)
        self.toolbar.setIconSize(QSize(22, 22))

        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(panels.start, "Start")
        self.tabs.addTab(panels.table, "Attribute table")
        self.tabs.addTab(panels.results, "Results")
        self.tabs.addTab(panels.board, "Crews")
        self.tabs.addTab(panels.history, "History")

        self.statusBar().addPermanentWidget(panels.progress)
        self.statusBar().addPermanentWidget(panels.coordinates)
        self.statusBar().setMinimumHeight(panels.progress.sizeHint().height() + 6)

        # On a small screen, its title bar would push the status bar off the bottom.
        self.resize((self.screen().availableSize() - QSize(0, _TITLE_BAR_PX)).boundedTo(QSize(1480, 920)))
        self._lay_out_centre(panels)
        self._lay_out_docks(panels)

        self._first_layout = self.saveState()
        for key, restore in (("window/geometry", self.restoreGeometry), ("window/layout", self.restoreState)):
            if isinstance(saved := settings.value(key), QByteArray):
                restore(saved)

    def show_dock_of(self, panel: QWidget) -> None:
        if dock := panel.parentWidget():
            dock.show()

    def reset_layout(self) -> None:
        self.restoreState(self._first_layout)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped(event):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        self.files_dropped.emit(_dropped(event))
        # Taken as a move, a file manager would delete the original.
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close():
            event.ignore()
            return

        self._settings.setValue("window/geometry", self.saveGeometry())
        self._settings.setValue("window/layout", self.saveState())
        self.hide()
        self.closed.emit()
        event.accept()

    def _lay_out_centre(self, panels: Panels) -> None:
        centre = QWidget()
        grid = QGridLayout(centre)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(0)
        grid.addWidget(panels.messages, 0, 0)
        # The welcome covers the map rather than replacing it, so the map always knows its size.
        grid.addWidget(panels.map, 1, 0)
        grid.addWidget(panels.welcome, 1, 0)
        grid.addWidget(panels.time_bar, 2, 0)
        grid.setRowStretch(1, 1)
        self.setCentralWidget(centre)

    def _lay_out_docks(self, panels: Panels) -> None:
        areas = Qt.DockWidgetArea
        self.setCorner(Qt.Corner.BottomRightCorner, areas.RightDockWidgetArea)
        left = self._dock("Layers", panels.layers, areas.LeftDockWidgetArea)
        right = self._dock("Toolbox", panels.toolbox, areas.RightDockWidgetArea)
        bottom = self._dock("Table and results", self.tabs, areas.BottomDockWidgetArea)
        # Its tabs name it already.
        bottom.setTitleBarWidget(QWidget())

        self.resizeDocks([left, right], [230, 310], Qt.Orientation.Horizontal)
        self.resizeDocks([bottom], [self.height() * 36 // 100], Qt.Orientation.Vertical)

    def _dock(self, title: str, widget: QWidget, area: Qt.DockWidgetArea) -> QDockWidget:
        dock = QDockWidget(title, self)
        dock.setObjectName(title)
        dock.setWidget(widget)
        self.addDockWidget(area, dock)
        return dock


def _dropped(event: QDropEvent) -> list[str]:
    urls = [url for url in event.mimeData().urls() if url.scheme() in ("file", "http", "https")]
    return [url.toLocalFile() or url.toString() for url in urls]
