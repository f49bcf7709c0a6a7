"""Projects, folders and names, as a script reaches them."""

import subprocess
import sys

import pandas as pd
import pytest

import dockplan as dp


@dp.algorithm("mine.sheets")
def sheets(stations: dp.Stations) -> dp.Result:
    return dp.Result(
        layers={"few": stations.frame[:1]}, tables={"crews": pd.DataFrame({"a": [1]})}, files={"sheets.pdf": b"%PDF"}
    )


@pytest.fixture
def town():
    return dp.Stations(
        pd.DataFrame({"station_id": ["1", "2"], "lat": [50, 50.01], "lon": 8, "capacity": 9, "bikes": 4})
    )


def test_a_project_keeps_each_step_of_a_job_once(town, tmp_path):
    step, job = (dp.run(sheets, stations=town) for _ in range(2))
    job.steps, job.files, job.layers, job.tables = {"plan": step}, {}, dict(step.layers), dict(step.tables)
    project = dp.Project([town], [job])
    for _ in range(2):
        project.save(tmp_path / "study.gpkg")
        again = dp.Project.open(tmp_path / "study.gpkg")
        assert [each.files for each in again.results] == [{"sheets.pdf": b"%PDF"}, {}]
        assert len(again.layers) == 2 and all(len(each.tables["crews"]) for each in again.results)


@pytest.mark.parametrize("format", ["csv", ".csv"])
def test_a_format_may_have_its_dot(town, tmp_path, format):
    dp.save(dp.run(sheets, stations=town), tmp_path, format=format)
    assert (tmp_path / "few.csv").exists()


def test_the_testing_module_is_loaded_on_first_use():
    script = "import sys, dockplan as dp; assert 'dockplan.testing' not in sys.modules; dp.testing.check"
    subprocess.run([sys.executable, "-c", script], check=True)
