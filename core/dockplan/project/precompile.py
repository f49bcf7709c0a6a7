"""Compiles the built-in tools ahead of their first use, by running each briefly on the sample city."""

import multiprocessing
import time

import dockplan_sample
from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.discovery import catalogue
from dockplan.algorithms.pipelines import execute
from dockplan.algorithms.result import record_of
from dockplan.algorithms.run_state import Control, Run
from dockplan.algorithms.settings import SETTINGS
from dockplan.compiled_marker import mark_precompiled
from dockplan.layers.layer import Layer
from dockplan.plugin_sources import sources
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
    mark_precompiled()


def compile_first(control: Control) -> None:
    """Compile what the first job waits longest for, which its family names by a function `_compile_first`."""
    family = next(each for each in sources(first=dockplan_sample.FIRST_FAMILY) if each.is_built_in)
    for module in family.load():
        getattr(module, "_compile_first", lambda run: None)(
            Run({each.name: each.default for each in SETTINGS}, control)
        )


def _tasks() -> list[Task]:
    """One for each family, and one for the streets, which all families would otherwise compile at once."""
    tools, with_streets = catalogue(built_in=True), sample_layers()
    layers = [layer for layer in with_streets if layer.kind != "streets"]
    wanted = [tool for tool in tools.algorithms.values() if not tool.id.startswith(dockplan_sample.NOTHING_TO_COMPILE)]
    needed = {each.type for tool in wanted for each in tool.own if each.is_layer and each.required}
    makers = [
        tool.id for tool in wanted if tool in map(tools.maker_of, needed) and not _has_option(tool, "time_limit_s")
    ]
    _run_briefly((makers, layers))

    # The first job's other steps go first, while `compile_first` may be at work on its search. Then come the families
    # with timed searches, which take longest.
    families: dict[str, list[str]] = {}
    for tool in sorted(wanted, key=lambda tool: not _has_option(tool, "time_limit_s")):
        families.setdefault(tool.id.partition(".")[0], []).append(tool.id)
    return [(["simulate.day", *makers], with_streets), *((ids, list(layers)) for ids in families.values())]


def _run_briefly(task: Task) -> None:
    """Run a task's tools, and add what they make to its layers."""
    # Looking a tool up by its id would also run outside plugins, in case they have methods for it.
    (ids, layers), tools = task, catalogue(built_in=True).algorithms
    for tool, given in runnable((tools[id] for id in ids), layers):
        limit = {"time_limit_s": 0.5} if _has_option(tool, "time_limit_s") else {}
        layers += filter(len, record_of(execute(tool, given | limit, Control())).products.values())


def _has_option(tool: Algorithm, name: str) -> bool:
    return any(each.name == name for each in tool.own)


def _start_worker() -> None:
    """It imports the tools while its parent prepares their layers."""
    follow_parent()
    collect_garbage_seldom()
    catalogue(built_in=True)
