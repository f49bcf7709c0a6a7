"""Dockplan's own folders on the user's computer."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    return Path(os.environ.get("DOCKPLAN_CACHE") or platformdirs.user_cache_dir("dockplan"))


def log_file() -> Path:
    return Path(os.environ.get("DOCKPLAN_LOG") or Path(platformdirs.user_log_dir("dockplan")) / "dockplan.log")


@contextmanager
def scratch_in(parent: Path, prefix: str = ".dockplan-") -> Iterator[Path]:
    """A folder for drafts that will be moved out of it.

    On Windows a file keeps the rights of the folder that it was made in, and those of Python's temporary folders
    shut out the user's colleagues. So there this folder takes its parent's rights.
    """
    folder = parent / f"{prefix}{os.urandom(6).hex()}"
    folder.mkdir(0o777 if sys.platform == "win32" else 0o700)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
