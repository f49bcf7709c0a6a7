"""All the panels, for the window to lay out and the menus to put buttons on."""

from dataclasses import dataclass

from PySide6.QtWidgets import QLabel, QWidget

from dockplan_desktop.panels.board import BoardPanel
from dockplan_desktop.panels.history import HistoryPanel
from dockplan_desktop.panels.layers import LayersPanel
from dockplan_desktop.panels.locator import Locator
from dockplan_desktop.panels.results import ResultsPanel
from dockplan_desktop.panels.start import StartPage
from dockplan_desktop.panels.table import TablePanel
from dockplan_desktop.panels.time_bar import TimeBar
from dockplan_desktop.panels.toolbox import Toolbox
from dockplan_desktop.panels.welcome import WelcomePage
from dockplan_desktop.widgets.message_bar import MessageBar
from dockplan_desktop.widgets.progress import TaskProgress


@dataclass(frozen=True)
class Panels:
    map: QWidget
    welcome: WelcomePage
    start: StartPage
    locator: Locator
    messages: MessageBar
    time_bar: TimeBar
    layers: LayersPanel
    toolbox: Toolbox
    table: TablePanel
    results: ResultsPanel
    history: HistoryPanel
    board: BoardPanel
    progress: TaskProgress
    coordinates: QLabel
