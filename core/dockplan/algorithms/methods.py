"""How a plugin adds a method to another plugin's tool."""

import inspect
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypeVar

from dockplan.algorithms.declaration import Algorithm, Method
from dockplan.text import titled

Function = TypeVar("Function", bound=Callable[..., Any])
_ATTRIBUTE = "__dockplan_methods__"


def method(tool: str, name: str, *, title: str = "") -> Callable[[Function], Function]:
    """Declare a function as one more choice of a tool's option `method`.

    For "trucks.route" and "trucks.dispatch", the function takes a `TruckProblem` and a `Run`. It returns a route for
    each truck, as a list of (station, change) pairs. The tool checks, scores and writes up those routes.

    Args:
        tool: The tool's id. One function may be declared for several.
        name: What the command calls the method, in lower case.
        title: What the form calls it. By default, its name.

    Returns:
        A decorator, which gives the function back unchanged.

    Raises:
        TypeError: If the name is not allowed, or the function does not take two arguments.
    """
    if not re.fullmatch(r"[a-z][a-z0-9_-]*", name):
        raise TypeError(f'A method\'s name looks like "nearest-first", in lower case; {name!r} does not.')

    def declare(function: Function) -> Function:
        try:
            inspect.signature(function).bind(None, None)
        except TypeError:
            raise TypeError(f"The method {name} must take two arguments, the problem and the run.") from None
        setattr(function, _ATTRIBUTE, [*methods_in([function]), Method(tool, name, title or titled(name), function)])
        return function

    return declare


def methods_in(members: Iterable[object]) -> list[Method]:
    return [each for member in members if inspect.isfunction(member) for each in getattr(member, _ATTRIBUTE, ())]


def with_method(tool: Algorithm, added: Method) -> Algorithm:
    """Return a tool with one more method to choose, or raise TypeError if it cannot have that."""
    choice = next((each for each in tool.own if each.name == "method"), None)
    if choice is None or not (tool.methods or added.name in choice.choices):
        raise TypeError(f"{tool.id} takes no methods from other plugins.")
    if added.name in tool.methods:
        raise TypeError(f"{tool.id} has a method {added.name} already.")
    option = replace(choice.option, labels={added.name: added.title, **choice.option.labels})
    wider = replace(choice, choices=tuple(dict.fromkeys([*choice.choices, added.name])), option=option)

    def widened(each: Any) -> Any:
        """Offer the seed for a method of which nothing is known."""
        wanted = each.option.when.get("method")
        if each.name != "seed" or wanted is None or added.name in choice.choices:
            return each
        known = [wanted] if isinstance(wanted, str) else list(wanted)
        return replace(each, option=replace(each.option, when={**each.option.when, "method": [*known, added.name]}))

    own = tuple(wider if each is choice else each for each in tool.own)
    return replace(
        tool, own=own, settings=tuple(map(widened, tool.settings)), methods={**tool.methods, added.name: added}
    )
