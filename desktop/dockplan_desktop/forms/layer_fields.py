"""Pickers that offer the open layers of the right kind, and the tool that makes one when there is none."""

from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QPushButton, QWidget

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.parameters import Parameter
from dockplan.layers.layer import Layer
from dockplan.project.stack import Entry, LayerChoices, LayerStack
from dockplan_desktop.forms.fields import ComboBox, Field
from dockplan_desktop.widgets.basic import label, tooltip

_ID = Qt.ItemDataRole.UserRole


class LayerField(Field):
    typing_requested = Signal()
    """For a kind that can be typed into a table."""

    def __init__(self, parameter: Parameter, editor: QWidget, stack: LayerStack, maker: Algorithm | None) -> None:
        super().__init__(parameter, editor)
        self.maker, self._stack = maker, stack
        self._kind = getattr(parameter.type, "kind", "")
        self._offered: list[tuple[str, str]] | None = None
        self.other_buttons: list[QPushButton] = []
        self.make_button = QPushButton(f"Make with “{maker.title}”".replace("&", "&&") if maker else "")
        self.make_button.setToolTip(tooltip(maker.summary if maker else "", "It runs as its own form stands."))
        self._grid.addWidget(self.make_button, 3, 0, 1, 2)
        stack.changed.connect(self._follow_stack)
        stack.replaced.connect(self._follow_edit)

        self.type_button = QPushButton(f"Edit the {self._kind} in a table…")
        self.type_button.clicked.connect(self.typing_requested)
        self._grid.addWidget(self.type_button, 5, 0, 1, 2)
        self.type_button.setVisible(bool(getattr(parameter.type, "_first_rows", ())))

    def offer_maker(self, maker: Algorithm) -> QPushButton:
        """A button for a further tool that makes this kind."""
        self.other_buttons.append(button := QPushButton(f"Make with “{maker.title}”".replace("&", "&&")))
        button.setToolTip(tooltip(maker.summary, "It runs as its own form stands."))
        self._grid.addWidget(button, 5 + len(self.other_buttons), 0, 1, 2)
        button.setVisible(self.can_be_made)
        return button

    @property
    def can_be_made(self) -> bool:
        return self.maker is not None and not self._offered and not self.parameter.option.advanced

    def value(self) -> Any:
        if self.raw() is None and self.parameter.required:
            raise self.parameter.error("must be chosen" + ("" if self._offered else f": open a {self._kind} file"))
        return self.raw()

    def detach(self) -> None:
        self._stack.changed.disconnect(self._follow_stack)
        self._stack.replaced.disconnect(self._follow_edit)

    def _id_of(self, layer: Layer | None) -> str:
        return next((entry.id for entry in self._stack if layer is not None and entry.layer.frame is layer.frame), "")

    def _offer(self, entries: list[Entry], choices: LayerChoices) -> None:
        raise NotImplementedError

    def _follow_stack(self) -> None:
        choices = self._stack.choices_of(self.parameter.type)
        entries = choices.takeable + choices.if_picked
        if (offered := [(entry.layer.name, entry.id) for entry in entries]) != self._offered:
            self._offered = offered
            self.editor.blockSignals(True)
            self._offer(entries, choices)
            self.editor.blockSignals(False)
            for button in (self.make_button, *self.other_buttons):
                button.setVisible(self.can_be_made)
            self.edited.emit()

    def _follow_edit(self, entry: Entry) -> None:
        if entry.layer is self.raw():
            self.edited.emit()


class OneLayerField(LayerField):
    """Takes the newest layer until the user picks."""

    def __init__(self, parameter: Parameter, stack: LayerStack, maker: Algorithm | None) -> None:
        self.combo = ComboBox()
        super().__init__(parameter, self.combo, stack, maker)
        self._picked: str | None = None if parameter.is_suggested else ""
        self.combo.setPlaceholderText(f"No {self._kind} layer is open")
        self.combo.currentIndexChanged.connect(self._pick)

        self.caption = label(role="quiet")
        self._grid.addWidget(self.caption, 4, 0, 1, 2)
        self.edited.connect(self._show_caption)
        self._follow_stack()

    @property
    def is_picked(self) -> bool:
        """Tell whether it keeps to the user's choice, and does not follow the newest layer."""
        return self._picked is not None

    def raw(self) -> Any:
        entry = self._stack.get(self.combo.currentData())
        return entry.layer if entry else None

    def set(self, value: Any) -> None:
        self._picked = self._id_of(value)
        self.combo.setCurrentIndex(max(0, self.combo.findData(self._picked)))

    def _show_caption(self) -> None:
        layer = self.raw()
        words, is_warning = ("", False) if layer is None else layer._caption()
        self.caption.setText(words)
        self.caption.setVisible(bool(words))
        self.caption.setProperty("role", "caution" if is_warning else "quiet")
        self.caption.style().polish(self.caption)

    def _pick(self) -> None:
        self._picked = self.combo.currentData()
        self.edited.emit()

    def _offer(self, entries: list[Entry], choices: LayerChoices) -> None:
        self.combo.clear()
        for entry in entries:
            self.combo.addItem(entry.layer.name, entry.id)
        if not self.parameter.required:
            self.combo.insertItem(len(choices.usual), "none", "")
        elif entries and not choices.takeable:
            self.combo.insertItem(0, "none", "")
        self.combo.setCurrentIndex(max(0, self.combo.findData(self._picked)))


class ManyLayersField(LayerField):
    """A list to tick. Where one is required, the newest layer comes ticked, in place of the others."""

    def __init__(self, parameter: Parameter, stack: LayerStack, maker: Algorithm | None) -> None:
        self.list = QListWidget()
        self.list.setFixedHeight(4 * (self.list.fontMetrics().height() + 7))
        super().__init__(parameter, self.list, stack, maker)
        self.list.itemChanged.connect(self.edited)
        self._follow_stack()

    def raw(self) -> Any:
        entries = (self._stack.get(id) for id, ticked in self._ticks().items() if ticked)
        return [entry.layer for entry in entries if entry] or None

    def set(self, value: Any) -> None:
        ids = [self._id_of(layer) for layer in value or ()]
        for item in map(self.list.item, range(self.list.count())):
            item.setCheckState(Qt.CheckState.Checked if item.data(_ID) in ids else Qt.CheckState.Unchecked)

    def _ticks(self) -> dict[str, bool]:
        items = map(self.list.item, range(self.list.count()))
        return {item.data(_ID): item.checkState() == Qt.CheckState.Checked for item in items}

    def _offer(self, entries: list[Entry], choices: LayerChoices) -> None:
        ticks = self._ticks()
        if self.parameter.required and (
            fresh := [each.id for each in entries if each.id not in ticks and len(each.layer)]
        ):
            ticks = {fresh[0]: True}
        self.list.clear()
        for entry in reversed(entries):
            item = QListWidgetItem(entry.layer.name, self.list)
            item.setData(_ID, entry.id)
            ticked = ticks.get(entry.id, False)
            item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
        self.list.setVisible(bool(entries) or self.maker is None)
