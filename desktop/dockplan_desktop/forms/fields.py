"""One field for each kind of parameter. A field shows its own error, just below itself."""

import datetime
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QHideEvent, QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QFileDialog, QGridLayout, QLineEdit, QMenu, QPushButton, QWidget

from dockplan.algorithms.parameters import Parameter
from dockplan.text import briefly
from dockplan_desktop.widgets.basic import complete_names, label, mark_invalid, tooltip

_PATTERNS: dict[type, str] = {datetime.time: "HH:MM", datetime.date: "YYYY-MM-DD"}


class Field(QWidget):
    edited = Signal()

    def __init__(self, parameter: Parameter, editor: QWidget) -> None:
        super().__init__()
        self.parameter, self.editor = parameter, editor
        option = parameter.option
        allowed = f"{parameter.bounds} {option.unit}".strip().capitalize() + "." if parameter.bounds else ""
        self.setToolTip(tooltip(option.help, allowed, f"In the command: {parameter.flag}"))
        editor.setAccessibleName(option.label)
        self.error = label(role="error")
        self._grid = grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        if not isinstance(editor, QCheckBox):
            grid.addWidget(label(option.label), 0, 0, 1, 2)
        grid.addWidget(editor, 1, 0, 1, 1 if option.unit else 2)
        if option.unit:
            grid.addWidget(label(option.unit, "quiet", wrap=False), 1, 1)
        grid.addWidget(self.error, 2, 0, 1, 2)
        self.error.hide()

    def raw(self) -> Any:
        raise NotImplementedError

    def set(self, value: Any) -> None:
        raise NotImplementedError

    def value(self) -> Any:
        """The checked value. Raises InputError."""
        return self.parameter.check(self.raw())

    def show_error(self, message: str) -> None:
        if message != self.error.text():
            self.error.setText(message)
            self.error.setVisible(bool(message))
            mark_invalid(self.editor, bool(message))


class TextField(Field):
    """Numbers are typed too: a spin box would change a value that is out of bounds without a word."""

    entered = Signal()

    def __init__(self, parameter: Parameter) -> None:
        self.line = QLineEdit(briefly(parameter.default))
        self.line.setPlaceholderText(_PATTERNS.get(parameter.type, "not set" * parameter.nullable))
        super().__init__(parameter, self.line)
        self.line.textChanged.connect(self.edited)
        self.line.returnPressed.connect(self._enter)

    def _enter(self) -> None:
        # An Enter that takes a suggestion reaches the line too, while the list is still up.
        completer = self.line.completer()
        if completer is None or (popup := completer.popup()) is None or not popup.isVisible():
            self.entered.emit()

    def raw(self) -> Any:
        # A default such as 360/7 is shown rounded.
        if isinstance(self.parameter.default, float) and self.line.text() == briefly(self.parameter.default):
            return self.parameter.default
        return self.line.text() or (None if self.parameter.nullable or self.parameter.required else "")

    def set(self, value: Any) -> None:
        is_exact = isinstance(value, float) and value != self.parameter.default
        self.line.setText(repr(value).removesuffix(".0") if is_exact else briefly(value))


class PlaceField(TextField):
    """A click on the map fills it while its button is down."""

    def __init__(self, parameter: Parameter) -> None:
        super().__init__(parameter)
        self.line.setPlaceholderText("LAT,LON or a station")
        self.names = complete_names(self.line)
        self.pick_button = QPushButton("Pick on map")
        self.pick_button.setCheckable(True)
        self._grid.addWidget(self.line, 1, 0)
        self._grid.addWidget(self.pick_button, 1, 1)

    def hideEvent(self, event: QHideEvent) -> None:
        self.pick_button.setChecked(False)


class PathField(TextField):
    def __init__(self, parameter: Parameter) -> None:
        super().__init__(parameter)
        self.browse_button = QPushButton("Browse…")
        self.browse_button.clicked.connect(self._browse)
        self._grid.addWidget(self.line, 1, 0)
        self._grid.addWidget(self.browse_button, 1, 1)

    def _browse(self) -> None:
        if chosen := QFileDialog.getOpenFileName(self, self.parameter.option.label, self.line.text())[0]:
            self.line.setText(chosen)


class ColumnField(TextField):
    """Takes a column's name, which its button offers from the chosen layer."""

    def __init__(self, parameter: Parameter) -> None:
        super().__init__(parameter)
        self.names = complete_names(self.line)
        self.choose_button, self.menu = QPushButton("Choose"), QMenu(self)
        self.choose_button.setMenu(self.menu)
        self.menu.aboutToShow.connect(self._list_names)
        self._grid.addWidget(self.line, 1, 0)
        self._grid.addWidget(self.choose_button, 1, 1)

    def _list_names(self) -> None:
        self.menu.clear()
        for name in self.names.stringList():
            self.menu.addAction(name.replace("&", "&&"), partial(self.line.setText, name))


class CheckBoxField(Field):
    def __init__(self, parameter: Parameter) -> None:
        self.box = QCheckBox(parameter.option.label.replace("&", "&&"))
        self.box.setChecked(bool(parameter.default))
        super().__init__(parameter, self.box)
        self.box.toggled.connect(self.edited)

    def raw(self) -> bool:
        return self.box.isChecked()

    def set(self, value: Any) -> None:
        self.box.setChecked(bool(value))


class ComboBox(QComboBox):
    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)

    def wheelEvent(self, event: QWheelEvent) -> None:
        # Scrolling the form must not change a choice on the way.
        event.ignore()


class ChoiceField(Field):
    def __init__(self, parameter: Parameter) -> None:
        self.combo = ComboBox()
        for choice in (*([None] if parameter.nullable else []), *parameter.choices):
            self.combo.addItem(parameter.show(choice), choice)
        self.combo.setCurrentIndex(max(0, self.combo.findData(parameter.default)))
        super().__init__(parameter, self.combo)
        self.combo.currentIndexChanged.connect(self.edited)

    def raw(self) -> Any:
        return self.combo.currentData()

    def set(self, value: Any) -> None:
        self.combo.setCurrentIndex(max(0, self.combo.findData(value)))
