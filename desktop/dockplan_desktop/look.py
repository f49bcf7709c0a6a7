"""The app's style sheet and icons, and labels that show users' text as text."""

import html

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QAction, QColor, QIcon, QPainter, QPalette, QPen, QPixmap
from PySide6.QtWidgets import QApplication, QLabel, QToolButton, QWidget

_STYLE = """
QToolBar { spacing: 2px; padding: 3px; border: 0; border-bottom: 1px solid palette(midlight); }
QToolBar QToolButton { padding: 3px 8px; }
QListWidget::item, QTreeWidget::item { padding: 3px 0; }
QLabel[role="title"] { font-size: 15px; font-weight: 600; }
QLabel[role="hero"] { font-size: 26px; font-weight: 600; }
QLabel[role="figure"] { font-size: 15px; font-weight: 600; color: #0072b2; }
QLabel[role="quiet"] { color: #66737d; }
QLabel[role="error"] { color: #c0271d; }
QLabel[role="warning"] { background: #fff6e0; color: #4d3800; border-left: 3px solid #e69f00; padding: 4px 6px; }
QLineEdit[invalid="true"], QComboBox[invalid="true"] { border: 1px solid #c0271d; border-radius: 2px; padding: 2px; }
QPushButton[role="primary"] { background: #0072b2; color: white; border: 0; border-radius: 3px;
    padding: 7px 20px; font-weight: 600; }
QPushButton[role="primary"]:hover, QPushButton[role="primary"]:focus { background: #005a8d; }
QPushButton[role="primary"]:disabled { background: #9db7c6; }
QFrame[role="message"] { background: #e3f1fa; }
QFrame[role="message"][bad="true"] { background: #fde7e5; }
QFrame[role="message"] QLabel, QFrame[role="message"] QToolButton { color: #24313b; }
"""
_DARK_STYLE = """
QListView::indicator:unchecked, QCheckBox::indicator:unchecked { border: 1px solid #8b969e; margin: 1px; }
QLabel[role="figure"] { color: #6cbcf0; }
QLabel[role="quiet"] { color: #a3afb8; }
QLabel[role="error"] { color: #ff8d84; }
QLabel[role="warning"] { background: #4a3a12; color: #ffe9b3; }
QFrame[role="message"] { background: #17405a; }
QFrame[role="message"][bad="true"] { background: #5c2420; }
QFrame[role="message"] QLabel, QFrame[role="message"] QToolButton { color: #f0f3f5; }
"""
THEMES = ("system", "light", "dark")


def apply_theme(theme: str) -> None:
    """Not every platform lets Qt switch schemes, so the palette is set here. Maps and charts stay light."""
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


def apply_look(app: QApplication) -> None:
    app.setStyle("Fusion")
    app.setWindowIcon(swatch("point", "#0072b2"))


def label(text: str = "", role: str = "", *, wrap: bool = True) -> QLabel:
    """Qt would otherwise guess that text with a tag in it is HTML."""
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setWordWrap(wrap)
    made.setProperty("role", role)
    made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return made


def flat_button(text_or_action: str | QAction) -> QToolButton:
    button = QToolButton(autoRaise=True)
    if isinstance(text_or_action, str):
        button.setText(text_or_action)
    else:
        button.setDefaultAction(text_or_action)
    return button


def mark_invalid(editor: QWidget, invalid: bool) -> None:
    editor.setProperty("invalid", invalid)
    editor.style().polish(editor)


def tooltip(*lines: str) -> str:
    """Tooltips have no plain mode, so the text is escaped. As HTML it also wraps."""
    return "".join(f"<p style='margin:2px'>{html.escape(line)}</p>" for line in lines if line)


def swatch(shape: str, color: str) -> QIcon:
    """An icon for a point, line, polygon or table."""
    pixmap = QPixmap(64, 64)
    pixmap.fill(Qt.GlobalColor.transparent)
    painter = QPainter(pixmap)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(QColor("#4d5b66"), 4))
    painter.setBrush(QColor(color))
    if shape == "point":
        painter.drawEllipse(QPointF(32, 32), 18, 18)
    elif shape == "line":
        painter.setPen(QPen(QColor(color), 8))
        painter.drawPolyline([QPointF(6, 52), QPointF(22, 20), QPointF(42, 42), QPointF(58, 12)])
    else:
        painter.drawRect(QRectF(8, 12, 48, 40))
        if shape == "table":
            for line in ((8, 25, 56, 25), (8, 38, 56, 38), (26, 12, 26, 52)):
                painter.drawLine(*line)
    painter.end()
    return QIcon(pixmap)
