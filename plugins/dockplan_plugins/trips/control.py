"""How a method reports its progress and learns that it should stop."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

CancelCheck = Callable[[], None]
"""Called between blocks of work. It raises to abandon the work."""


class RunControl(Protocol):
    """The part of `dockplan.Run` that the methods need."""

    @property
    def seconds_left(self) -> float: ...
    def progress(self, fraction: float | None, message: str = "") -> None: ...
    def should_stop(self) -> bool: ...


class Uninterrupted:
    """A control that never asks to stop."""

    seconds_left = np.inf

    def progress(self, fraction: float | None, message: str = "") -> None:
        pass

    def should_stop(self) -> bool:
        return False
