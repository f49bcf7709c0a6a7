"""Keeps a copy of unsaved work, and offers it after a crash."""

from __future__ import annotations

import shutil
import uuid
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QLockFile, QSettings, QStandardPaths, QTimer

from dockplan.project.study import Study, save_study
from dockplan_desktop.jobs import Job

if TYPE_CHECKING:
    from dockplan_desktop.projects.session import Session
    from dockplan_desktop.window import MainWindow

_EVERY_MS = 60_000
_COPY, _ORIGIN = "autosave.gpkg", "origin.txt"


class Recovery:
    """Each window has a folder, which it locks. One whose lock is free was left by a window that is gone."""

    def __init__(self, window: MainWindow, session: Session) -> None:
        self._window, self._session, self._root = window, session, _root(window.settings)
        self._folder = self._root / uuid.uuid4().hex
        self._lock = _lock_of(self._folder)
        self._kept_changes: int | None = None
        self._job: Job | None = None
        self._offered: QLockFile | None = None
        self.timer = QTimer(window, interval=_EVERY_MS)
        self.timer.timeout.connect(self.autosave)
        self.timer.start()

    def autosave(self) -> None:
        window, session = self._window, self._session
        if session.has_unsaved_work and session.changes != self._kept_changes and self._job not in window.jobs.active:
            self._kept_changes, work = session.changes, partial(self._write, session.study(), session.path)
            self._job = window.jobs.start(
                "Keeping a copy", lambda _: work(), self._written, self._failed, finish_at_close=True
            )

    def discard(self) -> None:
        self._kept_changes = None
        if self._job not in self._window.jobs.active:
            _remove(self._folder, self._lock)

    def close(self, *, keep: bool) -> None:
        self.timer.stop()
        self._lock.unlock() if keep else self.discard()

    def offer(self) -> bool:
        """The newest copy that was left behind, if there is one."""
        for copy in sorted(self._root.glob(f"*/{_COPY}"), key=lambda file: -file.stat().st_mtime):
            if copy.parent != self._folder and (lock := _lock_of(copy.parent)).tryLock(0):
                self._offered = lock
                origin, when = _origin(copy.parent), datetime.fromtimestamp(copy.stat().st_mtime)
                actions = {
                    "Recover": partial(self._session.open, copy, partial(self._adopt, copy.parent, lock)),
                    "Delete": partial(self._delete, copy.parent, lock),
                }
                words = f"Unsaved work on {origin.name if origin else 'a study'} was kept on {when:%d %b at %H:%M}."
                self._window.messages.tell(words, actions=actions)
                return True
        return False

    def offer_again(self) -> None:
        # The last offer's buttons hold its lock.
        if self._offered is not None and self._offered is not self._lock:
            self._offered.unlock()
        if not self.offer():
            self._window.messages.tell("No unsaved work was left behind.")

    def _delete(self, folder: Path, lock: QLockFile) -> None:
        _remove(folder, lock)
        self.offer()

    def _adopt(self, folder: Path, lock: QLockFile) -> Path | None:
        """The copy stays until the work is saved or given up."""
        self._folder, self._lock, self._kept_changes = folder, lock, self._session.changes
        return _origin(folder)

    def _write(self, study: Study, origin: Path | None) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        if not self._lock.isLocked():
            self._lock.tryLock(0)
        (self._folder / _ORIGIN).write_text(str(origin or ""), encoding="utf-8")
        save_study(study, self._folder / _COPY)

    def _written(self, _: None) -> None:
        if self._kept_changes is None:
            self.discard()

    def _failed(self, error: BaseException) -> None:
        self._window.messages.tell(f"No copy of your unsaved work could be kept, so save it soon. {error}", bad=True)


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
