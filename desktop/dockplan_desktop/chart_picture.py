"""Shows a chart, in the results or in a window of its own."""

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtSvgWidgets import QSvgWidget
from PySide6.QtWidgets import QDialog, QVBoxLayout, QWidget

from dockplan_desktop.theme import is_dark


def chart_picture(svg: str) -> QWidget:
    # matplotlib takes half a second to import, which the start should not pay.
    from dockplan.rendering.charts import darkened

    picture = QSvgWidget()
    picture.load(QByteArray((darkened(svg) if is_dark() else svg).encode()))
    picture.renderer().setAspectRatioMode(Qt.AspectRatioMode.KeepAspectRatio)
    picture.setMinimumSize(200, 100)
    picture.setStyleSheet("background: palette(base)")
    return picture


def chart_window(title: str, svg: str, parent: QWidget) -> QDialog:
    window = QDialog(parent)
    window.setWindowTitle(title)
    window.resize(720, 420)
    QVBoxLayout(window).addWidget(chart_picture(svg))
    return window
