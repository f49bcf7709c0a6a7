"""What users stored with earlier releases opens whole. The files in 6ed4f49-files were written by that release."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import dockplan as dp
from dockplan.project.persistence import open_project
from dockplan.rendering.answers import Story, told


@pytest.fixture
def stored(tmp_path, monkeypatch):
    folder = shutil.copytree(Path(__file__).with_name("6ed4f49-files"), tmp_path / "old", copy_function=shutil.copyfile)
    monkeypatch.chdir(folder)
    return folder


def sweep(command, *more):
    Path("out").mkdir(exist_ok=True)
    if not Path("out/journal.jsonl").exists():
        shutil.copyfile("journal.jsonl", "out/journal.jsonl")
    code, _, warnings = command("sweep", "study.toml", "--workers", 1, "--out", "out", *more)
    assert code == 0
    return warnings, [json.loads(line) for line in Path("out/journal.jsonl").read_text().split("\n") if line]


@pytest.mark.slow
def test_an_old_journal_opens_and_is_never_mixed_with_new_runs(stored, command):
    warnings, old = sweep(command)
    assert "before 0.2.0" in warnings and len(old) == 2
    assert pd.read_csv("out/runs.csv")["failed"].tolist() == [row["metrics"]["failed"] for row in old]

    warnings, rows = sweep(command, "--seeds", 3)
    assert "other code made (2)" in warnings and rows[:2] == old and len(rows) == 5
    assert {row["code"] for row in rows[2:]} == {json.loads(Path("out/run.json").read_text())["code"]}
    assert sweep(command, "--seeds", 3)[1] == rows


@pytest.mark.slow
def test_a_nightly_file_with_a_typed_fleet_runs(stored, command):
    code, said, _ = command("job", "tonight.toml")
    assert code == 0 and "1 truck spares" in said and "rides" in said


def test_a_table_of_stops_at_its_own_brisk_pace_is_still_on_time(stored):
    result = dp.run("simulate.day", stations="stations.csv", rates="rates.csv", plans=["stops.csv"], days=1)
    assert (result.metrics["late_stops"], result.metrics["missed_stops"]) == (0, 0) and result.metrics["moved"] > 20


def test_a_truck_plan_in_a_first_project_can_be_priced():
    results = open_project(Path(__file__).parents[1] / "core" / "saved" / "format-1.gpkg").results
    (night,) = (each for each in results if "trucks" in each.tables)
    assert night.resources["truck hours"] == pytest.approx(night.tables["trucks"]["hours"].sum())


def test_a_verdict_that_was_saved_with_no_appraisal_is_still_told():
    plan, verdict = dp.Result(summary="Trucks spare 9."), dp.Result(summary="There are 4 fewer failed trips.")
    assert told(Story(plan, verdict)).summary == "Trucks spare 9. In simulation: There are 4 fewer failed trips."
