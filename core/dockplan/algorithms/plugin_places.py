"""Where plugins are looked for. It imports no library, so that listing the tools can be quick."""

import os
from pathlib import Path

GROUP = "dockplan.plugins"


def plugin_folder() -> Path:
    # Unlike Path.home, this does not fail for a user with no home.
    return Path(os.environ.get("DOCKPLAN_PLUGINS") or os.path.expanduser("~/.dockplan/plugins"))  # noqa: PTH111


def plugin_files() -> list[Path]:
    try:
        return sorted(file for file in plugin_folder().glob("*.py") if not file.name.startswith(("_", ".", "test_")))
    except PermissionError:
        return []
