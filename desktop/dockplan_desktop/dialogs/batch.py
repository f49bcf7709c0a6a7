"""Asks for the grid of a sweep over a tool's options."""

from typing import Any

from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QGridLayout, QLineEdit, QSpinBox, QWidget

from dockplan.algorithms.declaration import Algorithm
from dockplan.errors import InputError
from dockplan.sweeping.design import Design, split_values
from dockplan.text import counted
from dockplan_desktop.widgets.basic import label

_ROWS = 3


class BatchDialog(QDialog):
    def __init__(self, algorithm: Algorithm, values: dict[str, Any], parent: QWidget) -> None:
        """`values` are the form's, which stay fixed unless they are varied."""
        super().__init__(parent)
        self.setWindowTitle("Batch")
        self.setMinimumWidth(560)
        self._algorithm, self._values = algorithm, values
        self._options = {each.name: each for each in algorithm.parameters if not each.is_layer and each.name != "seed"}
        self.rows = [
            (QComboBox(), QLineEdit(placeholderText="values, with commas or semicolons between")) for _ in range(_ROWS)
        ]
        self.seeds = QSpinBox(minimum=1, maximum=1000)
        self.seeds.setValue(5 if any(each.name == "seed" for each in algorithm.parameters) else 1)
        self.scheduler, self.verdict = QLineEdit(placeholderText="none: this machine's cores"), label()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.run_button = buttons.addButton("Run all", QDialogButtonBox.ButtonRole.AcceptRole)
        grid = QGridLayout(self)
        grid.setColumnStretch(1, 1)
        grid.addWidget(label(f"{algorithm.title}, for every combination. The rest is as the form stands."), 0, 0, 1, 2)
        for row, (combo, line) in enumerate(self.rows, 1):
            combo.addItem("Choose an option to vary", None)
            for name, parameter in self._options.items():
                combo.addItem(parameter.option.label, name)
            combo.currentIndexChanged.connect(lambda _, combo=combo, line=line: self._suggest(combo, line))
            line.textChanged.connect(self._check)
            grid.addWidget(combo, row, 0)
            grid.addWidget(line, row, 1)
        for row, (words, editor) in enumerate((("Seeds", self.seeds), ("Dask scheduler", self.scheduler)), _ROWS + 1):
            editor.setAccessibleName(words)
            grid.addWidget(label(words), row, 0)
            grid.addWidget(editor, row, 1)
        grid.addWidget(self.verdict, _ROWS + 3, 0, 1, 2)
        grid.addWidget(buttons, _ROWS + 4, 0, 1, 2)
        self.seeds.valueChanged.connect(self._check)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._check()

    def design(self) -> Design:
        layers = {each.name for each in self._algorithm.parameters if each.is_layer}
        inputs = {name: value for name, value in self._values.items() if name in layers}
        options = {
            name: value
            for name, value in self._values.items()
            if name in self._options and value != self._options[name].default
        }
        vary = {
            combo.currentData(): split_values(line.text(), self._options[combo.currentData()])
            for combo, line in self.rows
            if combo.currentData()
        }
        return Design(self._algorithm.id, inputs, options, vary, self.seeds.value()).ready()

    def _suggest(self, combo: QComboBox, line: QLineEdit) -> None:
        parameter = self._options.get(combo.currentData())
        line.setText(", ".join(("yes", "no") if parameter.type is bool else parameter.choices) if parameter else "")
        self._check()

    def _check(self) -> None:
        try:
            self.verdict.setText(
                f"{counted(len(self.design().cases), 'run')}. If you cancel, the same batch goes on from there."
            )
            self.run_button.setEnabled(True)
        except InputError as error:
            self.verdict.setText(str(error))
            self.run_button.setEnabled(False)
