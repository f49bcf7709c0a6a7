import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dockplan as dp
from tests.simulate.towns import grid_town, replay, ridden, street


@settings(max_examples=12)
@given(st.integers(0, 2**32), st.sampled_from(["system", "independent"]))
@pytest.mark.slow
def test_the_riders_counted_do_not_depend_on_which_stations_are_open(seed, model):
    stations, rates = grid_town(seed, side=4)
    frame, is_hit = stations.frame.drop(columns="geometry"), np.random.default_rng(seed).permutation(16) < 6
    closed, removed = frame.assign(closed=is_hit), frame[~is_hit]
    options = dp.SimulationOptions(days=2, model=model)

    scenarios = [[], *([dp.Stations(each)] for each in (closed, removed))]
    outcomes = dp.Simulator(stations, rates=rates, options=options).compare(scenarios)
    outcomes.append(dp.Simulator(dp.Stations(closed), rates=rates, options=options).play())

    for days in (outcome.by_day for outcome in outcomes):
        assert days["riders"].equals(outcomes[0].by_day["riders"])
        assert (days["completed"] + days["lost"]).equals(days["riders"])
    assert outcomes[1].by_day.equals(outcomes[2].by_day)


@pytest.mark.parametrize("model", ["system", "independent"])
def test_a_station_that_moves_keeps_its_riders_in_the_count(model):
    stations, rates = grid_town(0, side=4)
    frame = stations.frame.drop(columns="geometry")
    moved = dp.Stations(frame.assign(lat=frame["lat"] - 0.003 * (frame.index < 4)))

    simulator = dp.Simulator(stations, rates=rates, options=dp.SimulationOptions(days=3, model=model))
    before, after = (outcome.by_day for outcome in simulator.compare([[], [moved]]))

    assert (after["riders"] >= before["riders"]).all()
    assert (after["completed"] + after["lost"]).equals(after["riders"])


def test_closing_the_busiest_stations_is_never_an_improvement(stations, trips):
    is_busy = stations.frame["station_id"].isin(trips.frame["start_station_id"].value_counts().index[:30])
    inputs = {"trips": trips, "days": 4}
    before, left_out = (
        dp.run("simulate.day", stations=frame, **inputs).metrics for frame in (stations, stations.frame[~is_busy])
    )
    assert left_out["riders"] == pytest.approx(before["riders"], rel=0.03)
    assert left_out["lost"] > 2 * before["lost"]

    scenario = dp.Stations(stations.frame[~is_busy], name="Cuts")
    result = dp.run("simulate.compare", stations=stations, scenarios=[scenario], **inputs)
    row = result.tables["comparison"].set_index("plan").loc["Cuts"]
    assert row["more_completed"] < -row["more_completed_ci95"]
    assert "fewer rides completed" in row["verdict"]
    others = result.tables["other_riders"]
    assert len(others) == 5
    assert others["more_completed"].max() < 0
    assert others["more_completed"].nunique() == 5


@pytest.mark.parametrize("ride", [("08:00", "a", "c"), ("08:00", "c", "a")])
@pytest.mark.parametrize("walk_share", [0, 1])
def test_a_closed_stations_rider_walks_or_is_lost_at_either_end(ride, walk_share):
    stations = street([(5, 5)] * 3).assign(closed=[True, False, False])
    metrics = dp.run(
        "simulate.day", stations=stations, trips=ridden([ride]), model="replay", walk_share=walk_share
    ).metrics
    assert [metrics[name] for name in ("riders", "lost", "inconvenienced")] == [1, 1 - walk_share, walk_share]
    assert metrics["extra_min"] == pytest.approx(walk_share * 260 / (5000 / 60), rel=0.01)


def test_more_docks_from_the_command(command, tmp_path):
    stations = street([(9, 1), (5, 0), (5, 5)]).assign(capacity=[10, 5, 10])
    stations.to_csv(tmp_path / "today.csv", index=False)
    stations.assign(capacity=[10, 15, 10]).to_csv(tmp_path / "ten more docks.csv", index=False)
    ridden([("08:00", "a", "b"), ("09:00", "a", "b")]).to_csv(tmp_path / "trips.csv", index=False)
    flags = ["--stations", tmp_path / "today.csv", "--trips", tmp_path / "trips.csv", "--model", "replay"]

    scenario = ["--scenarios", tmp_path / "ten more docks.csv"]
    code, _, error = command("run", "simulate.compare", *flags, *scenario, "--out", tmp_path / "out")

    assert code == 0, error
    table = pd.read_csv(tmp_path / "out" / "comparison.csv").set_index("plan")
    assert table.loc["ten more docks", ["fewer_failed", "fewer_inconvenienced"]].tolist() == [2, 2]
    assert command("run", "simulate.compare", *flags, "--out", tmp_path / "none")[0] != 0


@pytest.mark.slow
def test_alternatives_are_not_added_together_unasked():
    moves = [pd.DataFrame({"station_id": ["a", "b"], "change": [-n, n]}) for n in (1, 2)]
    corral = pd.DataFrame({"station_id": ["b"], "extra_docks": 4})
    inputs = {"stations": street([(5, 5), (0, 5)]), "trips": ridden([("08:00", "b", "a")]), "model": "replay"}

    def has_a_sum(plans, **options):
        table = dp.run("simulate.compare", plans=plans, **inputs, **options).tables["comparison"]
        return "All together" in table["plan"].tolist()

    assert not has_a_sum(moves)
    assert not has_a_sum([*moves, corral])
    assert has_a_sum(moves, together=True)
    assert has_a_sum([moves[0], corral])
    assert any("of one kind" in each for each in replay([(5, 5), (0, 5)], [("08:00", "b", "a")], moves).warnings)
