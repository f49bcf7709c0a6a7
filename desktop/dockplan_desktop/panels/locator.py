"""The box in the toolbar that finds a station on the map."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import QLineEdit

from dockplan.project.workspace import Workspace
from dockplan_desktop.widgets.basic import complete_names


class Locator(QLineEdit):
    wanted = Signal(str)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(placeholderText="Find a station", clearButtonEnabled=True)
        self.setAccessibleName("Find a station")
        self.setFixedWidth(240)
        self._workspace, self.names = workspace, complete_names(self)
        self.returnPressed.connect(lambda: self.wanted.emit(self.text()))
        if completer := self.completer():
            completer.activated.connect(self.wanted)

    def focusInEvent(self, event: QFocusEvent) -> None:
        entry = self._workspace.stations()
        if (names := sorted(entry.layer.frame["name"].dropna()) if entry else []) != self.names.stringList():
            self.names.setStringList(names)
        super().focusInEvent(event)
