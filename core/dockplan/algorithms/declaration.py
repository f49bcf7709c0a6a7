"""Turns a typed function into the one declaration behind its form, command, help and report."""

import datetime
import inspect
import re
import types
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields, is_dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, TypeVar

from dockplan.algorithms.parameters import Condition, Option, Parameter
from dockplan.algorithms.result import Result
from dockplan.algorithms.run_state import Run
from dockplan.algorithms.settings import SETTINGS
from dockplan.algorithms.steps import Job
from dockplan.layers.column import Column
from dockplan.layers.layer import Layer
from dockplan.layers.places import Place
from dockplan.text import listed, titled

Function = TypeVar("Function", bound=Callable[..., Result])

_ATTRIBUTE = "__dockplan_algorithm__"
_MODULE_LIST = "__dockplan_algorithms__"
_COMMAND_FLAGS = ("out", "help", "backdrop")


class Method(NamedTuple):
    """Holds one way for a tool to solve its problem."""

    tool: str
    name: str
    title: str
    function: Callable[..., Any]


@dataclass(frozen=True)
class Algorithm:
    id: str
    title: str
    question: str
    description: str
    function: Callable[..., Result]
    own: tuple[Parameter, ...]
    """The function's parameters, less the run, and with each option group's fields in its place."""
    groups: Mapping[str, type]
    """The dataclass of each argument that is an option group."""
    settings: tuple[Parameter, ...]
    """The run's settings that it uses."""
    run_name: str | None
    makes: Mapping[str, type[Layer]]
    rank: int
    keywords: str = ""
    job: Job | None = None
    """If there is one, its steps are run in place of the function."""
    columns: Mapping[str, Column] = field(default_factory=dict)
    methods: Mapping[str, Method] = field(default_factory=dict)
    """A tool that declares its own methods as functions takes those of other plugins too."""

    @property
    def summary(self) -> str:
        return " ".join(self.description.split("\n\n")[0].split())

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.own + self.settings

    @property
    def accepted(self) -> tuple[Parameter, ...]:
        """Unused settings are accepted too, so that one script can pass a seed to every algorithm."""
        taken = {parameter.name for parameter in self.parameters}
        return self.parameters + tuple(setting for setting in SETTINGS if setting.name not in taken)

    def call(self, values: Mapping[str, Any], run: Run) -> Result:
        """Calls the function with a value for each of its own parameters, gathered into their groups."""
        arguments = {each.name: values[each.name] for each in self.own if not each.group}
        for name, group in self.groups.items():
            arguments[name] = group(**{each.name: values[each.name] for each in self.own if each.group == name})
        return self.function(**arguments, **({self.run_name: run} if self.run_name else {}))


def algorithm(
    id: str,
    *,
    title: str = "",
    question: str = "Other tools",
    uses: Iterable[str] | Mapping[str, Condition] | None = None,
    makes: Mapping[str, type[Layer]] | None = None,
    rank: int = 100,
    keywords: str = "",
    columns: Mapping[str, Column] | None = None,
) -> Callable[[Function], Function]:
    """Declare a function as an algorithm. Its docstring is the help, and its annotated parameters are the form.

    A parameter whose type is a dataclass is a group of options. Its fields become a section of the form, and flags
    and keywords of their own.

    Args:
        id: Such as "family.name", in lower case. Scripts and commands call it by this.
        title: What the toolbox shows. By default, the function's name.
        question: The toolbox group.
        uses: The run's settings that the form should offer, among seed, time_limit_s, detour, fill and
            station_capacity, perhaps each with a `when`. By default, all of them. With detour comes the choice of
            streets.
        makes: The kind of each layer or table in the result that other tools can take as input.
        rank: Tools are listed lowest first, and the first that makes a kind is the one offered for it.
        keywords: Further words that a planner might search the toolbox for.
        columns: What the columns of its layers and tables mean. Common ones, such as `station_id`, are known already.

    Returns:
        A decorator, which gives the function back unchanged.

    Raises:
        TypeError: If the id, an annotation, a default or a condition is not allowed. The message says which.
    """
    if not re.fullmatch(r"[a-z][a-z0-9_-]*(\.[a-z][a-z0-9_-]*)+", id):
        raise TypeError(f'An algorithm\'s id looks like "family.name", in lower case; {id!r} does not.')

    def declare(function: Function) -> Function:
        hints = typing.get_type_hints(function, include_extras=True)
        run_name = next((name for name, hint in hints.items() if hint is Run), None)
        own, groups = _own_parameters(id, function, hints, run_name)
        declared = Algorithm(
            id=id,
            title=title or titled(function.__name__),
            question=question,
            description=inspect.getdoc(function) or "",
            function=function,
            own=own,
            groups=groups,
            settings=_settings(id, uses, own) if run_name else (),
            run_name=run_name,
            makes=makes or {},
            rank=rank,
            keywords=keywords,
            columns=columns or {},
        )
        names = {parameter.name for parameter in declared.accepted}
        for parameter in declared.parameters:
            if unknown := set(parameter.option.when) - names:
                raise TypeError(f"{id}: {parameter.name} depends on {listed(unknown)}, which it does not take.")
        setattr(function, _ATTRIBUTE, declared)
        # The module keeps a list too: importing a submodule of the function's name would hide the function.
        function.__globals__.setdefault(_MODULE_LIST, {})[function.__qualname__] = function
        return function

    return declare


