"""Stations with no docks, in every kind of tool."""

import numpy as np
import pandas as pd
import pytest

import dockplan as dp
from dockplan.project import editing
from tests.simulate.towns import bikes_at, grid_town, ridden, street


@pytest.fixture(scope="module")
def town():
    stations, rates = grid_town(3, side=4)
    return {"stations": dp.Stations(stations.frame.assign(docks=None, capacity=8, virtual=True)), "rates": rates}


def test_a_virtual_station_takes_every_bike_and_counts_its_overflow():
    stations = street([(3, 0), (2, 0), (2, 0)]).assign(capacity=[3, 2, 2], virtual=[False, True, False])
    trips = ridden([("05:50", "a", "b"), ("11:50", "a", "b"), ("20:00", "a", "c")])
    result = dp.run("simulate.day", stations=stations, trips=trips, model="replay", end="18:00")
    assert bikes_at(result, "13:00") == [1, 4, 2] and result.metrics["no_dock"] == 0
    assert result.metrics["overflow"] == pytest.approx((6 * 1 + 6 * 2) / 18)
    assert result.tables["status"].groupby("station_id")["docks"].count()["b"] == 0


def test_the_curves_of_virtual_stations_are_those_of_endless_docks(town):
    endless = town["stations"].frame.assign(virtual=False, docks=2000, capacity=None)
    own, other = (dp.run("demand.dissatisfaction", **town | each) for each in ({}, {"stations": endless}))
    assert own.metrics["expected_now"] == pytest.approx(other.metrics["expected_now"])
    assert own.layers["targets"].frame["size"].isna().all()


@pytest.mark.parametrize("method", ["best", "myopic"])
def test_trucks_fetch_bikes_although_no_station_is_full(town, method):
    result = dp.run("trucks.route", **town, trucks=1, method=method, time_limit_s=1)
    assert 10 < result.metrics["improvement"] <= result.metrics["bound"] and "an empty station" in result.summary
    verdict = dp.run("simulate.compare", **town, plans=[result.products["stops"]], other_riders=False)
    assert verdict.metrics["more_completed"] > 0 == verdict.metrics["late_stops"]


@pytest.mark.parametrize("method", ["best", "myopic", "fill-rule"])
def test_vans_do_too(town, method):
    fleet = pd.DataFrame({"truck": ["Van"], "capacity": [10], "start": ["06:00"], "end": ["14:00"]})
    stops = dp.run("trucks.dispatch", **town, fleet=fleet, method=method, iterations=2000).layers["stops"].frame
    assert stops["change"].min() < 0 < stops["change"].max()


def test_trucks_clear_overflow_when_asked():
    stations = street([(30, 0), (5, 0), (5, 0)]).assign(docks=None, capacity=[10, 30, 6], virtual=True)
    rates = pd.DataFrame({"station_id": list("abc"), "slot": "08:00", "rentals": 0.1, "returns": 0.1})
    asked = {"stations": stations, "rates": rates, "trucks": 1, "end_load": 0, "iterations": 5000}
    assert dp.run("trucks.route", **asked).metrics["stops"] == 0
    result = dp.run("trucks.route", **asked, clear_overflow=True)
    after = stations.set_index("station_id")["bikes"].add(
        result.layers["stops"].frame.groupby("station_id")["change"].sum(), fill_value=0
    )
    assert (after <= [10, 30, 6]).all() and (result.metrics["overflow"], result.metrics["overflow_cleared"]) == (20, 20)
    with pytest.raises(dp.InputError, match="none can overflow"):
        dp.run("trucks.route", **asked | {"stations": stations.assign(capacity=None)}, clear_overflow=True)


def test_tools_about_docks_do_not_apply_and_leave_the_virtual_ones_of_a_mix_alone(town):
    history = dp.Simulator(town["stations"], rates=town["rates"]).history()
    for tool, given in (("network.docks", town), ("corrals.place", {"stations": town["stations"], "status": history})):
        with pytest.raises(dp.InputError, match="not apply"):
            dp.run(tool, **given)
    docked = grid_town(3, side=4)[0].frame
    mixed = docked.assign(virtual=docked.index < 8, docks=docked["docks"].mask(docked.index < 8))
    after = dp.run("network.docks", stations=mixed, rates=town["rates"], least_docks=5).products["stations"].frame
    assert after[["capacity", "docks"]][:8].isna().all(axis=None) and (after["capacity"][8:] != 12).any()


@pytest.mark.slow
def test_a_town_with_no_sizes_and_a_log_of_changes_goes_through_the_jobs(town):
    simulator = dp.Simulator(town["stations"], rates=town["rates"], options=dp.SimulationOptions(days_in_a_row=2))
    polls = simulator.history().frame[["time", "station_id", "bikes"]]
    log = dp.Status(polls[polls.groupby("station_id")["bikes"].diff() != 0])
    bare = dp.Stations(town["stations"].frame[["station_id", "name", "lat", "lon"]], name="Bare")
    given = {"stations": bare, "rates": town["rates"], "status": log}

    night = dp.run("job.tonight", **given, trucks=1, iterations=2000)
    assert night.metrics["more_completed"] > 0
    assert all(
        any(words in each for each in night.warnings) for words in ("taken to be virtual", "status history's of")
    )
    grown = dp.run("job.grow", **given, sites=1, candidates=pd.DataFrame({"lat": [50.008], "lon": [8.004]})).steps[
        "plan"
    ]
    assert grown.products["stations"].is_virtual.all() and grown.resources.keys() == {
        "new stations",
        "station years",
        "new bikes",
    }
    assert (
        dp.run("job.change", **given, scenarios=[editing.closed(bare, np.array([5]), True)]).metrics["fewer_failed"] < 0
    )


def test_a_row_of_a_log_of_changes_holds_until_the_next():
    rng = np.random.default_rng(0)
    seconds = np.sort(rng.choice(86_000, 80, replace=False))
    times = pd.Timestamp("2026-05-04") + pd.to_timedelta(seconds, unit="s")
    log = dp.Status(pd.DataFrame({"time": times, "station_id": "a", "bikes": np.arange(80) % 3}))
    expected = np.diff(seconds)[::3].sum() / np.ptp(seconds)
    assert log.lists_changes
    assert dp.run("service.report", status=log).metrics["empty_share"] == pytest.approx(expected)
    assert not dp.Status(log.frame.assign(time=pd.date_range("2026-05-04", periods=80, freq="h"))).lists_changes


@pytest.mark.slow
@pytest.mark.parametrize("city", ["zurich-2023", "giessen-2025-02"])
def test_real_cities_go_through_the_jobs_as_they_are(data, command, tmp_path, city):
    files = {name: next((data / city).glob(f"{name}*.csv*")) for name in ("stations", "trips", "status")}
    flags = [each for name, file in files.items() for each in (f"--{name}", file)]
    code, said, _ = command("run", "job.review", *flags, "--out", tmp_path / "review")
    assert code == 0 and ("no e-bike" in said) == ("zurich" in city)
    code, said, _ = command("run", "job.tonight", *flags, "--iterations", 20_000, "--out", tmp_path / "night")
    assert code == 0 and "more rides completed" in said and (tmp_path / "night" / "plan" / "sheets.pdf").exists()
