"""The import dialog: a preview, what was guessed, and fields to correct it. Each correction reads the file again."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QScrollArea,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from dockplan.errors import InputError
from dockplan.formats.hints import DATE_ORDERS, UNITS, header_of
from dockplan.formats.schema.roles import role_names
from dockplan.formats.sources.download import is_url
from dockplan.layers.kinds import KINDS
from dockplan_desktop.dialogs.import_log import ChangesView, summary_line
from dockplan_desktop.forms.fields import ComboBox
from dockplan_desktop.import_attempts import Attempt, attempt
from dockplan_desktop.tasks import Task, Tasks
from dockplan_desktop.widgets.basic import label, mark_invalid
from dockplan_desktop.widgets.frame_view import FrameView

_TIMED, _PLACED = (
    {"trips", "status", "vehicles", "riders", "weather"},
    {"stations", "riders", "area", "streets", "context"},
)
_LABELS = {
    "headers": "Key header",
    "layer": "Sheet or layer",
    "kind": "Open as",
    "crs": "Coordinate system",
    "swap": "Latitude, longitude",
    "date_order": "Date order",
    "utc": "Times are",
    "timezone": "Time zone",
    "units": "Units",
    "encoding": "Encoding",
    "separator": "Separator",
    "decimal": "Decimal mark",
    "header_row": "Header row",
}
_EXAMPLES = {"crs": "such as EPSG:2263", "headers": "such as X-Api-Key: 123"}
_CHOICES: dict[str, dict[Any, str]] = {
    "layer": {},
    "kind": {kind: kind for kind in KINDS},
    "swap": {False: "as labelled", True: "swapped"},
    "date_order": dict(DATE_ORDERS),
    "units": dict(UNITS),
    "utc": {False: "local", True: "UTC"},
    "separator": {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"},
    "decimal": {".": "point", ",": "comma"},
}


class ImportDialog(QDialog):
    def __init__(self, first: Attempt, tasks: Tasks, parent: QWidget) -> None:
        super().__init__(parent)
        self.attempt, self._tasks = first, tasks
        self._answers: dict[str, Any] = dict(first.request.answers)
        self._task: Task | None = None
        self.setWindowTitle(f"Open {Path(first.request.sources[0]).name.partition('?')[0]}")
        self.resize(parent.size().boundedTo(QSize(1080, 660)))
        self.settings: dict[str, ComboBox | QLineEdit] = {}
        self.roles: dict[str, ComboBox] = {}
        self.outcome, self._problem, self._remarks = label(), label(role="error"), label(role="warning")
        self._preview, self._result, self.changes = FrameView(), FrameView(), ChangesView()
        self.tabs, self._form, self._roles_form = QTabWidget(), QFormLayout(), QFormLayout()
        self.remember = QCheckBox("Remember this for files with the same columns")
        self.remember.setChecked(True)
        kinds = QDialogButtonBox.StandardButton
        self._buttons = QDialogButtonBox(kinds.Open | kinds.Cancel)
        self.open_button = self._buttons.button(kinds.Open)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)
        self.finished.connect(self._abandon)
        self._lay_out()
        self._show(first)

    def accept(self) -> None:
        # Enter in a text field both starts a new reading and presses Open.
        if self._task is None and self.attempt.layer is not None:
            super().accept()

    def _lay_out(self) -> None:
        for name, title in _LABELS.items():
            editor: ComboBox | QLineEdit = (
                ComboBox() if name in _CHOICES else QLineEdit(str(self._answers.get(name, "")))
            )
            if isinstance(editor, QLineEdit):
                if name == "headers":
                    editor.setEchoMode(QLineEdit.EchoMode.PasswordEchoOnEdit)
                editor.editingFinished.connect(partial(self._setting_changed, name))
            else:
                editor.activated.connect(lambda _, name=name: self._setting_changed(name))
            self.settings[name] = editor
            self._form.addRow(title, editor)
        page = QWidget()
        fields = QVBoxLayout(page)
        fields.addLayout(self._form)
        fields.addWidget(label("Columns", "title"))
        fields.addLayout(self._roles_form)
        fields.addStretch()
        scroll = QScrollArea(widgetResizable=True)
        scroll.setWidget(page)
        scroll.setFixedWidth(380)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.tabs.addTab(self._preview, "The file")
        self.tabs.addTab(self._result, "As it will open")
        self.tabs.addTab(self.changes, "Dropped and mended")
        middle, bottom, whole = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        middle.addWidget(scroll)
        middle.addWidget(self.tabs, 1)
        bottom.addWidget(self.remember, 1)
        bottom.addWidget(self._buttons)
        for words in (self._problem, self.outcome, self._remarks):
            whole.addWidget(words)
        whole.addLayout(middle, 1)
        whole.addLayout(bottom)

    def _show(self, done: Attempt) -> None:
        self.attempt, self._task = done, None
        log, layer = done.log, done.layer
        notes = layer.notes if layer is not None else []
        for words, text in (
            (self._problem, _without_path(done)),
            (self.outcome, summary_line(layer) if layer is not None else ""),
            (self._remarks, "\n".join(notes[:6]) + ("\n…" if len(notes) > 6 else "")),
        ):
            words.setText(text)
            words.setVisible(bool(text))
        self.open_button.setEnabled(layer is not None)
        self._preview.show_frame(log.preview)
        self._result.show_frame(layer.frame.head(100) if layer is not None else log.preview.iloc[:0, :0])
        self.changes.show_log(log)
        self._show_settings(done)
        self._show_roles(done)

    def _show_settings(self, done: Attempt) -> None:
        log, asked = done.log, getattr(done.error, "hint", "")
        asked = "headers" if asked == "header" else asked
        format = log.facts.get("format", "delimited text")
        is_text, has_places = format == "delimited text", "crs" in log.facts or log.kind in _PLACED
        matters = {
            "headers": is_url(done.request.sources[0]),
            "layer": bool(log.layers),
            "kind": True,
            "units": log.kind == "weather",
            **dict.fromkeys(("crs", "swap"), has_places),
            **dict.fromkeys(("date_order", "utc", "timezone"), log.kind in _TIMED),
            **dict.fromkeys(("separator", "decimal"), is_text),
            "encoding": is_text or format == "shapefile",
            "header_row": is_text or format == "spreadsheet",
        }
        found = log.facts | {"kind": log.kind}
        for name, editor in self.settings.items():
            self._form.setRowVisible(editor, matters[name] or name == asked or name in self._answers)
            mark_invalid(editor, name == asked)
            guess = "" if name in self._answers else found.get(name.replace("_", " "), "")
            automatic = "choose…" if name == asked else f"detected: {guess}" if guess else "automatic"
            if isinstance(editor, QLineEdit):
                editor.setPlaceholderText(_EXAMPLES.get(name, automatic) if name == asked else automatic)
            else:
                choices = _CHOICES[name] or {choice: choice for choice in log.layers}
                _offer(editor, {None: automatic} | choices, self._answers.get(name))

    def _show_roles(self, done: Attempt) -> None:
        log = done.log
        roles = role_names(log.kind) if log.kind else []
        if roles != list(self.roles):
            while self._roles_form.rowCount():
                self._roles_form.removeRow(0)
            self.roles = {role: ComboBox() for role in roles}
            for role, combo in self.roles.items():
                combo.activated.connect(lambda _, role=role: self._role_changed(role))
                self._roles_form.addRow(role, combo)
        lacking = [choice.partition("=")[0] for choice in getattr(done.error, "choices", ())]
        for role, combo in self.roles.items():
            _offer(combo, {"": "none"} | {name: name for name in log.preview}, log.columns.get(role, ""))
            mark_invalid(combo, role in lacking)

    def _setting_changed(self, name: str) -> None:
        editor = self.settings[name]
        value: Any = editor.text().strip() or None if isinstance(editor, QLineEdit) else editor.currentData()
        if name == "header_row" and value is not None:
            value = int(value) if value.isdecimal() else -1
        if name == "headers" and value is not None:
            value = header_of(value)
        if value == self._answers.get(name):
            return
        if name in ("kind", "layer", "separator", "header_row", "encoding"):
            # These change what the columns are.
            self._answers.pop("columns", None)
        self._answers = {key: answer for key, answer in (self._answers | {name: value}).items() if answer is not None}
        self._read_again()

    def _role_changed(self, role: str) -> None:
        column = self.roles[role].currentData()
        others = {other: name for other, name in self._answers.get("columns", {}).items() if name != column or not name}
        self._answers |= {"kind": self.attempt.log.kind, "columns": others | {role: column}}
        self._read_again()

    def _read_again(self) -> None:
        self._abandon()
        request = replace(self.attempt.request, answers=dict(self._answers))
        self.open_button.setEnabled(False)
        self.outcome.setText("Reading…")
        self.outcome.show()

        def failed(error: BaseException) -> None:
            fault = InputError(f"{type(error).__name__}: {error}")
            self._show(Attempt(request, self.attempt.log, None, fault))

        self._task = self._tasks.start("Reading", partial(attempt, request), self._show, failed)

    def _abandon(self) -> None:
        """So that an older reading can never arrive after a newer one."""
        if self._task is not None:
            self._tasks.abandon(self._task)


def _offer(combo: ComboBox, choices: dict[Any, str], current: Any) -> None:
    combo.clear()
    for value, text in choices.items():
        combo.addItem(text, value)
    combo.setCurrentIndex(list(choices).index(current) if current in choices else 0)


def _without_path(done: Attempt) -> str:
    return str(done.error or "").removeprefix(f"{done.request.sources[0]}: ")
