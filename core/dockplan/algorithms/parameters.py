"""One parameter of an algorithm: how it is described, and which values it takes."""

import datetime
import math
import numbers
import operator
import os
import re
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Any

from dockplan.errors import InputError
from dockplan.layers.layer import Layer
from dockplan.layers.places import Place
from dockplan.text import briefly, listed, quoted, show
from dockplan.yes_no import yes_or_no

Condition = Mapping[str, object]


@dataclass(frozen=True)
class Option:
    """Describes a parameter inside `Annotated[...]`, for the form, the command and the report.

    On a group of options, `label` is the section's heading, and `advanced` and `when` hold for all its fields.

    Attributes:
        label: What the form calls it. By default, the parameter's name.
        unit: Shown after the value, such as "m".
        help: A sentence or two under the field.
        gt: The value must be more than this.
        ge: The value must be at least this.
        lt: The value must be less than this.
        le: The value must be at most this.
        advanced: Whether the form folds it away.
        when: It shows only while other parameters have these values, as in `{"method": ["best", "exact"]}`. For a
            layer, True and False stand for given and left out.
        labels: What the form calls each choice of a `Literal`.
        unless: A required input may be left out when this other input is given, or one of several.
        nightly: For an option that holds for one day only, what a saved job has in its place, or "" for the default.
        columns: For a layer that gives instructions, the columns that the tool reads. A warning names any others.
        column_of: For text that names a column, the input that has it. The form then offers that layer's columns.
        policies: Whether a script may put a `Policy` into this list of plans. The tool then gets it as it is.
    """

    label: str = ""
    _: KW_ONLY
    unit: str = ""
    help: str = ""
    gt: float | None = None
    ge: float | None = None
    lt: float | None = None
    le: float | None = None
    advanced: bool = False
    when: Condition = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    unless: str | tuple[str, ...] = ""
    nightly: str | None = None
    columns: tuple[str, ...] = ()
    column_of: str = ""
    policies: bool = False


_BOUNDS = (
    ("gt", "more than", operator.gt),
    ("ge", "at least", operator.ge),
    ("lt", "less than", operator.lt),
    ("le", "at most", operator.le),
)


@dataclass(frozen=True)
class Parameter:
    name: str
    type: type
    option: Option
    default: Any = None
    required: bool = False
    nullable: bool = False
    choices: tuple[str, ...] = ()
    many: bool = False
    """A list of layers."""
    group: str = ""
    """The function's argument that holds it, if it is a field of an option group."""
    section: str = ""
    """That group's heading."""

    @property
    def flag(self) -> str:
        return flag_of(self.name)

    @property
    def is_layer(self) -> bool:
        return issubclass(self.type, Layer)

    @property
    def is_suggested(self) -> bool:
        """Whether to take a layer that is at hand without being asked."""
        return self.required or not (self.option.when or self.option.advanced or self.many)

    @property
    def bounds(self) -> str:
        """The allowed range in words, or nothing."""
        limits = ((words, getattr(self.option, key)) for key, words, _ in _BOUNDS)
        return " and ".join(f"{words} {limit:,.12g}" for words, limit in limits if limit is not None)

    @property
    def stand_ins(self) -> tuple[str, ...]:
        """The inputs that can take its place."""
        unless = self.option.unless
        return tuple(filter(None, [unless] if isinstance(unless, str) else unless))

    def among(self, values: Mapping[str, Any]) -> "Parameter":
        """Itself, but not required if the input that can take its place is given."""
        is_excused = any(_matches(values.get(name), True) for name in self.stand_ins)
        return replace(self, required=False) if is_excused else self

    def applies(self, values: Mapping[str, Any]) -> bool:
        return all(_matches(values.get(name), wanted) for name, wanted in self.option.when.items())

    def show(self, value: Any) -> str:
        if value is None:
            return "none"
        if self.choices:
            return self.option.labels.get(value, str(value))
        return f"{briefly(value)} {self.option.unit}".strip()

    def check(self, value: Any) -> Any:
        """An option's value in its type, from a value or from typed text."""
        if value is None or (isinstance(value, str) and not value.strip() and self.type is not str):
            if self.nullable:
                return None
            raise self.error("needs a value")
        if {"yes", "no"} <= set(self.choices) and (answer := yes_or_no(value)) is not None:
            return "yes" if answer else "no"
        if self.choices and value not in self.choices:
            raise self.error(f"must be one of {listed(self.choices)}, not {quoted(value)}")
        if self.type is str:
            return str(value)
        if self.type is Place:
            # It stays text until the run has its stations.
            is_pair = isinstance(value, tuple | list) and not isinstance(value, Place)
            return ",".join(map(str, value)) if is_pair else str(value).strip()
        if self.type is datetime.time:
            clock = re.fullmatch(r"([01]?\d|2[0-3]|24(?=:00))(?::([0-5]\d)(?::00)?)?", str(value).strip())
            if clock is None:
                raise self.error(f"must be a time of day such as 07:30, not {quoted(value)}")
            return datetime.time(int(clock[1]) % 24, int(clock[2] or 0))
        if self.type is datetime.date:
            try:
                return datetime.date.fromisoformat(
                    f"{value:%Y-%m-%d}" if isinstance(value, datetime.date) else str(value).strip()
                )
            except ValueError:
                raise self.error(f"must be a date such as 2026-05-04, not {quoted(value)}") from None
        if self.type is Path:
            # A saved run or job may be started from another folder.
            return Path(os.path.expanduser(str(value))).absolute()  # noqa: PTH111
        if self.type is bool:
            if (answer := yes_or_no(value)) is None:
                raise self.error(f"must be yes or no, not {quoted(value)}")
            return answer
        number = self._number(value)
        for key, _, holds in _BOUNDS:
            if (limit := getattr(self.option, key)) is not None and not holds(number, limit):
                raise self.error(f"must be {f'{self.bounds} {self.option.unit}'.strip()}, not {show(number)}")
        return number

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.option.label} {problem}.", field=self.name)

    def _number(self, value: Any) -> float:
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            mend = ": write decimals with a point, and no thousands separator" if "," in str(value) else ""
            raise self.error(f"must be a number, not {quoted(str(value))}{mend}")
        if self.type is float:
            return number
        if not number.is_integer():
            raise self.error(f"must be a whole number, not {quoted(value)}")
        # A float would round a long seed.
        return int(value) if isinstance(value, numbers.Integral) or str(value).isdecimal() else int(number)


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def _matches(value: Any, wanted: object) -> bool:
    if isinstance(wanted, bool):
        return (value is not None and value is not False and not (isinstance(value, list) and not value)) == wanted
    return value in wanted if isinstance(wanted, list | tuple | set | frozenset) else bool(value == wanted)
