import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import pytest


def test_list_and_describe(command):
    code, out, _ = command("list", "--json")
    assert code == 0
    assert {"trips.plan", "demand.riders"} <= {each["id"] for each in json.loads(out)}
    assert "Plan trips" in command("list")[1]
    code, out, _ = command("describe", "trips.plan")
    assert code == 0
    assert all(flag in out for flag in ("--stations", "--walk-m", "--method", "--seed", "--time-limit-s", "--detour"))


def test_one_runs_output_feeds_the_next(command, sample, tmp_path):
    stations = sample / "stations.shp"
    assert command("run", "demand.riders", "--stations", stations, "--count", 300, "--out", tmp_path / "a")[0] == 0
    flags = ["--riders", tmp_path / "a" / "riders.geojson", "--method", "htp", "--walk-m", 400]
    code, out, _ = command("run", "trips.plan", "--stations", stations, *flags, "--out", tmp_path / "b")
    assert code == 0
    assert str(tmp_path / "b" / "report.html") in out
    record = json.loads((tmp_path / "b" / "run.json").read_text())
    assert {"algorithm", "options", "inputs", "versions", "metrics", "warnings"} <= record.keys()
    assert (record["options"]["method"], record["options"]["walk_m"]) == ("htp", 400)
    assert record["inputs"]["riders"]["rows"] == 300
    trips = gpd.read_file(tmp_path / "b" / "trips.geojson")
    assert len(trips) == record["metrics"]["served"] > 200
    assert (1 / trips["time_s"]).sum() == pytest.approx(record["metrics"]["quality"])
    assert (tmp_path / "b" / "methods.csv").exists()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--walk-m", "-5"], "--walk-m: Walking range must be more than 0"),
        (["--method", "magic"], "best, gtp, htp, rtp, exact"),
        (["--walk", "5"], "unrecognized arguments: --walk"),
        (["--riders", "nowhere.csv"], "nowhere.csv"),
    ],
)
def test_bad_input_gets_one_message_and_no_output(command, sample, tmp_path, flags, words):
    inputs = ["--stations", sample / "stations.csv", "--riders", sample / "riders.csv"]
    code, out, error = command("run", "trips.plan", *inputs, *flags, "--out", tmp_path / "out")
    assert (code, out, error.count("\n")) == (2, "", 1)
    assert words in error
    assert not list(tmp_path.iterdir())


def test_a_misspelt_algorithm_and_a_missing_input(command, tmp_path):
    assert "Did you mean trips.plan?" in command("describe", "trip.plan")[2]
    assert "--stations" in command("run", "trips.plan", "--out", tmp_path)[2]


def test_results_never_replace_an_input(command, sample, stations, tmp_path):
    stations.frame.to_file(tmp_path / "stations.geojson")
    before = (tmp_path / "stations.geojson").read_bytes()
    inputs = ["--stations", tmp_path / "stations.geojson", "--riders", sample / "riders.csv"]
    code, _, error = command("run", "trips.plan", *inputs, "--out", tmp_path)
    assert code == 2
    assert "an input of this run" in error
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


@pytest.mark.slow
def test_the_demo_runs_every_built_in_tool_from_any_folder(command, tmp_path):
    program = shutil.which("dockplan", path=Path(sys.executable).parent)
    done = subprocess.run([program, "demo", "--out", "here"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.strip().endswith(str(tmp_path / "here" / "report.html"))
    ran = {json.loads(record.read_text())["algorithm"] for record in tmp_path.rglob("run.json")}
    assert ran == {each["id"] for each in json.loads(command("list", "--json")[1]) if not each["id"].startswith("job.")}


def test_the_manuals_plugin_runs_from_the_command(command, install_plugin, sample, tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "first-plugin.md").read_text("utf-8")
    install_plugin("coverage", re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1])
    flags = [
        "--stations",
        sample / "stations.csv",
        "--radius-m",
        320,
        "--detour",
        1,
        "--out",
        tmp_path / "out",
    ]
    assert command("run", "coverage.lonely", *flags)[0] == 0
    metric = gpd.read_file(sample / "stations.shp")
    lonely = [row.station_id for row in metric.itertuples() if (metric.distance(row.geometry) < 320).sum() == 1]
    found = gpd.read_file(tmp_path / "out" / "lonely.geojson")["station_id"]
    assert len(lonely) > 10
    # The projected metres differ from the sphere's by a third of a percent.
    assert len(set(lonely) ^ set(found)) <= 3
