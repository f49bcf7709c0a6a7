"""The composition root: makes the workspace, the panels and the controllers, and connects them."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QDockWidget, QWidget

from dockplan.algorithms.result import Result, record_of
from dockplan.board.opening import stations_of
from dockplan.project.persistence import plain_options
from dockplan.project.workspace import Workspace
from dockplan.text import quoted
from dockplan_desktop.controllers.autosave import Autosave
from dockplan_desktop.controllers.batches import BatchController
from dockplan_desktop.controllers.board import BoardController
from dockplan_desktop.controllers.controller_set import Controllers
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
from dockplan_desktop.dialogs.files import FileDialogs
from dockplan_desktop.dialogs.host import DialogHost
from dockplan_desktop.map.canvas import MapCanvas
from dockplan_desktop.map.view import MapView
from dockplan_desktop.menus import Menus, WindowParts
from dockplan_desktop.panels.board import BoardPanel
from dockplan_desktop.panels.history import HistoryPanel
from dockplan_desktop.panels.layers import LayersPanel
from dockplan_desktop.panels.locator import Locator
from dockplan_desktop.panels.panel_set import Panels
from dockplan_desktop.panels.results import ResultsPanel
from dockplan_desktop.panels.start import StartPage
from dockplan_desktop.panels.table import TablePanel
from dockplan_desktop.panels.time_bar import TimeBar
from dockplan_desktop.panels.toolbox import Toolbox
from dockplan_desktop.panels.welcome import WelcomePage
from dockplan_desktop.recent_files import RecentFiles
from dockplan_desktop.tasks import Tasks
from dockplan_desktop.theme import apply_theme
from dockplan_desktop.widgets.basic import label
from dockplan_desktop.widgets.message_bar import MessageBar
from dockplan_desktop.widgets.progress import TaskProgress
from dockplan_desktop.window import MainWindow

MapWidgetFactory = Callable[[MapCanvas, Tasks, MessageBar], QWidget]


class Application:
    """Keep it for as long as its window is open: the workspace's signals do not keep their observers alive."""

    def __init__(self, settings: QSettings, map_widget: MapWidgetFactory = MapView) -> None:
        """With a plain widget for the map, all else works with no web view."""
        apply_theme(str(settings.value("theme", "system")))
        self.settings = settings
        self.workspace = Workspace()
        self.tasks = Tasks()
        self.canvas = MapCanvas(self.workspace)
        self.recent = RecentFiles(settings)
        self._closes_unasked = self._gives_up_work = False

        self.panels = self._make_panels(map_widget)
        self.window = MainWindow(self.panels, settings, self._may_close)
        self.tasks.setParent(self.window)
        self.canvas.setParent(self.window)
        self.dialogs = DialogHost(self.window)
        self.controllers = self._make_controllers()
        self.menus = self._make_menus()

        self._connect_workspace()
        self._connect_panels()
        self._connect_controllers()

        self._show_title()
        self.controllers.view.restore()
        self.controllers.plugins.reload()
        self.controllers.autosave.offer()

    def quit(self) -> None:
        """Close, once unsaved work is saved or given up."""

        def close() -> None:
            self._gives_up_work = True
            self.close()

        self.controllers.projects.confirm(close)

    def close(self) -> None:
        """Unlike `quit` and the title bar's button, this does not ask. Any autosaved copy is kept."""
        self._closes_unasked = True
        self.window.close()

    def _make_panels(self, map_widget: MapWidgetFactory) -> Panels:
        workspace, tasks, messages = self.workspace, self.tasks, MessageBar()
        return Panels(
            map=map_widget(self.canvas, tasks, messages),
            welcome=WelcomePage(self.recent.last_project()),
            start=StartPage(workspace.layers),
            locator=Locator(workspace),
            messages=messages,
            time_bar=TimeBar(workspace, self.canvas, tasks, messages),
            layers=LayersPanel(workspace),
            toolbox=Toolbox(workspace.layers, tasks, self.settings),
            table=TablePanel(workspace.layers, workspace.selection, tasks),
            results=ResultsPanel(workspace, tasks),
            history=HistoryPanel(workspace.runs),
            board=BoardPanel(),
            progress=TaskProgress(tasks, lambda: next(reversed(tasks.active), None), words=True),
            coordinates=label(role="quiet", wrap=False),
        )

    def _make_controllers(self) -> Controllers:
        workspace, canvas, tasks, settings = self.workspace, self.canvas, self.tasks, self.settings
        toolbox, messages = self.panels.toolbox, self.panels.messages
        dialogs, files = self.dialogs, FileDialogs(settings, self.window)
        take_picture = partial(canvas.take_picture, self.panels.map)

        # The other controllers build on these.
        layers = LayerController(workspace, canvas, tasks, messages, dialogs)
        map_tools = MapTools(workspace.layers, canvas, toolbox, self.panels.map)
        projects = ProjectController(workspace, canvas, self.recent, tasks, messages, dialogs, files)
        runner = RunController(workspace, layers, toolbox, tasks, messages, dialogs)
        importer = ImportController(
            workspace, layers, projects, toolbox, self.recent, settings, tasks, messages, dialogs, files
        )

        board = BoardController(workspace, self.panels.board, tasks, messages, dialogs)
        return Controllers(
            board=board,
            revisions=RevisionController(board, runner, self.panels.board, toolbox, tasks, messages),
            layers=layers,
            map_tools=map_tools,
            projects=projects,
            runner=runner,
            autosave=Autosave(workspace, projects, tasks, messages, settings),
            batches=BatchController(runner, tasks, messages, dialogs),
            editor=EditController(workspace, map_tools, toolbox, messages, dialogs),
            exporter=ExportController(
                workspace, settings, tasks, messages, dialogs, files, canvas.folder, take_picture
            ),
            history=HistoryController(workspace, layers, runner, projects, toolbox, messages),
            importer=importer,
            nightly=NightlyController(workspace, runner, settings, tasks, messages, dialogs, files),
            plugins=PluginController(toolbox, tasks, messages, dialogs),
            recorder=RecordController(lambda folder: importer.open([folder]), tasks, messages, dialogs, files),
            selector=SelectionController(workspace, layers, runner, map_tools, toolbox, tasks, messages),
            view=ViewController(workspace, canvas, settings, dialogs),
            jobs=JobController(workspace, runner, toolbox, tasks, messages),
        )

    def _make_menus(self) -> Menus:
        window = self.window
        toggles = [dock.toggleViewAction() for dock in window.findChildren(QDockWidget)]
        parts = WindowParts(window.menuBar(), window.toolbar, window.tabs, toggles, window.reset_layout, self.quit)
        return Menus(self.workspace, self.panels, self.controllers, self.recent, parts)

    def _connect_workspace(self) -> None:
        workspace, panels = self.workspace, self.panels
        workspace.file.changed.connect(self._show_title)
        workspace.layers.changed.connect(lambda: panels.welcome.setVisible(not workspace.layers))

        workspace.cleared.connect(self.controllers.runner.abandon_all)
        workspace.cleared.connect(self.controllers.map_tools.stop)
        workspace.cleared.connect(lambda: panels.messages.hide())
        workspace.cleared.connect(self._fill_forms_from_runs)

    def _connect_panels(self) -> None:
        panels, controllers, messages = self.panels, self.controllers, self.panels.messages
        self.window.files_dropped.connect(controllers.importer.open)
        self.window.closed.connect(self._shut_down)
        messages.status_posted.connect(self.window.statusBar().showMessage)
        panels.welcome.sample_button.clicked.connect(lambda: controllers.importer.open_sample())
        panels.welcome.open_button.clicked.connect(lambda: controllers.importer.ask())
        panels.welcome.project_chosen.connect(lambda path: controllers.importer.open([path]))

        panels.toolbox.run_requested.connect(lambda form: controllers.jobs.run(form))
        panels.toolbox.help_requested.connect(lambda form: controllers.view.open_manual(form.algorithm.id))
        panels.toolbox.make_requested.connect(lambda form, maker: controllers.runner.make_input(form, maker))
        panels.toolbox.compare_requested.connect(controllers.runner.compare_methods)
        panels.toolbox.typing_requested.connect(controllers.layers.type_into)
        panels.toolbox.batch_requested.connect(controllers.batches.ask)

        panels.start.job_chosen.connect(lambda: self.window.show_dock_of(panels.toolbox))
        panels.start.job_chosen.connect(controllers.jobs.choose)
        panels.toolbox.jobs_found.connect(panels.start.show_jobs)
        panels.toolbox.tool_clicked.connect(controllers.jobs.prepare_map)
        panels.start.basemap_answered.connect(controllers.view.show_basemap)
        panels.toolbox.setup_used.connect(self._keep_setup)
        panels.board.shown.connect(controllers.autosave.prepare)
        panels.board.timeline.chosen.connect(self._show_stop)
        panels.start.shown.connect(self._show_last_night)
        panels.locator.wanted.connect(self._find_station)
        for panel in (panels.layers, panels.results, panels.history):
            panel.run_chosen.connect(controllers.layers.show_result)
        panels.layers.run_chosen.connect(lambda: self.window.tabs.setCurrentWidget(panels.results))

        panels.table.view.rows.cell_edited.connect(controllers.editor.set_cell)
        for signal in (panels.table.view.chart_requested, panels.results.chart_requested):
            signal.connect(controllers.layers.chart)
        panels.results.failed.connect(partial(messages.show_error, "Drawing the charts"))
        panels.results.open_requested.connect(controllers.exporter.view_file)
        panels.results.save_requested.connect(controllers.exporter.save_file)
        panels.results.stations_chosen.connect(self._show_stations)

        bridge = self.canvas.bridge
        bridge.picked.connect(controllers.selector.select_feature)
        bridge.pointed.connect(lambda lat, lon: panels.coordinates.setText(f"{lat:.5f}, {lon:.5f}"))
        bridge.tile_missed.connect(lambda: messages.show_message("The basemap did not load. The map works without it."))

    def _connect_controllers(self) -> None:
        panels, controllers, window = self.panels, self.controllers, self.window
        controllers.layers.result_coming.connect(panels.time_bar.stop)
        controllers.runner.comparison_ready.connect(controllers.exporter.compare)

        controllers.projects.runs_opened.connect(self._fill_forms_from_runs)
        controllers.revisions.sheets_asked.connect(controllers.exporter.view_file)
        controllers.nightly.ended.connect(self._show_last_night)
        controllers.view.theme_changed.connect(panels.results.show_current)

        # Each outcome brings up the panel that shows it.
        controllers.importer.opened.connect(self._show_start)
        controllers.runner.run_added.connect(lambda: window.tabs.setCurrentWidget(panels.results))
        controllers.projects.runs_opened.connect(self._show_opened_project)
        controllers.selector.selected_on_map.connect(lambda: window.tabs.setCurrentWidget(panels.table))
        controllers.history.form_reopened.connect(lambda: window.show_dock_of(panels.toolbox))

    def _show_start(self, is_real: bool) -> None:
        self.window.tabs.setCurrentWidget(self.panels.start)
        if is_real and self.controllers.view.take_basemap_offer():
            self.panels.start.basemap_offer.show()

    def _show_opened_project(self) -> None:
        """Bring up the board if its night is under way, and otherwise the results."""
        entry = self.controllers.board.entry
        is_under_way = entry is not None and entry.board is not None and entry.board.now_s is not None
        self.window.tabs.setCurrentWidget(self.panels.board if is_under_way else self.panels.results)

    def _show_last_night(self) -> None:
        self.panels.start.show_last_night(*self.controllers.nightly.last_run())

    def _keep_setup(self, id: str, setup: dict[str, Any]) -> None:
        self.workspace.setups.pop(id, None)
        self.workspace.setups[id] = setup

    def _fill_forms_from_runs(self) -> None:
        workspace, by_name = self.workspace, {entry.layer.name: entry.layer for entry in self.workspace.layers}
        past = {
            record_of(each).algorithm: plain_options(each)
            for each in workspace.runs.results
            if not record_of(each).inputs.get("done")
        }
        for id, setup in workspace.setups.items():
            past[id] = setup["options"] | {name: by_name.get(layer) for name, layer in setup["layers"].items()}
        self.panels.toolbox.start_project(past)
        if workspace.setups:
            self.panels.toolbox.choose(next(reversed(workspace.setups)))

    def _show_stop(self, key: int) -> None:
        if (entry := self.controllers.board.entry) and entry.board:
            row, position = entry.board.place_of(key)
            stations = stations_of(entry.result)
            is_it = stations.frame["station_id"] == entry.board.crews[row].stops[position].station_id
            self.canvas.reveal(stations.points[is_it].tolist())

    def _find_station(self, text: str) -> None:
        if text.strip() and not self.controllers.view.find_station(text):
            self.panels.messages.show_message(f"No station's name has {quoted(text)} in it.")

    def _show_stations(self, result: Result, ids: list[str]) -> None:
        if len(places := self.workspace.select_stations(result, ids)):
            self.canvas.reveal(places.tolist())

    def _show_title(self) -> None:
        path = self.workspace.file.path
        self.window.setWindowTitle(f"{path.name if path else 'Untitled'}[*] – Dockplan")
        self.window.setWindowModified(self.workspace.has_unsaved_work)

    def _may_close(self) -> bool:
        if self._closes_unasked or not self.workspace.has_unsaved_work:
            return True
        self.quit()
        return False

    def _shut_down(self) -> None:
        self.controllers.plugins.stop_watching()
        self.panels.time_bar.stop()
        self.tasks.shut_down()
        self.controllers.autosave.close(keep=self.workspace.has_unsaved_work and not self._gives_up_work)
        self.settings.sync()
        self.canvas.discard()
