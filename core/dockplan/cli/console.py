"""The terminal's side of a run: argument errors, progress and Ctrl+C."""

import argparse
import re
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

from dockplan.errors import InputError

if TYPE_CHECKING:
    from dockplan.algorithms.run_state import Control

    Commands: TypeAlias = argparse._SubParsersAction["Parser"]
else:
    Commands = Any


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(**settings, allow_abbrev=False)
        # Or argparse would take a place south of the equator, -33.9,151.2, for a flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def printable(text: str) -> str:
    """A file's text must not be able to steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


@contextmanager
def watched() -> Iterator["Control"]:
    """Shows progress on a terminal. The first Ctrl+C asks for the best plan so far; a second one quits."""
    from dockplan.algorithms.progress import shown_progress
    from dockplan.algorithms.run_state import Control

    def cancel(*_: object) -> None:
        control.cancelled.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with shown_progress() as progress:
        control = Control(progress)
        in_main_thread = threading.current_thread() is threading.main_thread()
        before = signal.signal(signal.SIGINT, cancel) if in_main_thread else None
        try:
            yield control
        finally:
            if before is not None:
                signal.signal(signal.SIGINT, before)
