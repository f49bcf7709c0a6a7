import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

import dockplan as dp
from dockplan_plugins.trucks.searching import annealing
from dockplan_plugins.trucks.shared.drift import DailyRates, certain, drifted
from tests.trucks.brute_force import town


def commuters(count=24, size=24, seed=0):
    """Half of the stations lose bikes in the morning and get them back in the evening, and the others the reverse."""
    rng, hours = np.random.default_rng(seed), np.arange(24)
    city = town(seed, count, size)
    morning, evening = (np.exp(-(((hours - peak) / 2) ** 2)) for peak in (9, 18))
    out = np.where(np.arange(count)[:, None] % 2, morning, evening) * rng.uniform(3, 9, (count, 1))
    back = np.where(np.arange(count)[:, None] % 2, evening, morning) * rng.uniform(3, 9, (count, 1))
    stations = dp.Stations(city["stations"].assign(bikes=size // 2, docks=size // 2))
    return {"stations": stations, "rates": dp.Rates.of(stations, out + 0.1, back + 0.1), "depot": city["depot"]}


def test_the_counts_drift_as_the_matrix_exponential_says():
    rentals, returns, sizes = np.array([[3.0, 0.5]]), np.array([[1.0, 4.0]]), np.array([5])
    chances = certain(np.array([2]), sizes)
    found = drifted(chances, sizes, DailyRates(np.array([0.0, 3600, 7200]), rentals, returns), 1800, 86_400 + 900)
    for slot, share in ((0, 0.5), (1, 1), (0, 0.25)):
        flows = np.diag([rentals[0, slot]] * 5, -1) + np.diag([returns[0, slot]] * 5, 1)
        chances = chances @ expm(share * (flows - np.diag(flows.sum(axis=1))))
    assert found == pytest.approx(chances, abs=1e-7)


@pytest.mark.slow
def test_a_day_shift_delivers_what_it_promises_and_beats_a_plan_for_a_still_city():
    city, shift = commuters(), {"trucks": 2, "shift_start": "06:00", "shift_h": 8, "iterations": 60_000}
    timed = dp.run("trucks.route", **city, **shift, counts_at="06:00", spill_over="no")
    still = dp.run("trucks.route", **city, **shift, start="06:00", end="06:00")
    assert "--counts-at" in " ".join(still.warnings)

    options = dp.SimulationOptions(model="independent", days=300, start=(six := pd.Timestamp("06:00").time()), end=six)
    simulator = dp.Simulator(city["stations"], rates=city["rates"], options=options)
    none, *others = simulator.compare([[], [timed.layers["stops"]], [still.layers["stops"]]])
    spared = [(none.by_day["failed"] - each.by_day["failed"]).mean() for each in others]
    assert none.by_day["failed"].mean() == pytest.approx(timed.metrics["expected_before"], rel=0.03)
    assert spared[0] == pytest.approx(timed.metrics["improvement"], rel=0.05)
    assert spared[0] > 1.05 * spared[1]
    assert timed.metrics["myopic"] <= timed.metrics["improvement"] <= timed.metrics["bound"]

    stops = timed.layers["stops"].frame
    assert (stops["leave"] == stops["expected_bikes"] + stops["change"]).all()
    assert stops["expected_bikes"].nunique() > 3


def test_riders_before_the_window_move_bikes_but_do_not_count():
    city = commuters(count=4)
    asked = {"counts_at": "06:00", "shift_start": "06:00", "method": "myopic"}
    whole, early, late = (
        dp.run("trucks.route", **city, **asked, **hours).metrics["expected_before"]
        for hours in ({"end": "22:00"}, {"end": "13:00"}, {"start": "13:00", "end": "22:00"})
    )
    assert early + late == pytest.approx(whole) and min(early, late) > 1


def test_stale_counts_are_named_in_the_result_and_on_the_sheet():
    city = commuters(count=6)
    city["stations"] = city["stations"].frame.assign(counted_at=pd.Timestamp("2024-03-18 06:09:30"))
    result = dp.run("trucks.route", **city, trucks=1, method="myopic")
    assert "06:09 on Mon 18 Mar 2024, 16 hours before the plan begins at 22:00" in result.warnings[0]
    assert "06:09 on Mon 18 Mar 2024" in result.summary
    assert (
        "Monday 18 March 2024" in result.files["truck-1.html"] and "Counts from 06:09" in result.files["truck-1.html"]
    )

    fresh = dp.run("trucks.route", **city, trucks=1, method="myopic", shift_start="06:00")
    assert not any("hours before" in words for words in fresh.warnings)


def test_without_drift_the_time_changes_nothing():
    city = town(1, count=12)
    plain, timed = (
        dp.run("trucks.route", **city, method="myopic", **o) for o in ({}, {"counts_at": "21:00", "drift": False})
    )
    assert timed.layers["stops"].frame.equals(plain.layers["stops"].frame)


@pytest.mark.slow
def test_what_a_further_truck_adds_is_what_a_larger_fleet_gains():
    city = town(7, count=40, size=20)
    asked = {"shift_h": 1.5, "iterations": 100_000}
    unasked, larger = (dp.run("trucks.route", **city, **asked, trucks=trucks) for trucks in (2, 3))
    assert [chart.title for chart in unasked.charts] == ["Progress of the search"]

    table = dp.run("trucks.route", **city, **asked, trucks=2, fleet_sizes=True).tables["fleet_sizes"]
    assert table["trucks"].tolist() == [1, 2, 3]
    added = larger.metrics["improvement"] - unasked.metrics["improvement"]
    assert table["last_truck_adds"].iloc[-1] == pytest.approx(added, rel=0.1)


@pytest.mark.slow
def test_a_starved_search_says_so(monkeypatch):
    monkeypatch.setattr(annealing.time, "thread_time", lambda: 0.0)
    result = dp.run("trucks.route", **town(7, count=80, size=20), time_limit_s=3)
    assert "The computer was busy" in " ".join(result.warnings)
