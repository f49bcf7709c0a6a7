"""Asks where to put a layer, a report or a whole result, and writes it in a worker."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog, QMessageBox

from dockplan.algorithms.result import Result, record_of
from dockplan.formats.writing import replacing, write
from dockplan.layers.layer import Layer, is_spatial
from dockplan.project.saving import save
from dockplan.project.stack import Entry

if TYPE_CHECKING:
    from dockplan_desktop.window import MainWindow

_TABLE_FORMATS = {"CSV (*.csv)": ".csv", "Excel (*.xlsx)": ".xlsx", "Parquet (*.parquet)": ".parquet"}
_LAYER_FORMATS = {"GeoJSON (*.geojson)": ".geojson", "GeoPackage (*.gpkg)": ".gpkg"} | _TABLE_FORMATS


class Exporter:
    def __init__(self, window: MainWindow) -> None:
        self._window = window

    def layer(self, entry: Entry) -> None:
        formats = _LAYER_FORMATS if is_spatial(entry.layer.frame) else _TABLE_FORMATS
        if path := self._ask("Export layer", entry.layer.name, formats):
            self._write(path, partial(write, entry.layer, path))

    def report(self, result: Result) -> None:
        if path := self._ask("Save report", record_of(result).title, {"Web page (*.html)": ".html"}):
            self._write(path, partial(_write_report, result, path, self._backdrop()))

    def file(self, result: Result, name: str) -> None:
        suffix = Path(name).suffix
        if path := self._ask("Save file", Path(name).stem, {f"{suffix[1:].upper()} (*{suffix})": suffix}):
            self._write(path, partial(_write_text, result.files[name], path))

    def view_report(self, result: Result) -> None:
        path = self._window.map.folder / f"report-{id(result)}.html"
        self._view("the report", path, partial(_write_report, result, path, self._backdrop()))

    def view_file(self, result: Result, name: str) -> None:
        path = self._window.map.folder / f"{id(result)}-{name}"
        self._view(name, path, partial(_write_text, result.files[name], path))

    def everything(self, result: Result) -> None:
        chosen = QFileDialog.getExistingDirectory(self._window, "Export results into", str(self._folder()))
        if not chosen:
            return
        # A new folder each time, so that nothing is replaced unasked.
        stem = Path(chosen) / _file_name(record_of(result).title)
        folder, number = stem, 1
        while folder.exists():
            number += 1
            folder = stem.with_name(f"{stem.name}-{number}")
        self._write(folder, partial(save, result, folder, backdrop=self._backdrop()))

    def _view(self, what: str, path: Path, work: Callable[[], None]) -> None:
        window = self._window

        def show(_: None) -> None:
            if not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
                window.messages.tell(f"No program answered. Save {what} and open it yourself.", bad=True)

        window.jobs.start(f"Writing {what}", lambda _: work(), show, partial(window.messages.failed, f"Writing {what}"))

    def _backdrop(self) -> list[Layer]:
        """The areas and other context that the user opened and has on show."""
        layers = [entry.layer for entry in self._window.stack if entry.visible]
        return [layer for layer in layers if layer.source and layer.kind in ("area", "context")]

    def _folder(self) -> Path:
        return Path(str(self._window.settings.value("folder", Path.home())))

    def _ask(self, title: str, name: str, formats: dict[str, str]) -> Path | None:
        first = next(iter(formats.values()))
        suggested = self._folder() / f"{_file_name(name)}{first}"
        chosen, kind = QFileDialog.getSaveFileName(self._window, title, str(suggested), ";;".join(formats))
        if not chosen:
            return None
        path = Path(chosen)
        if path.suffix.lower() in formats.values():
            return path
        # The dialog asked about replacing the name as typed, not this one.
        path = path.with_name(path.name + formats.get(kind, first))
        question = "A file of that name exists. Replace it?"
        if path.exists() and QMessageBox.question(self._window, title, question) != QMessageBox.StandardButton.Yes:
            return None
        return path

    def _write(self, path: Path, work: Callable[[], object]) -> None:
        window = self._window
        window.settings.setValue("folder", str(path.parent))
        window.jobs.start(
            f"Writing {path.name}",
            lambda _: work(),
            lambda _: window.messages.tell(f"Saved {path}"),
            partial(window.messages.failed, "The export"),
            finish_at_close=True,
        )


def _write_report(result: Result, path: Path, backdrop: list[Layer]) -> None:
    from dockplan.rendering.report import write_report

    write_report(result, path, backdrop=backdrop)


def _write_text(text: str, path: Path) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")


def _file_name(name: str) -> str:
    return re.sub(r"\W+", "-", name.lower()).strip("-")[:80] or "layer"
