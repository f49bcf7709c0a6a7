"""The `dockplan` command. Exit codes: 0 done, 1 a fault in the software, 2 bad input, 130 cancelled."""

import argparse
import io
import os
import sys
import traceback
from collections.abc import Sequence
from importlib.metadata import version

from dockplan.algorithms.parameters import flag_of
from dockplan.cli import algorithms, demo, files, job, new_plugin, precompile, record, report, sweeps
from dockplan.cli.console import Parser, printable
from dockplan.cli.hint_flags import how_to_answer
from dockplan.errors import Cancelled, InputError


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    parser = Parser(prog="dockplan", description="Plan docked bike share. The app is dockplan-desktop.")
    parser.add_argument("--version", action="version", version=f"dockplan {version('dockplan')}")
    parser.set_defaults(command=lambda _: parser.print_help())
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in (demo, algorithms, sweeps, job, report, files, record, new_plugin, precompile):
        module.add_commands(commands)
    try:
        arguments: argparse.Namespace = parser.parse_args(argv)
        arguments.command(arguments)
    except InputError as error:
        flag = f"{flag_of(error.field)}: " if error.field else ""
        print(printable(f"dockplan: {flag}{error}{how_to_answer(error)}"), file=sys.stderr)
        return 2
    except (Cancelled, KeyboardInterrupt):
        print("dockplan: cancelled.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        if os.environ.get("DOCKPLAN_DEBUG"):
            traceback.print_exc()
        print(f"dockplan: {type(error).__name__}: {error} (DOCKPLAN_DEBUG=1 shows where)", file=sys.stderr)
        return 1
    return 0
