"""Runs an algorithm: checks what goes in, calls it, and records what came out."""

import time
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any

from dockplan.algorithms.declaration import Algorithm, declaration_of
from dockplan.algorithms.discovery import find
from dockplan.algorithms.inputs import Inputs, layers_for, with_stations_of_trips
from dockplan.algorithms.outputs import products_of, tidy
from dockplan.algorithms.parameters import Parameter
from dockplan.algorithms.result import Record, Result
from dockplan.algorithms.run_state import Control, Run
from dockplan.algorithms.settings import SETTINGS
from dockplan.errors import InputError
from dockplan.layers.layer import Layer
from dockplan.text import counted, listed


def run(algorithm: str | Callable[..., Result], /, **values: Any) -> Result:
    """Run an algorithm.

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
    inner = declared(algorithm)
    offered = {name: value for name, value in outer._settings.items() if name != "time_limit_s"} | dict(at_hand)
    taken = {p.name: offered[p.name] for p in inner.parameters if offered.get(p.name) is not None}
    # An option that does not apply with these choices would only earn a warning.
    chosen = {p.name: p.default for p in inner.parameters} | taken | values
    taken = {p.name: taken[p.name] for p in inner.parameters if p.name in taken and p.applies(chosen)}
    result = execute(inner, taken | values, Control(cancelled=outer._control.cancelled))
    outer.check()
    return result


def declared(algorithm: str | Callable[..., Result]) -> Algorithm:
    found = find(algorithm) if isinstance(algorithm, str) else declaration_of(algorithm)
    if found is None:
        raise TypeError(f"{algorithm!r} is not declared with @dockplan.algorithm.")
    return found


def execute(algorithm: Algorithm, given: Mapping[str, Any], control: Control) -> Result:
    values = _checked(algorithm, given, control)
    state = Run({setting.name: _setting(setting, values) for setting in SETTINGS}, control)
    for parameter in algorithm.own:
        if values[parameter.name] not in (parameter.default, []) and not parameter.applies(values):
            state.warn(f"{parameter.option.label} was given, but has no effect with these choices.")
    inputs = Inputs(algorithm, values, state)
    arguments = {p.name: inputs.argument(p) for p in algorithm.own}
    for setting in algorithm.settings:
        if setting.is_layer:
            inputs.argument(setting)
    started = time.perf_counter()
    result = algorithm.call(arguments, state)
    tidy(algorithm, result)
    result.tables = result.tables | inputs.unmatched | state._off_the_streets()
    result.cut_short = bool(state._stopped_by)
    if result.cut_short:
        state._warnings.insert(0, f"{state._stopped_by}: this is the result so far.")
    result.warnings, result.assumptions = state._warnings, state._assumptions
    result._record = Record(
        algorithm=algorithm.id,
        title=algorithm.title,
        description=algorithm.summary,
        options={p.name: values[p.name] for p in algorithm.parameters if not p.is_layer},
        inputs=inputs.given,
        asked=[
            (p.option.label, _in_words(p, values[p.name]))
            for p in algorithm.parameters
            if p.applies(values) and values[p.name] not in (None, [], "")
        ],
        products=products_of(algorithm, result),
        finished_at=datetime.now().astimezone().isoformat(timespec="seconds"),
        seconds=time.perf_counter() - started,
    )
    return result


def _checked(algorithm: Algorithm, given: Mapping[str, Any], control: Control) -> dict[str, Any]:
    known = {parameter.name: parameter for parameter in algorithm.accepted}
    if unknown := set(given) - set(known):
        raise InputError(f"{algorithm.id} does not take {listed(sorted(unknown))}. It takes {listed(known, 50)}.")
    # Options go first: a slip in one should not wait for a large file to load.
    values = {name: p.check(given.get(name, p.default)) for name, p in known.items() if not p.is_layer}
    given = with_stations_of_trips(algorithm.own, given)
    for name, parameter in known.items():
        if parameter.is_layer:
            control.check()
            values[name] = layers_for(parameter.among(given), given.get(name))
    return values


def _setting(setting: Parameter, values: Mapping[str, Any]) -> Any:
    """An algorithm may declare a setting itself, to change its default, or use the name for something else."""
    if setting.is_layer:
        return values[setting.name] if isinstance(values[setting.name], setting.type) else None
    try:
        return setting.check(values[setting.name])
    except InputError:
        return setting.default


def _in_words(parameter: Parameter, value: Any) -> str:
    if isinstance(value, list):
        return listed(_in_words(parameter, layer) for layer in value)
    if isinstance(value, Layer):
        return f"{value.name or value.kind} ({counted(len(value), 'row')})"
    return parameter.show(value)
