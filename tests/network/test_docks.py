import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

import dockplan as dp

LEAST, MOST = 1, 7


def town(seed, count=4):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(2, 6, count)
    bikes = rng.integers(0, sizes + 1)
    ids = [f"s{number}" for number in range(count)]
    frame = pd.DataFrame({"station_id": ids, "lat": 40 + 0.004 * np.arange(count), "lon": -74.0})
    stations = dp.Stations(frame.assign(capacity=sizes, bikes=bikes, docks=sizes - bikes))
    rentals, returns = rng.gamma(0.7, 3, (2, count, 3))
    return stations, dp.Rates.of(stations, rentals, returns)


def day_of(size, rentals, returns):
    """By matrix exponentials: the chance of each level at the day's end, and the failures, by the starting level."""
    day = np.eye(size + 2)
    for out, back in zip(rentals, returns, strict=True):
        rates = np.zeros((size + 2, size + 2))
        for level in range(size + 1):
            rates[level, level - 1 if level else -1] += out
            rates[level, level + 1] += back
            rates[level, level] -= out * (level > 0) + back * (level < size)
        day = day @ expm(rates)
    return day[:-1, :-1], day[:-1, -1]


def brute_force(stations, rates, moves, new_docks=0, module=1, overnight="rebalanced", fixed=()):
    window, today = rates.window(stations), stations.frame["capacity"].to_numpy(int)
    rows, best = range(len(today)), np.inf
    days = {
        (row, size): day_of(size, window.rentals[row], window.returns[row])
        for row in rows
        for size in range(1, MOST + 1)
    }
    for sizes in itertools.product(range(LEAST, MOST + 1), repeat=len(today)):
        change = sizes - today
        if np.maximum(-change, 0).sum() > moves or not 0 <= change.sum() <= new_docks:
            continue
        if (change % module).any() or change[list(fixed)].any():
            continue
        own = [days[row, sizes[row]] for row in rows]
        if overnight == "none":
            best = min(best, sum(np.linalg.matrix_power(ends, 2**12)[0] @ failures for ends, failures in own))
            continue
        costs, bikes = sum(np.ix_(*(failures for _, failures in own))), sum(np.ix_(*(range(n + 1) for n in sizes)))
        best = min(best, costs[bikes == stations.frame["bikes"].sum()].min())
    return best


def planned(stations, rates, **options):
    return dp.run("network.docks", stations=stations, rates=rates, least_docks=LEAST, most_docks=MOST, **options)


@pytest.mark.parametrize("overnight", ["rebalanced", "none"])
@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow
def test_the_moves_up_to_any_point_are_the_best_for_that_many(seed, overnight):
    city = town(seed)
    result = planned(*city, moves=4, overnight=overnight)
    so_far = [0, *result.tables["moves"]["gain_so_far"]]
    for moves in range(5):
        after = result.metrics["expected_before"] - so_far[min(moves, len(so_far) - 1)]
        assert after == pytest.approx(brute_force(*city, moves, overnight=overnight), abs=2e-4)


@pytest.mark.parametrize("overnight", ["rebalanced", "none"])
@pytest.mark.parametrize("seed", range(8))
def test_new_docks_and_fixed_stations_match_brute_force(seed, overnight):
    city, options = town(seed), {"moves": seed % 3, "new_docks": 1 + seed % 2, "overnight": overnight}
    result = planned(*city, fixed="s0", **options)
    assert result.metrics["expected_after"] == pytest.approx(brute_force(*city, fixed=[0], **options), abs=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_with_modules_the_bound_holds(seed):
    city = town(seed)
    result, best = planned(*city, moves=4, module=2), brute_force(*city, 4, module=2)
    assert result.metrics["bound"] - 1e-5 <= best <= result.metrics["expected_after"] + 1e-5
    assert result.metrics["expected_after"] <= best * 1.03
    assert not ((result.layers["stations"].frame["capacity"] - city[0].frame["capacity"]) % 2).any()


def test_a_stations_own_limits_hold_and_nonsense_is_named():
    stations, rates = town(1)
    frame = stations.frame.assign(most_docks=stations.frame["capacity"])
    assert planned(dp.Stations(frame), rates, moves=5).metrics["moved"] == 0 < planned(stations, rates).metrics["moved"]
    with pytest.raises(dp.InputError, match='"many" for most_docks'):
        planned(dp.Stations(frame.assign(most_docks="many")), rates)


@pytest.mark.slow
def test_the_plan_is_a_scenario_that_helps_and_exports(command, sample, stations, tmp_path):
    trips = dp.read(next(sample.glob("trips.*")))
    rates = dp.run("demand.rates", stations=stations, trips=trips).products["rates"]
    plan = dp.run("network.docks", stations=stations, rates=rates, moves=150)
    before, after = dp.Simulator(plan.layers["baseline"], trips=trips).compare([[], [plan.layers["stations"]]])
    assert after.by_day["failed"].mean() < before.by_day["failed"].mean()

    rates.frame.to_csv(tmp_path / "rates.csv", index=False)
    flags = ["--stations", sample / "stations.csv", "--rates", tmp_path / "rates.csv", "--moves", 150]
    assert command("run", "network.docks", *flags, "--out", tmp_path / "out")[0] == 0
    saved = dp.read(tmp_path / "out" / "stations.geojson")
    assert saved.frame["capacity"].tolist() == plan.layers["stations"].frame["capacity"].tolist()


@pytest.mark.slow
def test_new_yorks_bounds(data):
    folder = data / "nyc-2024-03" / "instances"
    city = {"stations": dp.read(folder / "stations_night.csv"), "rates": dp.read(folder / "rates.csv.gz")}
    result = dp.run("network.docks", **city, moves=2000)
    after = result.metrics["expected_before"] - np.append(0, result.tables["moves"]["gain_so_far"])[[0, 100, 500, 2000]]
    assert after == pytest.approx([3232.0, 3032.0, 2653.6, 2085.5], abs=0.1)


@pytest.mark.parametrize("marks", [[" Y", "N", None, "X"], [True, False, False, True], [1.0, 0.0, np.nan, 1.0]])
def test_a_column_fixes_stations_however_a_gis_spells_it(marks):
    stations, rates = town(1)
    result = planned(dp.Stations(stations.frame.assign(FIXED=marks)), rates, moves=4)
    after = result.metrics["expected_after"]
    assert after == pytest.approx(brute_force(stations, rates, 4, fixed=[0, 3]), abs=1e-5)
    assert after > planned(stations, rates, moves=4).metrics["expected_after"]
    assert not any("neither" in warning for warning in result.warnings)


def test_a_mark_that_is_neither_yes_nor_no_is_named():
    stations, rates = town(1)
    result = planned(dp.Stations(stations.frame.assign(fixed=["no", "ask first", "", "no"])), rates, moves=4)
    assert any('"ask first"' in warning for warning in result.warnings)
