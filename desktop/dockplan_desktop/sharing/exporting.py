"""Asks where to put a layer, the map, a report or a whole result, and writes it in a worker."""

from __future__ import annotations

import contextlib
import copy
import re
import uuid
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import pyogrio
from PySide6.QtCore import QBuffer, QUrl
from PySide6.QtGui import QDesktopServices, QPixmap
from PySide6.QtWidgets import QFileDialog, QMessageBox

from dockplan.algorithms.result import Result, record_of
from dockplan.errors import InputError
from dockplan.formats.gdal_paths import for_reading
from dockplan.formats.project_file.container import is_project
from dockplan.formats.writing import replacing, write_together
from dockplan.layers.layer import Layer, is_spatial
from dockplan.project.saving import file_bytes, report, save_run
from dockplan.project.stack import Entry
from dockplan_desktop.sharing.options_dialog import OptionsDialog
from dockplan_desktop.sharing.pages import Printer, ReportWindow

if TYPE_CHECKING:
    from dockplan_desktop.window import MainWindow

_GEOPACKAGE = {"GeoPackage (*.gpkg)": ".gpkg"}
_SHEETS = {"CSV (*.csv)": ".csv", "Excel (*.xlsx)": ".xlsx"}
_TABLE_FORMATS = _SHEETS | {"Parquet (*.parquet)": ".parquet"} | _GEOPACKAGE
_GIS_FORMATS = _GEOPACKAGE | {"Shapefile (*.shp)": ".shp", "GeoParquet (*.parquet)": ".parquet"}
_LAYER_FORMATS = {"GeoJSON (*.geojson)": ".geojson"} | _GIS_FORMATS | {"KML (*.kml)": ".kml"} | _SHEETS
_REPORT_FORMATS = {"Web page (*.html)": ".html", "PDF (*.pdf)": ".pdf"}
# A result's files may come from someone else's project, so only documents are handed to the desktop.
_DOCUMENTS = (".html", ".gpx", ".txt", ".md", ".json", ".geojson", ".kml")


