"""A job that runs itself: the schedulers' entries, the status file and the user's commands."""

import datetime
import json
import plistlib
import shlex
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import dockplan as dp
from dockplan.sweeping.night_status import last_run_in_words
from dockplan.sweeping.nightly_files import write_nightly_file
from dockplan.sweeping.schedulers import entry_for
from dockplan.sweeping.study_files import read_study

JOB = """
algorithm = "demand.rates"
[job]
fresh_min = 0
on_success = {success}
on_failure = {failure}
[inputs]
stations = {stations}
trips = "trips.csv"
"""


def test_each_scheduler_gets_the_same_command_with_absolute_paths(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    job, at = Path("50% & 'more'") / "night job.toml", datetime.time(21, 5)
    words = [sys.executable, "-P", "-m", "dockplan", "job", str(job.absolute())]
    files = {name: list(entry_for(name, job, at).files.values()) for name in ("cron", "systemd", "launchd", "windows")}

    line = files["cron"][0].decode()
    assert "%" not in line.replace(r"\%", "") and shlex.split(line.replace(r"\%", "%"))[:11] == [
        "5",
        "21",
        *"***",
        *words,
    ]
    service, timer = (each.decode() for each in files["systemd"])
    assert shlex.split(service.split("ExecStart=")[1].replace("%%", "%")) == words and "*-*-* 21:05:00" in timer
    agent = plistlib.loads(files["launchd"][0])
    assert (agent["ProgramArguments"], agent["StartCalendarInterval"]) == (words, {"Hour": 21, "Minute": 5})
    task = ElementTree.fromstring(files["windows"][0])
    assert task.findtext(".//{*}Arguments").endswith(f'"{job.absolute()}"')
    assert task.findtext(".//{*}StartBoundary").endswith("T21:05:00")


@pytest.mark.slow
def test_a_job_notes_how_it_went_and_runs_the_users_commands(tmp_path, sample, command):
    def noting(variable):
        code = f"import os; open('heard', 'w').write(os.environ['{variable}'])"
        return json.dumps(f'"{sys.executable}" -c "{code}"')

    job, status = tmp_path / "tonight.toml", tmp_path / "tonight.status.json"
    parts = {"stations": json.dumps(str(sample / "stations.csv")), "failure": noting("DOCKPLAN_ERROR")}
    job.write_text(JOB.format(success=noting("DOCKPLAN_FOLDER"), **parts))
    code, said, _ = command("job", job, "--schedule", "cron", "--at", "20:45")
    assert code == 0 and "crontab" in said and (tmp_path / "dockplan-tonight.cron").read_text().startswith("45 20")
    assert last_run_in_words(job) == ("tonight.toml has not run yet.", False)

    assert command("job", job)[0] == 2
    assert "trips.csv" in (tmp_path / "heard").read_text() and json.loads(status.read_text())["status"] == "failed"
    assert last_run_in_words(job)[1]

    dp.read(sample / "trips.csv.gz").frame[:3000].to_csv(tmp_path / "trips.csv", index=False)
    assert command("job", job)[0] == 0
    assert (tmp_path / "heard").read_text() == json.loads(status.read_text())["folder"]
    assert "ran well" in last_run_in_words(job)[0]

    job.write_text(JOB.format(success='"exit 3"', **parts))
    assert command("job", job)[0] == 2 and "code 3" in (tmp_path / "heard").read_text()


def test_a_job_keeps_the_users_prices_and_commands_when_it_is_saved_again(tmp_path, stations, sample):
    (job := tmp_path / "tonight.toml").write_text('[job]\non_failure = "page-me"\n')
    result = dp.run("tables.buffer", layer=stations)
    write_nightly_file(result, [], job, {"truck hours": 45.0}, "€")
    kept = read_study(job)["job"]
    assert (kept["prices"], kept["currency"], kept["on_failure"]) == ({"truck hours": 45.0}, "€", "page-me")
