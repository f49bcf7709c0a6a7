"""A nightly job plans for the right day from fresh counts, and never leaves half of one night beside another."""

import json
import os
import shutil
import threading
import time
from pathlib import Path

import pandas as pd
import pytest

import dockplan as dp
from dockplan.algorithms.run_state import Control
from dockplan.layers import count_times
from dockplan.project import editing
from dockplan.project.persistence import SavedProject, open_project, save_project
from dockplan.sweeping import night_folders
from dockplan.sweeping.freshness import require_fresh
from dockplan.sweeping.nightly import run_night
from dockplan.sweeping.nightly_files import write_nightly_file
from tests.sweeps.test_nightly_jobs import feed

ZONE = "America/New_York"


@pytest.fixture
def folder(cases, tmp_path):
    for name in ("town", "jobs"):
        shutil.copytree(cases / name, tmp_path / name, copy_function=shutil.copyfile)
    return tmp_path


def counted(town, hours_ago):
    times = pd.Timestamp.now(ZONE) - pd.to_timedelta(hours_ago, unit="h")
    return dp.Stations(pd.read_csv(town["stations"]).assign(counted_at=times.tz_localize(None)), name="Town")


@pytest.mark.slow
def test_the_manuals_job_plans_for_the_coming_day_and_dates_its_sheets(folder):
    job = folder / "jobs" / "tonight.toml"
    job.write_text(job.read_text() + 'method = "myopic"\n[options]\ndays = 2\nother_riders = false\n')
    forecast, plan, _ = run_night(job, Control()).results
    now = pd.Timestamp.now(ZONE)
    assert f"{(now + pd.Timedelta(hours=19)).day} {now + pd.Timedelta(hours=19):%b}" in forecast.summary.replace(
        " 0", " "
    )
    assert pd.Timedelta(hours=-1.1) < plan.intervention.clock.instant(0) - now < pd.Timedelta(hours=24)
    assert f"{plan.intervention.clock.date:%B %Y}" in plan.files["truck-1.html"]

    job.write_text(job.read_text().replace('"demand.forecast"', '"demand.forecast"\ndate = "2026-05-18"'))
    assert "fixes rates.date at 2026-05-18" in run_night(job, Control()).warnings[0]


def test_false_is_no(folder, command):
    assert command("job", folder / "jobs" / "pareto.toml")[0] == 0
    (record,) = folder.glob("jobs/pareto/*/result/run.json")
    assert json.loads(record.read_text())["options"]["pareto"] == "no"


def test_counts_are_stale_if_most_stations_are_silent(town):
    with pytest.raises(dp.InputError, match=r"10 of 12 open stations last reported 3[56] hours ago"):
        require_fresh(counted(town, [36] * 10 + [0] * 2), 60)
    assert "(2)" in require_fresh(counted(town, [36] * 2 + [0] * 10), 60)[0]
    assert require_fresh(counted(town, [0.5] * 12), 60) == []


def test_a_reading_from_the_future_is_refused(town, write):
    with pytest.raises(dp.InputError, match="in the future"):
        require_fresh(counted(town, [-720] * 12), 60)
    readings = [counted(town, [hours] * 12).frame.assign(bikes=n) for n, hours in enumerate([6, -720, 5])]
    stations = dp.read(write(pd.concat(readings).drop(columns="geometry").to_csv(index=False)), dp.Stations)
    assert set(stations.frame["bikes"]) == {2}
    with pytest.raises(dp.InputError, match="stale"):
        require_fresh(stations, 60)


def test_a_feeds_wrong_zone_does_not_make_it_fresh(town, serve):
    feed(server := serve(), pd.read_csv(town["stations"]), 5 * 3600)
    listing = json.loads(server.pages["/gbfs.json"])
    listing["data"]["en"]["feeds"].append({"name": "system_information", "url": f"{server.url}/system.json"})
    server.pages["/gbfs.json"] = json.dumps(listing)
    server.pages["/system.json"] = json.dumps({"last_updated": 1, "data": {"system_id": "s", "timezone": "UTC"}})
    age = dp.read(f"{server.url}/gbfs.json").counts_age
    assert age / pd.Timedelta(hours=1) == pytest.approx(5, abs=0.05)


