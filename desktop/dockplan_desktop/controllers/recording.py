"""Records a live feed in the background, for as long as the app is open."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from psygnal import Signal

from dockplan.formats.hints import header_of
from dockplan.recording.recorder import Tally, record
from dockplan.text import counted
from dockplan_desktop.dialogs.files import FileDialogs
from dockplan_desktop.dialogs.host import DialogHost
from dockplan_desktop.dialogs.record import RecordDialog
from dockplan_desktop.tasks import Task, Tasks
from dockplan_desktop.widgets.message_bar import MessageBar


class RecordController:
    """A recording is a task like any other, so the status bar shows its progress and its Cancel button."""

    changed = Signal()

    def __init__(
        self,
        open_folder: Callable[[Path], None],
        tasks: Tasks,
        messages: MessageBar,
        dialogs: DialogHost,
        files: FileDialogs,
    ) -> None:
        self._open_folder = open_folder
        self._tasks = tasks
        self._messages = messages
        self._dialogs = dialogs
        self._files = files
        self._recordings: list[Task] = []

    def ask(self) -> None:
        ask_folder = partial(self._files.ask_folder_to_write, "A folder for the history")
        dialog = RecordDialog(ask_folder, self._dialogs.parent)
        dialog.accepted.connect(lambda: self._start(dialog))
        self._dialogs.show(dialog)

    def running(self) -> list[Task]:
        return [task for task in self._recordings if task in self._tasks.active]

    def stop(self, recordings: list[Task]) -> None:
        for task in recordings:
            self._tasks.cancel(task)

    def _start(self, dialog: RecordDialog) -> None:
        folder, header = Path(dialog.folder.text().strip()), dialog.header.text().strip()
        headers = header_of(header) if header else {}
        work = partial(record, dialog.url.text().strip(), folder, every_s=dialog.every_s.value(), headers=headers)

        def stopped(tally: Tally) -> None:
            self.changed.emit()
            failures = [f"{counted(tally.failures, 'poll')} failed."] if tally.failures else []
            self._messages.show_message(
                " ".join([f"Added {counted(tally.readings, 'reading')} to {folder}.", *failures, *tally.notes]),
                actions={"Open the history": partial(self._open_folder, folder)},
            )

        def failed(error: BaseException) -> None:
            self.changed.emit()
            self._messages.show_error("Recording", error)

        self._recordings = [*self.running(), self._tasks.start("Recording", work, stopped, failed)]
        self.changed.emit()
