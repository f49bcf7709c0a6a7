"""The command record."""

import argparse
import sys
from datetime import datetime
from pathlib import Path

from dockplan.cli.console import Commands, printable, watched
from dockplan.errors import InputError
from dockplan.formats.hints import header_of
from dockplan.recording.recorder import USUAL_EVERY_S, record
from dockplan.text import counted


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("record")
    parser.add_argument("url", metavar="URL", help="the feed's gbfs.json")
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="the same folder goes on with a history")
    parser.add_argument(
        "--every-s",
        metavar="N",
        type=float,
        default=USUAL_EVERY_S,
        help="seconds between polls, and never fewer than the feed's ttl; default %(default)s",
    )
    parser.add_argument("--polls", metavar="N", type=int, help="stop after so many; 1 suits a scheduler")
    parser.add_argument("--header", metavar="'NAME: VALUE'", action="append", default=[], help="a key; repeatable")
    parser.add_argument("--no-vehicles", action="store_true", help="leave out the feed's list of single bikes")
    parser.set_defaults(command=_record)


def _record(arguments: argparse.Namespace) -> None:
    if not 0 < arguments.every_s <= 86_400:
        raise InputError("Give more than 0 seconds, and at most a day's.", field="every_s")
    if arguments.polls is not None and arguments.polls < 1:
        raise InputError("Give 1 or more.", field="polls")
    headers = {name: value for header in arguments.header for name, value in header_of(header).items()}

    def warn(message: str) -> None:
        print(printable(f"{datetime.now():%Y-%m-%d %H:%M:%S} {message}"), file=sys.stderr, flush=True)

    with watched() as control:
        options = {"every_s": arguments.every_s, "polls": arguments.polls, "with_vehicles": not arguments.no_vehicles}
        tally = record(arguments.url, arguments.out, control, headers=headers, warn=warn, **options)
    if tally.failures == arguments.polls:
        raise InputError("The feed did not answer, so no reading was added.")
    print(f"Added {counted(tally.readings, 'reading')} to {arguments.out}")
