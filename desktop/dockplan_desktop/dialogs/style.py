"""Colours and sizes a layer by its columns."""

import copy
import math
import re
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QColorDialog,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from dockplan.layers.layer import Layer, attributes
from dockplan.layers.style import Style
from dockplan.layers.symbols import RAMPS, classes_of, style_of, symbols_of
from dockplan.text import show
from dockplan_desktop.widgets.basic import label

_MOST_BREAKS = 15
_BUTTON = QDialogButtonBox.StandardButton


class StyleDialog(QDialog):
    """The map follows each change, and Cancel takes them back."""

    def __init__(self, layer: Layer, apply: Callable[[Style | None], None], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Style")
        self._apply, self._own, self._style = apply, layer.style, style_of(layer)
        table, style = attributes(layer.frame), self._style
        numbers = [name for name, kind in table.dtypes.items() if kind.kind in "iuf"]
        self.color_by = _choice("as it is" if not style.color_by else "one colour", list(table.columns), style.color_by)
        self.ramp = _choice("automatic", list(RAMPS), style.palette)
        self.size_by = _choice("one size", numbers, style.size_by)
        self.text = _choice("none", list(table.columns), style.text)
        self.largest = QDoubleSpinBox(minimum=0.5, maximum=40, decimals=1, suffix=" px")
        self.largest.setValue(style.size or 4)
        self._layer, self.error = layer, label(role="error")
        self.breaks = QLineEdit(", ".join(map(show, style.breaks)), placeholderText="automatic, or such as 5, 10, 20")
        self.breaks.editingFinished.connect(self._changed)
        self.classes = QListWidget()
        self.classes.setToolTip("Click a class to choose its colour")
        self.classes.setMaximumHeight(140)
        self.classes.itemClicked.connect(self._ask_color)
        self._list_classes()
        buttons = QDialogButtonBox(_BUTTON.Ok | _BUTTON.Cancel)
        form = QFormLayout(self)
        form.addRow(label(layer.name, "title"))
        rows = {
            "Colour by": self.color_by,
            "Palette": self.ramp,
            "Size by": self.size_by,
            "Text beside points": self.text,
        }
        for words, combo in rows.items():
            form.addRow(words, combo)
            combo.currentIndexChanged.connect(self._changed)
        form.addRow("Largest size", self.largest)
        form.addRow("Class breaks", self.breaks)
        form.addRow("Colours", self.classes)
        form.addRow(self.error)
        form.addRow(label("Every palette can be told apart with colour blindness.", "quiet"))
        form.addRow(buttons)
        self.largest.valueChanged.connect(self._changed)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.rejected.connect(lambda: apply(self._own))

    def set_color(self, row: int, color: str) -> None:
        """Of the class in that row of the list."""
        style, (styles, _, tests) = self._style, symbols_of(self._styled())
        if isinstance(test := tests[row], str):
            own = {name: each.color for name, each in zip(tests, styles, strict=True) if isinstance(name, str)}
            style = replace(style, colors=own | {test: color})
        elif isinstance(test, tuple):
            breaks, colors = classes_of(style, self._layer.frame[style.color_by].astype("float64").to_numpy())
            own_class = sum(cut <= test[0] for cut in breaks)
            style = replace(style, class_colors=(*colors[:own_class], color, *colors[own_class + 1 :]))
        elif test:
            style = replace(style, color=color)
        self._use(style)

    def _ask_color(self, item: QListWidgetItem) -> None:
        row = self.classes.row(item)
        if (color := QColorDialog.getColor(item.data(Qt.ItemDataRole.DecorationRole), self)).isValid():
            self.set_color(row, color.name())

    def _changed(self) -> None:
        try:
            breaks = tuple(sorted({float(word) for word in re.split(r"[,;\s]+", self.breaks.text()) if word}))
            if len(breaks) > _MOST_BREAKS or not all(map(math.isfinite, breaks)):
                raise ValueError
        except ValueError:
            self.error.setText(f"Give up to {_MOST_BREAKS} numbers with commas between, such as 5, 10, 20.")
            return

        style, color_by, palette = self._style, self.color_by.currentData(), self.ramp.currentData() or ""
        if (color_by, palette, breaks) != (style.color_by, style.palette, tuple(style.breaks)):
            style = replace(style, colors={}, class_colors=(), legend="")
        if color_by or self.largest.value() != (style.size or 4):
            parts = () if color_by else tuple(replace(part, size=self.largest.value()) for part in style.parts)
            style = replace(style, parts=parts)
        chosen = {"size_by": self.size_by.currentData(), "text": self.text.currentData(), "size": self.largest.value()}
        self._use(replace(style, color_by=color_by, palette=palette, breaks=breaks, **chosen))

    def _use(self, style: Style) -> None:
        self._style = style
        self.error.clear()
        self._list_classes()
        self._apply(style)

    def _styled(self) -> Layer:
        layer = copy.copy(self._layer)
        layer.style = self._style
        return layer

    def _list_classes(self) -> None:
        self.classes.clear()
        for style in symbols_of(self._styled()).styles:
            item = QListWidgetItem(style.legend or "all", self.classes)
            item.setData(Qt.ItemDataRole.DecorationRole, QColor(style.color))


def _choice(nothing: str, names: list[str], current: str | None) -> QComboBox:
    combo = QComboBox()
    combo.addItem(nothing, None)
    for name in names:
        combo.addItem(name, name)
    combo.setCurrentIndex(max(0, combo.findData(current)))
    return combo
