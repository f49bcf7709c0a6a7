"""The system's file dialogs, which start in the folder that was used last."""

import re
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from dockplan.formats.plugin_formats import plugin_formats


class FileDialogs:
    def __init__(self, settings: QSettings, parent: QWidget) -> None:
        self._settings, self._parent = settings, parent

    def ask_files_to_open(self, name_filter: str) -> list[str]:
        paths, _ = QFileDialog.getOpenFileNames(self._parent, "Open", self._last_folder(), name_filter)
        if paths:
            self.remember_folder(Path(paths[0]).parent)
        return paths

    def ask_folder_to_open(self, title: str) -> str:
        return QFileDialog.getExistingDirectory(self._parent, title, self._last_folder())

    def ask_folder_to_write(self, title: str) -> str:
        return QFileDialog.getExistingDirectory(self._parent, title, self._last_folder(Path.home()))

    def ask_save_path(self, title: str, name: str, formats: dict[str, str]) -> Path | None:
        """`formats` are the dialog's filters, each with its ending."""
        first = next(iter(formats.values()))
        # With no ending suggested, the chosen format gives it.
        suggested = Path(self._last_folder(Path.home())) / (file_name(name) + first * (len(formats) == 1))
        chosen, kind = QFileDialog.getSaveFileName(self._parent, title, str(suggested), ";;".join(formats))
        if not chosen:
            return None
        path = Path(chosen)
        self.remember_folder(path.parent)
        if path.name.lower().endswith(tuple(formats.values())):
            return path
        # The dialog asked about replacing the name as typed, not this one.
        path = path.with_name(path.name + formats.get(kind, first))
        question = "A file of that name exists. Replace it?"
        if path.exists() and QMessageBox.question(self._parent, title, question) != QMessageBox.StandardButton.Yes:
            return None
        return path

    def remember_folder(self, folder: Path) -> None:
        self._settings.setValue("folder", str(folder))

    def _last_folder(self, default: Path | str = "") -> str:
        return str(self._settings.value("folder", default))


def file_name(name: str) -> str:
    return re.sub(r"\W+", "-", name.lower()).strip("-")[:80] or "layer"


def filters_of(job: str) -> dict[str, str]:
    """Return a dialog's filter, with its ending, for each format that a plugin can "read" or "write"."""
    return {f"{each.title} (*{each.ending})": each.ending for each in plugin_formats() if getattr(each, job)}
