"""The layer tree, with a group for each run: tick to show, drag to order, double-click to rename."""

from collections.abc import Iterator

from PySide6.QtCore import QSignalBlocker, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QDropEvent, QIcon
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from dockplan.algorithms.result import Result
from dockplan.layers.layer import Layer, is_spatial
from dockplan.layers.symbols import style_of
from dockplan.project.run_names import run_name
from dockplan.project.runs import RunEntry
from dockplan.project.stack import Entry
from dockplan.project.staleness import changed_inputs
from dockplan.project.workspace import Workspace
from dockplan.text import counted, listed
from dockplan_desktop.widgets.basic import swatch, tooltip
from dockplan_desktop.widgets.icons import icon

_ID = Qt.ItemDataRole.UserRole
_TICKS = {True: Qt.CheckState.Checked, False: Qt.CheckState.Unchecked}

Branch = tuple[RunEntry | None, list[Entry]]
"""A run and its layers, or one layer that no run made."""


class LayersPanel(QTreeWidget):
    run_chosen = Signal(Result)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._stack, self._selection = workspace, workspace.layers, workspace.selection
        self._branches: list[Branch] = []
        self._items: dict[str, QTreeWidgetItem] = {}
        self.setAccessibleName("Layers")
        self.setHeaderHidden(True)
        self.setIndentation(14)
        self.setIconSize(QSize(16, 16))
        self.setDragDropMode(self.DragDropMode.InternalMove)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

        self.itemChanged.connect(self._edited)
        self.currentItemChanged.connect(self._chosen)
        self.itemClicked.connect(self._chosen)
        self._stack.changed.connect(self._refresh)
        workspace.runs.changed.connect(self._refresh)
        workspace.runs.current_changed.connect(self._open_current_run)
        self._selection.current_changed.connect(self._follow_selection)

    def item_of(self, entry: Entry) -> QTreeWidgetItem:
        return self._items[entry.id]

    def chosen_run(self) -> Result | None:
        """The run whose group is the current row."""
        item = self.currentItem()
        run = None if item is None or item.parent() else self._branch_of(item)[0]
        return run.result if run else None

    def rename_current(self) -> None:
        if entry := self._selection.current:
            self.editItem(self.item_of(entry))

    def dropEvent(self, event: QDropEvent) -> None:
        """The stack is put in order, and the tree follows it."""
        moved, target = self.currentItem(), self.itemAt(event.position().toPoint())
        event.setDropAction(Qt.DropAction.IgnoreAction)
        event.ignore()
        if moved is not None:
            is_above = target is not None and event.position().y() < self.visualItemRect(target).center().y()
            # Qt is not done with the drag until this returns.
            QTimer.singleShot(0, self, lambda: self.move_item(moved, target, above=is_above))

    def move_item(self, moved: QTreeWidgetItem, target: QTreeWidgetItem | None, *, above: bool) -> None:
        """With no target it goes last. A run's layer that leaves its group takes the group along."""
        is_within = target is not None and moved.parent() is not None and moved.parent() is target.parent()
        own, beside = (
            [] if item is None else [self._entry_of(item)] if is_within else self._branch_of(item)[1]
            for item in (moved, target)
        )
        if own != beside:
            rest = [entry for _, entries in self._branches for entry in entries if entry not in own]
            at = len(rest) if not beside else rest.index(beside[0]) + (0 if above else len(beside))
            self._workspace.checkpoint("Reorder the layers")
            self._stack.arrange([*rest[:at], *own, *rest[at:]])

    def _entry_of(self, item: QTreeWidgetItem) -> Entry:
        return next(entry for entry in self._branch_of(item)[1] if entry.id == item.data(0, _ID))

    def _branch_of(self, item: QTreeWidgetItem) -> Branch:
        return self._branches[self.indexOfTopLevelItem(item.parent() or item)]

    def _edited(self, item: QTreeWidgetItem) -> None:
        if entry := self._stack.get(item.data(0, _ID)):
            if item.text(0) != self._name_of(entry, is_in_group=item.parent() is not None):
                self._workspace.checkpoint(f"Rename {entry.layer.name}")
                self._stack.rename(entry, item.text(0))
            else:
                self._stack.show(entry, item.checkState(0) == _TICKS[True])

    def _chosen(self, item: QTreeWidgetItem | None) -> None:
        if item is not None and (run := self.chosen_run()):
            item.setExpanded(True)
            self.run_chosen.emit(run)
        elif item is not None:
            self._selection.set_current(self._stack.get(item.data(0, _ID)))

    def _refresh(self) -> None:
        """Items are made anew only if layers or runs came, went or moved, since this may run inside one's signal."""
        with QSignalBlocker(self):
            if (branches := list(self._grouped())) != self._branches:
                self._branches = branches
                self._build()

            results = self._workspace.runs.results
            changed = dict(zip(self._workspace.runs, changed_inputs(results, self._stack), strict=True))
            for group, (run, entries) in zip(self._top_items(), branches, strict=True):
                if run is not None:
                    _describe(group, run_name(run.result, results), changed[run])
                for entry in entries:
                    self.item_of(entry).setText(0, self._name_of(entry, is_in_group=run is not None))
                    if is_spatial(entry.layer.frame):
                        self.item_of(entry).setCheckState(0, _TICKS[entry.visible])

    def _grouped(self) -> Iterator[Branch]:
        """A group stands where its top layer does."""
        own = {run: self._workspace.entries_of(run.result) for run in self._workspace.runs}
        run_of = {entry: run for run, entries in own.items() for entry in entries}
        for entry in self._stack:
            if (run := run_of.get(entry)) is None:
                yield None, [entry]
            elif entry is own[run][0]:
                yield run, own[run]

    def _build(self) -> None:
        self.clear()
        self._items.clear()
        for run, entries in self._branches:
            parent = self.invisibleRootItem() if run is None else QTreeWidgetItem(self)
            for entry in entries:
                item = self._items[entry.id] = _item(entry)
                parent.addChild(item)
        self._open_current_run()
        self._follow_selection()

    def _top_items(self) -> list[QTreeWidgetItem]:
        return [item for row in range(self.topLevelItemCount()) if (item := self.topLevelItem(row)) is not None]

    def _open_current_run(self) -> None:
        with QSignalBlocker(self):
            for group, (run, _) in zip(self._top_items(), self._branches, strict=True):
                group.setExpanded(run is not None and run.result is self._workspace.runs.current)

    def _follow_selection(self) -> None:
        if (current := self._selection.current) and (item := self._items.get(current.id)):
            with QSignalBlocker(self):
                self.setCurrentItem(item)

    def _name_of(self, entry: Entry, *, is_in_group: bool) -> str:
        """In its group, a layer needs none of the words that tell it from another run's."""
        base, _, ending = entry.layer.name.rpartition(" (")
        is_numbered = is_in_group and ending.endswith(")") and any(each.layer.name == base for each in self._stack)
        return base if is_numbered else entry.layer.name


def _describe(group: QTreeWidgetItem, name: str, changed: list[str]) -> None:
    font = group.font(0)
    font.setBold(True)
    group.setFont(0, font)
    group.setText(0, name.replace(": ", "\n", 1))
    group.setIcon(0, icon("alert-outline", "#e69f00") if changed else QIcon())
    group.setToolTip(0, tooltip(name, f"Changed since this run: {listed(changed)}." * bool(changed)))


def _item(entry: Entry) -> QTreeWidgetItem:
    layer, item = entry.layer, QTreeWidgetItem()
    item.setIcon(0, _icon(layer))
    item.setData(0, _ID, entry.id)
    item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
    item.setToolTip(0, tooltip(f"{layer.kind}, {counted(len(layer), 'row')}", layer.source, *layer.notes))
    return item


def _icon(layer: Layer) -> QIcon:
    if not is_spatial(layer.frame):
        return swatch("table", "#ffffff")
    style = style_of(layer)
    kind = next((shape.geom_type for shape in layer.frame["geometry"].array[:20] if shape is not None), "")
    shape = "polygon" if "Polygon" in kind else "line" if "Line" in kind else "point"
    return swatch(shape, next(iter(style.colors.values()), style.color))
