"""The command `job`, which runs a nightly file."""

import argparse
import datetime
import sys
from pathlib import Path

from dockplan.cli.console import Commands, printable, watched
from dockplan.errors import Cancelled, InputError
from dockplan.sweeping.night_status import run_users_command, write_status
from dockplan.sweeping.schedulers import SCHEDULERS, write_entry


def add_commands(commands: Commands) -> None:
    job = commands.add_parser(
        "job",
        description="Runs a job's steps on fresh inputs. If a feed is down or stale, or a step fails, it says so, "
        "exits with 2, and leaves the last output as it was.",
    )
    job.add_argument("file", metavar="FILE", type=Path, help="a .toml file, as the app saves it")
    job.add_argument("--out", metavar="DIR", type=Path, help="in place of the file's own folder for the output")
    job.add_argument("--schedule", choices=SCHEDULERS, help="write this scheduler's entry for the job, and run nothing")
    job.add_argument("--at", metavar="HH:MM", type=_time, default="21:30", help="when it is to run; by default 21:30")
    job.set_defaults(command=_run)


def _time(text: str) -> datetime.time:
    try:
        return datetime.datetime.strptime(text, "%H:%M").time()
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a time of day such as 21:30") from None


def _run(arguments: argparse.Namespace) -> None:
    from dockplan.sweeping.nightly import in_words, run_night
    from dockplan.sweeping.study_files import read_design

    if arguments.schedule:
        read_design(arguments.file)
        print(printable(write_entry(arguments.schedule, arguments.file, arguments.at)))
        return
    try:
        with watched() as control:
            night = run_night(arguments.file, control, arguments.out)
    except Cancelled:
        raise
    except Exception as error:
        if fault := _follow_up(arguments.file, "on_failure", error=in_words(error)):
            print(printable(f"Warning: {fault}"), file=sys.stderr)
        raise
    for result in night.results:
        print(printable(result.summary))
    for warning in night.warnings:
        print(printable(f"Warning: {warning}"), file=sys.stderr)
    print(f"Report: {night.report.absolute()}", flush=True)
    folder, summary = str(night.folder.absolute()), night.results[-1].summary
    if fault := _follow_up(arguments.file, "on_success", folder=folder, summary=summary):
        # Sheets that were to be sent and were not must not pass for a good night.
        words = f"The plan is in {folder}, but {fault}"
        write_status(arguments.file, "failed", error=words, folder=folder)
        _follow_up(arguments.file, "on_failure", error=words)
        raise InputError(words)


def _follow_up(job: Path, setting: str, **facts: str) -> str:
    """Run the job's command for an outcome, if it has one, and return what went wrong with that."""
    from dockplan.sweeping.study_files import read_study

    try:
        command = read_study(job)["job"][setting]
    except (InputError, KeyError, TypeError):
        return ""
    fault = run_users_command(command, job, **facts) if isinstance(command, str) else ""
    return fault and f"the command in {setting} failed. {fault}"
