"""The app's model. Panels observe its signals, and controllers change it. It has no Qt in it."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from psygnal import Signal

from dockplan.algorithms.result import Result, record_of, superseded
from dockplan.arrays import Floats
from dockplan.board.opening import has_crews
from dockplan.layers.kinds import Riders
from dockplan.layers.layer import Layer, is_spatial
from dockplan.layers.stations import Stations
from dockplan.layers.symbols import style_of
from dockplan.project.persistence import InTheFile, ProjectLayer, SavedProject
from dockplan.project.runs import RunEntry, RunList
from dockplan.project.save_state import SaveState
from dockplan.project.saving import files_of
from dockplan.project.selection import Selection
from dockplan.project.stack import Entry, LayerStack
from dockplan.project.undo import UndoCommand, UndoStack


class Snapshot(NamedTuple):
    """A workspace at one moment. A worker can save its project while the user goes on."""

    project: SavedProject
    revision: int
    generation: int


class Workspace:
    """Use it from one thread. Signals call their observers at once, and hold bound methods weakly."""

    cleared = Signal()
    """After a project made way for another. Work that was started for it should stop."""
    saved = Signal()

    def __init__(self) -> None:
        self.layers = LayerStack()
        self.selection = Selection(self.layers)
        self.runs = RunList()
        self.undo_stack = UndoStack()
        self.file = SaveState()
        self.camera: list[float] | None = None
        """The map's latitude, longitude and zoom. It is saved, but moving it is no unsaved work."""
        self.setups: dict[str, dict[str, Any]] = {}
        """As `SavedProject.setups`."""
        self._in_the_file: InTheFile | None = None
        self._generation = 0
        """Counts the projects that it has held."""

        self.layers.changed.connect(self.file.touch)
        self.runs.changed.connect(self.file.touch)
        self.runs.board_changed.connect(self.file.touch)

    @property
    def has_unsaved_work(self) -> bool:
        """Files that were only opened are no work to lose."""
        has_own_layers = any(not entry.layer.source or entry.layer.style for entry in self.layers)
        return self.file.is_modified and bool(self.file.path or self.file.is_recovered or self.runs or has_own_layers)

    def stations(self) -> Entry | None:
        """The current layer if it is stations, or else those that the forms would take."""
        current = self.selection.current
        if current and isinstance(current.layer, Stations):
            return current
        return next(iter(self.layers.newest_first(Stations)), None)

    def backdrop(self) -> list[Layer]:
        """The areas, streets and other context that the user opened and has on show."""
        shown = [entry.layer for entry in self.layers if entry.visible]
        return [layer for layer in shown if layer.source and layer.kind in ("area", "streets", "context")]

    def is_source(self, path: Path) -> bool:
        """Whether an open layer, or a past run's input, was read from that file."""
        layers = [entry.layer for entry in self.layers]
        layers += [layer for result in self.runs.results for layer in record_of(result).inputs.values()]
        return any(path.resolve() in files_of(layer) for layer in layers)

    def add_layers(self, layers: Sequence[Layer], current: int = -1, *, suggested: bool = True) -> list[Entry]:
        """Bottom first. The one at `current` becomes the current layer."""
        entries = [self.layers.add(layer, visible=style_of(layer).visible, suggested=suggested) for layer in layers]
        if entries:
            self.selection.set_current(entries[current])
        return entries

    def checkpoint(self, text: str) -> None:
        """Call just before a change to the layers or the runs, to make it a step of the undo history.

        Undo and redo each swap the workspace's state for the one that is kept, so neither can lose anything.
        """
        kept = self.layers.state(), list(self.runs)

        def swap() -> None:
            nonlocal kept
            (layers, runs), kept = kept, (self.layers.state(), list(self.runs))
            self.layers.restore(layers)
            if runs != list(self.runs):
                self.runs.replace(runs)

        self.undo_stack.record(UndoCommand(text, redo=swap, undo=swap))

    def entries_of(self, result: Result) -> list[Entry]:
        """Those that hold its layers and its products."""
        own = {*result.layers.values(), *result.products.values()}
        return [entry for entry in self.layers if entry.layer in own]

    def show_only(self, result: Result, column: str, value: str | None) -> None:
        """Filter the result's layers that have the column, such as "truck", to one value. None shows them all."""
        for entry in self.entries_of(result):
            if column in (frame := entry.layer.frame):
                self.layers.filter(
                    entry, None if value is None else np.flatnonzero(frame[column].astype("str") == value)
                )

    def activate(self, entry: Entry) -> None:
        """Show a layer, and make it the current one."""
        self.layers.show(entry, True)
        self.selection.set_current(entry)

    def edit_stations(self, entry: Entry, text: str, edit: Callable[[Stations], Stations]) -> None:
        """As one step of the undo history. If the edit raises InputError, nothing has changed."""
        assert isinstance(entry.layer, Stations)
        swap, edited = partial(self.layers.replace, entry), edit(entry.layer)
        entry.unedited = entry.layer if entry.unedited is None else entry.unedited
        self.undo_stack.push(UndoCommand(text, redo=partial(swap, edited), undo=partial(swap, entry.layer)))

    def reload(self, entry: Entry, layer: Layer) -> None:
        """Edits from now on are judged against this layer."""
        entry.unedited = None
        self.layers.replace(entry, layer)

    def edited_stations(self) -> Entry | None:
        """The stations that edits go to, if any edit of them stands."""
        entry = self.stations()
        return entry if entry and entry.is_edited else None

    def hide_results(self, also: Sequence[Layer] = ()) -> None:
        covered = {*also, *(layer for earlier in self.runs.results for layer in earlier.layers.values())}
        for entry in self.layers:
            if entry.visible and (entry.layer in covered or entry.unedited in covered):
                self.layers.show(entry, False)

    def hide_layers_for(self, result: Result) -> None:
        """Other results stay in the list, but would bury this one on the map."""
        self.hide_results([*superseded(result), *(entry.layer for entry in self.layers.newest_first(Riders))])

    def show_result(self, result: Result) -> list[Entry]:
        """Show those of its layers that are in the stack, in place of other results'."""
        self.hide_layers_for(result)
        entries = [entry for entry in self.layers if entry.layer in result.layers.values()]
        for entry in entries:
            self.layers.show(entry, entry.layer.style is None or entry.layer.style.visible)
        return entries

    def select_stations(self, result: Result, ids: Sequence[str]) -> Floats:
        """Select stations in the result's largest layer that has them, and give their (lat, lon)."""
        for entry in sorted(self.entries_of(result), key=lambda entry: -len(entry.layer)):
            frame = entry.layer.frame
            if (
                is_spatial(frame)
                and "station_id" in frame
                and len(rows := np.flatnonzero(frame["station_id"].isin(ids)))
            ):
                self.activate(entry)
                self.selection.select(rows)
                return np.asarray(shapely.get_coordinates(frame.geometry.iloc[rows])[:, ::-1])
        return np.empty((0, 2))

    def clear(self) -> None:
        """Start an empty, untitled project."""
        self._generation += 1
        self.setups, self._in_the_file = {}, None
        self.runs.replace([])
        self.layers.clear()
        self.undo_stack.clear()

        self.file.is_recovered = False
        self.file.mark_saved(None, {}, self.file.revision)
        self.cleared.emit()

    def load(self, project: SavedProject) -> None:
        """In place of all that it holds."""
        self.clear()

        entries = self.add_layers([each.layer for each in reversed(project.layers)])[::-1]
        for entry, saved in zip(entries, project.layers, strict=True):
            entry.visible, entry.suggested, entry.unedited = saved.visible, saved.suggested, saved.unedited
        # Adding puts backdrops lowest, where the user may not have left them.
        for position, entry in enumerate(entries):
            self.layers.move(entry, position)

        self.camera = project.view or self.camera
        self.setups, self._in_the_file = dict(project.setups), project.in_the_file
        boards = {n: project.boards.get(n) for n, each in enumerate(project.results) if has_crews(each)}
        self.runs.replace([RunEntry(result, board=boards.get(n)) for n, result in enumerate(project.results)])
        shown = [
            n
            for n, each in enumerate(project.results)
            if any(e.visible for e in self.entries_of(each) if e.layer in each.layers.values())
        ]
        # The results must speak of the run that is on the map.
        if shown or 0 <= project.current < len(project.results):
            self.runs.set_current(project.current if project.current in shown or not shown else shown[-1])
        self.file.mark_saved(project.file, project.tables, self.file.revision)

    def snapshot(self) -> Snapshot:
        layers = [
            ProjectLayer(entry.layer, entry.visible, entry.suggested, entry.unedited if entry.is_edited else None)
            for entry in self.layers
        ]
        project = SavedProject(layers, self.runs.results, self.camera, self.file.tables, file=self.file.path)
        project.boards = {number: entry.board for number, entry in enumerate(self.runs) if entry.board}
        project.setups, project.current = dict(self.setups), self.runs.current_index
        project.in_the_file = self._in_the_file
        return Snapshot(project, self.file.revision, self._generation)

    def mark_saved(self, snapshot: Snapshot) -> bool:
        """Call once a snapshot's project is saved. False if the workspace has moved on to another project."""
        if snapshot.generation != self._generation:
            return False
        self.file.mark_saved(snapshot.project.file, snapshot.project.tables, snapshot.revision)
        self._in_the_file = snapshot.project.in_the_file
        self.saved.emit()
        return True
