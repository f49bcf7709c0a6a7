"""Lists the plugins, and what came of loading each."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QPlainTextEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from dockplan.algorithms.discovery import Catalogue
from dockplan.plugin_sources import plugin_folder
from dockplan.text import counted
from dockplan_desktop.widgets.basic import label


class PluginsDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Plugins")
        self.resize(820, 480)
        self.tree = QTreeWidget()
        self.tree.setHeaderLabels(["Plugin", "State", "From"])
        self.tree.setRootIsDecorated(False)
        self.details = QPlainTextEdit(readOnly=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.reload_button = buttons.addButton("Reload", QDialogButtonBox.ButtonRole.ActionRole)
        self.folder_button = buttons.addButton("Open the folder", QDialogButtonBox.ButtonRole.ActionRole)
        column = QVBoxLayout(self)
        column.addWidget(
            label(
                f"A .py file in {plugin_folder()} is a plugin too, and is read again when you save it. "
                "It can do all that you can, so keep to files that you trust."
            )
        )
        for widget, stretch in ((self.tree, 3), (self.details, 2), (buttons, 0)):
            column.addWidget(widget, stretch)

        self.tree.currentItemChanged.connect(
            lambda item: self.details.setPlainText(item.data(0, Qt.ItemDataRole.UserRole) if item else "")
        )
        buttons.rejected.connect(self.reject)

    def show_catalogue(self, found: Catalogue) -> None:
        self.tree.clear()
        for plugin in found.plugins:
            state = counted(len(plugin.ids), "tool") if plugin.ids else "loaded"
            if plugin.faults:
                state = f"{state}, and faults" if plugin.ids or plugin.extras else "did not load"
            item = QTreeWidgetItem(self.tree, [plugin.name, state, plugin.origin])
            tools = (f"{id}: {found.algorithms[id].title}" for id in plugin.ids)
            item.setData(
                0, Qt.ItemDataRole.UserRole, "\n".join([*plugin.faults, *tools, *plugin.extras, plugin.traceback])
            )
            if plugin.faults or self.tree.currentItem() is None:
                self.tree.setCurrentItem(item)
        for column in (0, 1):
            self.tree.resizeColumnToContents(column)
