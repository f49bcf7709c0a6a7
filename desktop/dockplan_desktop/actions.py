"""The app's QActions by their titles."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu

Subject = TypeVar("Subject")


class ActionRegistry:
    def __init__(self) -> None:
        self._actions: dict[str, QAction] = {}
        self._subjects: list[tuple[QAction, Callable[[], object]]] = []

    def __getitem__(self, title: str) -> QAction:
        return self._actions[title]

    def add(self, menu: QMenu, title: str, act: Callable[[], object], keys: str = "") -> QAction:
        action = self._actions[title] = menu.addAction(title)
        action.setIconText(title)
        action.setShortcut(QKeySequence(keys))
        action.triggered.connect(lambda: act())
        return action

    def add_for(
        self,
        subject: Callable[[], Subject | None],
        menu: QMenu,
        title: str,
        act: Callable[[Subject], object],
        keys: str = "",
    ) -> QAction:
        """An action on something, such as the current layer. It is enabled only while there is one."""
        action = self.add(menu, title, lambda: (found := subject()) is not None and act(found), keys)
        self._subjects.append((action, subject))
        return action

    def refresh(self) -> None:
        for action, subject in self._subjects:
            action.setEnabled(subject() is not None)
