"""Trucks that tell e-bikes from classic bikes."""

import re
from itertools import product

import numpy as np
import pandas as pd
import pypdfium2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dockplan as dp
from dockplan_plugins.trucks.routing.bike_kinds import KindGains, _best_kinds
from dockplan_plugins.trucks.shared.drift import LOAD, UNLOAD, DailyRates
from dockplan_plugins.trucks.shared.outlook import Outlook
from tests.simulate.towns import street


@settings(max_examples=40, deadline=None)
@given(st.integers(0, 2**32))
def test_the_kinds_are_those_that_brute_force_finds(seed):
    rng = np.random.default_rng(seed)
    gains = KindGains(-np.sort(-rng.normal(size=(2, 5, 2, 6)), axis=3))
    loads = rng.integers(0, 4, 5)
    changes, aboard = -np.diff(loads), int(rng.integers(0, loads[0] + 1))

    def value(ebikes):
        held = aboard - np.cumsum(ebikes)
        if (held < 0).any() or (held > loads[1:]).any():
            return -np.inf
        sides = np.where(changes > 0, UNLOAD, LOAD)
        counts = np.abs([ebikes, changes - ebikes])
        return sum(gains.gains[kind, at, sides[at], : counts[kind, at]].sum() for kind in range(2) for at in range(4))

    stops = pd.DataFrame({"truck": 0, "station": range(4), "change": changes})
    if changes.any():
        best = max(value(np.sign(changes) * each) for each in product(*(range(abs(own) + 1) for own in changes)))
        assert value(_best_kinds(stops, gains, loads[:1], np.array([aboard]))) == pytest.approx(best)


def test_a_kinds_curve_counts_only_the_riders_who_find_none():
    rng, size = np.random.default_rng(0), 4
    rates = DailyRates(np.array([0.0, 3600]), np.array([[5.0]]), np.array([[7.0]]))
    gains, _ = Outlook(np.array([1]), np.array([size]), rates, None, 0, 3600, "").shortage_gains(0, 0.5, size)

    levels, lacking = np.tile([[1], [2]], 40_000), 0
    arrivals = rng.poisson(12, 40_000)
    for nth in range(arrivals.max()):
        step = np.where(rng.random(40_000) < 5 / 12, -1, 1) * (nth < arrivals)
        lacking, levels = lacking + (levels + step < 0).mean(axis=1), np.clip(levels + step, 0, size)
    assert gains[0, UNLOAD, 0] == pytest.approx(lacking[0] - lacking[1], abs=0.01)


@pytest.fixture(scope="module")
def town():
    """a overflows with both kinds. b's riders want e-bikes, and c's want classic bikes."""
    stations = dp.Stations(street([(20, 0), (0, 20), (0, 20)]).assign(ebikes=[8, 0, 0], name=["Hub", "Hill", "Flat"]))
    rates = {"station_id": list("abc"), "slot": "08:00", "rentals": [0, 6, 6], "returns": [14, 0, 0]}
    return {
        "stations": stations,
        "rates": pd.DataFrame(rates | {"ebike_rentals": [0, 6, 0], "ebike_returns": [7, 0, 0]}),
    }


@pytest.mark.parametrize("method", ["best", "myopic"])
def test_ebikes_go_where_they_are_wanted_and_the_sheets_say_so(town, method):
    result = dp.run("trucks.route", **town, trucks=1, depot="a", method=method, time_limit_s=1)
    stops = result.layers["stops"].frame.groupby("station_id")[["change", "ebike_change"]].sum()
    assert stops["ebike_change"].tolist() == [-8, 8, 0] and stops["change"]["c"] >= 6
    text = pypdfium2.PdfDocument(result.files["sheets.pdf"])[0].get_textpage().get_text_range().replace("\xa0", " ")
    assert (
        re.search(r"Unload \d e-bike", text)
        and "too few of one kind" in text
        and "classic" in result.files["truck-1.html"]
    )

    blind = dp.run("trucks.route", **town, trucks=1, depot="a", method="myopic", bike_kinds=False)
    assert "ebike_change" not in blind.layers["stops"].frame
    plans = [each.products["stops"] for each in (result, blind)]
    simulator = dp.Simulator(town["stations"], rates=dp.Rates(town["rates"]))
    knowing, other = simulator.compare([[plan] for plan in plans])
    assert knowing.appraisal(other).more_first_choice.direction == 1


def test_a_night_is_planned_again_with_the_ebikes_that_are_aboard(town, tmp_path):
    first = dp.run("trucks.route", **town, trucks=1, depot="a", method="myopic")
    dp.write(first.products["stops"], file := tmp_path / "stops.shp")
    again = dp.run(
        "trucks.route",
        **town,
        trucks=1,
        depot="a",
        method="myopic",
        now="23:00",
        done=[file],
        done_counts="1",
        counts="before",
    )
    stops = again.layers["stops"].frame
    assert stops["ebike_change"][stops["station_id"] == "b"].sum() == 8
