"""The searchable list of tools, grouped by the planner's question, above the chosen tool's form."""

import contextlib
import json
from dataclasses import replace

from PySide6.QtCore import QSettings, Qt, Signal
from PySide6.QtWidgets import (
    QLineEdit,
    QSplitter,
    QStackedWidget,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.discovery import Catalogue
from dockplan.algorithms.jobs import GROUP
from dockplan.project.stack import LayerStack
from dockplan_desktop.forms.fields import PlaceField
from dockplan_desktop.forms.layer_fields import LayerField
from dockplan_desktop.forms.tool_form import ToolForm, is_of_one_city
from dockplan_desktop.tasks import Tasks
from dockplan_desktop.widgets.basic import label, tooltip

_ID, _WORDS = Qt.ItemDataRole.UserRole, Qt.ItemDataRole.UserRole + 1


class Toolbox(QSplitter):
    run_requested = Signal(ToolForm)
    compare_requested = Signal(ToolForm)
    batch_requested = Signal(ToolForm)
    make_requested = Signal(ToolForm, object)
    typing_requested = Signal(LayerField)
    pick_toggled = Signal(PlaceField)
    help_requested = Signal(ToolForm)
    jobs_found = Signal(list)
    tool_clicked = Signal(str)
    form_made = Signal(ToolForm)
    setup_used = Signal(str, dict)
    form_changed = Signal()
    """After another form came up, or the one on show was edited."""

    def __init__(self, stack: LayerStack, tasks: Tasks, settings: QSettings) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self._stack, self._tasks, self._settings = stack, tasks, settings
        self.catalogue = Catalogue()
        self._past: dict[str, dict[str, object]] = {}
        """By tool or job, it has the values of its last run in the project that was opened."""
        self._forms: dict[str, ToolForm] = {}
        self._typed: dict[str, dict[str, object]] = {}
        """What stood in the forms of plugins that are being reloaded, or are broken for now."""
        self._wanted = ""
        self.search = QLineEdit(placeholderText="Search tools", clearButtonEnabled=True)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._open_first)
        self.tree = QTreeWidget()
        self.tree.setHeaderHidden(True)
        self.tree.setIndentation(12)
        self.tree.setAccessibleName("Tools")
        self.tree.currentItemChanged.connect(self._open)
        self.tree.itemClicked.connect(lambda item: self.tool_clicked.emit(item.data(0, _ID) or ""))
        self._note = label("Choose a tool above.", "quiet")
        self._note.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._note.setMargin(10)
        self._pages = QStackedWidget()
        self._pages.addWidget(self._note)
        self._pages.currentChanged.connect(self.form_changed)
        top = QWidget()
        column = QVBoxLayout(top)
        column.setContentsMargins(4, 4, 4, 0)
        column.addWidget(self.search)
        column.addWidget(self.tree)
        self.addWidget(top)
        self.addWidget(self._pages)
        self.setSizes([200, 620])
        self.setChildrenCollapsible(False)

    @property
    def form(self) -> ToolForm | None:
        page = self._pages.currentWidget()
        return page if isinstance(page, ToolForm) else None

    def fill(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        for id, form in list(self._forms.items()):
            if not _is_same(catalogue, form.algorithm):
                self._typed[id] = form.choices()
                self._drop(id)
        for id in self._typed.keys() & {*catalogue.algorithms, *catalogue.jobs}:
            self.form_of(id).set_values(self._typed.pop(id))
        self.tree.blockSignals(True)
        self.tree.clear()
        self.tree.blockSignals(False)
        for question, algorithms in ({GROUP: list(catalogue.jobs.values())} | catalogue.by_question()).items():
            group = self._group(question)
            for algorithm in algorithms:
                item = QTreeWidgetItem(group, [algorithm.title])
                item.setData(0, _ID, algorithm.id)
                choices = " ".join(choice for parameter in algorithm.own for choice in parameter.choices)
                item.setData(
                    0, _WORDS, f"{algorithm.id} {algorithm.keywords} {question} {algorithm.description} {choices}"
                )
                item.setToolTip(0, tooltip(algorithm.summary, algorithm.id))
        if catalogue.failures:
            group = self._group("Plugins that did not load")
            for name, reason in catalogue.failures:
                item = QTreeWidgetItem(group, [name])
                item.setData(0, _WORDS, reason)
                item.setToolTip(0, tooltip(reason))
        self.tree.expandAll()
        self._filter(self.search.text())
        self.choose(self._wanted)
        self.jobs_found.emit(list(catalogue.jobs.values()))

    def remember(self, form: ToolForm) -> None:
        self._settings.setValue(f"forms/{form.algorithm.id}", json.dumps(form.choices()))
        self.setup_used.emit(form.algorithm.id, {"options": form.choices(), "layers": form.standing_layers()})

    def start_project(self, past: dict[str, dict[str, object]]) -> None:
        """Fill the forms as this project last had them. Places and dates never come from another project."""
        self._past, self._typed = past, {}
        for id, form in self._forms.items():
            form.forget_city()
            form.set_values(past.get(id, {}))

    def choose(self, id: str) -> None:
        """Open a tool's form, now or as soon as the plugins are loaded."""
        self._wanted = id
        for item in self._items():
            if item.data(0, _ID) == id:
                self.tree.setCurrentItem(item)

    def form_of(self, id: str) -> ToolForm:
        """Forms are made on first use, with the options of their last run."""
        if id not in self._forms:
            self._forms[id] = form = ToolForm(
                _for_the_form(self.catalogue, id), self.catalogue, self._stack, self._tasks
            )
            with contextlib.suppress(ValueError, TypeError):
                last = dict(json.loads(str(self._settings.value(f"forms/{id}", "{}"))))
                kept = (each for each in form.algorithm.parameters if not each.is_layer and not is_of_one_city(each))
                form.set_values({each.name: last[each.name] for each in kept if each.name in last})
            form.set_values(self._past.get(id, {}))

            form.help_requested.connect(lambda: self.help_requested.emit(form))
            form.edited.connect(self.form_changed)
            form.compare_requested.connect(lambda: self.compare_requested.emit(form))
            form.batch_requested.connect(lambda: self.batch_requested.emit(form))
            form.run_requested.connect(lambda: self.run_requested.emit(form))
            form.make_requested.connect(lambda maker: self.make_requested.emit(form, maker))
            form.typing_requested.connect(self.typing_requested)
            form.pick_toggled.connect(self.pick_toggled)
            self._pages.addWidget(form)
            self.form_made.emit(form)
        return self._forms[id]

    def matching(self) -> list[QTreeWidgetItem]:
        return [item for item in self._items() if not item.isHidden()]

    def _drop(self, id: str) -> None:
        form = self._forms.pop(id)
        if form is self.form:
            self._pages.setCurrentWidget(self._note)
        form.detach()
        self._pages.removeWidget(form)
        # A run that is under way ends on the old code, and may still turn to its form.
        if form.task not in self._tasks.active:
            form.deleteLater()

    def _group(self, title: str) -> QTreeWidgetItem:
        group = QTreeWidgetItem(self.tree, [title])
        font = self.tree.font()
        font.setBold(True)
        group.setFont(0, font)
        group.setFlags(Qt.ItemFlag.ItemIsEnabled)
        return group

    def _items(self) -> list[QTreeWidgetItem]:
        everything = self.tree.findItems("", Qt.MatchFlag.MatchContains | Qt.MatchFlag.MatchRecursive)
        return [item for item in everything if item.data(0, _WORDS) is not None]

    def _filter(self, text: str) -> None:
        # "Vans" finds "van".
        words = [word.removesuffix("s") if len(word) > 3 else word for word in text.lower().split()]
        for item in self._items():
            item.setHidden(not all(word in f"{item.text(0)} {item.data(0, _WORDS)}".lower() for word in words))
        matching = self.matching()
        for group in self.tree.findItems("", Qt.MatchFlag.MatchContains):
            group.setHidden(not any(item.parent() is group for item in matching))

    def _open_first(self) -> None:
        if found := self.matching():
            self.tree.setCurrentItem(found[0])

    def _open(self, item: QTreeWidgetItem | None) -> None:
        if item is None or item.data(0, _WORDS) is None:
            return
        id = item.data(0, _ID)
        if id is None:
            self._note.setText(f"The plugin {item.text(0)} did not load.\n\n{item.data(0, _WORDS)}")
            self._pages.setCurrentWidget(self._note)
            return
        self._wanted = id
        self._pages.setCurrentWidget(self.form_of(id))


def _is_same(catalogue: Catalogue, shown: Algorithm) -> bool:
    """Tell whether a form's tool or job is still as it was, after the plugins were loaded again."""
    if shown.job is None:
        return catalogue.algorithms.get(shown.id) == shown
    return shown.id in catalogue.jobs and catalogue.jobs[shown.id].job is shown.job


def _for_the_form(catalogue: Catalogue, id: str) -> Algorithm:
    """Return a declaration without any input that comes from the edits on the map."""
    if (whole := catalogue.jobs.get(id)) is None or whole.job is None:
        return catalogue.algorithms[id]
    return replace(whole, own=tuple(each for each in whole.own if each.name != whole.job.edits))
