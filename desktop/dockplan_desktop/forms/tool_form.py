"""An algorithm's form."""

import datetime
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QPushButton, QScrollArea, QVBoxLayout, QWidget

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.discovery import Catalogue
from dockplan.algorithms.parameters import Parameter
from dockplan.errors import InputError
from dockplan.layers.layer import Layer
from dockplan.layers.places import Place
from dockplan.layers.stations import Stations
from dockplan.project.stack import LayerStack
from dockplan_desktop.forms.fields import (
    CheckBoxField,
    ChoiceField,
    ColumnField,
    Field,
    PathField,
    PlaceField,
    TextField,
)
from dockplan_desktop.forms.layer_fields import LayerField, ManyLayersField, OneLayerField
from dockplan_desktop.forms.section import Section, in_sections
from dockplan_desktop.tasks import Task, Tasks
from dockplan_desktop.widgets.basic import flat_button, label
from dockplan_desktop.widgets.progress import TaskProgress

_STANDING = ("fleet", "prices", "closures", "streets", "matrix", "area", "zones")


class ToolForm(QWidget):
    run_requested = Signal()
    compare_requested = Signal()
    batch_requested = Signal()
    help_requested = Signal()
    edited = Signal()
    make_requested = Signal(object)
    typing_requested = Signal(LayerField)
    pick_toggled = Signal(PlaceField)

    def __init__(self, algorithm: Algorithm, catalogue: Catalogue, stack: LayerStack, tasks: Tasks) -> None:
        super().__init__()
        self.algorithm = algorithm
        self.task: Task | None = None
        self._tasks = tasks
        self.fields = {parameter.name: _field(parameter, catalogue, stack) for parameter in algorithm.parameters}
        self.advanced = flat_button("Advanced")
        self.advanced.setCheckable(True)
        self.advanced.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.data = flat_button("Data")
        """A job's form folds its inputs away behind this, since they are nearly always those that are open."""
        self.data.setCheckable(True)
        self.data.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.data_in_use, self.data_caution = label(role="quiet"), label(role="caution")
        self.run_button = QPushButton("Run")
        self.run_button.setProperty("role", "primary")
        self.compare_button, self.reset_button = flat_button("Compare…"), flat_button("Reset")
        self.compare_button.setToolTip("Run several methods, and see them side by side")
        self.batch_button = flat_button("Batch…")
        self.batch_button.setToolTip("Run over a grid of options and seeds")
        self.reset_button.setToolTip("Put every option back to its default")
        self.help_button = flat_button("Help")
        self.help_button.setToolTip("Read about this in the manual")
        self.help_button.clicked.connect(self.help_requested)
        self.extras = QGridLayout()
        """For buttons that belong with the form, under its description."""
        self._stations: Stations | None = None
        self.progress = TaskProgress(tasks, self._running, words=False)
        self._scroll = QScrollArea(widgetResizable=True)
        self._lay_out()
        for field in self.fields.values():
            field.edited.connect(partial(self._edited, field))
            if isinstance(field, LayerField):
                field.make_button.clicked.connect(lambda _=False, field=field: self.make_requested.emit(field.maker))
                for maker in catalogue.other_makers_of(field.parameter.type):
                    field.offer_maker(maker).clicked.connect(
                        lambda _=False, maker=maker: self.make_requested.emit(maker)
                    )
                field.typing_requested.connect(partial(self.typing_requested.emit, field))
            if isinstance(field, PlaceField):
                field.pick_button.toggled.connect(lambda _, field=field: self.pick_toggled.emit(field))
            if isinstance(field, TextField):
                field.entered.connect(self.run_button.click)
        self.advanced.toggled.connect(self._show_what_applies)
        self.data.toggled.connect(self._show_what_applies)
        self.run_button.clicked.connect(self.run_requested)
        self.compare_button.clicked.connect(self.compare_requested)
        self.batch_button.clicked.connect(self.batch_requested)
        self.reset_button.clicked.connect(self._reset)
        tasks.changed.connect(self._follow_task)
        self._show_what_applies()
        self._offer_names()
        self._follow_task()

    def values(self) -> dict[str, Any] | None:
        """The values of the fields that apply, or None after marking those at fault."""
        values, errors = {}, []
        raw = {name: field.raw() for name, field in self.fields.items()}
        for field in self._applying():
            try:
                is_excused = field.parameter.among(raw) is not field.parameter
                values[field.parameter.name] = field.raw() if is_excused else field.value()
                field.show_error("")
            except InputError as error:
                errors.append(error)
        for fault in reversed(errors):
            self.mark(fault)
        return None if errors else values

    def values_by_method(self, methods: list[str]) -> list[dict[str, Any]] | None:
        field, found = self.fields["method"], []
        current = field.raw()
        for method in methods:
            field.set(method)
            if (values := self.values()) is None:
                return None
            found.append(values)
        field.set(current)
        return found

    def choices(self) -> dict[str, Any]:
        """The options that are not at their defaults, as they stand in their fields."""
        return {
            name: field.raw()
            for name, field in self.fields.items()
            if not field.parameter.is_layer and not _is_default(field)
        }

    def standing_layers(self) -> dict[str, str | None]:
        """Return the names of the chosen layers that last from one day to the next, such as the fleet."""
        fields = (field for field in self._applying() if isinstance(field, OneLayerField))
        return {
            field.parameter.name: None if field.raw() is None else field.raw().name
            for field in fields
            if getattr(field.parameter.type, "kind", "") in _STANDING and field.is_picked
        }

    def places(self) -> dict[str, Place]:
        """Those that its fields name, by their labels."""
        found = {}
        for field in self._applying():
            if isinstance(field, PlaceField) and field.raw():
                with suppress(InputError):
                    found[field.parameter.option.label] = Place.find(field.raw(), self._stations)
        return found

    def forget_city(self) -> None:
        """Puts back what only makes sense in one city, such as a depot or dates."""
        self.set_values({each.name: each.default for each in self.algorithm.parameters if is_of_one_city(each)})

    def set_values(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            if name in self.fields:
                self.fields[name].set(value)
        # A choice must not act from behind the fold.
        advanced = (field for field in self._applying() if field.parameter.option.advanced)
        self.advanced.setChecked(
            not all(field.raw() is None if field.parameter.is_layer else _is_default(field) for field in advanced)
        )

    def detach(self) -> None:
        for field in self.fields.values():
            if isinstance(field, LayerField):
                field.detach()

    def _reset(self) -> None:
        self.set_values(
            {name: field.parameter.default for name, field in self.fields.items() if not field.parameter.is_layer}
        )

    def lacking(self) -> list[LayerField]:
        """The required inputs that are not open, but that another tool can make."""
        fields = (field for field in self._applying() if isinstance(field, LayerField))
        return [field for field in fields if field.parameter.required and field.can_be_made]

    def mark(self, error: InputError) -> bool:
        """Show an error at its field. False if it has none here."""
        field = self.fields.get(error.field or "")
        if field is None or field not in self._applying():
            return False
        field.show_error(str(error))
        if field.parameter.option.advanced:
            self.advanced.setChecked(True)
        elif self._is_data(field):
            self.data.setChecked(True)
        field.editor.setFocus()
        # The layout must settle before there is anything to scroll to.
        QTimer.singleShot(30, self, lambda: self._scroll.ensureWidgetVisible(field.error))
        return True

    def _lay_out(self) -> None:
        page = QWidget()
        column = QVBoxLayout(page)
        column.setSpacing(8)
        heading = QHBoxLayout()
        heading.addWidget(label(self.algorithm.title, "title"), 1)
        heading.addWidget(self.help_button)
        column.addLayout(heading)
        column.addWidget(label(self.algorithm.summary, "quiet"))
        column.addLayout(self.extras)
        above = in_sections(
            field for field in self.fields.values() if not (field.parameter.option.advanced or self._is_data(field))
        )
        below = in_sections(field for field in self.fields.values() if field.parameter.option.advanced)
        self.sections = [row for row in (*above, *below) if isinstance(row, Section)]
        for row in (
            *above,
            self.data,
            self.data_in_use,
            self.data_caution,
            *filter(self._is_data, self.fields.values()),
            self.advanced,
            *below,
        ):
            column.addWidget(row)
        column.addStretch()

        self._scroll.setWidget(page)
        self._scroll.setFrameShape(QScrollArea.Shape.NoFrame)
        self._scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

        bottom = QHBoxLayout()
        bottom.setContentsMargins(9, 4, 9, 6)
        bottom.setSpacing(2)
        bottom.addWidget(self.progress, 1)
        bottom.addWidget(self.run_button, 1)
        bottom.addWidget(self.compare_button)
        bottom.addWidget(self.batch_button)
        bottom.addWidget(self.reset_button)

        whole = QVBoxLayout(self)
        whole.setContentsMargins(0, 0, 0, 0)
        whole.addWidget(self._scroll)
        whole.addLayout(bottom)

    def _is_data(self, field: Field) -> bool:
        """Tell whether a field is one of a job's inputs, and not a table that is typed for it, such as prices."""
        parameter = field.parameter
        is_typed = getattr(parameter.type, "kind", "") == "prices"
        return self.algorithm.job is not None and parameter.is_layer and not (parameter.option.advanced or is_typed)

    def _applying(self) -> list[Field]:
        raw = {name: field.raw() for name, field in self.fields.items()}
        # A hidden field counts as left at its default, for the fields that depend on it in turn.
        for name, field in self.fields.items():
            if not field.parameter.applies(raw):
                raw[name] = field.parameter.default
        return [field for field in self.fields.values() if field.parameter.applies(raw)]

    def _show_what_applies(self) -> None:
        applying, unfolded = self._applying(), self.advanced.isChecked()
        for field in self.fields.values():
            is_open = self.data.isChecked() if self._is_data(field) else unfolded or not field.parameter.option.advanced
            field.setVisible(field in applying and is_open)
        inputs = [field.raw() for field in applying if self._is_data(field)]
        self.data.setVisible(bool(inputs))
        self.data.setArrowType(Qt.ArrowType.DownArrow if self.data.isChecked() else Qt.ArrowType.RightArrow)
        self.data_in_use.setText(
            ", ".join(each.name for each in inputs if isinstance(each, Layer)) or "Nothing is open yet."
        )
        self.data_in_use.setVisible(bool(inputs) and not self.data.isChecked())
        captions = (each._caption() for each in inputs if isinstance(each, Layer))
        self.data_caution.setText(" ".join(words for words, is_warning in captions if is_warning))
        self.data_caution.setVisible(bool(self.data_caution.text()) and not self.data.isChecked())
        for section in self.sections:
            section.setVisible(not all(field.isHidden() for field in section.fields))

        self.advanced.setVisible(any(field.parameter.option.advanced for field in applying))
        self.advanced.setArrowType(Qt.ArrowType.DownArrow if unfolded else Qt.ArrowType.RightArrow)

    def _edited(self, field: Field) -> None:
        field.show_error("")
        if not field.parameter.is_layer:
            try:
                field.value()
            except InputError as error:
                field.show_error(str(error))
        self._show_what_applies()
        self._offer_names()
        self.edited.emit()

    def _offer_names(self) -> None:
        for field in self.fields.values():
            if isinstance(field, ColumnField) and (source := self.fields.get(field.parameter.option.column_of)):
                names = (
                    [name for name in layer.frame if name != "geometry"]
                    if isinstance(layer := source.raw(), Layer)
                    else []
                )
                if names != field.names.stringList():
                    field.names.setStringList(names)
        taken = (field.raw() for field in self.fields.values())
        if (stations := next((each for each in taken if isinstance(each, Stations)), None)) is not self._stations:
            self._stations = stations
            for field in self.fields.values():
                if isinstance(field, PlaceField):
                    field.names.setStringList([] if stations is None else sorted(stations.frame["name"].dropna()))

    def _running(self) -> Task | None:
        return self.task if self.task in self._tasks.active else None

    def _follow_task(self) -> None:
        self.run_button.setEnabled(self._running() is None)
        self.run_button.setVisible(self._running() is None)
        self.batch_button.setVisible(self._running() is None and self.algorithm.job is None)
        self.reset_button.setVisible(self._running() is None)
        method = self.fields.get("method")
        self.compare_button.setVisible(self._running() is None and isinstance(method, ChoiceField))
        for field in self.fields.values():
            if isinstance(field, LayerField):
                for button in (field.make_button, *field.other_buttons):
                    button.setEnabled(self._running() is None)


def is_of_one_city(parameter: Parameter) -> bool:
    """Places, and free text, which holds dates and the names of stations and zones."""
    return parameter.type in (Place, datetime.date) or (parameter.type is str and not parameter.choices)


def _is_default(field: Field) -> bool:
    try:
        return bool(field.value() == field.parameter.default)
    except InputError:
        return field.raw() is None


def _field(parameter: Parameter, catalogue: Catalogue, stack: LayerStack) -> Field:
    if parameter.is_layer:
        maker = None if parameter.type is Layer else catalogue.maker_of(parameter.type)
        return (ManyLayersField if parameter.many else OneLayerField)(parameter, stack, maker)
    if parameter.choices:
        return ChoiceField(parameter)
    if parameter.type is Place:
        return PlaceField(parameter)
    if parameter.type is Path:
        return PathField(parameter)
    if parameter.option.column_of:
        return ColumnField(parameter)
    return CheckBoxField(parameter) if parameter.type is bool else TextField(parameter)
