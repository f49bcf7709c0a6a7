"""Keeps a copy of unsaved work, and offers it after a crash."""

import shutil
import uuid
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QSettings, QStandardPaths, QTimer

from dockplan.project.persistence import SavedProject
from dockplan.project.recovery import INDEX, RecoveryCopy
from dockplan.project.workspace import Workspace
from dockplan_desktop.controllers.projects import ProjectController
from dockplan_desktop.tasks import Task, Tasks
from dockplan_desktop.widgets.message_bar import MessageBar

_EVERY_MS, _SOON_MS = 60_000, 700
_ORIGIN = "origin.txt"
# An earlier release kept its copy as one project file.
_COPIES = (INDEX, "autosave.gpkg")


class Autosave:
    """Each window has a folder, which it locks. One whose lock is free was left by a window that is gone."""

    def __init__(
        self, workspace: Workspace, projects: ProjectController, tasks: Tasks, messages: MessageBar, settings: QSettings
    ) -> None:
        self._workspace = workspace
        self._projects = projects
        self._tasks = tasks
        self._messages = messages
        self._root = _root(settings)
        self._folder = self._root / uuid.uuid4().hex
        self._lock, self._copy = _lock_of(self._folder), RecoveryCopy(self._folder)
        self._kept_revision: int | None = None
        self._task: Task | None = None
        self._offered: QLockFile | None = None

        workspace.cleared.connect(self.discard)
        workspace.saved.connect(self._discard_if_all_saved)
        self.timer = QTimer(tasks, interval=_EVERY_MS)
        self.timer.timeout.connect(self.autosave)
        self.timer.start()
        # What crews have reported cannot be worked out again, so the board is kept at once.
        self._soon = QTimer(tasks, interval=_SOON_MS)
        self._soon.timeout.connect(self._keep_the_board)
        workspace.runs.board_changed.connect(self._watch_the_board)

    def autosave(self) -> None:
        workspace = self._workspace
        is_kept = workspace.file.revision == self._kept_revision
        if workspace.has_unsaved_work and not is_kept and self._task not in self._tasks.active:
            self._kept_revision = workspace.file.revision
            work = partial(self._write, workspace.snapshot().project, workspace.file.path)
            self._task = self._tasks.start(
                "Keeping a copy", lambda _: work(), self._written, self._failed, finish_at_close=True
            )

    def prepare(self) -> None:
        """Write the large tables now, so that the copy of a board's first edit does not wait for them."""
        if self._workspace.runs.nights():
            self._watch_the_board()

    def _watch_the_board(self) -> None:
        if not self._soon.isActive():
            self._soon.start()

    def _keep_the_board(self) -> None:
        if self._task not in self._tasks.active:
            self._soon.stop()
            self.autosave()

    def discard(self) -> None:
        self._kept_revision = None
        if self._task not in self._tasks.active:
            _remove(self._folder, self._lock)
            self._copy = RecoveryCopy(self._folder)

    def close(self, *, keep: bool) -> None:
        self.timer.stop()
        self._soon.stop()
        self._lock.unlock() if keep else self.discard()

    def offer(self) -> bool:
        """The newest copy that was left behind, if there is one."""
        copies = (file for name in _COPIES for file in self._root.glob(f"*/{name}"))
        for copy in sorted(copies, key=lambda file: -file.stat().st_mtime):
            if copy.parent != self._folder and (lock := _lock_of(copy.parent)).tryLock(0):
                self._offered = lock
                origin, when = _origin(copy.parent), datetime.fromtimestamp(copy.stat().st_mtime)
                actions = {
                    "Recover": partial(self._projects.open, copy, partial(self._adopt, copy.parent, lock)),
                    "Delete": partial(self._delete, copy.parent, lock),
                }
                words = f"Unsaved work on {origin.name if origin else 'a study'} was kept on {when:%d %b at %H:%M}."
                self._messages.show_message(words, actions=actions)
                return True
        return False

    def offer_again(self) -> None:
        # The last offer's buttons hold its lock.
        if self._offered is not None and self._offered is not self._lock:
            self._offered.unlock()
        if not self.offer():
            self._messages.show_message("No unsaved work was left behind.")

    def _discard_if_all_saved(self) -> None:
        if not self._workspace.has_unsaved_work:
            self.discard()

    def _delete(self, folder: Path, lock: QLockFile) -> None:
        _remove(folder, lock)
        self.offer()

    def _adopt(self, folder: Path, lock: QLockFile) -> Path | None:
        """The copy stays until the work is saved or given up."""
        self._folder, self._lock, self._kept_revision = folder, lock, self._workspace.file.revision
        self._copy = RecoveryCopy(folder)
        return _origin(folder)

    def _write(self, project: SavedProject, origin: Path | None) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        if not self._lock.isLocked():
            self._lock.tryLock(0)
        (self._folder / _ORIGIN).write_text(str(origin or ""), encoding="utf-8")
        self._copy.write(project)

    def _written(self, _: None) -> None:
        if self._kept_revision is None:
            self.discard()

    def _failed(self, error: BaseException) -> None:
        self._messages.show_message(
            f"No copy of your unsaved work could be kept, so save it soon. {error}", is_error=True
        )


def _root(settings: QSettings) -> Path:
    """Beside the settings, unless those are in the registry."""
    file = Path(settings.fileName())
    in_registry = file.suffix not in (".ini", ".conf")
    data = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppDataLocation)
    return (Path(data) if in_registry else file.parent) / "recovery"


def _lock_of(folder: Path) -> QLockFile:
    lock = QLockFile(f"{folder}.lock")
    # It is stale only once its process has gone, however old.
    lock.setStaleLockTime(0)
    return lock


def _origin(folder: Path) -> Path | None:
    file = folder / _ORIGIN
    return Path(text) if file.exists() and (text := file.read_text(encoding="utf-8")) else None


def _remove(folder: Path, lock: QLockFile) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    lock.unlock()
