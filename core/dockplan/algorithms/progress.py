"""Shows a run's progress to whoever is watching: in a notebook's cell, or on a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_QUIET_S, _EVERY_S = 0.5, 0.1


@contextmanager
def shown_progress() -> Iterator[Callable[[float | None, str], None]]:
    """Give a function that keeps one line up to date, and take that line away at the end."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    in_notebook = hasattr(shell, "kernel")
    due, cell = time.monotonic() + _QUIET_S, list[Any]()

    def show(line: str) -> None:
        if not in_notebook:
            print(f"\r\033[K{line}", end="", file=sys.stderr, flush=True)
            cell[:] = [line]
        elif cell:
            cell[0].update({"text/plain": line}, raw=True)
        else:
            cell.append(sys.modules["IPython"].display.display({"text/plain": line}, raw=True, display_id=True))

    def progress(fraction: float | None, message: str) -> None:
        nonlocal due
        # A step with no fraction may be the last word for a long time.
        if (time.monotonic() >= due or fraction is None) and (in_notebook or (sys.stderr and sys.stderr.isatty())):
            due = max(due, time.monotonic() + _EVERY_S)
            show(message + ("" if fraction is None else f" {fraction:.0%}"))

    try:
        yield progress
    finally:
        if cell:
            show("")
