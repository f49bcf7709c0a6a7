"""Draws a command's charts in a second process, which imports matplotlib while the first reads and plans.

That import is a quarter of a short command. If the process fails in any way, the charts are drawn here instead.
"""

import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dockplan.layers.chart import Chart

_waiting: list[subprocess.Popen[bytes]] = []


@contextmanager
def charts_drawn_aside() -> Iterator[None]:
    """Within this, `svg_of` goes to the second process."""
    with suppress(OSError):
        # With -P, files in the user's folder cannot stand in for modules.
        command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
        _waiting.append(subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL))
    try:
        yield
    finally:
        _dismiss()


def svg_of(chart: "Chart") -> str:
    if _waiting:
        try:
            return _ask(_waiting[0], chart)
        except Exception:
            _dismiss()

    from dockplan.rendering.charts import chart_svg

    return chart_svg(chart)


def _ask(process: subprocess.Popen[bytes], chart: "Chart") -> str:
    assert process.stdin and process.stdout
    process.stdin.write(pickle.dumps(chart))
    process.stdin.flush()
    return str(pickle.load(process.stdout))


def _dismiss() -> None:
    while _waiting:
        with suppress(OSError), _waiting.pop() as process:
            process.kill()


def _serve() -> None:
    """It ends with an EOFError when the first process does."""
    from dockplan.rendering.charts import chart_svg

    while True:
        pickle.dump(chart_svg(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
