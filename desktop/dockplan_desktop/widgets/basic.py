"""Labels that show users' text as text, flat buttons, tooltips and icons."""

import html

from PySide6.QtCore import QPointF, QRectF, QSize, QStringListModel, Qt
from PySide6.QtGui import QAction, QColor, QIcon, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QCompleter, QLabel, QLineEdit, QToolButton, QWidget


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
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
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


def complete_names(line: QLineEdit) -> QStringListModel:
    """Offers the model's names that hold what is typed."""
    completer = QCompleter(names := QStringListModel(line), line)
    completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
    completer.setFilterMode(Qt.MatchFlag.MatchContains)
    line.setCompleter(completer)
    return names


def fit_to_screen(window: QWidget) -> None:
    """Call before it is shown. Room is left for its title bar."""
    room = window.screen().availableSize() - QSize(16, 80)
    size = window.size() if window.testAttribute(Qt.WidgetAttribute.WA_Resized) else window.sizeHint()
    if size.boundedTo(room) != size:
        window.setMinimumSize(window.minimumSizeHint().boundedTo(room))
        window.resize(size.boundedTo(room))
