"""Runs one tool: checks what goes in, calls it, and records what came out."""

import time
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from dockplan.algorithms.code_identity import code_of
from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.inputs import Inputs, layers_for, with_stations_of_trips
from dockplan.algorithms.outputs import describe_columns, products_of, tidy, with_own_columns, without_stand_in_docks
from dockplan.algorithms.parameters import Parameter
from dockplan.algorithms.result import Record, Result
from dockplan.algorithms.run_state import Control, Run
from dockplan.algorithms.settings import SETTINGS
from dockplan.errors import InputError
from dockplan.layers.layer import Layer
from dockplan.operations.resources import resources_of
from dockplan.text import counted, listed


def execute_tool(algorithm: Algorithm, given: Mapping[str, Any], control: Control) -> Result:
    values = checked_values(algorithm, given, control)
    state = Run({setting.name: _setting(setting, values) for setting in SETTINGS}, control)
    if algorithm.methods:
        state._method = algorithm.methods[values["method"]].function
    for words in without_effect(algorithm, values):
        state.warn(words)
    inputs = Inputs(algorithm, values, state)
    arguments = {p.name: inputs.argument(p) for p in algorithm.own}
    for setting in algorithm.settings:
        if setting.is_layer:
            inputs.argument(setting)
    started = time.perf_counter()
    result = algorithm.call(arguments, state)
    tidy(algorithm, result)
    without_stand_in_docks(result, state._virtual_ids)
    if inputs.stations is not None:
        with_own_columns(result, inputs.stations)
    result.tables = result.tables | inputs.unmatched | state._off_the_streets()
    result.cut_short = bool(state._stopped_by)
    if result.cut_short:
        state._warnings.insert(0, f"{state._stopped_by}: this is the result so far.")
    result.warnings, result.assumptions = state._warnings, state._assumptions
    result._record = record_for(algorithm, values, inputs.given, products_of(algorithm, result), started)
    describe_columns(algorithm, result)
    if not result.resources and (intervention := result.intervention) is not None:
        result.resources = {each.name: float(each.amount) for each in resources_of(intervention)}
    return result


def without_effect(algorithm: Algorithm, values: Mapping[str, Any]) -> list[str]:
    """Return a warning for each value that was given although the other choices leave it no part."""
    return [
        f"{each.option.label} was given, but has no effect with these choices."
        for each in algorithm.own
        if values[each.name] not in (each.default, []) and not each.applies(values)
    ]


def record_for(
    algorithm: Algorithm,
    values: Mapping[str, Any],
    inputs: dict[str, Layer],
    products: dict[str, Layer],
    started: float,
) -> Record:
    """Return the record of a run that has just ended. It `started` at that reading of the performance counter."""
    return Record(
        algorithm=algorithm.id,
        title=algorithm.title,
        description=algorithm.summary,
        options={p.name: values[p.name] for p in algorithm.parameters if not p.is_layer},
        inputs=inputs,
        asked=[
            (p.option.label, _in_words(p, values[p.name]))
            for p in algorithm.parameters
            if p.applies(values) and values[p.name] not in (None, [], "")
        ],
        products=products,
        finished_at=datetime.now().astimezone().isoformat(timespec="seconds"),
        seconds=time.perf_counter() - started,
        code=code_of([algorithm]),
    )


def checked_values(algorithm: Algorithm, given: Mapping[str, Any], control: Control) -> dict[str, Any]:
    """Return a value for every parameter, with the options checked and the inputs read."""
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