class Exporter:
    def __init__(self, window: MainWindow) -> None:
        self._window = window
        self.is_printing = False

    def layer(self, entry: Entry) -> None:
        layer, spatial = entry.layer, is_spatial(entry.layer.frame)
        if (path := self.ask_path("Export layer", layer.name, _LAYER_FORMATS if spatial else _TABLE_FORMATS)) is None:
            return
        if objection := self._objection_to(path):
            self._window.messages.tell(f"{path} {objection}. Choose another name.", bad=True)
        elif formats := {
            name: ending for name, ending in _GIS_FORMATS.items() if spatial and ending == path.suffix.lower()
        }:
            self._ask_options(formats, [layer], lambda _, crs: self._write(path, partial(_export, layer, path, crs)))
        else:
            self._write(path, partial(_export, layer, path, None))

    def everything(self, result: Result) -> None:
        def export(ending: str, crs: str | None) -> None:
            if not (
                chosen := QFileDialog.getExistingDirectory(self._window, "Export results into", str(self._folder()))
            ):
                return
            # A new folder each time, so that nothing is replaced unasked.
            stem = Path(chosen) / _file_name(record_of(result).title)
            folder, number, backdrop = stem, 1, self._backdrop()
            while folder.exists():
                number += 1
                folder = stem.with_name(f"{stem.name}-{number}")

            def work() -> list[str]:
                # What this format changed is no warning about the run.
                exported = copy.copy(result)
                exported.warnings = list(result.warnings)
                save_run(exported, folder, backdrop, ending[1:], crs, for_excel=True)
                return exported.warnings[len(result.warnings) :]

            self._write(folder, work)

        self._ask_options(_LAYER_FORMATS, list(result.layers.values()), export)

    def map_picture(self) -> None:
        def store(path: Path, picture: QPixmap) -> None:
            buffer = QBuffer()
            picture.save(buffer, "PNG")
            self._write(path, partial(_write_bytes, bytes(buffer.data().data()), path))

        if path := self.ask_path("Export map", "map", {"Picture (*.png)": ".png"}):
            self._window.map.picture(partial(store, path))

    def report(self, results: Sequence[Result]) -> None:
        name = record_of(results[0]).title if len(results) == 1 else "comparison"
        if (path := self.ask_path("Save report", name, _REPORT_FORMATS)) and path.suffix.lower() == ".pdf":
            self._with_page(results, partial(self._print, path))
        elif path:
            self._write(path, partial(report, *results, path=path, backdrop=self._backdrop()))

    def view_report(self, results: Sequence[Result]) -> None:
        self._with_page(results, self._open_outside)

    def compare(self, results: Sequence[Result]) -> None:
        window = self._window
        self._with_page(
            results,
            lambda page: window.show_dialog(ReportWindow(page, partial(self.report, results), window), modal=False),
        )

    def file(self, result: Result, name: str) -> None:
        suffix = Path(name).suffix
        if path := self.ask_path("Save file", Path(name).stem, {f"{suffix[1:].upper()} (*{suffix})": suffix}):
            self._write(path, partial(_write_bytes, file_bytes(name, result.files[name], for_excel=True), path))

    def view_file(self, result: Result, name: str) -> None:
        if Path(name).suffix.lower() not in _DOCUMENTS:
            self.file(result, name)
            return
        path = self._window.map.folder / f"{id(result)}-{name}"
        _write_bytes(file_bytes(name, result.files[name], for_excel=False), path)
        self._open_outside(path)

    def ask_path(self, title: str, name: str, formats: dict[str, str]) -> Path | None:
        first = next(iter(formats.values()))
        # With no ending suggested, the chosen format gives it.
        suggested = self._folder() / (_file_name(name) + first * (len(formats) == 1))
        chosen, kind = QFileDialog.getSaveFileName(self._window, title, str(suggested), ";;".join(formats))
        if not chosen:
            return None
        path = Path(chosen)
        self._window.settings.setValue("folder", str(path.parent))
        if path.suffix.lower() in formats.values():
            return path
        # The dialog asked about replacing the name as typed, not this one.
        path = path.with_name(path.name + formats.get(kind, first))
        question = "A file of that name exists. Replace it?"
        if path.exists() and QMessageBox.question(self._window, title, question) != QMessageBox.StandardButton.Yes:
            return None
        return path

    def _objection_to(self, path: Path) -> str:
        if is_project(path):
            return "is a project, and one layer would replace it all"
        if self._window.session.is_source(path):
            return "is the source of an open layer"
        if path.suffix.lower() == ".gpkg" and path.is_file():
            with contextlib.suppress(pyogrio.errors.DataSourceError, OSError), for_reading(path, ".gpkg") as place:
                if len(set(pyogrio.list_layers(place)[:, 0]) - {"layer_styles"}) > 1:
                    return "holds several layers, and one would replace them all"
        return ""

    def _ask_options(
        self, formats: dict[str, str], layers: list[Layer], then: Callable[[str, str | None], None]
    ) -> None:
        dialog = OptionsDialog(formats, layers, self._window.settings, self._window)
        dialog.accepted.connect(lambda: then(dialog.ending, dialog.crs))
        self._window.show_dialog(dialog)

    def _with_page(self, results: Sequence[Result], then: Callable[[Path], object]) -> None:
        window, backdrop = self._window, self._backdrop()
        page, failed = (
            window.map.folder / f"{uuid.uuid4().hex}.html",
            partial(window.messages.failed, "Writing the report"),
        )
        window.jobs.start(
            "Writing the report", lambda _: report(*results, path=page, backdrop=backdrop), lambda _: then(page), failed
        )

    def _print(self, path: Path, page: Path) -> None:
        def printed(pdf: bytes) -> None:
            self.is_printing = False
            if pdf:
                self._write(path, partial(_write_bytes, pdf, path))
            else:
                self._window.messages.failed(
                    "Printing", InputError("The PDF could not be made. Save a web page instead.")
                )

        self.is_printing = True
        self._window.messages.tell(f"Printing {path.name}…")
        Printer(page, printed, self._window)

    def _open_outside(self, path: Path) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
            self._window.messages.tell("No program answered. Save the file and open it yourself.", bad=True)

    def _backdrop(self) -> list[Layer]:
        """The areas, streets and other context that the user opened and has on show."""
        layers = [entry.layer for entry in self._window.stack if entry.visible]
        return [layer for layer in layers if layer.source and layer.kind in ("area", "streets", "context")]

    def _folder(self) -> Path:
        return Path(str(self._window.settings.value("folder", Path.home())))

    def _write(self, path: Path, work: Callable[[], object]) -> None:
        """The work may give a list of what the format made it change."""
        window = self._window
        window.settings.setValue("folder", str(path.parent))

        def tell(outcome: object) -> None:
            notes = outcome if isinstance(outcome, list) else []
            window.messages.tell("\n".join([f"Saved {path}", *notes]), passing=not notes)

        failed = partial(window.messages.failed, "The export")
        window.jobs.start(f"Writing {path.name}", lambda _: work(), tell, failed, finish_at_close=True)


def _export(layer: Layer, path: Path, crs: str | None) -> list[str]:
    return write_together({path.stem: layer}, path, crs, for_excel=True)


def _write_bytes(content: bytes, path: Path) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content)


def _file_name(name: str) -> str:
    return re.sub(r"\W+", "-", name.lower()).strip("-")[:80] or "layer"
