"""A task's progress, with its Cancel button."""

from collections.abc import Callable

from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QPushButton, QWidget

from dockplan_desktop.tasks import Task, Tasks
from dockplan_desktop.widgets.basic import label


class TaskProgress(QWidget):
    """Follows whichever task `current` names, and hides while there is none."""

    def __init__(self, tasks: Tasks, current: Callable[[], Task | None], *, words: bool) -> None:
        super().__init__()
        self._tasks, self._current = tasks, current
        self._words = label(wrap=False)
        self._bar = QProgressBar(textVisible=False)
        self._bar.setMaximumHeight(12)
        self._bar.setMinimumWidth(140)
        self.cancel_button = QPushButton("Cancel")
        self.cancel_button.clicked.connect(self._cancel)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for widget in (self._words, self._bar, self.cancel_button):
            row.addWidget(widget)
        self._words.setVisible(words)
        tasks.changed.connect(self._refresh)
        self.hide()

    def _cancel(self) -> None:
        if task := self._current():
            self._tasks.cancel(task)

    def _refresh(self) -> None:
        task = self._current()
        self.setVisible(task is not None)
        if task is None:
            return
        fraction, message = task.progress
        message = "stopping" if task.cancelling else str(message)[:80]
        self._words.setText(f"{task.title}: {message}" if message else task.title)
        known = fraction is not None and 0 <= fraction <= 1
        self._bar.setRange(0, 100 if known else 0)
        self._bar.setValue(round(100 * fraction) if fraction and known else 0)
        self.cancel_button.setText("Stop waiting" if task.cancelling else "Cancel")
