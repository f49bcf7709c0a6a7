"""A job's progress, with its Cancel button."""

from collections.abc import Callable

from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QPushButton, QWidget

from dockplan_desktop.jobs import Job, Jobs
from dockplan_desktop.widgets.basic import label


class JobProgress(QWidget):
    """Follows whichever job `current` names, and hides while there is none."""

    def __init__(self, jobs: Jobs, current: Callable[[], Job | None], *, words: bool) -> None:
        super().__init__()
        self._jobs, self._current = jobs, current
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
        jobs.changed.connect(self._refresh)
        self.hide()

    def _cancel(self) -> None:
        if job := self._current():
            self._jobs.cancel(job)

    def _refresh(self) -> None:
        job = self._current()
        self.setVisible(job is not None)
        if job is None:
            return
        fraction, message = job.progress
        message = "stopping" if job.cancelling else str(message)[:80]
        self._words.setText(f"{job.title}: {message}" if message else job.title)
        known = fraction is not None and 0 <= fraction <= 1
        self._bar.setRange(0, 100 if known else 0)
        self._bar.setValue(round(100 * fraction) if fraction and known else 0)
        self.cancel_button.setText("Stop waiting" if job.cancelling else "Cancel")
