"""Colours and sizes a layer by its columns."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QDoubleSpinBox, QFormLayout, QWidget

from dockplan.layers.layer import Layer, attributes
from dockplan.layers.style import Style
from dockplan.layers.symbols import RAMPS, style_of
from dockplan_desktop.widgets.basic import label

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
        form.addRow(label("Every palette can be told apart with colour blindness.", "quiet"))
        form.addRow(buttons)
        self.largest.valueChanged.connect(self._changed)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.rejected.connect(lambda: apply(self._own))

    def _changed(self) -> None:
        style, color_by, palette = self._style, self.color_by.currentData(), self.ramp.currentData() or ""
        size_by, text = self.size_by.currentData(), self.text.currentData()
        if (color_by, palette) != (style.color_by, style.palette):
            style = replace(style, colors={}, legend="")
        if color_by or self.largest.value() != (style.size or 4):
            style = replace(
                style, parts=() if color_by else tuple(replace(part, size=self.largest.value()) for part in style.parts)
            )
        self._apply(
            replace(style, color_by=color_by, palette=palette, size_by=size_by, text=text, size=self.largest.value())
        )


def _choice(nothing: str, names: list[str], current: str | None) -> QComboBox:
    combo = QComboBox()
    combo.addItem(nothing, None)
    for name in names:
        combo.addItem(name, name)
    combo.setCurrentIndex(max(0, combo.findData(current)))
    return combo
