"""Work in threads. A worker never touches Qt: it leaves its progress and outcome for a timer to pick up."""

import gc
import threading
import time
from collections.abc import Callable, Generator, Iterator
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from dockplan.algorithms.run_state import Control

Outcome = TypeVar("Outcome")

_WAIT_AT_CLOSE_S = 1.0


class Task:
    def __init__(
        self,
        title: str,
        work: Callable[[Control], Any],
        on_done: Callable[[Any], object],
        on_error: Callable[[BaseException], None],
    ) -> None:
        self.title = title
        self.progress: tuple[float | None, str] = (None, "")
        self.control = Control(self._note)
        self.thread = threading.Thread(target=self._work, args=(work,), name=title)
        self._on_done, self._on_error = on_done, on_error
        self._outcome: Any = None
        self._error: BaseException | None = None
        self.delivery = self._deliveries()

    @property
    def cancelling(self) -> bool:
        return self.control.cancelled.is_set()

    def _deliveries(self) -> Iterator[bool]:
        """Hands the outcome over, one step each time it is advanced."""
        if self._error is not None:
            self._on_error(self._error)
        elif isinstance(steps := self._on_done(self._outcome), Generator):
            yield from (True for _ in steps)

    def _note(self, fraction: float | None, message: str) -> None:
        self.progress = (fraction, message or self.progress[1])

    def _work(self, work: Callable[[Control], Any]) -> None:
        try:
            self._outcome = work(self.control)
        except BaseException as error:  # A plugin may even call sys.exit.
            self._error = error


class Tasks(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.active: list[Task] = []
        self._threads: list[threading.Thread] = []
        self._timer = QTimer(self, interval=30)
        self._timer.timeout.connect(self._poll)

    def start(
        self,
        title: str,
        work: Callable[[Control], Outcome],
        on_done: Callable[[Outcome], object],
        on_error: Callable[[BaseException], None],
        *,
        finish_at_close: bool = False,
    ) -> Task:
        """`on_done` and `on_error` are called on the window's thread.

        If `on_done` is a generator, the window paints and takes input at each `yield`.
        """
        task = Task(title, work, on_done, on_error)
        task.thread.daemon = not finish_at_close
        # A collection in a worker could destroy Qt objects on the wrong thread, and a full one stalls the
        # window. While threads run, the timer collects young objects instead.
        gc.disable()
        self.active.append(task)
        self._threads.append(task.thread)
        task.thread.start()
        self._timer.start()
        self.changed.emit()
        return task

    def cancel(self, task: Task) -> None:
        """Ask a task to stop. Asked again, give up on it: whatever it returns is dropped."""
        if task.cancelling:
            self.abandon(task)
        task.control.cancelled.set()
        self.changed.emit()

    def abandon(self, task: Task) -> None:
        task.control.cancelled.set()
        if task in self.active:
            self.active.remove(task)

    def threads_alive(self) -> bool:
        return any(thread.is_alive() for thread in self._threads)

    def shut_down(self) -> None:
        self._timer.stop()
        for task in self.active:
            task.control.cancelled.set()
        self.active.clear()
        deadline = time.monotonic() + _WAIT_AT_CLOSE_S
        for thread in self._threads:
            thread.join(max(0.0, deadline - time.monotonic()) if thread.daemon else None)
        if not self.threads_alive():
            gc.enable()

    def _poll(self) -> None:
        gc.collect(0)
        try:
            for task in [task for task in self.active if not task.thread.is_alive()]:
                # A dialog opened by an earlier delivery lets the timer in again.
                if task in self.active:
                    self.active.remove(task)
                    if next(task.delivery, False):
                        self.active.append(task)
        finally:
            self._threads = [thread for thread in self._threads if thread.is_alive()]
            if not self._threads and not self.active:
                self._timer.stop()
                # Counting what the task left as old spares a long collection just as its result is drawn.
                gc.freeze()
                gc.unfreeze()
                gc.enable()
            self.changed.emit()
