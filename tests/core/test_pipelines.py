"""Whole jobs and other pipelines, with no window."""

import json
from pathlib import Path

import pandas as pd
import pytest

import dockplan as dp
from dockplan.algorithms.discovery import catalogue
from dockplan.algorithms.result import record_of

CASES = Path(__file__).parents[1] / "edge_cases" / "cases"
TOWN = {"stations": CASES / "town" / "stations.csv", "trips": CASES / "town" / "trips.csv.gz"}
JOBS = {
    "job.review": ({"status": CASES / "town" / "status.csv.gz"}, ["flows", "service"], "empty_share"),
    "job.tonight": ({"trucks": 1, "iterations": 2000}, ["rates", "plan", "verdict"], "more_completed"),
    "job.change": ({"scenarios": CASES / "resize-and-add" / "scenario.csv"}, ["rates", "verdict"], "more_completed"),
    "job.grow": ({"sites": 1}, ["rates", "plan", "verdict"], "more_completed"),
}
PLUGIN = """
import pandas as pd
import dockplan as dp

@dp.algorithm("mine.make", makes={"moves": dp.Plan})
def make(run: dp.Run, bikes: int = 1, days: int = 7) -> dp.Result:
    run.warn(f"Only {bikes} bikes.")
    run.assume("It does not rain.")
    moves = pd.DataFrame({"station_id": ["a"], "change": [bikes]})[: int(bikes > 0)]
    return dp.Result(tables={"moves": moves}, metrics={"days": days})

@dp.algorithm("mine.judge")
def judge(plan: dp.Plan, days: int = 40) -> dp.Result:
    return dp.Result(metrics={"days": days, "bikes": int(plan.frame["change"].sum())})

@dp.algorithm("mine.outer")
def outer(run: dp.Run) -> dp.Result:
    for bikes in (1, 2, 3):
        dp.run_within(run, "mine.make", {}, bikes=bikes)
    return dp.Result()

STEPS = [dp.Step("a", "mine.make", inputs=["bikes", "days"]), dp.Step("b", "mine.judge", takes={"plan": "a.moves"})]
JOB = dp.Job("job.mine", "Mine", "It makes and judges.", STEPS)
"""


@pytest.mark.parametrize("id", JOBS)
@pytest.mark.slow
def test_a_job_gives_the_same_from_python_and_from_the_command(id, command, tmp_path):
    more, steps, metric = JOBS[id]
    result = dp.run(id, **TOWN, **more, seed=3)
    assert list(result.steps) == steps and result.metrics == result.steps[steps[-1]].metrics
    assert {warning for step in result.steps.values() for warning in step.warnings} == set(result.warnings)

    flags = [part for name, value in (TOWN | more).items() for part in (f"--{name}", value)]
    assert command("run", id, *flags, "--seed", 3, "--out", tmp_path, "--out-pdf")[0] == 0
    assert json.loads((tmp_path / "run.json").read_text())["metrics"][metric] == result.metrics[metric]
    assert sorted(each.parent.name for each in tmp_path.glob("*/run.json")) == sorted(steps)


def test_given_rates_take_the_place_of_their_step_and_a_fleet_is_not_dispatched(sample):
    fleet = dp.Fleet(pd.DataFrame({"truck": ["A"], "capacity": 9, "start": "23:00", "end": "01:00"}))
    result = dp.run(
        "job.tonight", stations=TOWN["stations"], rates=CASES / "town" / "rates.csv", fleet=fleet, iterations=500
    )
    assert list(result.steps) == ["plan", "verdict"] and "fleet" not in record_of(result.steps["verdict"]).inputs
    assert result.intervention.vehicles[0].label == "A" and result.resources == result.steps["plan"].resources
    with pytest.raises(dp.InputError, match="needs trips or rates"):
        dp.run("job.tonight", stations=TOWN["stations"])


def test_a_plugins_job_binds_only_what_it_names_and_leaves_no_stale_step(plugin_folder, tmp_path):
    (plugin_folder / "mine.py").write_text(PLUGIN)
    result = dp.run("job.mine", bikes=4, days=2)
    assert result.metrics == {"days": 40, "bikes": 4} and result.steps["a"].metrics == {"days": 2}
    assert (result.warnings, result.assumptions) == (["Only 4 bikes."], ["Make: It does not rain."])

    dp.save(result, tmp_path)
    dp.save(dp.run("job.mine", bikes=0), tmp_path)
    assert [each.name for each in tmp_path.iterdir() if each.is_dir()] == ["a"]


def test_an_inner_runs_remarks_reach_the_outer_one_once(plugin_folder):
    (plugin_folder / "mine.py").write_text(PLUGIN)
    result = dp.run("mine.outer")
    assert (result.warnings, result.assumptions) == (["Only 1 bikes."], ["Make: It does not rain."])


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ('"a.moves"', '"a.stops"', "makes a.stops"),
        ('"plan":', '"plans":', "does not take plans"),
        ('"b", "mine.judge"', '"b", "mine.gone"', "did not load"),
    ],
)
def test_a_job_that_does_not_fit_its_tools_is_named_and_costs_no_tool(plugin_folder, old, new, fault):
    (plugin_folder / "mine.py").write_text(PLUGIN.replace(old, new))
    found = catalogue()
    assert fault in dict(found.failures)["mine"] and "mine.make" in found.algorithms and "job.mine" not in found.jobs


def test_a_result_knows_when_its_plugin_has_changed(plugin_folder):
    codes = []
    for text in (PLUGIN, PLUGIN, PLUGIN.replace("rain", "snow")):
        (plugin_folder / "mine.py").write_text(text)
        codes.append(record_of(dp.run("mine.make")).code)
    assert codes[0] == codes[1] != codes[2] and codes[0].startswith("0.2.0+")
