"""The status file beside a nightly job, which says how its last run went, and the user's commands that follow it."""

import contextlib
import datetime
import json
import os
import subprocess
from pathlib import Path
from typing import Any

from dockplan.errors import InputError
from dockplan.formats.writing import replacing
from dockplan.text import counted

_LONGEST_COMMAND_S = 600
_OVERDUE = datetime.timedelta(hours=26)


def status_file(job: Path) -> Path:
    return job.absolute().with_suffix(".status.json")


def write_status(job: Path, status: str, **facts: Any) -> None:
    """Note that a run is "running", or is "done", "failed" or "cancelled". A folder that is read-only stops no job."""
    now = datetime.datetime.now().astimezone().isoformat(timespec="seconds")
    with contextlib.suppress(InputError, OSError), replacing(status_file(job)) as draft:
        draft.write_text(json.dumps({"status": status, "at": now} | facts, indent=2) + "\n", encoding="utf-8")


def last_run_in_words(job: Path) -> tuple[str, bool]:
    """Return how a job's last run went, and whether that needs attention."""
    try:
        status = json.loads(status_file(job).read_text(encoding="utf-8"))
        at = datetime.datetime.fromisoformat(status["at"]).astimezone()
        when, is_old = f"{at:%a %d %b at %H:%M}", datetime.datetime.now().astimezone() - at > _OVERDUE
        if status["status"] == "done":
            warnings = f", with {counted(len(status['warnings']), 'warning')}" * bool(status["warnings"])
            return f"{job.name} ran well on {when}{warnings}." + " It has not run since." * is_old, is_old
        if status["status"] == "running":
            return f"{job.name} began on {when}, and has not ended.", True
        ended = "failed" if status["status"] == "failed" else "was cancelled"
        return f"{job.name} {ended} on {when}. {status['error']}".strip(), True
    except (OSError, ValueError, KeyError, TypeError):
        return f"{job.name} has not run yet.", False


def run_users_command(command: str, job: Path, **facts: str) -> str:
    """Run a command in the shell, and return what went wrong, if anything did.

    The facts reach it as variables, such as DOCKPLAN_ERROR, since a feed's words must never become part of a command.
    """
    facts |= {"status_file": str(status_file(job))}
    variables = {f"DOCKPLAN_{name.upper()}": value.replace("\0", "")[:4000] for name, value in facts.items()}
    try:
        ended = subprocess.run(
            command,
            shell=True,
            cwd=job.absolute().parent,
            env=os.environ | variables,
            timeout=_LONGEST_COMMAND_S,
            check=False,
        )
    except (OSError, ValueError, subprocess.TimeoutExpired) as error:
        return str(error)
    return f"It ended with the code {ended.returncode}." * bool(ended.returncode)
