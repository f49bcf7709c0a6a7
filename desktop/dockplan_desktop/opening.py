"""Opens files as layers, in a worker."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFileDialog

import dockplan_sample
from dockplan.algorithms.run_state import Control
from dockplan.errors import InputError
from dockplan.formats.reading import read
from dockplan.text import counted
from dockplan_desktop.map.page import Prepared, prepare

if TYPE_CHECKING:
    from dockplan_desktop.window import MainWindow

_FILTER = "Data (*.shp *.csv *.gz *.geojson *.json *.gpkg);;All files (*)"
_SIDECARS = {".dbf", ".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qmd"}


class Opener:
    def __init__(self, window: MainWindow) -> None:
        self._window = window

    def ask(self) -> None:
        window = self._window
        paths, _ = QFileDialog.getOpenFileNames(window, "Open", str(window.settings.value("folder", "")), _FILTER)
        if paths:
            window.settings.setValue("folder", str(Path(paths[0]).parent))
            self.open(paths)

    def open(self, paths: Sequence[str | Path]) -> None:
        # A shapefile is often dropped with all its parts.
        files = [path.with_suffix(".shp") if path.suffix.lower() in _SIDECARS else path for path in map(Path, paths)]
        self._start(dict.fromkeys(files, ""))

    def open_sample(self) -> None:
        self._start({path: name for name, path in dockplan_sample.FILES.items()})
        self._window.toolbox.choose(dockplan_sample.FIRST_TOOL)

    def _start(self, names: dict[Path, str]) -> None:
        window = self._window
        work = partial(_read_all, names, window.map.folder)
        window.jobs.start("Opening", work, self._opened, partial(window.messages.failed, "Opening"))

    def _opened(self, outcome: tuple[list[Prepared], list[str]]) -> None:
        layers, errors = outcome
        self._window.add_layers(layers)
        if errors:
            self._window.messages.tell("\n".join(errors), bad=True)
        elif noted := [f"{each.layer.name}: {note}" for each in layers for note in each.layer.notes]:
            self._window.messages.tell("\n".join(noted))
        opened = ", ".join(f"{each.layer.name} ({counted(len(each.layer), 'row')})" for each in layers)
        self._window.statusBar().showMessage(f"Opened {opened}" if opened else "", 8000)


def _read_all(names: dict[Path, str], folder: Path, control: Control) -> tuple[list[Prepared], list[str]]:
    """One bad file does not keep the others out."""
    layers, errors = [], []
    for done, (path, name) in enumerate(names.items()):
        control.progress(done / len(names) if len(names) > 1 else None, path.name)
        try:
            layer = read(path)
            layer.name = name or layer.name
            layers.append(prepare(layer, folder))
        except InputError as error:
            errors.append(str(error))
        control.check()
    return layers, errors
