"""The command `job`, which runs a nightly file."""

import argparse
import sys
from pathlib import Path

from dockplan.cli.console import Commands, printable, watched


def add_commands(commands: Commands) -> None:
    job = commands.add_parser(
        "job",
        description="Runs a job's steps on fresh inputs. If a feed is down or stale, or a step fails, it says so, "
        "exits with 2, and leaves the last output as it was.",
    )
    job.add_argument("file", metavar="FILE", type=Path, help="a .toml file, as the app saves it")
    job.add_argument("--out", metavar="DIR", type=Path, help="in place of the file's own folder for the output")
    job.set_defaults(command=_run)


def _run(arguments: argparse.Namespace) -> None:
    from dockplan.sweeping.nightly import run_night

    with watched() as control:
        night = run_night(arguments.file, control, arguments.out)
    for result in night.results:
        print(printable(result.summary))
    for warning in night.warnings:
        print(printable(f"Warning: {warning}"), file=sys.stderr)
    print(f"Report: {night.report.absolute()}")
