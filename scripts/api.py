"""Writes the manual's API reference from the docstrings: `.venv/bin/python -m scripts.api`."""

import inspect
import re
import typing
from pathlib import Path
from typing import NamedTuple

import dockplan
import dockplan.arrays
import dockplan.colors
import dockplan.operations
import dockplan.testing
from dockplan.travel.straight import StraightTravel
from dockplan_plugins.trips import OnlinePlanner

PAGE = Path(__file__).parents[1] / "docs" / "api.md"
OPENING = """# API reference

<!-- Written by `python -m scripts.api`. Change the docstrings, not this page. -->

These names are public, and stay as they are from release to release. Unless a heading says otherwise, they are reached
through `import dockplan as dp`.
"""
TITLES = {"Args": "Takes", "Attributes": "Has", "Returns": "Gives", "Raises": "Raises"}
MADE_BY_THE_RUNNER = (dockplan.Run, dockplan.TruckProblem, StraightTravel)


class Entry(NamedTuple):
    name: str
    value: object
    is_member: bool = False

    @property
    def signature(self):
        """None for what is not called, or takes its arguments from its base class."""
        value = self.value
        if inspect.isclass(value):
            is_own = {"__init__", "__new__"} & set(vars(value)) and value not in MADE_BY_THE_RUNNER
            return inspect.signature(value) if is_own else None
        return inspect.signature(value) if callable(value) else None

    @property
    def arguments(self):
        return [name for name in self.signature.parameters if name != "self"] if self.signature else []

    @property
    def gives(self):
        return inspect.isroutine(self.value) and self.signature.return_annotation not in (None, "None")


def entries():
    # Functions carry their prefix, so that `run` and `Run` get headings of their own.
    public = {name: getattr(dockplan, name) for name in sorted(dockplan.__all__, key=lambda name: name[0].isupper())}
    public = {name if inspect.isclass(value) else f"dp.{name}": value for name, value in public.items()}
    public |= {"run.travel": StraightTravel, "dockplan.arrays": dockplan.arrays, "dockplan.colors": dockplan.colors}
    operations = {name: getattr(dockplan.operations, name) for name in dockplan.operations.__all__}
    public |= {f"dockplan.operations.{name}": value for name, value in operations.items() if callable(value)}
    public |= {f"dockplan.testing.{name}": getattr(dockplan.testing, name) for name in dockplan.testing.__all__}
    public["dockplan_plugins.trips.OnlinePlanner"] = OnlinePlanner

    # An annotation has no docstring, so the manual's page on plugins describes it.
    for name, value in ((name, value) for name, value in public.items() if not typing.get_origin(value)):
        yield Entry(name, value)
        for member, raw in vars(value).items() if inspect.isclass(value) else ():
            if not member.startswith("_") and (inspect.isfunction(raw) or isinstance(raw, property | classmethod)):
                yield Entry(f"{name.removeprefix('dockplan_plugins.trips.')}.{member}", getattr(value, member), True)


def parsed(value):
    """A docstring's prose, and each section's (name, words) items."""
    prose, *rest = re.split(rf"^({'|'.join(TITLES)}):\n", inspect.cleandoc(value.__doc__ or ""), flags=re.MULTILINE)
    sections = {}
    for title, body in zip(rest[::2], rest[1::2], strict=True):
        items = [" ".join(item.split()) for item in ([body] if title == "Returns" else re.split(r"\n(?= {4}\S)", body))]
        sections[title] = [("", item) if title == "Returns" else item.partition(": ")[::2] for item in items]
    return prose.strip(), sections


def call(entry):
    """The signature without its annotations, and with only the defaults that are plain values."""
    parameters = []
    for each in map(entry.signature.parameters.get, entry.arguments):
        is_plain = each.default is each.empty or isinstance(each.default, bool | int | float | str | tuple | None)
        parameters.append(each.replace(annotation=each.empty, default=each.default if is_plain else ...))
    return f"{entry.name.rpartition('.')[2]}{inspect.Signature(parameters)}".replace("=Ellipsis", "=...")


def page():
    parts = [OPENING]
    for entry in entries():
        prose, sections = parsed(entry.value)
        parts.append(f"{'###' if entry.is_member else '##'} {entry.name}\n")
        parts += [f"`{call(entry)}`\n"] if entry.signature else []
        parts.append(f"{prose}\n")
        for title, items in sections.items():
            if title == "Returns":
                parts.append(f"**{TITLES[title]}:** {items[0][1]}\n")
            else:
                parts += [f"**{TITLES[title]}:**\n", "".join(f"- `{name}`: {words}\n" for name, words in items)]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
