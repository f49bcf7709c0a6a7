"""What-if changes to stations. Each is a step of the undo history."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QInputDialog

from dockplan.errors import InputError
from dockplan.layers.counts import USUAL_DOCKS
from dockplan.layers.stations import Stations
from dockplan.project import editing
from dockplan.project.stack import Entry
from dockplan.project.workspace import Workspace
from dockplan.text import counted
from dockplan_desktop.controllers.map_tools import MapTools
from dockplan_desktop.dialogs.host import DialogHost
from dockplan_desktop.forms.fields import Field
from dockplan_desktop.panels.toolbox import Toolbox
from dockplan_desktop.widgets.message_bar import MessageBar


class EditController:
    def __init__(
        self, workspace: Workspace, map_tools: MapTools, toolbox: Toolbox, messages: MessageBar, dialogs: DialogHost
    ) -> None:
        self._workspace = workspace
        self._map_tools = map_tools
        self._toolbox = toolbox
        self._messages = messages
        self._dialogs = dialogs

    def add_station(self, entry: Entry) -> None:
        def place(lat: float, lon: float, *_: object) -> None:
            if self._edit(entry, "Add a station", lambda stations: editing.added(stations, lat, lon)):
                self._workspace.selection.select_row(len(entry.layer) - 1)
                self._messages.show_message("The new station's demand is estimated from the stations near it.")

        self._workspace.activate(entry)
        self._map_tools.ask_place("Click where the new station goes.", place)

    def move_selected(self, entry: Entry) -> None:
        rows = self._workspace.selection.rows
        if len(rows) > 1:
            self._messages.show_message("Select one station to move.")
            return

        def place(lat: float, lon: float, *_: object) -> None:
            self._edit(entry, "Move a station", lambda stations: editing.moved(stations, int(rows[0]), lat, lon))

        self._workspace.activate(entry)
        self._map_tools.ask_place(f"Click where {entry.layer.frame['name'][rows[0]]} goes.", place)

    def close_selected(self, entry: Entry) -> None:
        """Or reopen them, if all are closed."""
        rows = self._workspace.selection.rows
        closing = not entry.layer.frame["closed"][rows].all()
        text = f"{'Close' if closing else 'Reopen'} {counted(len(rows), 'station')}"
        self._edit(entry, text, lambda stations: editing.closed(stations, rows, closing))

    def resize_selected(self, entry: Entry) -> None:
        rows = self._workspace.selection.rows
        text = f"Resize {counted(len(rows), 'station')}"
        now = entry.layer.frame["capacity"].fillna(USUAL_DOCKS)[rows[0]]
        capacity, given = QInputDialog.getInt(self._dialogs.parent, text, "Docks:", int(now), 0, editing.MOST_DOCKS)
        if given:
            self._edit(entry, text, lambda stations: editing.resized(stations, rows, capacity))

    def set_cell(self, row: int, column: str, text: str) -> None:
        if entry := self._workspace.selection.current:
            self._edit(entry, f"Change {column}", lambda stations: editing.with_cell(stations, row, column, text))

    def _edit(self, entry: Entry, text: str, edit: Callable[[Stations], Stations]) -> bool:
        try:
            self._workspace.edit_stations(entry, text, edit)
        except InputError as error:
            self._messages.show_error(text, error)
            return False

        self._warn_if_form_takes_other(entry)
        return True

    def _warn_if_form_takes_other(self, entry: Entry) -> None:
        def use(field: Field) -> None:
            field.set(entry.layer)

        form = self._toolbox.form
        for field in form.fields.values() if form else ():
            if isinstance(taken := field.raw(), Stations) and taken is not entry.layer:
                words = f"The form takes {taken.name}, so it does not see this change."
                self._messages.show_message(words, actions={f"Use {entry.layer.name}": partial(use, field)})
