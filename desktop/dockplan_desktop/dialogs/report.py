"""A report inside the app: in a window of its own, or printed to PDF."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QByteArray, QLocale, QMarginsF, Qt, QTimer, QUrl
from PySide6.QtGui import QPageLayout, QPageSize
from PySide6.QtWebEngineWidgets import QWebEngineView
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget

_IS_DRAWN = """typeof dockplanMaps === "object" && document.readyState === "complete"
    && dockplanMaps.every((map) => map.painted())"""
_ASK_EVERY_MS, _MOST_ASKS = 100, 600


class ReportWindow(QDialog):
    def __init__(self, page: Path, save: Callable[[], None], parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Comparison")
        self.resize(parent.size() * 0.94)
        self.view = QWebEngineView()
        self.view.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.view.load(QUrl.fromLocalFile(page))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.save_button = buttons.addButton("Save as PDF or web page…", QDialogButtonBox.ButtonRole.ActionRole)
        column = QVBoxLayout(self)
        column.addWidget(self.view)
        column.addWidget(buttons)
        self.save_button.clicked.connect(lambda: save())
        buttons.rejected.connect(self.reject)


class PdfPrinter(QWebEngineView):
    """Prints once the maps are drawn, and then deletes itself. `done` gets no bytes if that fails."""

    def __init__(self, page: Path, done: Callable[[bytes], None], parent: QWidget) -> None:
        super().__init__(parent)
        self._done, self._asks = done, 0
        self.setWindowFlag(Qt.WindowType.Tool)
        self.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        self.resize(760, 1000)
        self.show()
        address = QUrl.fromLocalFile(page)
        address.setFragment("paper")
        self.loadFinished.connect(lambda: self._ask())
        self.load(address)

    def _ask(self) -> None:
        self.page().runJavaScript(_IS_DRAWN, 0, self._answered)

    def _answered(self, is_drawn: object) -> None:
        self._asks += 1
        if is_drawn:
            is_american = QLocale().measurementSystem() == QLocale.MeasurementSystem.ImperialUSSystem
            paper = QPageSize(QPageSize.PageSizeId.Letter if is_american else QPageSize.PageSizeId.A4)
            layout = QPageLayout(
                paper, QPageLayout.Orientation.Portrait, QMarginsF(12, 14, 12, 14), QPageLayout.Unit.Millimeter
            )
            self.page().printToPdf(self._finish, layout)
        elif self._asks < _MOST_ASKS:
            QTimer.singleShot(_ASK_EVERY_MS, self, self._ask)
        else:
            self._finish(QByteArray())

    def _finish(self, pdf: QByteArray) -> None:
        self._done(bytes(pdf.data()))
        self.deleteLater()
