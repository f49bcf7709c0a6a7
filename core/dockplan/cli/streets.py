"""The command streets."""

import argparse
import shutil
import sys
from pathlib import Path

from dockplan.cli.console import Commands, printable, watched
from dockplan.errors import Cancelled, InputError
from dockplan.formats.overpass import CREDIT, USUAL_SERVER, StreetRequest
from dockplan.formats.reading import read
from dockplan.formats.writing import replacing
from dockplan.layers.stations import Stations
from dockplan.text import counted


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("streets")
    parser.add_argument("stations", metavar="STATIONS", help="the streets around these are fetched")
    parser.add_argument("--out", metavar="FILE.osm", type=Path, required=True, help="the file for --streets")
    parser.add_argument("--server", metavar="URL", default=USUAL_SERVER, help="an Overpass server; default %(default)s")
    parser.add_argument("--yes", action="store_true", help="send the request without asking")
    parser.set_defaults(command=_streets)


def _streets(arguments: argparse.Namespace) -> None:
    if arguments.out.suffix.lower() != ".osm":
        raise InputError("End the file's name with .osm.", field="out")
    request = StreetRequest.around(read(arguments.stations, Stations), arguments.server)
    if not (arguments.yes or request.is_kept):
        if not sys.stdin.isatty():
            raise InputError(f"{request.question} To agree, add --yes.")
        if input(printable(f"{request.question} [y/N] ")).strip().lower() not in ("y", "yes"):
            raise Cancelled
    with watched() as control:
        control.progress(None, "Getting the streets")
        streets = request.streets(control.check)
    with replacing(arguments.out) as draft:
        shutil.copyfile(request.file, draft)
    print(printable(f"Wrote {counted(len(streets), 'street')} to {arguments.out}. {CREDIT}"))
