"""The files under Open recent."""

import json
from pathlib import Path

from PySide6.QtCore import QSettings

from dockplan.formats.project_file.container import is_project

_MOST_FILES = 10


class RecentFiles:
    def __init__(self, settings: QSettings) -> None:
        self._settings = settings

    def paths(self) -> list[str]:
        """Return the paths, newest first."""
        try:
            return [str(path) for path in json.loads(str(self._settings.value("recent", "[]")))]
        except (ValueError, TypeError):
            return []

    def last_project(self) -> str | None:
        """Return the path of the newest project that is still there."""
        return next(filter(is_project, self.paths()), None)

    def add(self, source: str | Path) -> None:
        paths = dict.fromkeys([str(Path(source).absolute()), *self.paths()])
        self._settings.setValue("recent", json.dumps(list(paths)[:_MOST_FILES]))
