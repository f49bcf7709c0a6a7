"""What-if changes to stations, with undo, and layers made from a selection."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import shapely
from PySide6.QtGui import QUndoCommand, QUndoStack
from PySide6.QtWidgets import QInputDialog

from dockplan.errors import InputError
from dockplan.layers.layer import Layer, is_spatial
from dockplan.layers.stations import Stations
from dockplan.project import editing
from dockplan.project.editing import Rows
from dockplan.project.stack import Entry
from dockplan.text import counted
from dockplan_desktop.forms.fields import Field
from dockplan_desktop.forms.layer_fields import OneLayerField
from dockplan_desktop.map.page import Prepared, prepare

if TYPE_CHECKING:
    from dockplan_desktop.window import MainWindow


class _Swap(QUndoCommand):
    def __init__(self, words: str, put: Callable[[Layer], None], before: Layer, after: Layer) -> None:
        super().__init__(words)
        self._put, self._before, self._after = put, before, after

    def redo(self) -> None:
        self._put(self._after)

    def undo(self) -> None:
        self._put(self._before)


class Editor:
    def __init__(self, window: MainWindow) -> None:
        self._window = window
        self.undo = QUndoStack(window)
        window.table.view.rows.cell_edited.connect(self._set_cell)

    def stations(self) -> Entry | None:
        """The current layer if it is stations, or else those that the forms would take."""
        current = self._window.layers.current
        if current and isinstance(current.layer, Stations):
            return current
        return next(iter(self._window.stack.newest_first(Stations)), None)

    def selected(self) -> Rows | None:
        entry = self._window.table.entry
        return self._window.selection() if entry and isinstance(entry.layer, Stations) else None

    def add(self, entry: Entry) -> None:
        def place(lat: float, lon: float, *_: object) -> None:
            if self._change(entry, "Add a station", lambda stations: editing.added(stations, lat, lon)):
                self._window.table.select_rows(np.array([len(entry.layer) - 1]))
                self._window.messages.tell(
                    "Trips and rates know nothing of a new station, so they give it no demand of its own."
                )

        self._bring_up(entry)
        self._window.picker.ask_place("Click where the new station goes.", place)

    def move(self, rows: Rows) -> None:
        entry = self._window.table.entry
        if entry is None or len(rows) > 1:
            self._window.messages.tell("Select one station to move.")
            return

        def place(lat: float, lon: float, *_: object) -> None:
            self._change(entry, "Move a station", lambda stations: editing.moved(stations, int(rows[0]), lat, lon))

        self._bring_up(entry)
        self._window.picker.ask_place(f"Click where {entry.layer.frame['name'][rows[0]]} goes.", place)

    def close(self, rows: Rows) -> None:
        """Or reopen them, if all are closed."""
        if entry := self._window.table.entry:
            closing = not entry.layer.frame["closed"][rows].all()
            words = f"{'Close' if closing else 'Reopen'} {counted(len(rows), 'station')}"
            self._change(entry, words, lambda stations: editing.closed(stations, rows, closing))

    def resize(self, rows: Rows) -> None:
        if entry := self._window.table.entry:
            words = f"Resize {counted(len(rows), 'station')}"
            now = entry.layer.frame["capacity"].fillna(editing.USUAL_DOCKS)[rows[0]]
            capacity, given = QInputDialog.getInt(self._window, words, "Docks:", int(now), 0, editing.MOST_DOCKS)
            if given:
                self._change(entry, words, lambda stations: editing.resized(stations, rows, capacity))

    def remove(self, entry: Entry) -> None:
        window, position = self._window, list(self._window.stack).index(entry)
        window.stack.remove(entry)
        restore = partial(window.restore, entry, position)
        window.messages.tell(f"{entry.layer.name} was removed.", actions={"Put it back": restore}, passing=True)

    def select_within(self, shape: str) -> None:
        window, current = self._window, self._window.layers.current
        entry = (
            current if current and is_spatial(current.layer.frame) and not current.layer._ground else self.stations()
        )

        def select(corners: list[list[float]], adding: bool) -> None:
            if entry and window.table.entry is entry:
                outline = shapely.make_valid(shapely.Polygon(np.array(corners)[:, ::-1]))
                inside = np.flatnonzero(entry.layer.frame.intersects(outline))
                window.table.select_rows(np.union1d(inside, window.table.selected_rows()) if adding else inside)
                window.below.setCurrentWidget(window.table)

        if entry:
            self._bring_up(entry)
            window.picker.ask_outline(shape, entry.layer.name, select)

    def layer_from(
        self, rows: Rows, then: Callable[[Entry], object] = lambda entry: None, *, suggested: bool = True
    ) -> None:
        window = self._window
        if (entry := window.table.entry) is None:
            return

        def add(prepared: Prepared) -> None:
            window.stack.show(entry, False)
            then(window.add_layers([prepared], suggested=suggested)[0])

        layer, failed = entry.layer, partial(window.messages.failed, "Making the layer")
        window.jobs.start("Drawing", lambda _: prepare(editing.subset(layer, rows), window.map.folder), add, failed)

    def run_on(self, rows: Rows) -> None:
        """The open form takes the selection, as a layer of its own, in place of the whole."""
        window, form, entry = self._window, self._window.toolbox.form, self._window.table.entry
        fields = [field for field in form.fields.values() if isinstance(field, OneLayerField)] if form else []
        field = next((field for field in fields if entry and isinstance(entry.layer, field.parameter.type)), None)
        if form is None or field is None:
            window.messages.tell("Choose a tool that takes this kind of layer first.")
            return

        def run(made: Entry) -> None:
            field.set(made.layer)
            window.runner.run(form)

        self.layer_from(rows, run, suggested=False)

    def _bring_up(self, entry: Entry) -> None:
        self._window.stack.show(entry, True)
        self._window.layers.choose(entry)

    def _set_cell(self, row: int, column: str, text: str) -> None:
        if entry := self._window.table.entry:
            self._change(entry, f"Change {column}", lambda stations: editing.with_cell(stations, row, column, text))

    def _change(self, entry: Entry, words: str, change: Callable[[Stations], Stations]) -> bool:
        assert isinstance(entry.layer, Stations)
        try:
            self.undo.push(_Swap(words, partial(self._put, entry), entry.layer, change(entry.layer)))
        except InputError as error:
            self._window.messages.failed(words, error)
            return False
        form = self._window.toolbox.form
        for field in form.fields.values() if form else ():
            if isinstance(taken := field.raw(), Stations) and taken is not entry.layer:
                words = f"The form takes {taken.name}, so it does not see this change."
                self._window.messages.tell(words, actions={f"Use {entry.layer.name}": partial(self._use, field, entry)})
        return True

    def _use(self, field: Field, entry: Entry) -> None:
        field.set(entry.layer)

    def _put(self, entry: Entry, layer: Layer) -> None:
        window = self._window
        # The map may be asking where to move a station that this takes away.
        window.picker.stop()
        layer.name, layer.style, entry.layer = entry.layer.name, entry.layer.style, layer
        if window.stack.get(entry.id):
            window.map.draw(entry, prepare(layer, window.map.folder))
            if window.table.entry is entry:
                window.table.reload()
            window.stack.show(entry, True)