def declaration_of(candidate: object) -> Algorithm | None:
    found = getattr(candidate, _ATTRIBUTE, None) if inspect.isfunction(candidate) else None
    return found if isinstance(found, Algorithm) else None


def declarations_in(plugin: object) -> list[Algorithm]:
    """What a module declares or imports, or the one that a function declares."""
    members = [plugin]
    if isinstance(plugin, types.ModuleType):
        members = [*getattr(plugin, _MODULE_LIST, {}).values(), *vars(plugin).values()]
    found = (declared for member in members if (declared := declaration_of(member)))
    return list({declared.function: declared for declared in found}.values())


def _own_parameters(
    id: str, function: Callable[..., Result], hints: Mapping[str, Any], run_name: str | None
) -> tuple[tuple[Parameter, ...], dict[str, type]]:
    own: list[Parameter] = []
    groups = {}
    for name, given in inspect.signature(function).parameters.items():
        kind, heading, _ = _unwrap(hints.get(name))
        if isinstance(kind, type) and is_dataclass(kind) and not issubclass(kind, Layer):
            groups[name] = kind
            own += _fields_of(id, given, kind, heading)
        elif name != run_name:
            own.append(_parameter(id, name, given.default, hints.get(name)))

    names = [parameter.name for parameter in own]
    if twice := {name for name in names if names.count(name) > 1}:
        raise TypeError(f"{id}: options share one set of flags whatever their group, and {listed(twice)} comes twice.")
    return tuple(own), groups


def _fields_of(id: str, given: inspect.Parameter, group: type, heading: Option) -> list[Parameter]:
    """A group's `advanced` and `when` hold for each field. An instance as its default sets the fields' defaults."""
    hints, parameters = typing.get_type_hints(group, include_extras=True), []
    for each in (each for each in fields(group) if each.init):
        default = each.default if each.default_factory is MISSING else each.default_factory()
        default = getattr(given.default, each.name) if isinstance(given.default, group) else default
        plain = _parameter(id, each.name, given.empty if default is MISSING else default, hints[each.name])

        option = plain.option
        option = replace(option, advanced=option.advanced or heading.advanced, when={**heading.when, **option.when})
        parameters.append(replace(plain, option=option, group=given.name, section=heading.label or titled(given.name)))
    return parameters


def _settings(
    id: str, uses: Iterable[str] | Mapping[str, Condition] | None, own: tuple[Parameter, ...]
) -> tuple[Parameter, ...]:
    known = [setting.name for setting in SETTINGS]
    uses = [uses] if isinstance(uses, str) else uses
    conditions = uses if isinstance(uses, Mapping) else {name: {} for name in (known if uses is None else uses)}
    if unknown := set(conditions) - set(known):
        raise TypeError(f"{id}: `uses` takes {listed(known)}, not {listed(unknown)}.")
    taken = {parameter.name for parameter in own}
    if "detour" in {*conditions, *taken}:
        conditions = {"streets": conditions.get("detour", {}), **conditions}
    return tuple(
        replace(setting, option=replace(setting.option, when=conditions[setting.name]))
        for setting in SETTINGS
        if setting.name in conditions and setting.name not in taken
    )


def _parameter(id: str, name: str, default: Any, hint: Any) -> Parameter:
    if name in _COMMAND_FLAGS:
        raise TypeError(f"{id}: the command keeps the name {name!r} for itself; choose another.")
    hint, option, nullable = _unwrap(hint)
    many = typing.get_origin(hint) in (list, Sequence)
    hint = typing.get_args(hint)[0] if many else hint
    choices = typing.get_args(hint) if typing.get_origin(hint) is Literal else ()
    if choices and all(isinstance(choice, str) for choice in choices):
        hint = str
    if (many or hint not in (bool, int, float, str, datetime.time, datetime.date, Path, Place)) and not (
        isinstance(hint, type) and issubclass(hint, Layer)
    ):
        raise TypeError(
            f"{id}: annotate {name!r} as a layer kind or a list of one, Run, bool, int, float, str, "
            "datetime.time, datetime.date, Path, Place, a Literal of strings, or a dataclass of such fields."
        )
    required = default is inspect.Parameter.empty
    parameter = Parameter(
        name,
        hint,
        replace(option, label=option.label or titled(name)),
        required=required and not nullable,
        nullable=nullable or default is None,
        choices=choices,
        many=many,
    )
    if required or parameter.is_layer:
        return parameter
    try:
        return replace(parameter, default=parameter.check(default))
    except ValueError as error:
        raise TypeError(f"{id}: the default of {name!r} is not allowed. {error}") from None


def _unwrap(hint: Any) -> tuple[Any, Option, bool]:
    """Peel `Annotated` and `| None`, in either order."""
    option, nullable = Option(), False
    while True:
        origin, arguments = typing.get_origin(hint), typing.get_args(hint)
        if origin is Annotated:
            hint = arguments[0]
            # A later Option, as in Annotated[dp.WindowStart, dp.Option("Riders from")], changes only what it names.
            for extra in (extra for extra in arguments[1:] if isinstance(extra, Option)):
                given = {name: value for name, value in vars(extra).items() if value != getattr(Option(), name)}
                option = replace(option, **given)
        elif origin in (typing.Union, types.UnionType) and len(arguments) == 2 and type(None) in arguments:
            hint, nullable = next(argument for argument in arguments if argument is not type(None)), True
        else:
            return hint, option, nullable
