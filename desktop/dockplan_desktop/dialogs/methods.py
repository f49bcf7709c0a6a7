"""Asks which of a tool's methods to run side by side."""

from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from dockplan.algorithms.parameters import Parameter
from dockplan_desktop.widgets.basic import label


class MethodsDialog(QDialog):
    def __init__(self, method: Parameter, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Compare methods")
        self.boxes = {choice: QCheckBox(method.show(choice).replace("&", "&&")) for choice in method.choices}
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.run_button = buttons.addButton("Run and compare", QDialogButtonBox.ButtonRole.AcceptRole)
        column = QVBoxLayout(self)
        column.addWidget(label("Each runs in turn, with the rest of the form as it stands."))
        for box in self.boxes.values():
            box.setChecked(True)
            box.toggled.connect(lambda: self.run_button.setEnabled(len(self.chosen) > 1))
            column.addWidget(box)
        column.addWidget(buttons)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

    @property
    def chosen(self) -> list[str]:
        return [choice for choice, box in self.boxes.items() if box.isChecked()]
