"""Closures with dates: their verdict, and the nights that they touch."""

import datetime

import numpy as np
import pandas as pd
import pytest

import dockplan as dp
from tests.simulate.towns import grid_town


@pytest.fixture(scope="module")
def town():
    stations, rates = grid_town(1, 5, 4.0)
    return {"stations": stations, "rates": rates}


@pytest.fixture(scope="module")
def week(town):
    return dp.run("simulate.closure", **town, first_day="2026-05-04", last_day="2026-05-10", name="Roadworks")


@pytest.mark.slow
def test_the_verdict_is_for_the_whole_period_and_leaves_the_stations_alone(town, week):
    day = dp.run("simulate.closure", **town, first_day="2026-05-04", last_day="2026-05-04")
    assert week.metrics["hours_lost"] == pytest.approx(7 * day.metrics["hours_lost"]) and day.metrics["hours_lost"] > 0
    assert not town["stations"].frame["closed"].any()
    sites = week.tables["temporary_sites"]
    assert sites["rides_kept"].is_monotonic_decreasing and week.summary.startswith("Roadworks, from 04 May")


@pytest.mark.parametrize(("night", "holds"), [("2026-05-02", False), ("2026-05-03", True), ("2026-05-10", False)])
def test_a_night_allows_for_a_closure_only_if_the_next_day_is_in_it(town, week, night, holds):
    closures = week.products["closures"]
    plan = dp.run("trucks.route", **town, closures=closures, shift_date=night, method="myopic")
    assert ("displaced" in plan.metrics) == holds == any("Roadworks" in each for each in plan.warnings)
    if holds:
        assert plan.metrics["displaced"] == pytest.approx(week.metrics["displaced"], rel=0.01)
        assert closures.frame["station_id"][0] not in set(plan.layers["stops"].frame["station_id"])
        shut = closures.on(town["stations"], datetime.date(2026, 5, 4))[0]
        plain = dp.run("trucks.route", **town | {"stations": shut}, method="myopic")
        assert abs(plan.metrics["expected_before"] - plain.metrics["expected_before"]) > 1


def test_bad_dates_are_named():
    with pytest.raises(dp.InputError, match="before the first day"):
        dp.Closures(pd.DataFrame({"station_id": ["a"], "first_day": "2026-05-04", "last_day": "2026-05-01"}))


def test_the_bikes_that_would_have_gone_to_a_closed_station_fill_its_neighbour():
    frame = pd.DataFrame(
        {"station_id": list("abc"), "lat": [50, 50.001, 50.02], "lon": 8, "bikes": [5, 9, 0], "docks": [5, 1, 10]}
    )
    stations = dp.Stations(frame.assign(closed=[True, False, False]))
    rates = dp.Rates.of(stations, np.zeros((3, 24)), np.outer([0.25, 0, 0], np.ones(24)))
    blind, knowing = (
        dp.run("trucks.route", stations=stations, rates=rates, method="myopic", displaced=each)
        for each in (False, True)
    )
    assert blind.metrics["expected_before"] == 0 and knowing.metrics["expected_before"] == pytest.approx(5, abs=0.01)