def test_an_age_across_a_clock_change_is_in_real_minutes():
    counts = count_times.instants_of(pd.Series([pd.Timestamp("2026-03-08 01:59")]), ZONE)
    assert pd.Timestamp("2026-03-08 03:01", tz=ZONE) - count_times.time_of_counts(counts) == pd.Timedelta(minutes=2)


def papers(night):
    def fill(draft):
        for name in ("sheets.pdf", "report.pdf", "report.html"):
            (draft / name).write_text(night)
        return ["sheets.pdf", "report.pdf", "report.html"]

    return fill


def top(out):
    return {file.read_text() for file in out.iterdir() if file.is_file()}, sum(file.is_file() for file in out.iterdir())


@pytest.mark.parametrize(("owner", "name", "calls"), [(shutil, "copyfile", 3), (Path, "replace", 6)])
def test_the_top_files_change_all_together_or_not_at_all(tmp_path, monkeypatch, owner, name, calls):
    out, real = tmp_path / "out", getattr(owner, name)
    night_folders.publish(out, papers("old"))
    for failing in range(calls):
        countdown = iter(range(failing, -99, -1))

        def fails_once(*arguments, countdown=countdown):
            if next(countdown) == 0:
                raise OSError(28, "No space left on device")
            return real(*arguments)

        monkeypatch.setattr(owner, name, fails_once)
        with pytest.raises(dp.InputError, match="No space left"):
            night_folders.publish(out, papers("new"))
        assert top(out) == ({"old"}, 3)


def test_runs_that_save_at_once_each_keep_their_folder(tmp_path):
    runs = [threading.Thread(target=night_folders.publish, args=(tmp_path / "out", papers(str(n)))) for n in range(6)]
    for action in ("start", "join"):
        for run in runs:
            getattr(run, action)()
    assert len(list(tmp_path.glob("out/*/sheets.pdf"))) == 6 and len(top(tmp_path / "out")[0]) == 1


@pytest.mark.slow
def test_a_keyed_feed_a_closure_and_a_typed_fleet_survive_saving_and_reopening(folder, serve, command, monkeypatch):
    town, job = pd.read_csv(folder / "town" / "stations.csv"), folder / "night.toml"
    feed(server := serve(), town, 60)
    stations = dp.read(f"{server.url}/gbfs.json?city=town&key=s3cr3tvalue", headers={"X-Api-Key": "hush"})
    stations = editing.resized(editing.closed(stations, [1], True), [2], 40)
    # The feed's counts are from now, and counts that are hours old when a shift begins justify no stop.
    start, end = (f"{pd.Timestamp.now(ZONE) + pd.Timedelta(hours=hours):%H:00}" for hours in (1, 4))
    fleet = dp.Fleet(pd.DataFrame({"truck": ["A"], "capacity": 9, "start": start, "end": end}), name="Typed")
    given = {"stations": stations, "rates": dp.read(folder / "town" / "rates.csv")}
    plan = dp.run("trucks.route", **given, fleet=fleet, method="myopic")
    verdict = dp.run("simulate.compare", **given, plans=[plan.products["stops"]], days=2, other_riders=False)
    write_nightly_file(verdict, [plan], job)
    assert "city=town" in job.read_text()

    save_project(SavedProject(results=[plan, verdict]), project := folder / "project.gpkg")
    plan, verdict = open_project(project).results
    notes = write_nightly_file(verdict, [plan], job)
    for secret in (b"s3cr3t", b"hush"):
        assert secret not in job.read_bytes() + project.read_bytes()
    monkeypatch.setattr("dockplan.formats.sources.variables._known", {})
    assert "DOCKPLAN_STATIONS_KEY" in notes[0] and "is not set" in command("job", job)[2]

    for name, value in (("CITY", "town"), ("KEY", "s3cr3tvalue"), ("HEADER_X_API_KEY", "hush")):
        monkeypatch.setenv(f"DOCKPLAN_STATIONS_{name}", value)
    os.utime(folder / "town" / "stations.csv", (0, time.time() - 7200))
    feed(server, town, 5)
    server.heard.clear()
    plan, verdict = run_night(job, Control()).results
    assert "city=town&key=s3cr3tvalue" in server.heard[0] and "hush" in server.heard[0]
    stops = plan.layers["stops"].frame
    assert set(stops["truck"]) == {"A"} and "S01" not in set(stops["station_id"])
    assert plan.layers["stations"].frame.set_index("station_id")["docks"]["S02"] == 39
    assert list(verdict.appraisals) == ["Truck stops"]
