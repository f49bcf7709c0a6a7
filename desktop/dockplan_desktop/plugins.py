"""Loads the plugins, again whenever the user's folder changes, and shows what came of each."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QFileSystemWatcher, Qt, QTimer, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPlainTextEdit, QTreeWidget, QTreeWidgetItem, QVBoxLayout

from dockplan.algorithms.discovery import Catalogue, catalogue, plugin_folder
from dockplan.text import counted
from dockplan_desktop.jobs import Job
from dockplan_desktop.look import label

if TYPE_CHECKING:
    from dockplan_desktop.window import MainWindow

# An editor saves in several steps.
_SETTLING_MS = 400


class PluginManager(QDialog):
    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self.setWindowTitle("Plugins")
        self.resize(820, 480)
        self._window = window
        self._job: Job | None = None
        self.tree = QTreeWidget()
        self.tree.setHeaderLabels(["Plugin", "State", "From"])
        self.tree.setRootIsDecorated(False)
        self.details = QPlainTextEdit(readOnly=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.reload_button = buttons.addButton("Reload", QDialogButtonBox.ButtonRole.ActionRole)
        folder_button = buttons.addButton("Open the folder", QDialogButtonBox.ButtonRole.ActionRole)
        column = QVBoxLayout(self)
        column.addWidget(
            label(
                f"A .py file in {plugin_folder()} is a plugin too, and is read again when you save it. "
                "It can do all that you can, so keep to files that you trust."
            )
        )
        for widget, stretch in ((self.tree, 3), (self.details, 2), (buttons, 0)):
            column.addWidget(widget, stretch)
        self._watcher, settled = QFileSystemWatcher(self), QTimer(self, singleShot=True, interval=_SETTLING_MS)
        for signal in (self._watcher.directoryChanged, self._watcher.fileChanged):
            signal.connect(lambda: settled.start())
        settled.timeout.connect(self.reload)
        self.tree.currentItemChanged.connect(
            lambda item: self.details.setPlainText(item.data(0, Qt.ItemDataRole.UserRole) if item else "")
        )
        self.reload_button.clicked.connect(self.reload)
        folder_button.clicked.connect(self._open_folder)
        buttons.rejected.connect(self.reject)

    def reload(self) -> None:
        window = self._window
        if self._job:
            window.jobs.abandon(self._job)
        failed = partial(window.messages.failed, "Loading the tools")
        self._job = window.jobs.start("Loading the tools", lambda _: catalogue(), self._loaded, failed)

    def stop_watching(self) -> None:
        self._watcher.blockSignals(True)
        for timer in self.findChildren(QTimer):
            timer.stop()

    def _loaded(self, found: Catalogue) -> None:
        window, known = self._window, self._window.toolbox.catalogue
        window.toolbox.fill(found)
        if known.plugins:
            window.statusBar().showMessage(f"Plugins reloaded: {counted(len(found.algorithms), 'tool')}", 5000)
            if faults := [f"{name}: {fault}" for name, fault in found.failures if (name, fault) not in known.failures]:
                window.messages.tell("\n".join(faults), actions={"Plugins…": self.show}, passing=True)
            elif not found.failures and "Plugins…" in window.messages.buttons:
                window.messages.hide()
        self.tree.clear()
        for plugin in found.plugins:
            state = (
                "did not load"
                if not plugin.ids
                else counted(len(plugin.ids), "tool") + ", and faults" * bool(plugin.faults)
            )
            item = QTreeWidgetItem(self.tree, [plugin.name, state, plugin.origin])
            tools = (f"{id}: {found.algorithms[id].title}" for id in plugin.ids)
            item.setData(0, Qt.ItemDataRole.UserRole, "\n".join([*plugin.faults, *tools, plugin.traceback]))
            if plugin.faults or self.tree.currentItem() is None:
                self.tree.setCurrentItem(item)
        for column in (0, 1):
            self.tree.resizeColumnToContents(column)
        if plugin_folder().is_dir():
            self._watcher.addPaths([str(path) for path in (plugin_folder(), *plugin_folder().glob("*.py"))])

    def _open_folder(self) -> None:
        plugin_folder().mkdir(parents=True, exist_ok=True)
        self._watcher.addPath(str(plugin_folder()))
        QDesktopServices.openUrl(QUrl.fromLocalFile(plugin_folder()))
