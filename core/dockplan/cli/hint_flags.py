"""The flags that correct how a file is read."""

import argparse
import shlex
from collections.abc import Collection
from typing import Any

from dockplan.algorithms.parameters import flag_of
from dockplan.errors import InputError
from dockplan.formats.hints import Question, header_of
from dockplan.text import listed, quoted
from dockplan.yes_no import yes_or_no


def _yes_or_no(text: str) -> bool:
    if (answer := yes_or_no(text)) is None:
        raise argparse.ArgumentTypeError("give yes or no")
    return answer


_SWITCH = {"nargs": "?", "const": True, "type": _yes_or_no, "metavar": "yes|no"}
_FLAGS: dict[str, dict[str, Any]] = {
    "column": {"metavar": "ROLE=NAME", "action": "append", "help": "a role's column, or none with ROLE=; repeatable"},
    "crs": {"metavar": "CRS", "help": "the coordinate system, such as EPSG:2263"},
    "swap": _SWITCH | {"help": "whether latitude and longitude are swapped"},
    "date_order": {"metavar": "dmy|mdy|ymd", "help": "day, month or year first"},
    "timezone": {"metavar": "ZONE", "help": "the city's time zone, such as Europe/Paris"},
    "utc": _SWITCH | {"help": "whether the times are UTC, whatever they look like"},
    "encoding": {"metavar": "NAME", "help": "such as cp1252"},
    "separator": {"metavar": "CHARACTER", "help": "or the word tab"},
    "decimal": {"metavar": "MARK", "help": "a point or a comma"},
    "header_row": {"metavar": "N", "type": int, "help": "counted from 1, or 0 for none"},
    "layer": {"metavar": "NAME", "help": "which sheet, layer or file of several"},
    "units": {"metavar": "metric|imperial|tenths", "help": "of weather columns that do not say theirs"},
    "header": {"metavar": "'NAME: VALUE'", "action": "append", "help": "sent to a feed that needs a key; repeatable"},
}


def add_hint_flags(parser: argparse.ArgumentParser, prefix: str = "", taken: Collection[str] = ()) -> None:
    """With a prefix they belong to one input of a run, and stay out of its help."""
    group = parser if prefix else parser.add_argument_group("corrections")
    for name, settings in _FLAGS.items():
        if (flag := flag_of(prefix + name)) not in taken:
            hidden: dict[str, Any] = {"help": argparse.SUPPRESS} if prefix else {}
            group.add_argument(flag, dest=f"hint:{prefix}{name}", default=argparse.SUPPRESS, **settings | hidden)


def take_hints(values: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Removes the corrections from parsed flags, and returns them as `read` takes them."""
    hints = {name: values.pop(key) for name in _FLAGS if (key := f"hint:{prefix}{name}") in values}
    for pair in hints.pop("column", []):
        role, equals, column = pair.partition("=")
        if not equals:
            raise InputError(f"{flag_of(prefix + 'column')} takes ROLE=NAME, such as lat=Y, not {quoted(pair)}.")
        hints.setdefault("columns", {})[role.strip()] = column.strip()
    for header in hints.pop("header", []):
        hints.setdefault("headers", {}).update(header_of(header))
    if hints.get("separator") in ("tab", "\\t"):
        hints["separator"] = "\t"
    return hints


def how_to_answer(error: InputError) -> str:
    if not isinstance(error, Question) or not error.hint:
        return ""
    flag = "--as" if error.hint == "kind" else flag_of(f"{error.field}_{error.hint}" if error.field else error.hint)
    choices = [shlex.quote(choice) for choice in error.choices] or [_FLAGS.get(error.hint, {}).get("metavar", "KIND")]
    if len(choices) == 2:
        return f" Answer with {flag} {choices[0]} or {flag} {choices[1]}."
    return f" Answer with {flag} {listed(choices)}."
