"""The log that a user can attach to a bug report, and failing visibly where there is no console."""

import logging
import os
import platform
import subprocess
import sys
from contextlib import suppress
from importlib.metadata import version
from logging.handlers import RotatingFileHandler

from dockplan.folders import log_file

LOG = logging.getLogger("dockplan")
_MOST_BYTES = 1_000_000


def start_log() -> None:
    """An app that is started from a menu may have no streams at all. One that cannot write its log goes on."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115, PTH123
    LOG.setLevel(logging.INFO)
    LOG.addHandler(logging.NullHandler())
    with suppress(OSError):
        log_file().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_file(), maxBytes=_MOST_BYTES, backupCount=1, encoding="utf-8")
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        LOG.addHandler(handler)
    LOG.info("Dockplan %s, Python %s, %s", version("dockplan"), platform.python_version(), platform.platform())


def fail_visibly(words: str) -> None:
    """Qt may be what failed, so the system itself shows the words."""
    LOG.exception(words)
    words = f"{words} The log is {log_file()}."
    print(f"dockplan-desktop: {words}", file=sys.stderr)
    if sys.stderr.isatty():
        return
    with suppress(OSError):
        if sys.platform == "win32":
            import ctypes

            ctypes.windll.user32.MessageBoxW(None, words, "Dockplan", 0x10)
        elif sys.platform == "darwin":
            script = ["-e", "on run argv", "-e", "display alert (item 1 of argv)", "-e", "end run"]
            subprocess.run(["osascript", *script, words], check=False)
        else:
            subprocess.run(["notify-send", "Dockplan", words], check=False)
