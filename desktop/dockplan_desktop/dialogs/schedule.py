"""Asks when, and by which scheduler, a nightly job is to run."""

from pathlib import Path

from PySide6.QtCore import QTime
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QTimeEdit, QWidget

from dockplan.sweeping.schedulers import SCHEDULERS, usual_scheduler
from dockplan_desktop.widgets.basic import label


class ScheduleDialog(QDialog):
    def __init__(self, job: Path, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Schedule the nightly job")
        self.scheduler, self.at = QComboBox(), QTimeEdit(QTime(21, 30))
        self.at.setDisplayFormat("HH:mm")
        for name, title in SCHEDULERS.items():
            self.scheduler.addItem(title, name)
        self.scheduler.setCurrentIndex(self.scheduler.findData(usual_scheduler()))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton("Write the entry", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form = QFormLayout(self)
        form.addRow(label(f"The entry goes beside {job.name}, and you get one command that starts it."))
        form.addRow("Each day at", self.at)
        form.addRow("Scheduler", self.scheduler)
        form.addRow(buttons)
