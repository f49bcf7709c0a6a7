"""Loads the plugins, and again whenever the user's plugin folder changes."""

from functools import partial

from PySide6.QtCore import QFileSystemWatcher, QTimer, QUrl
from PySide6.QtGui import QDesktopServices

from dockplan.algorithms.discovery import Catalogue, catalogue
from dockplan.plugin_sources import folder_code, plugin_folder
from dockplan.text import counted
from dockplan_desktop.dialogs.host import DialogHost
from dockplan_desktop.dialogs.plugins import PluginsDialog
from dockplan_desktop.panels.toolbox import Toolbox
from dockplan_desktop.tasks import Task, Tasks
from dockplan_desktop.widgets.message_bar import MessageBar

# An editor saves in several steps.
_DEBOUNCE_MS = 400


class PluginController:
    def __init__(self, toolbox: Toolbox, tasks: Tasks, messages: MessageBar, dialogs: DialogHost) -> None:
        self._toolbox, self._tasks, self._messages = toolbox, tasks, messages
        self._task: Task | None = None

        self.dialog = PluginsDialog(dialogs.parent)
        self.dialog.reload_button.clicked.connect(lambda: self.reload())
        self.dialog.folder_button.clicked.connect(lambda: self._open_folder())

        self._watcher = QFileSystemWatcher(self.dialog)
        self._debounce = QTimer(self.dialog, singleShot=True, interval=_DEBOUNCE_MS)
        for signal in (self._watcher.directoryChanged, self._watcher.fileChanged):
            signal.connect(lambda: self._debounce.start())
        self._debounce.timeout.connect(self.reload)

    def reload(self) -> None:
        if self._task:
            self._tasks.abandon(self._task)
        failed = partial(self._messages.show_error, "Loading the tools")
        self._task = self._tasks.start("Loading the tools", lambda _: catalogue(afresh=True), self._loaded, failed)

    def stop_watching(self) -> None:
        self._watcher.blockSignals(True)
        self._debounce.stop()

    def _loaded(self, found: Catalogue) -> None:
        known = self._toolbox.catalogue
        self._toolbox.fill(found)
        self.dialog.show_catalogue(found)
        if known.plugins:
            self._report_reload(known, found)
        if plugin_folder().is_dir():
            self._watcher.addPaths([str(path) for path in (plugin_folder(), *folder_code())])

    def _report_reload(self, known: Catalogue, found: Catalogue) -> None:
        self._messages.show_status(f"Plugins reloaded: {counted(len(found.algorithms), 'tool')}", 5000)
        if faults := [f"{name}: {fault}" for name, fault in found.failures if (name, fault) not in known.failures]:
            self._messages.show_message("\n".join(faults), actions={"Plugins…": self.dialog.show}, transient=True)
        elif not found.failures and "Plugins…" in self._messages.buttons:
            self._messages.hide()

    def _open_folder(self) -> None:
        plugin_folder().mkdir(parents=True, exist_ok=True)
        self._watcher.addPath(str(plugin_folder()))
        QDesktopServices.openUrl(QUrl.fromLocalFile(plugin_folder()))
