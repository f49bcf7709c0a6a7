"""Saves a run, with those that led to it, as a nightly job, and runs such a job again."""

import datetime
import json
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from psygnal import Signal
from PySide6.QtCore import QSettings
from PySide6.QtGui import QGuiApplication

from dockplan.algorithms.result import Result
from dockplan.algorithms.run_state import Control
from dockplan.errors import InputError
from dockplan.project.workspace import Workspace
from dockplan.rendering.prices import checked_prices
from dockplan.sweeping.night_status import last_run_in_words
from dockplan.sweeping.nightly import FinishedNight, run_night
from dockplan.sweeping.nightly_files import write_nightly_file
from dockplan.sweeping.schedulers import write_entry
from dockplan_desktop.controllers.running import Outcome, RunController
from dockplan_desktop.dialogs.files import FileDialogs
from dockplan_desktop.dialogs.host import DialogHost
from dockplan_desktop.dialogs.schedule import ScheduleDialog
from dockplan_desktop.tasks import Tasks
from dockplan_desktop.widgets.message_bar import MessageBar

_FORMATS = {"Dockplan job (*.toml)": ".toml"}
_LAST_JOB = "nightly/last"


class NightlyController:
    ended = Signal()

    def __init__(
        self,
        workspace: Workspace,
        runner: RunController,
        settings: QSettings,
        tasks: Tasks,
        messages: MessageBar,
        dialogs: DialogHost,
        files: FileDialogs,
    ) -> None:
        self._workspace = workspace
        self._runner = runner
        self._settings = settings
        self._tasks = tasks
        self._messages = messages
        self._dialogs = dialogs
        self._files = files

    def save(self, result: Result) -> None:
        if (path := self._files.ask_save_path("Save as a nightly job", "tonight", _FORMATS)) is None:
            return

        def saved(notes: list[str]) -> None:
            self._settings.setValue(_LAST_JOB, str(path))
            words = f"Saved {path}. A scheduler can run it with: dockplan job {path.name}"
            self._messages.show_message(
                "\n".join([words, *notes]),
                actions={"Run it now": partial(self.run, path), "Schedule it…": partial(self.schedule, path)},
            )

        earlier, failed = self._workspace.runs.results, partial(self._messages.show_error, "Saving the job")
        prices, currency = dict[str, float](), str(self._settings.value("report/currency", ""))
        with suppress(ValueError, TypeError, InputError):
            prices = checked_prices(dict(json.loads(str(self._settings.value("report/prices", "{}")))))
        self._tasks.start(
            "Saving the job", lambda _: write_nightly_file(result, earlier, path, prices, currency), saved, failed
        )

    def last_job(self) -> Path | None:
        return last if (last := Path(str(self._settings.value(_LAST_JOB, "")))).is_file() else None

    def last_run(self) -> tuple[str, bool]:
        """Return how the last job's last run went, wherever it was started, and whether that needs attention."""
        return ("", False) if (job := self.last_job()) is None else last_run_in_words(job)

    def schedule(self, job: Path | None = None) -> None:
        def write() -> None:
            scheduler, at = (
                dialog.scheduler.currentData(),
                datetime.time(dialog.at.time().hour(), dialog.at.time().minute()),
            )
            try:
                words = write_entry(scheduler, path, at)
            except InputError as error:
                self._messages.show_error("Scheduling the job", error)
                return
            copy = partial(QGuiApplication.clipboard().setText, words.splitlines()[-1])
            self._messages.show_message(words, actions={"Copy the command": copy})

        if (path := job or self.last_job() or Path()).is_file():
            dialog = ScheduleDialog(path, self._dialogs.parent)
            dialog.accepted.connect(write)
            self._dialogs.show(dialog)
        else:
            self._messages.show_message("Save a run as a nightly job first.")

    def run_last(self) -> None:
        """With one press, once a job has been saved or chosen."""
        if last := self.last_job():
            self.run(last)
        else:
            self.choose()

    def choose(self) -> None:
        if paths := self._files.ask_files_to_open(next(iter(_FORMATS))):
            self.run(Path(paths[0]))

    def run(self, path: Path) -> None:
        def work(control: Control) -> tuple[FinishedNight, list[Outcome]]:
            night = run_night(path, control)
            return night, [self._runner.prepared(result) for result in night.results]

        def finished(done: tuple[FinishedNight, list[Outcome]]) -> Iterator[None]:
            yield from self._runner.show_all(done[1])
            words = f"{path.name} is done. Its files are in {done[0].report.parent}."
            self._messages.show_message("\n".join([words, *done[0].own_warnings]))
            self.ended.emit()

        def failed(error: BaseException) -> None:
            self._messages.show_error(path.name, error)
            self.ended.emit()

        self._settings.setValue(_LAST_JOB, str(path))
        self._messages.hide()
        self._runner.follow(self._tasks.start(path.name, work, finished, failed))
