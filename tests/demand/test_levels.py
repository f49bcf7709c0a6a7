import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dockplan as dp
from dockplan_plugins.demand.leveling.marginal_allocation import best_spread, own_best


@given(st.integers(0, 2**32))
def test_levels_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(0, 6, 4)
    bikes = rng.integers(0, sizes + 1)
    curves = dp.dissatisfaction_curves(sizes, *(rng.uniform(0, 4, (2, 4, 3)) * (rng.random((1, 4, 1)) < 0.8)))
    stations = np.arange(4)
    every = np.array(list(itertools.product(*(range(size + 1) for size in sizes))))
    spread, gains = best_spread(curves, bikes, 0)
    assert spread.sum() == bikes.sum()
    best = curves[stations, every[every.sum(axis=1) == bikes.sum()]].sum(axis=1).min()
    assert curves[stations, spread].sum() == pytest.approx(best)
    assert gains.sum() == pytest.approx(curves[stations, bikes].sum() - best, abs=1e-7)
    own = own_best(curves, bikes, 0)
    assert curves[stations, own] == pytest.approx(np.nanmin(curves, axis=1))
    idle = np.nanmax(curves, axis=1) == 0
    assert (own[idle] == bikes[idle]).all()


def test_new_york_sums_to_its_reference_values(data):
    folder = data / "nyc-2024-03" / "instances"
    inputs = {"stations": dp.read(folder / "stations_night.csv"), "rates": dp.read(folder / "rates.csv.gz")}
    result = dp.run("demand.dissatisfaction", **inputs)
    assert result.metrics["expected_now"] == pytest.approx(7188.34, abs=0.006)
    assert result.metrics["expected_best"] == pytest.approx(3231.99, abs=0.006)
    assert result.tables["curves"].groupby("station_id")["expected"].min().sum() == pytest.approx(3231.99, abs=0.006)
    assert result.layers["targets"].frame["change"].sum() == 0
    assert result.metrics["expected_best"] < result.metrics["expected_best_spread"] < result.metrics["expected_now"]
    own = dp.run("demand.dissatisfaction", **inputs, fleet="unlimited", start="07:15", end="10:00")
    targets = own.layers["targets"].frame
    assert (targets["bikes"] + targets["change"]).equals(targets["best_level"])
    assert own.summary.startswith("From 07:15 to 10:00")
