"""All the controllers, for the menus to call. No controller is given this."""

from dataclasses import dataclass

from dockplan_desktop.controllers.autosave import Autosave
from dockplan_desktop.controllers.batches import BatchController
from dockplan_desktop.controllers.board import BoardController
from dockplan_desktop.controllers.editing import EditController
from dockplan_desktop.controllers.exporting import ExportController
from dockplan_desktop.controllers.history import HistoryController
from dockplan_desktop.controllers.importing import ImportController
from dockplan_desktop.controllers.jobs import JobController
from dockplan_desktop.controllers.layers import LayerController
from dockplan_desktop.controllers.map_tools import MapTools
from dockplan_desktop.controllers.nightly import NightlyController
from dockplan_desktop.controllers.plugins import PluginController
from dockplan_desktop.controllers.projects import ProjectController
from dockplan_desktop.controllers.recording import RecordController
from dockplan_desktop.controllers.revising import RevisionController
from dockplan_desktop.controllers.running import RunController
from dockplan_desktop.controllers.selecting import SelectionController
from dockplan_desktop.controllers.view import ViewController


@dataclass(frozen=True)
class Controllers:
    layers: LayerController
    map_tools: MapTools
    projects: ProjectController
    recorder: RecordController
    runner: RunController
    autosave: Autosave
    batches: BatchController
    editor: EditController
    exporter: ExportController
    history: HistoryController
    importer: ImportController
    nightly: NightlyController
    plugins: PluginController
    selector: SelectionController
    view: ViewController
    jobs: JobController
    board: BoardController
    revisions: RevisionController
