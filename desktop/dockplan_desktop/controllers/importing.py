"""Opens files as layers. A layout that is new and needs guessing goes through the import dialog first."""

import json
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from psygnal import Signal
from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QInputDialog

import dockplan_sample
from dockplan.formats.overpass import CREDIT, USUAL_SERVER
from dockplan.formats.project_file.container import is_project
from dockplan.formats.sources.download import is_url
from dockplan.layers.layer import Layer, read_log_of
from dockplan.layers.stations import Stations
from dockplan.project.sample import sample_layers
from dockplan.project.stack import Entry
from dockplan.project.workspace import Workspace
from dockplan.text import counted
from dockplan_desktop.controllers.layers import LayerController
from dockplan_desktop.controllers.projects import ProjectController
from dockplan_desktop.dialogs.files import FileDialogs, filters_of
from dockplan_desktop.dialogs.host import DialogHost
from dockplan_desktop.dialogs.import_log import import_log_dialog
from dockplan_desktop.dialogs.import_options import ImportDialog
from dockplan_desktop.dialogs.streets import StreetsDialog
from dockplan_desktop.import_attempts import Attempt, ImportRequest, attempt, attempts
from dockplan_desktop.panels.toolbox import Toolbox
from dockplan_desktop.recent_files import RecentFiles
from dockplan_desktop.tasks import Tasks
from dockplan_desktop.widgets.basic import fit_to_screen
from dockplan_desktop.widgets.message_bar import MessageBar

_PATTERNS = (
    "*.shp *.gpkg *.geojson *.json *.jsonl *.xml *.kml *.kmz *.csv *.tsv *.txt *.xlsx *.xls "
    "*.parquet *.psv *.db *.sqlite *.pbf *.osm *.graphml *.zip *.gz"
)
# A sheet belongs to one file, and a key to one host.
_NEVER_REMEMBERED = ("layer", "headers")


