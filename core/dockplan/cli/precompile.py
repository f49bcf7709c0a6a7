"""The command compile."""

import argparse
import os

from dockplan.cli.console import Commands, watched
from dockplan.project.precompile import precompile

# The trucks take a third of the time, so more would not help.
_MOST_PROCESSES = 3


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("compile")
    parser.add_argument("--nice", action="store_true", help="use one core, and give way to other programs")
    parser.set_defaults(command=_compile)


def _compile(arguments: argparse.Namespace) -> None:
    if arguments.nice and hasattr(os, "nice"):
        os.nice(19)
    with watched() as control:
        precompile(control, 1 if arguments.nice else min(os.cpu_count() or 1, _MOST_PROCESSES))
    print("The built-in tools are compiled.")
