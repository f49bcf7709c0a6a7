"""The command compile."""

import argparse
import os

from dockplan.cli.console import Commands, watched
from dockplan.project.precompile import precompile


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("compile")
    parser.add_argument("--nice", action="store_true", help="give way to other programs")
    parser.set_defaults(command=_compile)


def _compile(arguments: argparse.Namespace) -> None:
    if arguments.nice and hasattr(os, "nice"):
        os.nice(19)
    with watched() as control:
        precompile(control)
    print("The built-in tools are compiled.")
