"""Asks where to put a layer, the map, a report or a whole result, and writes it in a worker."""

import contextlib
import copy
import uuid
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import pyogrio
from PySide6.QtCore import QBuffer, QSettings, QUrl
from PySide6.QtGui import QDesktopServices, QPixmap

from dockplan.algorithms.result import Result, record_of
from dockplan.errors import InputError
from dockplan.formats.gdal_paths import for_reading
from dockplan.formats.project_file.container import is_project
from dockplan.formats.writing import replacing, write_together
from dockplan.layers.layer import Layer, is_spatial
from dockplan.project.saving import file_bytes, report, save_run, write_briefing
from dockplan.project.stack import Entry
from dockplan.project.workspace import Workspace
from dockplan.rendering.answers import story_of
from dockplan_desktop.dialogs.briefing import BriefingDialog
from dockplan_desktop.dialogs.export_options import ExportOptionsDialog
from dockplan_desktop.dialogs.files import FileDialogs, file_name, filters_of
from dockplan_desktop.dialogs.host import DialogHost
from dockplan_desktop.dialogs.report import PdfPrinter, ReportWindow
from dockplan_desktop.tasks import Tasks
from dockplan_desktop.widgets.message_bar import MessageBar

_GEOPACKAGE = {"GeoPackage (*.gpkg)": ".gpkg"}
_SHEETS = {"CSV (*.csv)": ".csv", "Excel (*.xlsx)": ".xlsx"}
_TABLE_FORMATS = _SHEETS | {"Parquet (*.parquet)": ".parquet"} | _GEOPACKAGE
_GIS_FORMATS = _GEOPACKAGE | {"Shapefile (*.shp)": ".shp", "GeoParquet (*.parquet)": ".parquet"}
_LAYER_FORMATS = {"GeoJSON (*.geojson)": ".geojson"} | _GIS_FORMATS | {"KML (*.kml)": ".kml"} | _SHEETS
_REPORT_FORMATS = {"Web page (*.html)": ".html", "PDF (*.pdf)": ".pdf"}
# A result's files may come from someone else's project, so only documents are handed to the desktop.
_DOCUMENTS = (".html", ".pdf", ".gpx", ".txt", ".md", ".json", ".geojson", ".kml")


