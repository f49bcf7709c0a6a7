"""The command compile."""

import argparse
import gc
import os

from dockplan.cli.console import Commands, watched
from dockplan.project.precompile import compile_first, precompile

# The trucks take a third of the time, so more would not help.
_MOST_PROCESSES = 3
# Each takes about 0.7 GB, which the user's other programs may need.
_MOST_NICE_PROCESSES = 2


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("compile")
    parser.add_argument("--nice", action="store_true", help="use half the cores at most, and give way to others")
    parser.add_argument("--first", action="store_true", help="only what a first night's plan waits longest for")
    parser.set_defaults(command=_compile)


def _compile(arguments: argparse.Namespace) -> None:
    if arguments.first:
        # numba makes millions of objects that live until it is done, and searching them for cycles is wasted.
        gc.disable()
        with watched() as control:
            compile_first(control)
        return

    if arguments.nice and hasattr(os, "nice"):
        os.nice(19)
    cores = os.cpu_count() or 1
    processes = min(cores // 2, _MOST_NICE_PROCESSES) if arguments.nice else min(cores, _MOST_PROCESSES)
    with watched() as control:
        precompile(control, max(processes, 1))
    print("The built-in tools are compiled.")
