"""The bar above the map where outcomes and failures are told. It never blocks."""

import traceback
from collections.abc import Callable, Mapping

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFrame, QHBoxLayout, QSizePolicy, QToolButton

from dockplan.errors import Cancelled, InputError
from dockplan_desktop.diagnostics import LOG
from dockplan_desktop.widgets.basic import flat_button, label

_TIMEOUT_MS = 10_000
_MAX_CHARACTERS = 900


class MessageBar(QFrame):
    status_posted = Signal(str, int)
    """A line for the status bar, and how many milliseconds it stays."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "message")
        self._label = label()
        # A long path must not widen the window.
        self._label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._details = ""
        self._copy = flat_button("Copy details")
        self._copy.clicked.connect(lambda: QGuiApplication.clipboard().setText(self._details))
        close = flat_button("Dismiss")
        close.clicked.connect(self.hide)
        self._timer = QTimer(self, singleShot=True, interval=_TIMEOUT_MS)
        self._timer.timeout.connect(self.hide)
        self.buttons: dict[str, QToolButton] = {}
        self._row = row = QHBoxLayout(self)
        row.setContentsMargins(10, 4, 4, 4)
        row.addWidget(self._label, 1)
        row.addWidget(self._copy)
        row.addWidget(close)
        self.hide()

    @property
    def text(self) -> str:
        return "" if self.isHidden() else self._label.text()

    def show_message(
        self,
        text: str,
        *,
        is_error: bool = False,
        details: str = "",
        actions: Mapping[str, Callable[[], object]] | None = None,
        transient: bool | None = None,
    ) -> None:
        """Unless `transient` says otherwise, bad news and offers stay until dismissed."""
        if details:
            LOG.error("%s\n%s", text, details)
        while self.buttons:
            self.buttons.popitem()[1].deleteLater()
        for words, act in (actions or {}).items():
            button = self.buttons[words] = QToolButton()
            button.setText(words)
            button.clicked.connect(self.hide)
            button.clicked.connect(lambda _=False, act=act: act())
            self._row.insertWidget(self._row.count() - 1, button)
        self._label.setText(text if len(text) <= _MAX_CHARACTERS else text[:_MAX_CHARACTERS] + "…")
        self._details = details or (text if len(text) > _MAX_CHARACTERS else "")
        self._copy.setVisible(bool(self._details))
        self.setProperty("is_error", is_error)
        self.style().polish(self)
        self._timer.start() if (not (is_error or actions) if transient is None else transient) else self._timer.stop()
        self.show()

    def show_status(self, text: str, timeout_ms: int) -> None:
        self.status_posted.emit(text, timeout_ms)

    def show_error(self, what: str, error: BaseException) -> None:
        if isinstance(error, Cancelled):
            self.show_message(f"{what} was cancelled.")
        elif isinstance(error, InputError):
            self.show_message(str(error), is_error=True)
        else:
            details = "".join(traceback.format_exception(error))
            self.show_message(f"{what} failed. {type(error).__name__}: {error}", is_error=True, details=details)
