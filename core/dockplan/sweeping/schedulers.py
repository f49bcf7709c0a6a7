"""Writes the entry with which a computer's own scheduler runs a nightly job."""

import datetime
import plistlib
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape

from dockplan.errors import InputError
from dockplan.formats.writing import replacing

SCHEDULERS = {"cron": "cron", "systemd": "systemd", "launchd": "launchd (macOS)", "windows": "Task Scheduler (Windows)"}
_TASK = """<?xml version="1.0" encoding="UTF-16"?>
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <Triggers>
    <CalendarTrigger>
      <StartBoundary>{start}</StartBoundary>
      <ScheduleByDay><DaysInterval>1</DaysInterval></ScheduleByDay>
    </CalendarTrigger>
  </Triggers>
  <Settings>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <WakeToRun>true</WakeToRun>
  </Settings>
  <Actions>
    <Exec>
      <Command>{program}</Command>
      <Arguments>{arguments}</Arguments>
      <WorkingDirectory>{folder}</WorkingDirectory>
    </Exec>
  </Actions>
</Task>
"""


class ScheduleEntry(NamedTuple):
    files: dict[Path, bytes]
    """They go beside the job."""
    command: str
    """The user runs it once, to hand the files to the scheduler."""


def usual_scheduler() -> str:
    return {"win32": "windows", "darwin": "launchd"}.get(sys.platform, "cron")


def entry_for(scheduler: str, job: Path, at: datetime.time) -> ScheduleEntry:
    """Return the entry for a run each day, by this computer's clock. Schedulers know no PATH, so paths are absolute."""
    job = job.absolute()
    if re.search(r"[\x00-\x1f]", str(job)):
        raise InputError("A scheduler cannot take a path with a line break or a tab in it. Rename the job.")
    # Following the link of a virtual environment's Python would leave that environment.
    words, log = (
        [str(Path(sys.executable).absolute()), "-P", "-m", "dockplan", "job", str(job)],
        job.with_suffix(".log"),
    )
    name = "dockplan-" + (re.sub(r"[^A-Za-z0-9]+", "-", job.stem).strip("-") or "job")
    if scheduler == "cron":
        # cron ends a command at a bare per cent sign.
        line = f"{shlex.join(words)} >> {shlex.quote(str(log))} 2>&1".replace("%", r"\%")
        file = job.with_name(f"{name}.cron")
        text = f"{at.minute} {at.hour} * * * {line} # {name}\n"
        adding = f"(crontab -l | grep -v '# {name}$'; cat {shlex.quote(str(file))}) | crontab -"
        return ScheduleEntry({file: text.encode()}, adding)
    if scheduler == "systemd":
        service, timer = (job.with_name(f"{name}.{ending}") for ending in ("service", "timer"))
        about = f"[Unit]\nDescription=Dockplan's nightly job {name}\n\n"
        texts = {
            service: f"{about}[Service]\nType=oneshot\nExecStart={' '.join(map(_for_systemd, words))}\n",
            timer: f"{about}[Timer]\nOnCalendar=*-*-* {at:%H:%M}:00\n\n[Install]\nWantedBy=timers.target\n",
        }
        link, enable = (shlex.quote(str(file)) for file in texts)
        command = f"systemctl --user link {link} && systemctl --user enable --now {enable} && loginctl enable-linger"
        return ScheduleEntry({file: text.encode() for file, text in texts.items()}, command)
    if scheduler == "launchd":
        agent = {"Label": name, "ProgramArguments": words, "StandardOutPath": str(log), "StandardErrorPath": str(log)}
        content = plistlib.dumps(agent | {"StartCalendarInterval": {"Hour": at.hour, "Minute": at.minute}})
        file, agents = job.with_name(f"{name}.plist"), "~/Library/LaunchAgents"
        command = f"mkdir -p {agents} && cp {shlex.quote(str(file))} {agents} && launchctl load -w {agents}/{file.name}"
        return ScheduleEntry({file: content}, command)
    task = _TASK.format(
        start=datetime.datetime.combine(datetime.date.today(), at).isoformat(),
        program=escape(words[0]),
        arguments=escape(subprocess.list2cmdline(words[1:])),
        folder=escape(str(job.parent)),
    )
    file = job.with_name(f"{name}.xml")
    return ScheduleEntry({file: task.encode("utf-16")}, f'schtasks /Create /F /TN {name} /XML "{file}"')


def write_entry(scheduler: str, job: Path, at: datetime.time) -> str:
    """Write the entry beside the job, and return words that say how to start it."""
    entry = entry_for(scheduler, job, at)
    for file, content in entry.files.items():
        with replacing(file) as draft:
            draft.write_bytes(content)
    files = " and ".join(file.name for file in entry.files)
    return f"Wrote {files} beside the job. To have it run at {at:%H:%M} each day, run this once:\n{entry.command}"


def _for_systemd(word: str) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", word).replace("%", "%%").replace("$", "$$") + '"'
