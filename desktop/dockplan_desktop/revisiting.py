"""What can be done with a past run: see it, reopen its form, run it again, or copy it."""

from __future__ import annotations

import copy
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QGuiApplication

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.result import Result, record_of
from dockplan.errors import InputError
from dockplan.layers.layer import Layer
from dockplan.project.history import Address, values_of
from dockplan.sweeping.design import SWEEP
from dockplan.text import counted
from dockplan_desktop.map.page import Prepared, prepare

if TYPE_CHECKING:
    from dockplan_desktop.window import MainWindow


class Revisitor:
    def __init__(self, window: MainWindow) -> None:
        self._window = window

    def show_on_map(self, result: Result) -> None:
        window = self._window

        def show(_: object) -> None:
            window.runner.clear_map_for(result)
            entries = [entry for entry in window.stack if entry.layer in result.layers.values()]
            for entry in entries:
                window.stack.show(entry, entry.layer.style is None or entry.layer.style.visible)
            window.map.reveal([corner for entry in entries for corner in window.map.bounds_of(entry)])

        listed = [entry.layer for entry in window.stack]
        self._list([layer for layer in reversed(result.layers.values()) if layer not in listed], show)

    def reopen(self, result: Result) -> None:
        """An input that has since been changed or removed comes back as a layer of its own."""
        if (algorithm := self._algorithm(result)) is None:
            return
        window, gone = self._window, list[Layer]()
        for layer in record_of(result).inputs.values():
            if not any(each.frame is layer.frame for each in (*(entry.layer for entry in window.stack), *gone)):
                gone.append(copy.copy(layer))
                gone[-1].name = f"{layer.name} (as it was)"

        def fill(_: object) -> None:
            for entry in window.stack:
                if entry.layer in gone:
                    window.stack.show(entry, False)
            window.toolbox.choose(algorithm.id)
            window.toolbox.form_of(algorithm.id).set_values(values_of(result, algorithm))
            window.show_dock(window.toolbox)

        self._list(gone, fill)

    def run_again(self, result: Result) -> None:
        if algorithm := self._algorithm(result):
            self._window.runner.start(self._window.toolbox.form_of(algorithm.id), values_of(result, algorithm))

    def copy(self, writer: Callable[[Result, Algorithm, Address], str], result: Result) -> None:
        window = self._window
        try:
            if algorithm := self._algorithm(result):
                QGuiApplication.clipboard().setText(writer(result, algorithm, window.session.address))
                window.statusBar().showMessage("Copied.", 4000)
        except InputError as error:
            save = partial(window.session.save, partial(self.copy, writer, result))
            window.messages.tell(str(error), actions={"Save and copy": save})

    def forget(self, results: list[Result]) -> None:
        panel = self._window.results
        taken = [
            (position, run) for position, run in enumerate(panel.runs) if any(run.result is each for each in results)
        ]
        panel.remove(results)

        def put_back() -> None:
            runs = list(panel.runs)
            for position, run in taken:
                runs.insert(position, run)
            panel.replace(runs)

        words = f"Taken out of the history: {counted(len(taken), 'run')}."
        self._window.messages.tell(words, actions={"Put it back": put_back}, passing=True)

    def _algorithm(self, result: Result) -> Algorithm | None:
        id = record_of(result).algorithm
        found = self._window.toolbox.catalogue.algorithms.get(id)
        if id == SWEEP:
            self._window.messages.tell("This is a batch of runs. Start another with Batch… in its tool's form.")
        elif found is None:
            self._window.messages.tell(f"This run was made by {id}, whose plugin is not loaded.", bad=True)
        return found

    def _list(self, layers: list[Layer], then: Callable[[object], None]) -> None:
        window = self._window

        def add(prepared: list[Prepared]) -> None:
            then(window.add_layers(prepared, suggested=False))

        failed = partial(window.messages.failed, "Drawing")
        window.jobs.start("Drawing", lambda _: [prepare(layer, window.map.folder) for layer in layers], add, failed)
