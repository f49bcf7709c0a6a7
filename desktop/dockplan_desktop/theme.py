"""The app's style sheet, and its light and dark palettes."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from dockplan_desktop.widgets.icons import icon

_STYLE = """
QToolBar { spacing: 2px; padding: 3px; border: 0; border-bottom: 1px solid palette(midlight); }
QToolBar QToolButton { padding: 3px 4px; }
QListWidget::item, QTreeWidget::item { padding: 3px 0; }
QLabel[role="title"] { font-size: 15px; font-weight: 600; }
QLabel[role="heading"] { font-weight: 600; }
QFrame[role="section"] { border: 1px solid palette(mid); border-radius: 4px; }
QLabel[role="hero"] { font-size: 26px; font-weight: 600; }
QLabel[role="figure"] { font-size: 15px; font-weight: 600; color: #0072b2; }
QLabel[role="quiet"] { color: #66737d; }
QLabel[role="error"] { color: #c0271d; }
QLabel[role="caution"] { color: #9a6200; }
QLabel[role="warning"] { background: #fff6e0; color: #4d3800; border-left: 3px solid #e69f00; padding: 4px 6px; }
QLineEdit[invalid="true"], QComboBox[invalid="true"] { border: 1px solid #c0271d; border-radius: 2px; padding: 2px; }
QPushButton[role="primary"] { background: #0072b2; color: white; border: 0; border-radius: 3px;
    padding: 7px 20px; font-weight: 600; }
QPushButton[role="primary"]:hover, QPushButton[role="primary"]:focus { background: #005a8d; }
QPushButton[role="primary"]:disabled { background: #9db7c6; }
QFrame[role="message"] { background: #e3f1fa; }
QFrame[role="message"][is_error="true"] { background: #fde7e5; }
QFrame[role="message"] QLabel, QFrame[role="message"] QToolButton { color: #24313b; }
"""
_DARK_STYLE = """
QListView::indicator:unchecked, QTreeView::indicator:unchecked, QCheckBox::indicator:unchecked {
    border: 1px solid #8b969e; margin: 1px; }
QFrame[role="section"] { border-color: #5d6a74; }
QLabel[role="figure"] { color: #6cbcf0; }
QLabel[role="quiet"] { color: #a3afb8; }
QLabel[role="error"] { color: #ff8d84; }
QLabel[role="caution"] { color: #f2c46d; }
QLabel[role="warning"] { background: #4a3a12; color: #ffe9b3; }
QFrame[role="message"] { background: #17405a; }
QFrame[role="message"][is_error="true"] { background: #5c2420; }
QFrame[role="message"] QLabel, QFrame[role="message"] QToolButton { color: #f0f3f5; }
"""
THEMES = ("system", "light", "dark")


def apply_theme(theme: str) -> None:
    """Not every platform lets Qt switch schemes, so the palette is set here."""
    app, role = QApplication.instance(), QPalette.ColorRole
    assert isinstance(app, QApplication)
    dark = theme == "dark" or (theme != "light" and app.styleHints().colorScheme() == Qt.ColorScheme.Dark)
    if app.property("dark") != dark:
        palette = QPalette(QColor("#39434b"), QColor("#2a3238")) if dark else QPalette(QColor("#efefef"))
        colors = {
            role.Base: ("#ffffff", "#1e252a"),
            role.AlternateBase: ("#f6f8f9", "#252d33"),
            role.PlaceholderText: ("#7d8890", "#8b969e"),
            role.Highlight: ("#2f83bd", "#2f83bd"),
            role.HighlightedText: ("#ffffff", "#ffffff"),
        }
        for each, pair in colors.items():
            palette.setColor(each, QColor(pair[dark]))
        for each in (role.Text, role.ButtonText, role.WindowText):
            palette.setColor(QPalette.ColorGroup.Disabled, each, QColor("#77828a" if dark else "#a4abb0"))
        app.setProperty("dark", dark)
        app.setPalette(palette)
        app.setStyleSheet(_STYLE + _DARK_STYLE * dark)


def is_dark() -> bool:
    app = QApplication.instance()
    return bool(app and app.property("dark"))


def apply_style(app: QApplication) -> None:
    app.setStyle("Fusion")
    app.setWindowIcon(icon("bike", "#0072b2"))
