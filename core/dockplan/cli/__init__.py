"""The `dockplan` command. Exit codes: 0 done, 1 a fault in the software, 2 bad input, 130 cancelled."""

import argparse
import io
import os
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module

from dockplan.cli.console import Parser, printable
from dockplan.errors import Cancelled, InputError
from dockplan.processes import collect_garbage_seldom

# Each command's module and help. Only the module of the command that is run is imported.
_COMMANDS = {
    "demo": ("demo", "run the algorithms on the synthetic sample city"),
    "list": ("listing", "list the algorithms"),
    "describe": ("algorithms", "explain an algorithm and its options"),
    "run": ("algorithms", "run an algorithm and write its results to a folder"),
    "sweep": ("sweeps", "run an algorithm, or a study file, over a grid of options and seeds"),
    "job": ("nightly", "run a saved nightly job"),
    "report": ("report", "write a manager's report from a project"),
    "inspect": ("files", "say what was understood, guessed and dropped in a file"),
    "convert": ("files", "write a file again with canonical columns"),
    "record": ("record", "keep a status history from a live GBFS feed, until Ctrl+C"),
    "streets": ("streets", "get a city's streets from OpenStreetMap, after asking"),
    "new-plugin": ("new_plugin", "write an installable plugin with a working tool and a test"),
    "compile": ("precompile", "compile the built-in tools now, and not in their first runs"),
}


def main(argv: Sequence[str] | None = None) -> int:
    """With no `argv` it takes the process's own arguments, and takes the whole process to be the command's."""
    if argv is not None:
        return _command(list(argv))
    collect_garbage_seldom()
    if sys.argv[1:2] != ["run"]:
        return _command(sys.argv[1:])

    from dockplan.rendering.chart_process import charts_drawn_aside

    with charts_drawn_aside():
        return _command(sys.argv[1:])


def _command(words: list[str]) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        arguments: argparse.Namespace = _parser(words).parse_args(words)
        arguments.command(arguments)
    except InputError as error:
        from dockplan.algorithms.parameters import flag_of
        from dockplan.cli.hint_flags import how_to_answer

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


def _parser(words: list[str]) -> Parser:
    parser = Parser(prog="dockplan", description="Plan docked bike share. The app is dockplan-desktop.")
    parser.add_argument("--version", action="version", version=_version() if "--version" in words else "")
    parser.set_defaults(command=lambda _: parser.print_help())
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    if words and words[0] in _COMMANDS:
        import_module(f"dockplan.cli.{_COMMANDS[words[0]][0]}").add_commands(commands)
    else:
        for name, (_, help) in _COMMANDS.items():
            commands.add_parser(name, help=help)
    return parser


def _version() -> str:
    from importlib.metadata import version

    return f"dockplan {version('dockplan')}"
