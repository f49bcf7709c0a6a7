"""The public ways to run a tool or a whole job: from a script, or from inside another tool."""

import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from dockplan.algorithms.declaration import Algorithm, declaration_of
from dockplan.algorithms.discovery import catalogue, find
from dockplan.algorithms.levers import Lever
from dockplan.algorithms.methods import methods_in
from dockplan.algorithms.pipelines import execute, run_pipeline
from dockplan.algorithms.progress import shown_progress
from dockplan.algorithms.result import Result, record_of
from dockplan.algorithms.run_state import Control, Run
from dockplan.algorithms.steps import Job, Step
from dockplan.plugin_sources import adopt


def run(algorithm: str | Callable[..., Result] | Job, /, **values: Any) -> Result:
    """Run an algorithm, or a whole job such as "job.tonight".

    Args:
        algorithm: Its id, its declared function, or a `Job`.
        values: Its inputs and options, by the names of its flags with underscores. An input is a layer, a frame or a
            path. An option may be given as text, as on the command line. A list of plans may hold a `Policy`, and a
            method or a tool may be given as its declared function.

    Returns:
        The result, with its warnings and assumptions.

    Raises:
        InputError: If there is no such algorithm, or an input or option is at fault. Its `field` names which.
    """
    values = {name: _by_name(value) for name, value in values.items()}
    with shown_progress() as progress:
        return execute(declared(algorithm), values, Control(progress))


def _by_name(value: Any) -> Any:
    """Return a declared function's name, by which it can then be found. Anything else stays as it is."""
    tool, methods = declaration_of(value), methods_in([value])
    if tool is None and not methods:
        return value
    adopt(name := methods[0].name if tool is None else tool.id, value)
    return name


def run_within(outer: Run, algorithm: str, at_hand: Mapping[str, Any], /, **values: Any) -> Result:
    """Run an algorithm as a step of another, under its Cancel button and with its seed, streets and other settings.

    Its warnings and assumptions become the outer run's too. Of several that differ only in figures, the first is kept.

    Args:
        outer: The run of the algorithm that calls this.
        algorithm: The id of the one to run.
        at_hand: Inputs and options by name, of which it is given only those that it takes.
        values: Inputs and options that it must take.

    Returns:
        Its result. Its `products` are the layers that other tools can take.

    Raises:
        InputError: If there is no such algorithm, or an input or option is at fault.
        Cancelled: If the user cancels.
    """
    return run_steps(outer, [Step("inner", algorithm, inputs=tuple(at_hand), options=values)], at_hand)["inner"]


def run_steps(outer: Run, steps: Sequence[Step], given: Mapping[str, Any]) -> dict[str, Result]:
    """Run several tools in turn inside another, each as `run_within` does.

    Args:
        outer: The run of the tool that calls this.
        steps: The steps, in order.
        given: The inputs and options that the steps name.

    Returns:
        The result of each step that ran, by its name.

    Raises:
        InputError: If there is no such tool, or an input or option is at fault.
        Cancelled: If the user cancels.
    """
    settings = {name: value for name, value in outer._settings.items() if name != "time_limit_s"}
    results = run_pipeline(steps, given, Control(cancelled=outer._control.cancelled), settings=settings)
    for result in results.values():
        outer._adopt(record_of(result).title, result.warnings, result.assumptions)
    outer.check()
    return results


def levers() -> list[Lever]:
    """Find the ways of spending money that the plugins declare.

    Returns:
        The levers, in order.
    """
    return sorted(catalogue().levers.values(), key=lambda lever: lever.rank)


def declared(algorithm: str | Callable[..., Result] | Job) -> Algorithm:
    if isinstance(algorithm, Job):
        adopt(algorithm.id, algorithm)
        return find(algorithm.id)
    found = find(algorithm) if isinstance(algorithm, str) else declaration_of(algorithm)
    if found is None:
        raise TypeError(f"{algorithm!r} is not declared with @dockplan.algorithm.")
    # Only as plugins are loaded does a tool get its methods.
    is_open = not isinstance(algorithm, str) and any(
        each.tool == found.id for each in methods_in(algorithm.__globals__.values())
    )
    if is_open:
        adopt(found.id, sys.modules[algorithm.__module__])
    return find(found.id) if is_open else found
