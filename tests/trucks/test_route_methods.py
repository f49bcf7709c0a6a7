from unittest import mock

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import dockplan as dp
from benchmarks.trucks import DEPOT
from dockplan_plugins.trucks.route_search.problem import total_gain
from dockplan_plugins.trucks.routing import solving
from dockplan_plugins.trucks.routing.bounding import bound
from tests.trucks.brute_force import curves_of, most_gain, one_trucks_changes, town, wanted_of
from tests.trucks.slow_cases import first_then_slow

CASES = {
    "plain": {},
    "two trucks": {"trucks": 2, "shift_h": 0.5},
    "three trucks": {"trucks": 3, "shift_h": 0.4, "truck_capacity": 2},
    "a small truck that must come back": {"truck_capacity": 2, "shift_h": 1.5},
    "a start load": {"start_load": 3},
    "no handling time": {"handling_s": 0, "shift_h": 0.5},
    "no parking time": {"park_min": 0, "shift_h": 0.5},
    "steps": {"time_model": "steps", "step_min": 3, "shift_h": 1},
}


def asked(case):
    return {"trucks": 1, "truck_capacity": 5, "shift_h": 0.75, "park_min": 2, "handling_s": 90, "start_load": 0} | case


def changes_for(city, options, **more):
    step_s = options["step_min"] * 60 if "step_min" in options else None
    times = options["shift_h"] * 3600, options["park_min"] * 60, options["handling_s"]
    return one_trucks_changes(city, options["truck_capacity"], *times, options["start_load"], step_s=step_s, **more)


def change_by_station(result, city):
    change = result.layers["stops"].frame.groupby("station_id")["change"].sum()
    return change.reindex(city["stations"]["station_id"], fill_value=0).to_numpy()


@pytest.mark.parametrize("case", first_then_slow(CASES))
@pytest.mark.parametrize("seed", first_then_slow([0, 1, 4]))
@pytest.mark.slow
def test_best_finds_the_optimum_and_the_bound_is_above_it(case, seed):
    city, options = town(seed), asked(CASES[case])
    optimum = most_gain(city, changes_for(city, options), options["trucks"])
    found = dp.run("trucks.route", **city, **options, iterations=500_000).metrics
    assert found["improvement"] == pytest.approx(optimum, abs=1e-4)
    assert found["myopic"] <= optimum + 1e-4
    # The myopic plan does not prop the bound up.
    assert dp.run("trucks.route", **city, **options, method="myopic").metrics["bound"] >= optimum - 1e-6


@pytest.mark.parametrize("case", first_then_slow(CASES))
@pytest.mark.parametrize("seed", first_then_slow([0, 1]))
def test_the_smoothed_bound_is_above_the_optimum_and_near_the_programs_without_cuts(case, seed, monkeypatch):
    city, options, found = town(seed), asked(CASES[case]), []

    def both_bounds(data, routes, time):
        with mock.patch.object(bound._Relaxation, "add_cuts", return_value=False):
            found[:] = bound.quick_bound(data, total_gain(data, routes), time), bound.upper_bound(data, routes, time)
        return found[0]

    monkeypatch.setattr(solving, "upper_bound", both_bounds)
    dp.run("trucks.route", **city, **options, method="myopic")
    assert found[0] >= most_gain(city, changes_for(city, options), options["trucks"]) - 1e-6
    assert found[0] == pytest.approx(found[1], rel=0.1)


@pytest.mark.parametrize("seed", first_then_slow(range(4)))
def test_best_waits_for_a_closed_area_when_that_pays(seed):
    city, options = town(seed), asked({"shift_h": 1})
    closed = shapely.points(city["stations"][["lon", "lat"]][:2]).tolist()
    area = dp.Area(gpd.GeoDataFrame(geometry=shapely.buffer(closed, 1e-6), crs=4326))
    result = dp.run("trucks.route", **city, **options, closed_areas=area, closed_until="22:30", iterations=500_000)
    optimum = most_gain(city, changes_for(city, options, opens_s=[1800, 1800, 0, 0, 0]), 1)
    assert result.metrics["improvement"] == pytest.approx(optimum, abs=1e-4)
    stops = result.layers["stops"].frame
    assert (stops["arrive"][stops["station_id"].isin(["s0", "s1"])] >= "22:30").all()


