"""Turns a reading's addresses and hints into a request that can be stored with no secret in it, and back."""

import dataclasses
import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from dockplan.errors import InputError
from dockplan.formats.hints import Hints
from dockplan.formats.sources.download import is_url
from dockplan.layers.read_log import Request

_PREFIX = "DOCKPLAN_"
_VARIABLE = re.compile(r"\$\{(\w+)\}")
_SECRET_NAME = re.compile(r"KEY|TOKEN|SECRET|PASS|PWD|AUTH|SIG|CREDENTIAL|LOGIN|SESSION|CLIENT|APP|CODE|ACCESS|HEADER")
_PLAIN_VALUE = re.compile(r"[\w.,:/%+-]{0,40}")
_RANDOM_LOOKING = re.compile(r"[A-Za-z0-9]{20}|(?=[A-Za-z]*\d)(?=\d*[A-Za-z])[A-Za-z0-9]{6}|\d{11}")

_known: dict[str, str] = {}


def request_of(sources: Sequence[str], hints: Hints, kind: str) -> Request:
    """Record a reading, with a variable in place of each login, header and value of a query."""
    variables: dict[str, str] = {}

    def variable_for(part: str, value: str) -> str:
        name = _PREFIX + re.sub(r"\W+", "_", f"{kind}_{part}", flags=re.ASCII).strip("_").upper()
        while variables.setdefault(name, value) != value:
            name += "_2"
        return f"${{{name}}}"

    given = {name: value for name, value in dataclasses.asdict(hints).items() if value not in (None, {})}
    if hints.headers:
        given["headers"] = {name: variable_for(f"header_{name}", str(value)) for name, value in hints.headers.items()}
    kept = [_masked(source, variable_for) if is_url(source) else str(Path(source).absolute()) for source in sources]
    return Request(kept, given, variables)


def with_plain_values(request: Request) -> Request:
    """Write in the values that are plainly no secret, such as a city's name, and leave the other variables."""

    def written(variable: re.Match[str]) -> str:
        value = request.variables.get(variable[1])
        if value is None or _SECRET_NAME.search(variable[1]) or _RANDOM_LOOKING.search(value):
            return variable[0]
        return value if _PLAIN_VALUE.fullmatch(value) else variable[0]

    return dataclasses.replace(request, sources=[_VARIABLE.sub(written, source) for source in request.sources])


def variables_in(request: Request) -> list[str]:
    """List the variables that must be set before a request can be made."""
    texts = [*filter(is_url, request.sources), *request.hints.get("headers", {}).values()]
    return list(dict.fromkeys(name for text in texts for name in _VARIABLE.findall(text)))


def remember(variables: Mapping[str, str]) -> None:
    """Let this process use values that its user has already given it, where the environment lacks them."""
    _known.update(variables)


def filled(text: Any) -> str:
    """Replace each ${VARIABLE} in an address or a header by its value in the environment."""

    def value_of(variable: re.Match[str]) -> str:
        # Or a file from a stranger could send any of the user's secrets to its own server.
        if not variable[1].startswith(_PREFIX):
            raise InputError(f"Only variables whose names begin with {_PREFIX} are read, and {variable[1]} does not.")
        if (value := os.environ.get(variable[1], _known.get(variable[1]))) is None:
            raise InputError(f"The environment variable {variable[1]} is not set, and the feed needs it.")
        return value

    return _VARIABLE.sub(value_of, str(text))


def _masked(url: str, variable_for: Callable[[str, str], str]) -> str:
    place, mark, query = url.partition("#")[0].partition("?")
    place = re.sub(r"(?<=://)[^/]*(?=@)", lambda login: variable_for("login", login[0]), place, count=1)
    place = re.sub(r"(?<=;).+", lambda rest: variable_for("session", rest[0]), place, count=1)
    pairs = (part.partition("=") for part in query.split("&") if part)
    parts = [
        f"{name}={variable_for(name, value)}" if sign else variable_for("key", name) for name, sign, value in pairs
    ]
    return place + mark + "&".join(parts)
