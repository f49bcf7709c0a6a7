"""Reads the inputs of a study or a nightly file, with their corrections, their keys and their edits."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from dockplan.algorithms.inputs import layers_for
from dockplan.algorithms.parameters import Parameter
from dockplan.errors import InputError
from dockplan.formats.hints import Hints
from dockplan.formats.sources.download import is_url
from dockplan.formats.sources.variables import filled
from dockplan.layers.stations import Stations
from dockplan.project.editing import edited_again
from dockplan.text import listed


def read_inputs(
    parameters: Mapping[str, Parameter],
    sources: Mapping[str, Any],
    hints: Mapping[str, Mapping[str, Any]],
    edits: Mapping[str, Sequence[Mapping[str, Any]]],
) -> dict[str, Any]:
    """Return each input's layer, or its list of layers. A source that two inputs share is read once."""
    inputs: dict[str, Any] = {}
    read: dict[str, Any] = {}
    for name, source in sources.items():
        if source is None:
            continue
        parameter, own_hints = parameters[name], _checked(name, hints.get(name, {}))
        parts = source if isinstance(source, list) else [source]
        # A feed may change between two readings, and a scenario would then differ by more than its edits.
        key = repr((parameter.type, own_hints, parts)) if len(parts) == 1 and _is_address(parts[0]) else name
        if key not in read:
            source = [filled(each) if _is_address(each) else each for each in parts] if parts is source else source
            read[key] = layers_for(parameter, source, **own_hints)
        layers = read[key] if isinstance(read[key], list) else [read[key]]
        if name in edits:
            if not all(isinstance(layer, Stations) for layer in layers):
                raise InputError(f"Only stations can be edited, and {name} are none.")
            layers = [edited_again(layer, edits[name]) for layer in layers]
        inputs[name] = layers if parameter.many else layers[0]
    return inputs


def _is_address(source: Any) -> bool:
    return isinstance(source, str) and is_url(source)


def _checked(name: str, hints: Mapping[str, Any]) -> dict[str, Any]:
    given = {key.replace("-", "_"): value for key, value in hints.items()}
    known = [each.name for each in dataclasses.fields(Hints)]
    if unknown := set(given) - set(known):
        raise InputError(f"[read.{name}] may have {listed(known, 20)}, and not {listed(sorted(unknown))}.")
    try:
        given |= (
            {"headers": {key: filled(value) for key, value in given["headers"].items()}} if "headers" in given else {}
        )
        dict(Hints(**given).columns)
    except InputError:
        raise
    except (TypeError, AttributeError, ValueError):
        raise InputError(f"[read.{name}] has a value of the wrong type. Its headers and columns are tables.") from None
    return given
