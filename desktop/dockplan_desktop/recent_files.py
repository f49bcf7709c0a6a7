"""The files under Open recent."""

import json
from pathlib import Path

from PySide6.QtCore import QSettings

_MOST_FILES = 10


class RecentFiles:
    def __init__(self, settings: QSettings) -> None:
        self._settings = settings

    def paths(self) -> list[str]:
        """Newest first."""
        try:
            return [str(path) for path in json.loads(str(self._settings.value("recent", "[]")))]
        except (ValueError, TypeError):
            return []

    def add(self, source: str | Path) -> None:
        paths = dict.fromkeys([str(Path(source).absolute()), *self.paths()])
        self._settings.setValue("recent", json.dumps(list(paths)[:_MOST_FILES]))
