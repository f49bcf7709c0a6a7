import json

import numpy as np
import pandas as pd
import pytest

import dockplan as dp
from dockplan.algorithms.discovery import find
from dockplan.algorithms.pipelines import execute
from dockplan.algorithms.run_state import Control
from dockplan.simulation.destinations import Journeys, pool_of
from dockplan.simulation.reach import Reach
from tests.simulate.towns import bikes_at, replay


@pytest.mark.slow
def test_with_interactions_off_the_mean_is_that_of_the_curves(stations, rates, levels):
    result = dp.run("simulate.day", stations=stations, rates=rates, model="independent", days=600)
    assert result.metrics["failed_ci95"] < 0.01 * result.metrics["failed"]
    assert abs(result.metrics["failed"] - levels.metrics["expected_now"]) < 1.5 * result.metrics["failed_ci95"]
    by_station = result.layers["stations"].frame["failed"], levels.layers["targets"].frame["expected_now"]
    assert np.corrcoef(*by_station)[0, 1] > 0.999
    paired = dp.run(
        "simulate.compare",
        stations=stations,
        rates=rates,
        plans=levels.layers["targets"],
        model="independent",
        days=300,
    ).metrics
    assert abs(paired["fewer_failed"] - levels.metrics["improvement"]) < 1.5 * paired["fewer_failed_ci95"]


def test_riders_walk_on_or_leave_and_ride_on():
    counts, rides = [(0, 5), (1, 5), (3, 0), (0, 5)], [("08:00", "a", "c")]
    walked = replay(counts, rides, walk_share=1)
    assert [walked.metrics[name] for name in ("no_bike", "no_dock", "lost", "failed")] == [1, 1, 0, 2]
    assert sum(bikes_at(walked, "09:00")) == 4
    assert bikes_at(walked, "08:00") == [0, 1, 3, 0]
    assert replay(counts, rides, walk_share=0).metrics["lost"] == 1
    assert replay(counts, rides, walk_share=1, walk_m=100).metrics["lost"] == 1


def test_a_ride_that_ends_with_the_window_is_still_out():
    assert bikes_at(replay([(1, 1), (0, 1)], [("08:50", "a", "b")], end="09:00"), "09:00") == [0, 0]


def test_time_empty_and_full():
    stations = replay([(1, 1), (0, 1)], [("06:00", "a", "b")]).layers["stations"].frame
    assert stations["empty_share"].tolist() == pytest.approx([18 / 24, 370 / 1440], abs=1e-4)
    assert stations["full_share"].tolist() == pytest.approx([0, 1070 / 1440], abs=1e-4)


def test_moves_happen_at_their_time_and_only_with_bikes_that_are_there():
    plan = {"station_id": ["b", "a"], "change": [5, -5], "slot": ["09:00", "08:30"]}
    result = replay([(3, 5), (0, 9)], [("20:00", "b", "a")], [plan])
    assert [bikes_at(result, clock) for clock in ("08:15", "08:45", "09:00")] == [[3, 0], [0, 0], [0, 3]]
    assert (result.metrics["moved"], result.metrics["failed"]) == (3, 0)
    from_depot = replay([(3, 5), (0, 9)], [("20:00", "b", "a")], [{"station_id": ["b"], "change": [4]}])
    assert bikes_at(from_depot, "00:00") == [3, 4]
    assert "adds 4 bikes" in from_depot.warnings[0]


def test_shuttles_and_extra_docks_work_together():
    shuttle = {
        "start_station_id": ["a"],
        "end_station_id": "b",
        "stops": 4,
        "load": 5,
        "start": "07:30",
        "end": "08:15",
    }
    corral = {"station_id": ["b"], "extra_docks": 4, "start": "07:00", "end": "10:00"}
    counts, rides = [(20, 0), (0, 3)], [("12:00", "a", "b")]
    assert bikes_at(replay(counts, rides, [shuttle]), "09:00") == [12, 3]
    both = replay(counts, rides, [shuttle, corral])
    assert [bikes_at(both, clock) for clock in ("07:45", "11:00")] == [[15, 5], [10, 7]]
    assert both.metrics["no_dock"] == 1
    assert both.tables["status"]["docks"].min() == 0


@pytest.mark.parametrize(
    ("hours", "window", "helps"),
    [
        (("22:00", "06:00"), {}, True),
        (("22:00", "08:00"), {"start": "01:00", "end": "12:00"}, True),
        ((None, None), {"start": "01:00"}, True),
        (("14:00", None), {"end": "12:00"}, False),
    ],
)
def test_a_plans_hours_come_round_daily(hours, window, helps):
    corral = {"station_id": ["b"], "extra_docks": 4, "start": hours[0], "end": hours[1]}
    result = replay([(5, 5), (3, 0)], [("02:00", "a", "b")], [corral], **window)
    assert result.metrics["no_dock"] == (not helps)
    assert any("outside the simulated hours" in warning for warning in result.warnings) != helps


def test_bikes_that_a_plan_strands_are_told():
    result = replay([(10, 0), (0, 2)], [("20:00", "b", "a")], [{"station_id": ["a", "b"], "change": [-10, 10]}])
    assert any("about 8 bikes end the day in a van" in warning for warning in result.warnings)


