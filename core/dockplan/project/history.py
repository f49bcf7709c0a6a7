"""A past run as the values of a new one, as a command, and as Python."""

import re
import shlex
import sys
from collections.abc import Callable
from itertools import count, takewhile
from typing import Any

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.parameters import flag_of
from dockplan.algorithms.result import Result, input_key, record_of
from dockplan.layers.layer import Layer
from dockplan.project.persistence import plain_options

Address = Callable[[Layer], list[str]]
"""The files that a layer can be read from."""


def values_of(result: Result, algorithm: Algorithm) -> dict[str, Any]:
    """What the run was given, so far as the tool still takes it."""
    inputs, options = record_of(result).inputs, plain_options(result)
    values: dict[str, Any] = {}
    for parameter in algorithm.parameters:
        name = parameter.name
        if parameter.many:
            keys = takewhile(inputs.__contains__, (input_key(name, n) for n in count(1)))
            values[name] = [inputs[key] for key in keys] or None
        else:
            values[name] = inputs.get(name) if parameter.is_layer else options.get(name, parameter.default)
    return values


def as_command(result: Result, algorithm: Algorithm, address: Address) -> str:
    words = ["dockplan", "run", algorithm.id]
    for name, value in _chosen(result, algorithm, address).items():
        text = "yes" if value is True else "no" if value is False else value
        if isinstance(value, list):
            words += [flag_of(name), *value]
        else:
            words += [f"{flag_of(name)}={text}"] if str(text).startswith("-") else [flag_of(name), str(text)]
    words += ["--out", algorithm.id]
    return " ".join(map(_quoted_for_windows, words)) if sys.platform == "win32" else shlex.join(words)


def _quoted_for_windows(word: str) -> str:
    """Double quotes suit both cmd and PowerShell. A word that either would expand in them is quoted for PowerShell."""
    if re.fullmatch(r"[\w\\/:-][\w\\/:.-]*", word) and not (word.startswith("-") and re.search("[.:]", word)):
        return word
    if word and not re.search(r'[$`"%“”„]|\\$', word):
        return f'"{word}"'
    return "'" + re.sub("(['‘’‚‛])", r"\1\1", word) + "'"


def as_python(result: Result, algorithm: Algorithm, address: Address) -> str:
    values = _chosen(result, algorithm, address).items()
    lines = [
        f"    {name}={value[0] if isinstance(value, list) and len(value) == 1 else value!r}," for name, value in values
    ]
    return "\n".join(
        [
            "import dockplan as dp",
            "",
            "result = dp.run(",
            f"    {algorithm.id!r},",
            *lines,
            ")",
            "print(result.summary)",
            "",
        ]
    )


def _chosen(result: Result, algorithm: Algorithm, address: Address) -> dict[str, Any]:
    """The inputs as lists of files, and the options that are not at their defaults."""
    values, chosen = values_of(result, algorithm), {}
    for parameter in algorithm.parameters:
        value = values[parameter.name]
        if parameter.is_layer and value is not None:
            chosen[parameter.name] = [
                file for layer in (value if parameter.many else [value]) for file in address(layer)
            ]
        elif not parameter.is_layer and parameter.check(value) != parameter.default:
            chosen[parameter.name] = value
    return chosen
