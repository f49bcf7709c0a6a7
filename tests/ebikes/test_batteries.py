"""Batteries in the simulator, in histories and in the service report."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dockplan as dp
from dockplan.operations import BatteryLevels, BatteryModel, intervention_of, plan_of
from dockplan.simulation import engine, tallies
from dockplan.simulation.battery_start import BatteryStart
from dockplan.simulation.hours import SimulatedHours
from dockplan.simulation.playing import play
from tests.ebikes.towns import electric_town, listed
from tests.simulate.towns import bikes_at, ridden, street


def replayed(levels, rides, capacity=3, plans=(), charging=(), **options):
    """Play recorded rides on a street whose bikes are all electric."""
    stations = street([(np.nan, np.nan)] * len(levels)).assign(capacity=capacity)
    stations["charging"] = stations["station_id"].isin(charging)
    asked = {"stations": stations, "trips": ridden(rides), "vehicles": listed(levels), "model": "replay"}
    options = {"walk_share": 0, "swap_delay_h": 1000, "parked_loss": 0} | options
    return dp.run("simulate.day", **asked, plans=[pd.DataFrame(plan) for plan in plans], **options)


def test_a_flat_bike_cannot_be_rented_and_still_takes_a_dock():
    result = replayed({"a": [5], "b": [90]}, [("08:00", "a", "b"), ("09:00", "b", "a")], capacity=1)
    assert [result.metrics[name] for name in ("lost", "no_dock", "flat_bikes")] == [1, 1, 1]


def test_a_battery_falls_with_distance():
    # Each ride is 200 m times 1.3, which is 26 points of a battery that lasts a kilometre.
    rides = [(f"{hour:02}:00", *("ab" if hour % 2 else "ba")) for hour in range(7, 14)]
    assert replayed({"a": [100], "b": []}, rides, range_km=1).metrics["completed"] == 4
    assert replayed({"a": [100], "b": []}, rides, range_km=1, flat_at=0.5).metrics["completed"] == 2


def test_a_parked_battery_runs_down_and_is_swapped_after_the_delay():
    result = replayed({"a": [40], "b": []}, [("23:00", "a", "b")], parked_loss=1, swap_delay_h=3)
    assert [bikes_at(result, clock)[0] for clock in ("05:30", "06:30", "08:45", "09:30")] == [1, 0, 0, 1]
    assert result.metrics["swaps"] == 1


def test_a_charging_station_fills_a_flat_bike():
    result = replayed({"a": [0], "b": [0]}, [("02:00", "a", "b"), ("02:00", "b", "a")], charging=["a"], charge_h=10)
    assert [bikes_at(result, clock)[0] for clock in ("01:15", "01:45")] == [0, 1]
    assert [result.metrics[name] for name in ("completed", "swaps")] == [1, 0]


def test_a_plan_swaps_the_emptiest_and_no_more_than_its_van_holds():
    levels, rides = {"a": [3, 8, 12, 95], "b": [4]}, [("12:00", "a", "b")]
    unmanned = replayed(levels, rides, 9, [{"station_id": ["a"], "swaps": [9]}])
    assert unmanned.metrics["swaps"] == 3 and bikes_at(unmanned, "11:00") == [4, 0]

    stops = {"truck": 1, "station_id": ["a", "b"], "swaps": [2, 1], "arrive": ["03:00", "04:00"], "truck_capacity": 2}
    assert bikes_at(replayed(levels, rides, 9, [stops]), "11:00") == [3, 0]
    assert bikes_at(replayed(levels, rides, 9, [stops | {"reload": ["no", "yes"]}]), "11:00") == [3, 1]
    typed = intervention_of(dp.Plan(pd.DataFrame(stops | {"reload": [False, True]})))
    assert [each.verb for each in intervention_of(plan_of(typed)).actions] == ["swap", "reload", "swap"]


@settings(max_examples=120)
@given(st.integers(0, 2**32))
def test_no_bike_and_no_charge_appears_from_nowhere(seed):
    rng = np.random.default_rng(seed)
    count, riding, acting = rng.integers(2, 7), rng.integers(0, 200), rng.integers(0, 30)
    size = rng.integers(1, 8, count)
    nearest = np.array([rng.permutation(np.delete(np.arange(count), s)) for s in range(count)], np.int32)
    metres, bikes = np.sort(rng.uniform(50, 800, nearest.shape)), rng.integers(0, size + 1)
    counts = (bikes, rng.integers(0, bikes + 1), size, size)
    city = engine.SimulatedCity(*counts, np.ones(count, bool), nearest, metres, np.arange(count), np.zeros(count))
    seconds, ends = np.sort(rng.uniform(0, 40_000, riding)), rng.integers(0, count, (2, riding))
    riders = engine.SimulatedRiders(seconds, *ends, rng.uniform(60, 900, riding), *rng.random((4, riding)))
    what = rng.choice([engine.TAKE, engine.LEAVE, engine.SWAP, engine.READ], acting)
    how = (rng.integers(0, count, acting), rng.integers(1, 4, acting), rng.integers(-1, 2, acting), 0 * what)
    actions = engine.Actions(np.sort(rng.uniform(0, 40_000, acting)), what, *how, *np.array([[2], [1], [5]]))

    may_gain = rng.random() < 0.6
    model = BatteryModel(
        rng.uniform(3, 30), rng.random(), 0.2, rng.choice([0.5, 4]) if may_gain else 1e9, 0.4 * may_gain, 3
    )
    seen = pd.DataFrame(
        {"row": rng.integers(0, count, 6), "level": rng.random(6) ** 2, "is_countable": rng.random(6) < 0.5}
    )
    seen["is_flat"] = seen["level"] < model.flat_at
    wired = rng.random(count) < 0.3 * may_gain
    start = BatteryStart(
        city, rng.uniform(0, 3000, (count, 2)), wired, model, seen, np.zeros(0), 0, counts_backlog=False
    )
    before = start.batteries(actions.ebike_loads, 0.0, 0).level
    behaviour = engine.Behaviour(0.6, 500.0, 0.3, 0.3, 0.7, 0.4, 0.1)

    # It raises if the bikes, the e-bikes or the charge do not add up.
    (tally,), readings, after = play(city, behaviour, riders, actions, SimulatedHours(0.0, 43_200.0, 1), None, start)

    assert len(after.level) == len(before) and ((after.level >= 0) & (after.level <= 1 + 1e-9)).all()
    assert (after.level > before + 1e-9).sum() <= tally[tallies.SWAPS].sum() or wired.any()
    assert not tally[tallies.CHARGED, ~wired].any()
    assert tally[tallies.SWAPPED_IN].sum() <= tally[tallies.SWAPS].sum()
    is_parked, is_flat = (after.place >= 0) & (after.place < 2 * count), after.place >= count
    assert ((after.level < model.flat_at) == is_flat)[is_parked].all()
    assert readings.min(initial=0) >= 0 and (readings[:, 2] <= readings[:, 0]).all()


def test_assumed_figures_are_marked_and_can_be_turned_off(sample):
    asked = {"stations": sample / "stations.csv", "trips": sample / "trips.csv.gz", "days": 2}
    result = dp.run("simulate.day", **asked)
    assert result.metrics["swaps"] > 0 and "Battery swaps a day (assumed)" in result.headlines
    assert any("60 km (assumed)" in words for words in result.assumptions)
    assert dp.run("simulate.day", **asked, range_km=30).metrics["swaps"] > 1.6 * result.metrics["swaps"]
    assert "swaps" not in dp.run("simulate.day", **asked, play_batteries=False).metrics


def test_the_fit_finds_the_figures_that_made_the_sample(sample, stations):
    vehicles = dp.read(sample / "vehicles.csv.gz")
    model = dp.Simulator(stations, trips=dp.read(sample / "trips.csv.gz"), vehicles=vehicles).batteries
    # The generator takes 2.4 points for a straight kilometre, and 5 for a day parked.
    assert model.range_km == pytest.approx(1.3 * 100 / 2.4, rel=0.2)
    assert model.parked_loss == pytest.approx(0.05, abs=0.025)
    assert {"range_km", "parked_loss"} <= model.fitted


def test_ranges_stand_in_for_levels():
    frame = listed({"a": [1, 1, 1]}).frame.drop(columns="battery").assign(range_m=[60_000, 60_000, 6000])
    levels = BatteryLevels(dp.Vehicles(frame))
    assert levels.latest["level"].tolist() == [1, 1, 0.1] and levels.range_km == 60


def test_the_service_report_shows_flat_bikes_and_swaps():
    times = pd.date_range("2026-05-04", periods=49, freq="h")
    # One bike stands flat for six hours of each day, and is then swapped.
    level = np.where(times.hour < 6, 5, 90)
    bikes = pd.DataFrame({"time": times, "bike_id": "x", "station_id": "a", "battery": level})
    status = pd.DataFrame({"time": times, "station_id": "a", "bikes": 1, "docks": 3})
    asked = {"stations": street([(1, 3)]), "status": status, "vehicles": bikes, "days": "2026-05-04..2026-05-05"}
    result = dp.run("service.report", **asked)
    assert [result.metrics[name] for name in ("flat_bikes", "swaps")] == [0.25, 1]
    assert "swaps came to 1 a day, typically at 5%" in result.summary
    assert dp.run("service.report", **asked, start="12:00").metrics["flat_bikes"] == 0


def test_a_fleet_of_swap_vans_is_dispatched_through_the_day():
    stations, rates, vehicles = electric_town(1)
    fleet = pd.DataFrame({"truck": ["A"], "capacity": [10], "start": ["02:00"], "end": ["10:00"], "depot": ["s12"]})
    asked = {"stations": stations, "rates": rates, "vehicles": vehicles, "fleet": fleet, "days": 8}
    result = dp.run("simulate.compare", **asked, dispatcher="ebikes.swaps", dispatcher_options="iterations=5")
    assert result.metrics["swaps_without"] == 0 and result.metrics["swaps"] > 20
    assert result.metrics["more_completed"] > result.metrics["more_completed_ci95"]
    assert result.metrics["late_stops"] == result.metrics["missed_stops"] == 0


@pytest.mark.slow
def test_zurichs_first_weeks_foretell_the_swaps_of_its_last(data):
    folder = data / "zurich-2023"
    seen, swaps = pd.read_parquet(folder / "vehicles.parquet"), pd.read_csv(folder / "battery_swaps.csv.gz")
    asked = {"stations": folder / "stations.csv", "trips": folder / "trips.csv.gz", "dates": "2023-09-21..2023-10-04"}
    result = dp.run("simulate.day", **asked, vehicles=seen[seen["time"] < "2023-10-05"])
    assert result.metrics["swaps"] == pytest.approx(
        swaps["next_seen"].between("2023-10-07", "2023-10-21").sum() / 14, rel=0.15
    )
