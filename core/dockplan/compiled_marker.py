"""Remembers that the built-in tools have been compiled. It needs no library, so the app can ask before it loads any."""

import contextlib
import hashlib
import sys
from importlib.metadata import version
from pathlib import Path

from dockplan.folders import cache_folder


def mark_precompiled() -> None:
    with contextlib.suppress(OSError):
        _marker_file().parent.mkdir(parents=True, exist_ok=True)
        _marker_file().touch()


def is_precompiled() -> bool:
    return _marker_file().exists()


def can_keep_compiled() -> bool:
    try:
        _marker_file().parent.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return True


def _marker_file() -> Path:
    installed = f"{__file__} {Path(__file__).stat().st_mtime}"
    words = " ".join([installed, sys.version, version("dockplan"), version("numba")])
    return cache_folder() / "compiled" / hashlib.sha256(words.encode(errors="replace")).hexdigest()[:32]
