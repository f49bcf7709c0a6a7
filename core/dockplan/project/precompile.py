"""Compiles the built-in tools ahead of their first use, by running each briefly on the sample city."""

import contextlib
import sys
from importlib.metadata import version
from pathlib import Path

from dockplan.algorithms.discovery import catalogue
from dockplan.algorithms.result import record_of
from dockplan.algorithms.run_state import Control
from dockplan.algorithms.running import execute
from dockplan.caching import digest
from dockplan.folders import cache_folder
from dockplan.project.sample import runnable, sample_layers


def precompile(control: Control) -> None:
    layers, tools = sample_layers(), catalogue(built_in=True).algorithms.values()
    for number, (tool, given) in enumerate(runnable(tools, layers)):
        control.check()
        control.progress(number / len(tools), f"Compiling {tool.id}")
        is_timed = any(each.name == "time_limit_s" for each in tool.own)
        result = execute(
            tool, given | ({"time_limit_s": 0.5} if is_timed else {}), Control(cancelled=control.cancelled)
        )
        layers += filter(len, record_of(result).products.values())
    control.check()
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
    return cache_folder() / "compiled" / digest(installed, sys.version, version("dockplan"), version("numba"))