@pytest.mark.parametrize("seed", first_then_slow(range(4)))
@pytest.mark.slow
def test_an_uncut_program_is_optimal_for_the_papers_straight_slopes(seed):
    city, options = town(seed, count=4), asked({"step_min": 5, "shift_h": 1, "handling_s": 100})
    result = dp.run("trucks.route", **city, **options, method="ip", edge_steps=10)
    curves, wanted, rows = curves_of(city), wanted_of(city), np.arange(4)
    slope = (curves[rows, city["stations"]["bikes"]] - curves.min(axis=1)) / np.maximum(abs(wanted), 1)
    best = (abs(changes_for(city, options)) @ slope).max()
    assert abs(change_by_station(result, city)) @ slope == pytest.approx(best, abs=1e-4)
    assert best > 0


def test_the_programs_of_several_trucks_and_hours_join_up():
    city, options = town(1, count=10), asked({"trucks": 2, "shift_h": 1.5})
    result = dp.run("trucks.route", **city, **options, method="ip", interval_h=0.5, ip_stations=4, edge_steps=2)
    stops = result.layers["stops"].frame
    assert set(stops["truck"]) == {1, 2}
    assert stops["depart"].max() > "23:00"
    assert 0 < result.metrics["improvement"] <= result.metrics["bound"]


@pytest.mark.slow
@pytest.mark.parametrize(("trucks", "reference"), [(1, 199.3), (3, 512.1), (5, 793.9)])
def test_new_york(data, trucks, reference):
    city = {"stations": "stations_night.csv", "rates": "rates.csv.gz"}
    city = {name: data / "nyc-2024-03" / "instances" / file for name, file in city.items()}
    found = dp.run("trucks.route", **city, depot=DEPOT, trucks=trucks, iterations=1_000_000).metrics
    assert found["myopic"] == pytest.approx(reference, abs=0.05)
    assert 1.03 * reference < found["improvement"] < found["bound"]


@pytest.mark.slow
def test_an_iteration_limit_gives_one_plan_on_any_number_of_cores(monkeypatch):
    city, plans = town(3, count=60, size=20), []
    for cores, seed in ((1, 4), (16, 4), (16, 5)):
        monkeypatch.setattr("os.cpu_count", lambda cores=cores: cores)
        plans.append(dp.run("trucks.route", **city, shift_h=2, iterations=20_000, seed=seed).layers["stops"].frame)
    pd.testing.assert_frame_equal(plans[0], plans[1])
    assert not plans[1].equals(plans[2])


@pytest.mark.parametrize(
    ("route", "reason", "fault"),
    [
        ([(1, 1)], "it has 0 bikes aboard", "holds -1 bikes"),
        ([(2, 1), (1, 1)] * 2 + [(2, 1), (3, 1)] * 4, "would", "is late"),
        ([(0, 2)], "would give 2 in all", "past, or away"),
    ],
)
def test_a_faulty_plan_is_never_shown(monkeypatch, route, reason, fault):
    monkeypatch.setattr(solving, "myopic", lambda *_: [route])
    monkeypatch.setattr(solving, "upper_bound", lambda *_: 0)
    with pytest.raises(dp.InputError, match=rf"Truck 1, stop \d+, at station .*{reason}"):
        dp.run("trucks.route", **town(0), trucks=1, shift_h=1, method="myopic")

    # The finished schedule is checked again, by code that the methods do not share.
    monkeypatch.setattr(solving, "checked_routes", lambda _, routes, method: routes)
    with pytest.raises(RuntimeError, match=fault):
        dp.run("trucks.route", **town(0), trucks=1, shift_h=1, method="myopic")
