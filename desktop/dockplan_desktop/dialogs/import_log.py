"""Shows what was found in a file, and the rows that were dropped or mended."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QListWidget, QVBoxLayout, QWidget

from dockplan.layers.layer import Layer, read_log_of
from dockplan.layers.read_log import ReadLog, summary_of
from dockplan.text import counted
from dockplan_desktop.widgets.basic import label
from dockplan_desktop.widgets.frame_view import FrameView


class ChangesView(QWidget):
    """The reasons above, and the chosen reason's rows below."""

    def __init__(self) -> None:
        super().__init__()
        self._read_log = ReadLog()
        self.reasons, self.rows = QListWidget(), FrameView()
        self.reasons.currentRowChanged.connect(self._show_rows)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.reasons, 1)
        column.addWidget(self.rows, 4)

    def show_log(self, log: ReadLog) -> None:
        self.reasons.clear()
        self._read_log = log
        self.reasons.addItems([str(change) for change in log.changes] or ["No row was dropped or mended."])
        self.reasons.setCurrentRow(0)

    def _show_rows(self, index: int) -> None:
        chosen = ReadLog(changes=self._read_log.changes[index : index + 1])
        self.rows.show_frame(chosen.changed_rows().drop(columns=["action", "reason"]))


def summary_line(layer: Layer) -> str:
    facts = summary_of(layer.frame, read_log_of(layer))
    shown = [facts[name] for name in ("extent", "period", "times") if name in facts]
    return "; ".join([f"{counted(len(layer), 'row')} of {layer.kind}", *shown]) + "."


def import_log_dialog(layer: Layer, parent: QWidget) -> QDialog:
    log, dialog, changes = read_log_of(layer), QDialog(parent), ChangesView()
    dialog.setWindowTitle(f"How {layer.name} was read")
    dialog.resize(860, 560)
    changes.show_log(log)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
    buttons.rejected.connect(dialog.reject)
    column = QVBoxLayout(dialog)
    column.addWidget(label(summary_line(layer)))
    for pairs in (log.facts, log.columns):
        column.addWidget(label("; ".join(f"{name}: {value}" for name, value in pairs.items()), "quiet"))
    for remark in log.remarks:
        column.addWidget(label(remark, "warning"))
    column.addWidget(changes, 1)
    column.addWidget(buttons)
    return dialog
