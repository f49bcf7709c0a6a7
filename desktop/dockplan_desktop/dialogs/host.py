"""Shows dialogs over the window, for controllers, which do not know the window."""

from PySide6.QtWidgets import QDialog, QWidget

from dockplan_desktop.widgets.basic import fit_to_screen


class DialogHost:
    def __init__(self, parent: QWidget) -> None:
        self.parent = parent
        self.current: QDialog | None = None
        """The one opened last, while it is open."""

    def show(self, dialog: QDialog, *, modal: bool = True) -> None:
        """It returns at once, and the dialog is deleted when it closes."""

        def forget() -> None:
            self.current = None if self.current is dialog else self.current
            dialog.deleteLater()

        self.current = dialog
        fit_to_screen(dialog)
        dialog.finished.connect(forget)
        dialog.open() if modal else dialog.show()
