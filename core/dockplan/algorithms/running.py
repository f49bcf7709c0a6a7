"""The public ways to run a tool or a whole job: from a script, or from inside another tool."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from dockplan.algorithms.declaration import Algorithm, declaration_of
from dockplan.algorithms.discovery import catalogue, find
from dockplan.algorithms.levers import Lever
from dockplan.algorithms.pipelines import execute, run_pipeline
from dockplan.algorithms.result import Result, record_of
from dockplan.algorithms.run_state import Control, Run
from dockplan.algorithms.steps import Step


def run(algorithm: str | Callable[..., Result], /, **values: Any) -> Result:
    """Run an algorithm, or a whole job such as "job.tonight".

    Args:
        algorithm: Its id, or its declared function.
        values: Its inputs and options, by the names of its flags with underscores. An input is a layer, a frame or a
            path. An option may be given as text, as on the command line.

    Returns:
        The result, with its warnings and assumptions.

    Raises:
        InputError: If there is no such algorithm, or an input or option is at fault. Its `field` names which.
    """
    return execute(declared(algorithm), values, Control())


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


def declared(algorithm: str | Callable[..., Result]) -> Algorithm:
    found = find(algorithm) if isinstance(algorithm, str) else declaration_of(algorithm)
    if found is None:
        raise TypeError(f"{algorithm!r} is not declared with @dockplan.algorithm.")
    return found
