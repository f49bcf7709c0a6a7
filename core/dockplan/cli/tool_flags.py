"""A tool's parameters as flags, for the commands run and sweep alike."""

import argparse
import datetime
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from dockplan.algorithms.inputs import layers_for
from dockplan.algorithms.parameters import Parameter, flag_of
from dockplan.cli.hint_flags import add_hint_flags, take_hints
from dockplan.layers.places import Place
from dockplan.text import briefly, listed

_PLACEHOLDERS = {str: "TEXT", bool: "yes|no", datetime.time: "HH:MM", Place: "LAT,LON|ID"}
_PLACEHOLDERS |= {datetime.date: "YYYY-MM-DD", Path: "PATH"}


def add_tool_flags(
    parser: argparse.ArgumentParser,
    parameters: Mapping[str, Parameter],
    shown: Collection[str],
    *,
    unquoted: bool = False,
) -> None:
    """A flag for each name, under its section's heading. Only those `shown` are in the help.

    With `unquoted`, an option's value may be several words, and comes as a list.
    """
    sections = {title: parser.add_argument_group(title) for title in ("inputs", "method and model")}
    taken = [flag_of(name) for name in parameters]
    for name, parameter in parameters.items():
        title = "inputs" if parameter.is_layer else parameter.section.lower()
        title = title or ("advanced" if parameter.option.advanced else "method and model")
        section = sections[title] = sections.get(title) or parser.add_argument_group(title)

        settings: dict[str, Any] = {"metavar": placeholder_of(parameter), "dest": name, "default": argparse.SUPPRESS}
        settings["help"] = help_of(parameter).replace("%", "%%") if name in shown else argparse.SUPPRESS
        if parameter.is_layer:
            settings |= {"nargs": "*" if unquoted else "+", "action": "extend"}
            add_hint_flags(parser, f"{name}_", taken)
        elif parameter.type is bool:
            settings |= {"nargs": "?", "const": True}
        elif unquoted:
            settings["nargs"] = "+"
        section.add_argument(flag_of(name), **settings)


def read_corrected_inputs(values: dict[str, Any], parameters: Mapping[str, Parameter]) -> None:
    """Takes corrections such as --stations-crs out of parsed flags, and reads their inputs with them, in place."""
    for name, parameter in parameters.items():
        hints = take_hints(values, f"{name}_") if parameter.is_layer else {}
        if hints and name in values:
            values[name] = layers_for(parameter, values[name], **hints)


def placeholder_of(parameter: Parameter) -> str:
    if parameter.is_layer:
        return "FILE"
    return "|".join(parameter.choices) or _PLACEHOLDERS.get(parameter.type, "N")


def help_of(parameter: Parameter) -> str:
    option = parameter.option
    facts = [option.unit, parameter.bounds]
    if parameter.default not in (None, ""):
        facts.append(f"default {briefly(parameter.default)}")
    elif not parameter.required:
        facts.append("optional")
    elif option.unless:
        facts.append(f"optional with {' or '.join(map(flag_of, parameter.stand_ins))}")
    for name, wanted in option.when.items():
        if isinstance(wanted, bool):
            facts.append(f"only {'with' if wanted else 'without'} {flag_of(name)}")
        else:
            choices = wanted if isinstance(wanted, list | tuple | set | frozenset) else [wanted]
            facts.append(f"for {flag_of(name)} {listed(choices)}")
    known = "; ".join(fact for fact in facts if fact)
    return f"{option.label}{f' ({known})' if known else ''}. {option.help}".strip()
