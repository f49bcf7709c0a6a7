"""Compiles the built-in tools ahead of their first use, by running each briefly on the sample city."""

import contextlib
import multiprocessing
import sys
import time
from importlib.metadata import version
from pathlib import Path

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.discovery import catalogue, find
from dockplan.algorithms.pipelines import execute
from dockplan.algorithms.result import record_of
from dockplan.algorithms.run_state import Control
from dockplan.caching import digest
from dockplan.folders import cache_folder
from dockplan.layers.layer import Layer
from dockplan.processes import collect_garbage_seldom, follow_parent
from dockplan.project.sample import runnable, sample_layers

Task = tuple[list[str], list[Layer]]
"""Some tools' ids, and the layers to run them on."""

_POLL_S = 0.2


def precompile(control: Control, processes: int = 1) -> None:
    """Families share little code, so each can be compiled in a process of its own."""
    control.progress(0, "Preparing the sample city")
    if processes == 1:
        tasks = _tasks()
        for number, task in enumerate(tasks):
            control.check()
            control.progress(number / len(tasks), "Compiling")
            _run_briefly(task)
    else:
        with multiprocessing.get_context("spawn").Pool(processes, _start_worker) as pool:
            running = [pool.apply_async(_run_briefly, [task]) for task in _tasks()]
            while len(done := [each.get() for each in running if each.ready()]) < len(running):
                control.check()
                control.progress(len(done) / len(running), "Compiling")
                time.sleep(_POLL_S)

    control.check()
    with contextlib.suppress(OSError):
        _marker_file().parent.mkdir(parents=True, exist_ok=True)
        _marker_file().touch()


def _tasks() -> list[Task]:
    """One for each family, and one for the streets, which all families would otherwise compile at once."""
    tools, with_streets = catalogue(built_in=True), sample_layers()
    layers = [layer for layer in with_streets if layer.kind != "streets"]
    # A tool that runs another tool has nothing to add.
    wanted = [tool for tool in tools.algorithms.values() if not _has_option(tool, "tool")]
    needed = {each.type for tool in wanted for each in tool.own if each.is_layer and each.required}
    makers = [
        tool.id for tool in wanted if tool in map(tools.maker_of, needed) and not _has_option(tool, "time_limit_s")
    ]
    _run_briefly((makers, layers))

    # The families with timed searches take longest, so they go first.
    families: dict[str, list[str]] = {}
    for tool in sorted(wanted, key=lambda tool: not _has_option(tool, "time_limit_s")):
        families.setdefault(tool.id.partition(".")[0], []).append(tool.id)
    return [(ids, list(layers)) for ids in families.values()] + [(makers, with_streets)]


def _run_briefly(task: Task) -> None:
    """What the tools make is added to its layers."""
    ids, layers = task
    for tool, given in runnable(map(find, ids), layers):
        limit = {"time_limit_s": 0.5} if _has_option(tool, "time_limit_s") else {}
        layers += filter(len, record_of(execute(tool, given | limit, Control())).products.values())


def _has_option(tool: Algorithm, name: str) -> bool:
    return any(each.name == name for each in tool.own)


def _start_worker() -> None:
    """It imports the tools while its parent prepares their layers."""
    follow_parent()
    collect_garbage_seldom()
    catalogue(built_in=True)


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