class ExportController:
    def __init__(
        self,
        workspace: Workspace,
        settings: QSettings,
        tasks: Tasks,
        messages: MessageBar,
        dialogs: DialogHost,
        files: FileDialogs,
        scratch: Path,
        take_map_picture: Callable[[Callable[[QPixmap], None]], None],
    ) -> None:
        self._workspace = workspace
        self._settings = settings
        self._tasks = tasks
        self._messages = messages
        self._dialogs = dialogs
        self._files = files
        self._scratch = scratch
        self._take_map_picture = take_map_picture

    def export_layer(self, entry: Entry) -> None:
        layer, spatial = entry.layer, is_spatial(entry.layer.frame)
        if (
            path := self._files.ask_save_path(
                "Export layer", layer.name, (_LAYER_FORMATS if spatial else _TABLE_FORMATS) | filters_of("write")
            )
        ) is None:
            return
        if objection := self._objection_to(path):
            self._messages.show_message(f"{path} {objection}. Choose another name.", is_error=True)
        elif formats := {
            name: ending for name, ending in _GIS_FORMATS.items() if spatial and ending == path.suffix.lower()
        }:
            self._ask_options(formats, [layer], lambda _, crs: self._write(path, partial(_export, layer, path, crs)))
        else:
            self._write(path, partial(_export, layer, path, None))

    def export_results(self, result: Result) -> None:
        def export(ending: str, crs: str | None) -> None:
            if not (chosen := self._files.ask_folder_to_write("Export results into")):
                return
            # A new folder each time, so that nothing is replaced unasked.
            stem = Path(chosen) / file_name(record_of(result).title)
            folder, number, backdrop = stem, 1, self._workspace.backdrop()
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

        self._ask_options(_LAYER_FORMATS | filters_of("write"), list(result.layers.values()), export)

    def export_map(self) -> None:
        def store(path: Path, picture: QPixmap) -> None:
            buffer = QBuffer()
            picture.save(buffer, "PNG")
            self._write(path, partial(_write_bytes, bytes(buffer.data().data()), path))

        if path := self._files.ask_save_path("Export map", "map", {"Picture (*.png)": ".png"}):
            self._take_map_picture(partial(store, path))

    def save_report(self, results: Sequence[Result]) -> None:
        name = record_of(results[0]).title if len(results) == 1 else "comparison"
        if (path := self._files.ask_save_path("Save report", name, _REPORT_FORMATS)) and path.suffix.lower() == ".pdf":
            self._with_page(results, partial(self._print, path))
        elif path:
            self._write(path, partial(report, *results, path=path, backdrop=self._workspace.backdrop()))

    def save_briefing(self, result: Result) -> None:
        """The report for a manager, on a plan and its verdict."""
        story = story_of(result, self._workspace.runs.results)
        dialog = BriefingDialog(story, self._settings, self._dialogs.parent)

        def write() -> None:
            look = dialog.look
            if path := self._files.ask_save_path("Save report", dialog.title.text(), {"PDF (*.pdf)": ".pdf"}):
                self._write(path, partial(write_briefing, story, path, backdrop=self._workspace.backdrop(), **look))

        dialog.accepted.connect(write)
        self._dialogs.show(dialog)

    def view_report(self, results: Sequence[Result]) -> None:
        self._with_page(results, partial(self._open_outside, save=partial(self.save_report, results)))

    def compare(self, results: Sequence[Result]) -> None:
        def show(page: Path) -> None:
            save = partial(self.save_report, results)
            self._dialogs.show(ReportWindow(page, save, self._dialogs.parent), modal=False)

        self._with_page(results, show)

    def save_file(self, result: Result, name: str) -> None:
        suffix = Path(name).suffix
        if path := self._files.ask_save_path(
            "Save file", Path(name).stem, {f"{suffix[1:].upper()} (*{suffix})": suffix}
        ):
            self._write(path, partial(_write_bytes, file_bytes(name, result.files[name], for_excel=True), path))

    def view_file(self, result: Result, name: str) -> None:
        if Path(name).suffix.lower() not in _DOCUMENTS:
            self.save_file(result, name)
            return
        path = self._scratch / f"{id(result)}-{name}"
        _write_bytes(file_bytes(name, result.files[name], for_excel=False), path)
        self._open_outside(path, partial(self.save_file, result, name))

    def _objection_to(self, path: Path) -> str:
        if is_project(path):
            return "is a project, and one layer would replace it all"
        if self._workspace.is_source(path):
            return "is the source of an open layer"
        if path.suffix.lower() == ".gpkg" and path.is_file():
            with contextlib.suppress(pyogrio.errors.DataSourceError, OSError), for_reading(path, ".gpkg") as place:
                if len(set(pyogrio.list_layers(place)[:, 0]) - {"layer_styles"}) > 1:
                    return "holds several layers, and one would replace them all"
        return ""

    def _ask_options(
        self, formats: dict[str, str], layers: list[Layer], then: Callable[[str, str | None], None]
    ) -> None:
        dialog = ExportOptionsDialog(formats, layers, self._settings, self._dialogs.parent)
        dialog.accepted.connect(lambda: then(dialog.ending, dialog.crs))
        self._dialogs.show(dialog)

    def _with_page(self, results: Sequence[Result], then: Callable[[Path], object]) -> None:
        page, backdrop = self._scratch / f"{uuid.uuid4().hex}.html", self._workspace.backdrop()
        failed = partial(self._messages.show_error, "Writing the report")
        self._tasks.start(
            "Writing the report", lambda _: report(*results, path=page, backdrop=backdrop), lambda _: then(page), failed
        )

    def _print(self, path: Path, page: Path) -> None:
        def printed(pdf: bytes) -> None:
            if pdf:
                self._write(path, partial(_write_bytes, pdf, path))
            else:
                self._messages.show_error("Printing", InputError("The PDF could not be made. Save a web page instead."))

        self._messages.show_message(f"Printing {path.name}…")
        PdfPrinter(page, printed, self._dialogs.parent)

    def _open_outside(self, path: Path, save: Callable[[], None] | None = None) -> None:
        """Open a file in another program. If none answers, offer `save`, or else say where the file is."""
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
            words = f"This computer has no program for {path.suffix} files. " + ("" if save else f"The file is {path}.")
            self._messages.show_message(words.strip(), is_error=True, actions={"Save it…": save} if save else None)

    def _write(self, path: Path, work: Callable[[], object]) -> None:
        """The work may give a list of what the format made it change."""
        self._files.remember_folder(path.parent)

        def tell(outcome: object) -> None:
            notes = outcome if isinstance(outcome, list) else []
            actions = {"Open": partial(self._open_outside, path)} if path.suffix.lower() in (".pdf", ".html") else None
            self._messages.show_message("\n".join([f"Saved {path}", *notes]), actions=actions, transient=not notes)

        failed = partial(self._messages.show_error, "The export")
        self._tasks.start(f"Writing {path.name}", lambda _: work(), tell, failed, finish_at_close=True)


def _export(layer: Layer, path: Path, crs: str | None) -> list[str]:
    return write_together({path.stem: layer}, path, crs, for_excel=True)


def _write_bytes(content: bytes, path: Path) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content)
