"""What can be done with a past run: see it, reopen its form, run it again, or copy it."""

import copy
from collections.abc import Callable
from functools import partial

from psygnal import Signal
from PySide6.QtGui import QGuiApplication

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.result import Result, record_of
from dockplan.errors import InputError
from dockplan.layers.layer import Layer
from dockplan.project.history import Address, values_of
from dockplan.project.stack import Entry
from dockplan.project.workspace import Workspace
from dockplan.sweeping.design import SWEEP
from dockplan.text import counted
from dockplan_desktop.controllers.layers import LayerController
from dockplan_desktop.controllers.projects import ProjectController
from dockplan_desktop.controllers.running import RunController
from dockplan_desktop.panels.toolbox import Toolbox
from dockplan_desktop.widgets.message_bar import MessageBar


class HistoryController:
    form_reopened = Signal()

    def __init__(
        self,
        workspace: Workspace,
        layers: LayerController,
        runner: RunController,
        projects: ProjectController,
        toolbox: Toolbox,
        messages: MessageBar,
    ) -> None:
        self._workspace = workspace
        self._layers = layers
        self._runner = runner
        self._projects = projects
        self._toolbox = toolbox
        self._messages = messages

    def show_on_map(self, result: Result) -> None:
        """Those of its layers that were removed come back first."""
        listed = [entry.layer for entry in self._workspace.layers]
        removed = [layer for layer in reversed(result.layers.values()) if layer not in listed]
        self._layers.add_in_background(removed, lambda _: self._layers.show_result(result), suggested=False)

    def reopen(self, result: Result) -> None:
        """An input that has since been changed or removed comes back as a layer of its own."""
        if (algorithm := self._algorithm(result)) is None:
            return

        listed = [entry.layer for entry in self._workspace.layers]
        gone: list[Layer] = []
        for layer in record_of(result).inputs.values():
            if not any(each.frame is layer.frame for each in (*listed, *gone)):
                gone.append(copy.copy(layer))
                gone[-1].name = f"{layer.name} (as it was)"

        def fill(restored: list[Entry]) -> None:
            for entry in restored:
                self._workspace.layers.show(entry, False)
            self._toolbox.choose(algorithm.id)
            self._toolbox.form_of(algorithm.id).set_values(values_of(result, algorithm))
            self.form_reopened.emit()

        self._layers.add_in_background(gone, fill, suggested=False)

    def run_again(self, result: Result) -> None:
        if algorithm := self._algorithm(result):
            self._runner.start(self._toolbox.form_of(algorithm.id), values_of(result, algorithm))

    def copy(self, writer: Callable[[Result, Algorithm, Address], str], result: Result) -> None:
        try:
            if algorithm := self._algorithm(result):
                QGuiApplication.clipboard().setText(writer(result, algorithm, self._workspace.file.address))
                self._messages.show_status("Copied.", 4000)
        except InputError as error:
            save = partial(self._projects.save, partial(self.copy, writer, result))
            self._messages.show_message(str(error), actions={"Save and copy": save})

    def forget(self, results: list[Result]) -> None:
        """Their layers go with them."""
        self._workspace.checkpoint(f"Remove {counted(len(results), 'run')}")
        for entry in [entry for result in results for entry in self._workspace.entries_of(result)]:
            self._workspace.layers.remove(entry)
        self._workspace.runs.remove(results)
        self._layers.offer_undo(f"Taken out of the history and off the map: {counted(len(results), 'run')}.")

    def _algorithm(self, result: Result) -> Algorithm | None:
        id = record_of(result).algorithm
        found = self._toolbox.catalogue.algorithms.get(id)
        if id == SWEEP:
            self._messages.show_message("This is a batch of runs. Start another with Batch… in its tool's form.")
        elif found is None:
            self._messages.show_message(f"This run was made by {id}, whose plugin is not loaded.", is_error=True)
        return found
