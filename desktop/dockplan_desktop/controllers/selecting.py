"""Selects rows on the map, and makes layers and runs of them."""

from collections.abc import Callable
from functools import partial

import numpy as np
import shapely
from psygnal import Signal

from dockplan.layers.layer import is_spatial
from dockplan.project.editing import subset
from dockplan.project.stack import Entry
from dockplan.project.workspace import Workspace
from dockplan_desktop.controllers.layers import LayerController
from dockplan_desktop.controllers.map_tools import MapTools
from dockplan_desktop.controllers.running import RunController
from dockplan_desktop.forms.layer_fields import OneLayerField
from dockplan_desktop.map.page import PreparedLayer
from dockplan_desktop.panels.toolbox import Toolbox
from dockplan_desktop.tasks import Tasks
from dockplan_desktop.widgets.message_bar import MessageBar


class SelectionController:
    selected_on_map = Signal()

    def __init__(
        self,
        workspace: Workspace,
        layers: LayerController,
        runner: RunController,
        map_tools: MapTools,
        toolbox: Toolbox,
        tasks: Tasks,
        messages: MessageBar,
    ) -> None:
        self._workspace = workspace
        self._layers = layers
        self._runner = runner
        self._map_tools = map_tools
        self._toolbox = toolbox
        self._tasks = tasks
        self._messages = messages

    def select_feature(self, layer_id: str, row: int, adding: bool) -> None:
        """A click on the map. One on no feature has no layer."""
        selection = self._workspace.selection
        if entry := self._workspace.layers.get(layer_id):
            selection.set_current(entry)
            selection.select_row(row, toggle=adding)
            self.selected_on_map.emit()
        elif not adding:
            selection.clear()

    def select_within(self, shape: str) -> None:
        """Asks for a "rectangle" or a "polygon" on the current layer, or on the stations if that has no features."""
        selection = self._workspace.selection
        entry = selection.current
        if not (entry and is_spatial(entry.layer.frame) and not entry.layer._ground):
            entry = self._workspace.stations()

        def select(corners: list[list[float]], adding: bool) -> None:
            if entry and selection.current is entry:
                outline = shapely.make_valid(shapely.Polygon(np.array(corners)[:, ::-1]))
                inside = np.flatnonzero(entry.layer.frame.intersects(outline))
                rows = np.union1d(inside, selection.rows) if adding else inside
                selection.select(rows, focus=int(rows[0]) if len(rows) else None)
                self.selected_on_map.emit()

        if entry:
            self._workspace.activate(entry)
            self._map_tools.ask_outline(shape, entry.layer.name, select)

    def make_layer(
        self, entry: Entry, then: Callable[[Entry], object] = lambda made: None, *, suggested: bool = True
    ) -> None:
        layer, rows = entry.layer, self._workspace.selection.rows

        def add(prepared: PreparedLayer) -> None:
            self._workspace.layers.show(entry, False)
            then(self._layers.add([prepared], suggested=suggested)[0])

        failed = partial(self._messages.show_error, "Making the layer")
        self._tasks.start("Drawing", lambda _: self._layers.prepare(subset(layer, rows)), add, failed)

    def run_on_selection(self, entry: Entry) -> None:
        """The open form takes the selection, as a layer of its own, in place of the whole."""
        form = self._toolbox.form
        fields = [field for field in form.fields.values() if isinstance(field, OneLayerField)] if form else []
        field = next((field for field in fields if isinstance(entry.layer, field.parameter.type)), None)
        if form is None or field is None:
            self._messages.show_message("Choose a tool that takes this kind of layer first.")
            return

        def run(made: Entry) -> None:
            field.set(made.layer)
            self._runner.run(form)

        self.make_layer(entry, run, suggested=False)
