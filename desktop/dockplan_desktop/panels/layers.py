"""The layer list: tick to show, drag to order, double-click to rename."""

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QDropEvent, QIcon
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from dockplan.layers.layer import Layer, is_spatial
from dockplan.layers.symbols import style_of
from dockplan.project.selection import Selection
from dockplan.project.stack import Entry, LayerStack
from dockplan.text import counted
from dockplan_desktop.widgets.basic import swatch, tooltip

_ID = Qt.ItemDataRole.UserRole


class LayersPanel(QListWidget):
    def __init__(self, stack: LayerStack, selection: Selection) -> None:
        super().__init__()
        self._stack, self._selection = stack, selection
        self.setAccessibleName("Layers")
        self.setIconSize(QSize(16, 16))
        self.setDragDropMode(self.DragDropMode.InternalMove)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

        self.itemChanged.connect(self._edited)
        self.currentItemChanged.connect(self._chosen)
        stack.changed.connect(self._refresh)
        selection.current_changed.connect(self._follow_selection)

    def rename_current(self) -> None:
        self.editItem(self.currentItem())

    def dropEvent(self, event: QDropEvent) -> None:
        entry = self._selection.current
        super().dropEvent(event)
        if entry:
            position = [self.item(row).data(_ID) for row in range(self.count())].index(entry.id)
            # Qt is not done with the drag until this returns.
            QTimer.singleShot(0, self, lambda: self._stack.move(entry, position))

    def _edited(self, item: QListWidgetItem) -> None:
        if entry := self._stack.get(item.data(_ID)):
            if item.text() != entry.layer.name:
                self._stack.rename(entry, item.text())
            else:
                self._stack.show(entry, item.checkState() == Qt.CheckState.Checked)

    def _refresh(self) -> None:
        """Items are kept and moved, never rebuilt: this may run inside one's own signal."""
        self.blockSignals(True)
        for row in reversed(range(self.count())):
            if not self._stack.get(self.item(row).data(_ID)):
                self.takeItem(row)
        for row, entry in enumerate(self._stack):
            found = next((at for at in range(row, self.count()) if self.item(at).data(_ID) == entry.id), None)
            if found != row:
                self.insertItem(row, _item(entry) if found is None else self.takeItem(found))
            self.item(row).setText(entry.layer.name)
            if is_spatial(entry.layer.frame):
                self.item(row).setCheckState(Qt.CheckState.Checked if entry.visible else Qt.CheckState.Unchecked)
        self._follow_selection()
        self.blockSignals(False)

    def _follow_selection(self) -> None:
        current = self._selection.current
        for item in map(self.item, range(self.count())):
            if current and item.data(_ID) == current.id:
                self.setCurrentItem(item)

    def _chosen(self, item: QListWidgetItem | None) -> None:
        self._selection.set_current(self._stack.get(item.data(_ID)) if item else None)


def _item(entry: Entry) -> QListWidgetItem:
    layer = entry.layer
    item = QListWidgetItem(_icon(layer), layer.name)
    item.setData(_ID, entry.id)
    item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
    item.setToolTip(tooltip(f"{layer.kind}, {counted(len(layer), 'row')}", layer.source, *layer.notes))
    return item


def _icon(layer: Layer) -> QIcon:
    if not is_spatial(layer.frame):
        return swatch("table", "#ffffff")
    style = style_of(layer)
    kind = next((shape.geom_type for shape in layer.frame["geometry"].array[:20] if shape is not None), "")
    shape = "polygon" if "Polygon" in kind else "line" if "Line" in kind else "point"
    return swatch(shape, next(iter(style.colors.values()), style.color))
