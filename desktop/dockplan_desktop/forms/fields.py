"""One field for each kind of parameter. A field shows its own error, just below itself."""

from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLineEdit, QWidget

from dockplan.algorithms.parameters import Parameter
from dockplan.project.stack import LayerStack
from dockplan.text import show
from dockplan_desktop.look import label, mark_invalid, tooltip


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
        grid = QGridLayout(self)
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

    def __init__(self, parameter: Parameter) -> None:
        text = str(parameter.default).removesuffix(".0") if parameter.type is float else show(parameter.default)
        self.line = QLineEdit("" if parameter.default is None else text)
        self.line.setPlaceholderText("not set" if parameter.nullable else "")
        super().__init__(parameter, self.line)
        self.line.textChanged.connect(self.edited)

    def raw(self) -> str | None:
        return self.line.text() or (None if self.parameter.nullable or self.parameter.required else "")


class TickField(Field):
    def __init__(self, parameter: Parameter) -> None:
        self.box = QCheckBox(parameter.option.label.replace("&", "&&"))
        self.box.setChecked(bool(parameter.default))
        super().__init__(parameter, self.box)
        self.box.toggled.connect(self.edited)

    def raw(self) -> bool:
        return self.box.isChecked()


class Combo(QComboBox):
    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)

    def wheelEvent(self, event: QWheelEvent) -> None:
        # Scrolling the form must not change a choice on the way.
        event.ignore()


class ChoiceField(Field):
    def __init__(self, parameter: Parameter) -> None:
        self.combo = Combo()
        for choice in (*([None] if parameter.nullable else []), *parameter.choices):
            self.combo.addItem(parameter.show(choice), choice)
        self.combo.setCurrentIndex(max(0, self.combo.findData(parameter.default)))
        super().__init__(parameter, self.combo)
        self.combo.currentIndexChanged.connect(self.edited)

    def raw(self) -> Any:
        return self.combo.currentData()


class LayerField(Field):
    """Offers the open layers of the right kind. A required one takes the newest until the user picks."""

    def __init__(self, parameter: Parameter, stack: LayerStack) -> None:
        self.combo = Combo()
        super().__init__(parameter, self.combo)
        self._stack = stack
        self._picked: str | None = None
        self._offered: list[tuple[str, str | None]] | None = None
        self._kind = getattr(parameter.type, "kind", "")
        self.combo.setPlaceholderText(f"No {self._kind} layer is open")
        self.combo.currentIndexChanged.connect(self._pick)
        stack.listeners.append(self._refresh)
        self._refresh()

    def raw(self) -> Any:
        entry = self._stack.get(self.combo.currentData())
        return entry.layer if entry else None

    def value(self) -> Any:
        if self.raw() is None and self.parameter.required:
            raise self.parameter.error(f"must be chosen: open a {self._kind} file, or make a layer with a tool")
        return self.raw()

    def _pick(self) -> None:
        self._picked = self.combo.currentData()
        self.edited.emit()

    def _refresh(self) -> None:
        offered: list[tuple[str, str | None]] = [] if self.parameter.required else [("none", None)]
        offered += [(entry.layer.name, entry.id) for entry in self._stack.newest_first(self.parameter.type)]
        if offered == self._offered:
            return
        self._offered = offered
        self.combo.blockSignals(True)
        self.combo.clear()
        for name, id in offered:
            self.combo.addItem(name, id)
        self.combo.setCurrentIndex(max(0, self.combo.findData(self._picked)))
        self.combo.blockSignals(False)
        self.edited.emit()


def field_for(parameter: Parameter, stack: LayerStack) -> Field:
    if parameter.is_layer:
        return LayerField(parameter, stack)
    if parameter.choices:
        return ChoiceField(parameter)
    return TickField(parameter) if parameter.type is bool else TextField(parameter)