class ImportController:
    opened = Signal(bool)
    """After files were opened, with whether they are the user's own and not the sample's."""

    def __init__(
        self,
        workspace: Workspace,
        layers: LayerController,
        projects: ProjectController,
        toolbox: Toolbox,
        recent: RecentFiles,
        settings: QSettings,
        tasks: Tasks,
        messages: MessageBar,
        dialogs: DialogHost,
        files: FileDialogs,
    ) -> None:
        self._workspace = workspace
        self._layers = layers
        self._projects = projects
        self._toolbox = toolbox
        self._recent = recent
        self._settings = settings
        self._tasks = tasks
        self._messages = messages
        self._dialogs = dialogs
        self._files = files
        self.dialog: ImportDialog | None = None
        self._answers: dict[str, dict[str, Any]] = {}
        """By source, the corrections that it was last read with."""
        self._waiting: list[Attempt] = []
        self._failed = partial(self._messages.show_error, "Opening")

    def ask(self, *, review: bool = False) -> None:
        added = filters_of("read")
        known = f"Projects and data ({' '.join([_PATTERNS, *(f'*{ending}' for ending in added.values())])})"
        if paths := self._files.ask_files_to_open(";;".join([known, *added, "All files (*)"])):
            self.open(paths, review=review)

    def ask_folder(self) -> None:
        if folder := self._files.ask_folder_to_open("Open a folder of trip files, status snapshots or a saved feed"):
            self.open([folder])

    def ask_url(self) -> None:
        url, given = QInputDialog.getText(
            self._dialogs.parent, "Open feed", "The address of a GBFS feed (its gbfs.json):"
        )
        if given and url.strip():
            self.open([url.strip() if is_url(url.strip()) else f"https://{url.strip()}"])

    def open(self, sources: Sequence[str | Path], *, review: bool = False) -> None:
        """With `review`, the dialog comes up even for a layout that is known."""
        if project := next(filter(is_project, sources), None):
            if len(sources) > 1:
                self._messages.show_message(
                    f"{project} is a project. Open it first, and then the other files.", is_error=True
                )
            else:
                self._projects.open(Path(project))
            return
        work = partial(attempts, list(map(str, sources)), self._remembered())
        self._tasks.start("Opening", work, partial(self._tried, review), self._failed)

    def open_sample(self) -> None:
        self._tasks.start("Opening", lambda _: sample_layers(), self._add, self._failed)
        self._toolbox.choose(dockplan_sample.FIRST_JOB)

    def ask_streets(self, stations: Entry) -> None:
        """Offer to fetch the streets around some stations."""
        assert isinstance(stations.layer, Stations)
        server = str(self._settings.value("streets/server", USUAL_SERVER))
        dialog = StreetsDialog(stations.layer, server, self._dialogs.parent)

        def add(streets: Layer) -> None:
            self._add([streets], tell=False)
            self._messages.show_message(f"Tools now follow the streets. {CREDIT}")

        def fetch() -> None:
            request, failed = dialog.request, partial(self._messages.show_error, "Getting the streets")
            assert request is not None
            self._settings.setValue("streets/server", request.server)
            self._tasks.start("Getting the streets", lambda control: request.streets(control.check), add, failed)

        dialog.accepted.connect(fetch)
        self._dialogs.show(dialog)

    def reload(self, entry: Entry) -> None:
        """Read a layer's file or feed again, with the corrections that were given for it."""
        old, log = entry.layer, read_log_of(entry.layer)
        request = ImportRequest(
            tuple(source_of(old).split("\n")), {"kind": old.kind} | self._answers.get(source_of(old), {})
        )
        remembered = self._remembered().get(Attempt(request, log, None, None).layout, {})

        def replace(done: Attempt) -> None:
            if done.layer is None:
                self._messages.show_message(f"{old.name} stays as it was. {done.error}", is_error=True)
            elif entry.layer is old and self._workspace.layers.get(entry.id):
                self._workspace.checkpoint(f"Reload {old.name}")
                self._workspace.reload(entry, done.layer)
                self._messages.show_message(
                    "\n".join([f"Reloaded {old.name}: {counted(len(done.layer), 'row')}.", *done.layer.notes])
                )

        work = partial(attempt, ImportRequest(request.sources, {**remembered, **request.answers}))
        self._tasks.start(f"Reloading {old.name}", work, replace, self._failed)

    def show_log(self, entry: Entry) -> None:
        dialog = import_log_dialog(entry.layer, self._dialogs.parent)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        fit_to_screen(dialog)
        dialog.open()

    def _remembered(self) -> dict[str, dict[str, Any]]:
        try:
            return dict(json.loads(str(self._settings.value("import/layouts", "{}"))))
        except (ValueError, TypeError):
            return {}

    def _tried(self, review: bool, done: list[Attempt]) -> None:
        """One bad file does not keep the others out."""
        known, layers, errors = self._remembered(), [], []
        for each in done:
            if each.is_beyond_help and not each.request.answers:
                errors.append(str(each.error))
            elif each.layer is not None and not review and (each.leaves_no_doubt or each.layout in known):
                layers.append(each.layer)
                self._answers[each.layer.source] = dict(each.request.answers)
                if answers := [name.replace("_", " ") for name in each.request.answers]:
                    each.log.remark(f"Read with your earlier answers for these columns ({', '.join(answers)}).")
            else:
                self._waiting.append(each)
        self._add(layers, errors)
        self._review_next()

    def _review_next(self) -> None:
        if self.dialog is None and self._waiting:
            self.dialog = ImportDialog(self._waiting.pop(0), self._tasks, self._dialogs.parent)
            self.dialog.finished.connect(partial(self._reviewed, self.dialog))
            fit_to_screen(self.dialog)
            self.dialog.open()

    def _reviewed(self, dialog: ImportDialog, accepted: int) -> None:
        done = dialog.attempt
        if accepted and done.layer is not None:
            layouts = {layout: answers for layout, answers in self._remembered().items() if layout != done.layout}
            if dialog.remember.isChecked():
                answers = done.request.answers.items()
                layouts[done.layout] = {name: value for name, value in answers if name not in _NEVER_REMEMBERED}
            self._settings.setValue("import/layouts", json.dumps(layouts))
            self._answers[done.layer.source] = dict(done.request.answers)
            self._add([done.layer], tell=False)
        dialog.deleteLater()
        self.dialog = None
        self._review_next()

    def _add(self, layers: list[Layer], errors: Sequence[str] = (), *, tell: bool = True) -> None:
        notes = [f"{layer.name}: {note}" for layer in layers if tell for note in layer.notes]
        if notes or errors:
            where = ["Layer > How it was read shows the rows."] if notes else []
            self._messages.show_message("\n".join([*errors, *notes, *where]), is_error=bool(errors))

        def added(_: object) -> None:
            for layer in layers:
                is_one_file = "\n" not in layer.source and not is_url(layer.source)
                if is_one_file and dockplan_sample.FOLDER not in Path(layer.source).parents:
                    self._recent.add(layer.source)
            opened = ", ".join(f"{layer.name} ({counted(len(layer), 'row')})" for layer in layers)
            self._messages.show_status(f"Opened {opened}", 8000)
            self.opened.emit(any(dockplan_sample.FOLDER not in Path(layer.source).parents for layer in layers))

        if layers:
            self._layers.add_in_background(layers, added, what="Opening")


def source_of(layer: Layer) -> str:
    """Where it was read from, even if it has been edited since."""
    return layer.source or read_log_of(layer).source
