"""Icons, from the Material Design set that QtAwesome ships."""

import qtawesome
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication


def icon(name: str, color: str = "") -> QIcon:
    """Without a colour it takes that of the theme's text, as the theme is now."""
    found: QIcon = qtawesome.icon(f"mdi6.{name}", color=color or QApplication.palette().windowText().color())
    return found
