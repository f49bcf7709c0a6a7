"""Adds, removes and styles layers. Their drawings are prepared in a worker."""

import copy
from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd
from psygnal import Signal

from dockplan.algorithms.result import Result
from dockplan.layers.layer import Layer
from dockplan.layers.style import Style
from dockplan.project.stack import Entry
from dockplan.project.undo import UndoCommand
from dockplan.project.workspace import Workspace
from dockplan.rendering.answers import main_layers
from dockplan.rendering.column_charts import chart_of
from dockplan_desktop.chart_picture import chart_window
from dockplan_desktop.dialogs.host import DialogHost
from dockplan_desktop.dialogs.style import StyleDialog
from dockplan_desktop.dialogs.typed_table import TypedTableDialog
from dockplan_desktop.forms.layer_fields import LayerField
from dockplan_desktop.map.canvas import MapCanvas
from dockplan_desktop.map.page import PreparedLayer
from dockplan_desktop.tasks import Tasks
from dockplan_desktop.widgets.message_bar import MessageBar


class LayerController:
    result_coming = Signal()
    """Before a run's layers take over the map."""

    def __init__(
        self, workspace: Workspace, canvas: MapCanvas, tasks: Tasks, messages: MessageBar, dialogs: DialogHost
    ) -> None:
        self._workspace = workspace
        self._canvas = canvas
        self._tasks = tasks
        self._messages = messages
        self._dialogs = dialogs
        workspace.layers.restored.connect(self._redraw)

    def prepare(self, layer: Layer) -> PreparedLayer:
        """For a worker that makes layers to `add`."""
        return self._canvas.prepare(layer)

    def add(
        self, layers: Sequence[PreparedLayer], current: int = -1, *, suggested: bool = True, is_step: bool = True
    ) -> list[Entry]:
        """Bottom first. Without `is_step`, the caller has made a step of the undo history for it."""
        if is_step and layers:
            self._workspace.checkpoint(f"Add {layers[0].layer.name if len(layers) == 1 else 'the layers'}")
        entries = self._workspace.add_layers([each.layer for each in layers], current, suggested=suggested)
        self._canvas.draw_new(entries, layers)
        return entries

    def add_in_background(
        self,
        layers: Sequence[Layer],
        then: Callable[[list[Entry]], object],
        *,
        suggested: bool = True,
        what: str = "Drawing",
    ) -> None:
        """`what` names the step in the message, should it fail."""
        self._tasks.start(
            "Drawing",
            lambda _: [self.prepare(layer) for layer in layers],
            lambda prepared: then(self.add(prepared, suggested=suggested)),
            partial(self._messages.show_error, what),
        )

    def make_way_for(self, result: Result) -> None:
        self.result_coming.emit()
        self._workspace.hide_layers_for(result)

    def show_result(self, result: Result, *, zoom: bool = True) -> None:
        """Make a run the current one, on the map too."""
        self.result_coming.emit()
        runs = self._workspace.runs
        runs.set_current(next(index for index, run in enumerate(runs) if run.result is result))
        self._workspace.show_result(result)
        if zoom:
            self.zoom_to(result)

    def zoom_to(self, result: Result) -> None:
        main = main_layers(result)
        self._canvas.fit(
            [corner for each in self._workspace.layers if each.layer in main for corner in self._canvas.bounds_of(each)]
        )

    def shift(self, entry: Entry, places: int) -> None:
        """Down the list, or up if `places` is negative."""
        self._workspace.checkpoint("Reorder the layers")
        self._workspace.layers.move(entry, self._workspace.layers.position_of(entry) + places)

    def remove(self, entry: Entry) -> None:
        self._workspace.checkpoint(f"Remove {entry.layer.name}")
        self._workspace.layers.remove(entry)
        self.offer_undo(f"{entry.layer.name} was removed.")

    def offer_undo(self, words: str) -> None:
        """Of the step that was just made, so long as it is the last."""
        history = self._workspace.undo_stack
        step = history.next_undo

        def put_back() -> None:
            if history.next_undo is step:
                history.undo()
            else:
                self._messages.show_message("Other changes came after it. Edit > Undo takes them back in turn.")

        self._messages.show_message(words, actions={"Put it back": put_back}, transient=True)

    def choose_style(self, entry: Entry) -> None:
        def apply(style: Style | None) -> None:
            entry.layer.style = style
            self._workspace.layers.show(entry, True)
            self._redraw(entry)

        self._workspace.checkpoint(f"Style {entry.layer.name}")
        self._dialogs.show(StyleDialog(entry.layer, apply, self._dialogs.parent))

    def chart(self, first: pd.Series, second: pd.Series | None) -> None:
        """Show a chart of one column of a table, or two, in a window of its own."""

        def draw(_: object) -> tuple[str, str]:
            from dockplan.rendering.charts import chart_svg

            return (chart := chart_of(first, second)).title, chart_svg(chart)

        def show(drawn: tuple[str, str]) -> None:
            self._dialogs.show(chart_window(*drawn, self._dialogs.parent), modal=False)

        self._tasks.start("Drawing the chart", draw, show, partial(self._messages.show_error, "The chart"))

    def type_into(self, field: LayerField) -> None:
        """Edit the table that a form's field holds, or a new one, and have the field take it."""
        kind, stack, chosen = field.parameter.type, self._workspace.layers, field.raw()
        assert issubclass(kind, Layer)
        shown = chosen[-1] if isinstance(chosen, list) else chosen

        def save(layer: Layer) -> None:
            entry = next((each for each in stack if each.layer is shown and each.layer.name == layer.name), None)
            if entry is None:
                self.add([self.prepare(layer)])
                field.set([*(chosen or []), layer] if field.parameter.many else layer)
            else:
                swap = partial(stack.replace, entry)
                edit = UndoCommand(f"Edit {layer.name}", redo=partial(swap, layer), undo=partial(swap, entry.layer))
                self._workspace.undo_stack.push(edit)

        self._dialogs.show(TypedTableDialog(kind, shown, save, self._dialogs.parent))

    def _redraw(self, entry: Entry) -> None:
        layer = copy.copy(entry.layer)

        def draw(prepared: PreparedLayer) -> None:
            # A later change may have overtaken this one.
            is_unchanged = entry.layer.style is layer.style and entry.layer.frame is layer.frame
            if is_unchanged and self._workspace.layers.get(entry.id):
                self._canvas.draw(entry, prepared)

        self._tasks.start("Drawing", lambda _: self.prepare(layer), draw, partial(self._messages.show_error, "Drawing"))