def test_a_replay_runs_on_into_the_next_day(stations, trips):
    started = trips.frame["started_at"]
    night = dp.run(
        "simulate.day", stations=stations, trips=trips, model="replay", dates="mon", start="22:00", end="6:00"
    )
    assert night.metrics["riders"] == started.between("2026-05-04 22:00", "2026-05-05 06:00", "left").sum()


@pytest.mark.slow
def test_plans_meet_the_same_riders(stations, trips, levels):
    nothing = dp.Targets(pd.DataFrame({"station_id": ["S001"], "change": 0}), name="Nothing")
    small = dp.Targets(levels.layers["targets"].frame.nlargest(1, "change")[["station_id", "change"]], name="Small")
    inputs = {"stations": stations, "trips": trips, "days": 20, "seed": 5}
    table = (
        dp.run("simulate.compare", plans=[nothing, small], together=True, **inputs)
        .tables["comparison"]
        .set_index("plan")
    )
    assert table.index.tolist() == ["No plan", "Nothing", "Small", "All together"]
    assert table.loc["Nothing", ["fewer_failed", "fewer_failed_ci95"]].tolist() == [0, 0]
    assert table["verdict"]["Nothing"].startswith("no clear difference")
    assert table["fewer_failed_ci95"]["Small"] < 0.3 * table["failed_ci95"]["Small"]
    assert dp.run("simulate.day", plans=[small], **inputs).metrics["failed"] == pytest.approx(table["failed"]["Small"])
    assert dp.run("simulate.day", **inputs | {"seed": 6}).metrics["failed"] != table["failed"]["No plan"]


def test_modelled_destinations_match_the_return_rates():
    rng = np.random.default_rng(0)
    places = rng.uniform(0, 4000, (30, 2))
    rentals, returns = np.zeros((2, 30, 24))
    rentals[:, 8], returns[:, 8] = 20, 600 * rng.dirichlet(np.full(30, 3))
    none = Journeys(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0), np.empty(0))
    pool, modelled = pool_of(none, rentals, returns, Reach(np.linalg.norm(places[:, None] - places, axis=2), None), rng)
    assert modelled == 1
    np.testing.assert_allclose(np.bincount(pool.end) / 20, returns[:, 8], atol=1)


def test_cancelling_keeps_the_days_done(stations, trips):
    control = Control(lambda share, message: message == "Simulating" and share > 0.01 and control.cancelled.set())
    result = execute(find("simulate.day"), {"stations": stations, "trips": trips, "days": 500}, control)
    assert result.cut_short
    assert 2 <= result.metrics["days"] < 50


def test_it_says_what_it_lacks(stations, rates):
    with pytest.raises(dp.InputError, match="trips, rates or both"):
        dp.run("simulate.day", stations=stations)
    with pytest.raises(dp.InputError, match="replay needs trips"):
        dp.run("simulate.day", stations=stations, rates=rates, model="replay")
    with pytest.raises(dp.InputError, match="A plan needs the columns"):
        dp.run("simulate.compare", stations=stations, rates=rates, plans=[pd.DataFrame({"station_id": ["S001"]})])


@pytest.mark.slow
def test_the_chain_runs_from_the_command(command, sample, tmp_path):
    def run(id, *flags):
        code, _, error = command("run", id, "--stations", sample / "stations.csv", *flags, "--out", tmp_path / id)
        assert code == 0, error
        return tmp_path / id

    rates = run("demand.rates", "--trips", sample / "trips.csv.gz", "--status", sample / "status.csv.gz") / "rates.csv"
    targets = run("demand.dissatisfaction", "--rates", rates, "--start", "7:00") / "targets.geojson"
    (tmp_path / "corral.csv").write_text("station_id,extra_docks,start,end\nS100,40,7:30,17:30\n")
    flags = ["--rates", rates, "--start", "07:00", "--days", 10]
    compared = run("simulate.compare", *flags, "--plans", targets, tmp_path / "corral.csv")
    table = pd.read_csv(compared / "comparison.csv").set_index("plan")
    assert table["fewer_failed"]["targets"] > 3 * table["fewer_failed_ci95"]["targets"]
    assert json.loads((compared / "run.json").read_text())["options"]["start"].startswith("07:00")
    history = dp.read(run("simulate.day", *flags) / "status.csv")
    assert (history.kind, len(history)) == ("status", 297 * 69)


def test_the_simulator_works_outside_a_tool(stations, trips, levels):
    simulator = dp.Simulator(stations, trips=trips, options=dp.SimulationOptions(days=5), seed=3)
    plan = levels.layers["targets"]
    without, with_plan = simulator.compare([[], [plan]])
    in_a_tool = dp.run("simulate.compare", stations=stations, trips=trips, plans=plan, days=5, seed=3).metrics
    assert (without.by_day["failed"] - with_plan.by_day["failed"]).mean() == in_a_tool["fewer_failed"]
    assert simulator.play().by_day.equals(without.by_day)
    assert without.by_station["failed"].sum() == pytest.approx(in_a_tool["failed_without"])
    assert any("closed stations" in note for note in simulator.notes)
