"""Starts, opens and saves projects, and asks before unsaved work is lost."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from psygnal import Signal
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox

from dockplan.algorithms.run_state import Control
from dockplan.project.persistence import SavedProject, open_project, save_project
from dockplan.project.recovery import INDEX, open_recovery_copy
from dockplan.project.workspace import Workspace
from dockplan_desktop.dialogs.files import FileDialogs
from dockplan_desktop.dialogs.host import DialogHost
from dockplan_desktop.map.canvas import MapCanvas
from dockplan_desktop.map.page import PreparedLayer
from dockplan_desktop.recent_files import RecentFiles
from dockplan_desktop.tasks import Task, Tasks
from dockplan_desktop.widgets.message_bar import MessageBar

_BUTTON = QMessageBox.StandardButton
_FORMAT = {"Dockplan project (*.gpkg)": ".gpkg"}


class ProjectController:
    runs_opened = Signal()
    """After a project that has runs was opened."""

    def __init__(
        self,
        workspace: Workspace,
        canvas: MapCanvas,
        recent: RecentFiles,
        tasks: Tasks,
        messages: MessageBar,
        dialogs: DialogHost,
        files: FileDialogs,
    ) -> None:
        self._workspace = workspace
        self._canvas = canvas
        self._recent = recent
        self._tasks = tasks
        self._messages = messages
        self._dialogs = dialogs
        self._files = files
        self.prompt: QMessageBox | None = None
        self._saving: Task | None = None

    def new(self) -> None:
        self.confirm(self._workspace.clear)

    def open(self, path: Path, recovered: Callable[[], Path | None] | None = None) -> None:
        """`recovered` is called once an autosaved copy is open, and gives the file that it stands for."""

        def read(control: Control) -> tuple[SavedProject, list[PreparedLayer]]:
            project = (open_recovery_copy if recovered and path.name == INDEX else open_project)(path, control.check)
            return project, [self._canvas.prepare(each.layer) for each in project.layers]

        def load(revision: int, outcome: tuple[SavedProject, list[PreparedLayer]]) -> Iterator[None]:
            steps = self._load(path, recovered, *outcome)
            if revision == self._workspace.file.revision:
                yield from steps
            else:
                # The user went on working while it was read.
                self.confirm(lambda: list(steps))

        def start() -> None:
            failed = partial(self._messages.show_error, "Opening the project")
            self._tasks.start(f"Opening {path.name}", read, partial(load, self._workspace.file.revision), failed)

        self.confirm(start)

    def save(self, then: Callable[[], object] = lambda: None, *, ask: bool = False, overwrite: bool = False) -> None:
        """With `ask` it asks for a name. With `overwrite` it replaces a file that was changed elsewhere."""
        if self._saving in self._tasks.active:
            self._messages.show_message("The project is being saved. Try again in a moment.")
            return

        file = self._workspace.file
        path = file.path
        if ask or path is None:
            path = self._files.ask_save_path("Save project", path.stem if path else "study", _FORMAT)
        if path is None:
            return

        if not (ask or overwrite) and file.is_changed_elsewhere:
            actions = {
                "Save as…": partial(self.save, then, ask=True),
                "Replace it": partial(self.save, then, overwrite=True),
            }
            words = f"{path.name} has been changed elsewhere since you opened or saved it."
            self._messages.show_message(words, actions=actions)
        elif path != file.path and self._workspace.is_source(path):
            self._messages.show_message(f"{path} is the source of an open layer. Choose another name.", is_error=True)
        else:
            self._write(path, then)

    def confirm(self, then: Callable[[], object]) -> None:
        """Goes on once unsaved work is saved or given up."""
        path = self._workspace.file.path
        if not self._workspace.has_unsaved_work:
            then()
        elif self.prompt is None:
            words = f"Save the changes to {path.name if path else 'this study'}?"
            buttons = _BUTTON.Save | _BUTTON.Discard | _BUTTON.Cancel
            self.prompt = box = QMessageBox(
                QMessageBox.Icon.Question, "Unsaved work", words, buttons, self._dialogs.parent
            )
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

    def _write(self, path: Path, then: Callable[[], object]) -> None:
        snapshot = self._workspace.snapshot()

        def saved(_: None) -> None:
            self._recent.add(path)
            if self._workspace.mark_saved(snapshot):
                self._messages.show_status(f"Saved {path}", 8000)
                then()

        failed = partial(self._messages.show_error, "Saving the project")
        self._saving = self._tasks.start(
            f"Saving {path.name}", lambda _: save_project(snapshot.project, path), saved, failed, finish_at_close=True
        )

    def _load(
        self,
        path: Path,
        recovered: Callable[[], Path | None] | None,
        project: SavedProject,
        prepared: list[PreparedLayer],
    ) -> Iterator[None]:
        self._workspace.load(project)
        self._canvas.draw_new(list(self._workspace.layers), prepared)
        if project.view:
            self._canvas.set_view(project.view)

        if recovered is None:
            self._recent.add(path)
        else:
            self._workspace.file.mark_recovered(recovered())
        if project.remarks:
            self._messages.show_message("\n".join(project.remarks), is_error=True)
        yield

        if project.results:
            self.runs_opened.emit()
