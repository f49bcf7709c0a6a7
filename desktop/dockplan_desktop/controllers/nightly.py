"""Saves a run, with those that led to it, as a nightly job, and runs such a job again."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSettings

from dockplan.algorithms.result import Result
from dockplan.algorithms.run_state import Control
from dockplan.project.workspace import Workspace
from dockplan.sweeping.nightly import Night, run_night
from dockplan.sweeping.nightly_files import write_nightly_file
from dockplan_desktop.controllers.running import Outcome, RunController
from dockplan_desktop.dialogs.files import FileDialogs
from dockplan_desktop.tasks import Tasks
from dockplan_desktop.widgets.message_bar import MessageBar

_FORMATS = {"Dockplan job (*.toml)": ".toml"}
_LAST_JOB = "nightly/last"


class NightlyController:
    def __init__(
        self,
        workspace: Workspace,
        runner: RunController,
        settings: QSettings,
        tasks: Tasks,
        messages: MessageBar,
        files: FileDialogs,
    ) -> None:
        self._workspace = workspace
        self._runner = runner
        self._settings = settings
        self._tasks = tasks
        self._messages = messages
        self._files = files

    def save(self, result: Result) -> None:
        if (path := self._files.ask_save_path("Save as a nightly job", "tonight", _FORMATS)) is None:
            return

        def saved(notes: list[str]) -> None:
            self._settings.setValue(_LAST_JOB, str(path))
            words = f"Saved {path}. A scheduler can run it with: dockplan job {path.name}"
            self._messages.show_message("\n".join([words, *notes]), actions={"Run it now": partial(self.run, path)})

        earlier, failed = self._workspace.runs.results, partial(self._messages.show_error, "Saving the job")
        self._tasks.start("Saving the job", lambda _: write_nightly_file(result, earlier, path), saved, failed)

    def run_last(self) -> None:
        """With one press, once a job has been saved or chosen."""
        last = Path(str(self._settings.value(_LAST_JOB, "")))
        if last.is_file():
            self.run(last)
        else:
            self.choose()

    def choose(self) -> None:
        if paths := self._files.ask_files_to_open(next(iter(_FORMATS))):
            self.run(Path(paths[0]))

    def run(self, path: Path) -> None:
        def work(control: Control) -> tuple[Night, list[Outcome]]:
            night = run_night(path, control)
            return night, [self._runner.prepared(result) for result in night.results]

        def finished(done: tuple[Night, list[Outcome]]) -> Iterator[None]:
            yield from self._runner.show_all(done[1])
            words = f"{path.name} is done. Its files are in {done[0].report.parent}."
            self._messages.show_message("\n".join([words, *done[0].own_warnings]))

        self._settings.setValue(_LAST_JOB, str(path))
        self._messages.hide()
        self._runner.follow(self._tasks.start(path.name, work, finished, partial(self._messages.show_error, path.name)))
