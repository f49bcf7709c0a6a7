"""Where a workspace is saved, and whether it has changed since."""

from pathlib import Path

from psygnal import Signal

from dockplan.errors import InputError
from dockplan.formats.project_file.container import stamp_of
from dockplan.layers.layer import Layer, read_log_of


class SaveState:
    changed = Signal()

    def __init__(self) -> None:
        self.path: Path | None = None
        self.tables: dict[Layer, str] = {}
        """Each layer's table in that file."""
        self.revision = 0
        """Counts every change, so that one made during a save is not taken as saved."""
        self.is_recovered = False
        self._saved_revision: int | None = 0
        self._stamp: tuple[int, int] | None = None
        """The file's time and size, when it was last opened or saved here."""

    @property
    def is_modified(self) -> bool:
        return self.revision != self._saved_revision

    @property
    def is_changed_elsewhere(self) -> bool:
        """Whether something else has written the file since it was opened or saved here."""
        return self._stamp is not None and stamp_of(self.path) not in (None, self._stamp)

    def touch(self) -> None:
        self.revision += 1
        self.changed.emit()

    def mark_saved(self, path: Path | None, tables: dict[Layer, str], revision: int | None) -> None:
        """The file holds that revision, or with None an unknown one."""
        self.path, self.tables, self._saved_revision = path, tables, revision
        self._stamp = stamp_of(path)
        self.changed.emit()

    def mark_recovered(self, origin: Path | None) -> None:
        """What is open came from an autosaved copy of `origin`, and so is still to be saved."""
        self.is_recovered = True
        self.mark_saved(origin, {}, None)

    def address(self, layer: Layer) -> list[str]:
        """Where a command can read the layer. Raises InputError if it is in no file."""
        if layer.source and read_log_of(layer).is_repeatable:
            return [each if "://" in each else str(Path(each).absolute()) for each in layer.source.split("\n")]
        if self.path is None or layer not in self.tables:
            raise InputError(f"{layer.name} is in no file as it stands. Save the project, and it is read from there.")
        return [f"{self.path}#{self.tables[layer]}"]
