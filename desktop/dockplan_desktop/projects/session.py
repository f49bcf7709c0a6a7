"""The window's project: where it is saved, and whether there is work that is not."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox

from dockplan.algorithms.result import record_of
from dockplan.algorithms.run_state import Control
from dockplan.errors import InputError
from dockplan.layers.layer import Layer, account_of
from dockplan.project.saving import files_of
from dockplan.project.study import Listed, Study, open_study, save_study
from dockplan_desktop.jobs import Job
from dockplan_desktop.map.page import Prepared, prepare
from dockplan_desktop.panels.results import Finished
from dockplan_desktop.projects.recovery import Recovery

if TYPE_CHECKING:
    from dockplan_desktop.window import MainWindow

_MOST_RECENT = 10
_BUTTON = QMessageBox.StandardButton
PROJECT_FORMAT = {"Dockplan project (*.gpkg)": ".gpkg"}


class Session:
    def __init__(self, window: MainWindow) -> None:
        self._window = window
        self.path: Path | None = None
        self.changes = self._saved_changes = 0
        """Counts every change, so that one made during a save is not taken as saved."""
        self.prompt: QMessageBox | None = None
        self._tables: dict[Layer, str] = {}
        self._saving: Job | None = None
        self._is_recovered = False
        self._resets = 0
        self._stamp: tuple[int, int] | None = None
        """The file's, when it was last opened or saved here."""
        self.recovery = Recovery(window, self)
        window.stack.listeners.append(self.touch)
        window.results.runs_changed.connect(self.touch)
        self._show_title()

    @property
    def has_unsaved_work(self) -> bool:
        """Files that were only opened are no work to lose."""
        window = self._window
        is_work = (
            self.path
            or self._is_recovered
            or window.results.runs
            or any(not entry.layer.source or entry.layer.style for entry in window.stack)
        )
        return self.changes != self._saved_changes and bool(is_work)

    @property
    def recent(self) -> list[str]:
        try:
            return [str(path) for path in json.loads(str(self._window.settings.value("recent", "[]")))]
        except (ValueError, TypeError):
            return []

    def remember(self, source: str | Path) -> None:
        paths = dict.fromkeys([str(Path(source).absolute()), *self.recent])
        self._window.settings.setValue("recent", json.dumps(list(paths)[:_MOST_RECENT]))

    def touch(self) -> None:
        self.changes += 1
        self._show_title()

    def study(self) -> Study:
        window = self._window
        layers = [Listed(entry.layer, entry.visible, entry.suggested) for entry in window.stack]
        results = [finished.result for finished in window.results.runs]
        return Study(layers, results, window.map.view, self._tables, file=self.path)

    def is_source(self, path: Path) -> bool:
        """Whether an open layer, or a past run's input, was read from that file."""
        study = self.study()
        inputs = [layer for result in study.results for layer in record_of(result).inputs.values()]
        return any(path.resolve() in files_of(layer) for layer in (*(each.layer for each in study.layers), *inputs))

    def address(self, layer: Layer) -> list[str]:
        """Where a command can read the layer."""
        if layer.source and account_of(layer).is_repeatable:
            return [each if "://" in each else str(Path(each).absolute()) for each in layer.source.split("\n")]
        if self.path is None or layer not in self._tables:
            raise InputError(f"{layer.name} is in no file as it stands. Save the project, and it is read from there.")
        return [f"{self.path}#{self._tables[layer]}"]

    def new(self) -> None:
        self.confirm(lambda: self._reset(None))

    def open(self, path: Path, recovered: Callable[[], Path | None] | None = None) -> None:
        """`recovered` is called once an autosaved copy is open, and gives the file that it stands for."""
        window = self._window
        work, failed = partial(_read, path, window.map.folder), partial(window.messages.failed, "Opening the project")

        def take(changes: int, read: tuple[Study, list[Prepared]]) -> Iterator[None]:
            steps = self._opened(path, recovered, read)
            if changes == self.changes:
                yield from steps
            else:
                # The user went on working while it was read.
                self.confirm(lambda: list(steps))

        self.confirm(lambda: window.jobs.start(f"Opening {path.name}", work, partial(take, self.changes), failed))

    def save(self, then: Callable[[], object] = lambda: None, *, ask: bool = False, regardless: bool = False) -> None:
        window, path = self._window, self.path
        if self._saving in window.jobs.active:
            window.messages.tell("The project is being saved. Try again in a moment.")
            return
        if ask or path is None:
            path = window.exporter.ask_path("Save project", self.path.stem if self.path else "study", PROJECT_FORMAT)
        if path is None:
            return
        study, changes, resets = self.study(), self.changes, self._resets
        if not (ask or regardless) and self._stamp and _stamp_of(path) not in (None, self._stamp):
            actions = {
                "Save as…": partial(self.save, then, ask=True),
                "Replace it": partial(self.save, then, regardless=True),
            }
            window.messages.tell(
                f"{path.name} has been changed elsewhere since you opened or saved it.", actions=actions
            )
            return
        if path != self.path and self.is_source(path):
            window.messages.tell(f"{path} is the source of an open layer. Choose another name.", bad=True)
            return

        def saved(_: None) -> None:
            self.remember(path)
            if resets != self._resets:
                # The window has moved on to another project.
                return
            self.path, self._tables, self._saved_changes = path.absolute(), study.tables, changes
            self._stamp = _stamp_of(path)
            if not self.has_unsaved_work:
                self.recovery.discard()
            self._show_title()
            window.statusBar().showMessage(f"Saved {path}", 8000)
            then()

        failed = partial(window.messages.failed, "Saving the project")
        self._saving = window.jobs.start(
            f"Saving {path.name}", lambda _: save_study(study, path), saved, failed, finish_at_close=True
        )

    def confirm(self, then: Callable[[], object]) -> None:
        """Goes on once unsaved work is saved or given up."""
        if not self.has_unsaved_work:
            then()
        elif self.prompt is None:
            words = f"Save the changes to {self.path.name if self.path else 'this study'}?"
            buttons = _BUTTON.Save | _BUTTON.Discard | _BUTTON.Cancel
            self.prompt = box = QMessageBox(QMessageBox.Icon.Question, "Unsaved work", words, buttons, self._window)
            box.setTextFormat(Qt.TextFormat.PlainText)
            box.finished.connect(partial(self._answered, box, then))
            box.open()

    def _answered(self, box: QMessageBox, then: Callable[[], object], _: int) -> None:
        self.prompt, answer = None, box.standardButton(box.clickedButton())
        box.deleteLater()
        if answer == _BUTTON.Save:
            self.save(then)
        elif answer == _BUTTON.Discard:
            then()

    def _reset(self, path: Path | None) -> None:
        window = self._window
        self._resets, self._stamp = self._resets + 1, _stamp_of(path)
        window.runner.abandon_all()
        window.picker.stop()
        window.results.replace([])
        window.stack.clear()
        window.editor.undo.clear()
        window.messages.hide()
        self.recovery.discard()
        self.path, self._tables, self._saved_changes, self._is_recovered = path, {}, self.changes, False
        self._show_title()

    def _opened(
        self, path: Path, recovered: Callable[[], Path | None] | None, read: tuple[Study, list[Prepared]]
    ) -> Iterator[None]:
        window, (study, prepared) = self._window, read
        self._reset(path.absolute())
        for listed, entry in zip(study.layers[::-1], window.add_layers(prepared[::-1]), strict=True):
            entry.visible, entry.suggested = listed.visible, listed.suggested
        for position, listed in enumerate(study.layers):
            window.stack.move(next(entry for entry in window.stack if entry.layer is listed.layer), position)
        if study.view:
            window.map.set_view(study.view)
        window.results.replace([Finished(result, []) for result in study.results])
        if recovered is None:
            self._tables, self._saved_changes = study.tables, self.changes
            self.remember(path)
        else:
            self.path, self._is_recovered = recovered(), True
            self._stamp = _stamp_of(self.path)
        self._show_title()
        if study.remarks:
            window.messages.tell("\n".join(study.remarks), bad=True)
        yield
        if study.results:
            window.below.setCurrentWidget(window.results)

    def _show_title(self) -> None:
        self._window.setWindowTitle(f"{self.path.name if self.path else 'Untitled'}[*] – Dockplan")
        self._window.setWindowModified(self.has_unsaved_work)


def _stamp_of(path: Path | None) -> tuple[int, int] | None:
    try:
        return (path.stat().st_mtime_ns, path.stat().st_size) if path else None
    except OSError:
        return None


def _read(path: Path, folder: Path, control: Control) -> tuple[Study, list[Prepared]]:
    study = open_study(path, control.check)
    return study, [prepare(listed.layer, folder) for listed in study.layers]
