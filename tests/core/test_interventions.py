"""A plan's table loses nothing of its intervention, and the route clock agrees with a plain count of the seconds."""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dockplan as dp
from dockplan.operations import (
    Action,
    Leg,
    Pace,
    ShiftHours,
    Shuttle,
    StationChange,
    Vehicle,
    WallClock,
    intervention_of,
    plan_of,
    resources_of,
)


def night(clock):
    """Two trucks, one with a break, broken bikes and two kinds of bike, for longer than a day."""
    vehicles = (
        Vehicle("007", 20, 3, ShiftHours(0, 6 * 3600, 7200, 1800), Pace(25, 120, 360 / 7), Leg(900, 130.5)),
        Vehicle("=B", 8, 0, ShiftHours(1800, np.inf), Pace(), Leg(10, 2)),
    )
    load = Action("load", "072", 5, 431, 0, 900, Leg(2000, 288.1))
    unload = Action("unload", "79", 6, 17_003, 0, 17_500, Leg(700, 101), "classic")
    actions = (load, load._replace(verb="collect", number=2), unload._replace(number=2, bike_type="electric"), unload)
    actions += (Action("visit", "82", 0, 100_000, 1, 100_180, Leg(5, 1)),)
    return dp.Intervention(clock=clock, vehicles=vehicles, actions=actions)


CHANGE_NIGHT = WallClock(datetime.time(23), datetime.date(2026, 10, 31), "America/New_York")
RECORD = (Action("load", "a", 2, 500.0), Action("unload", "b", 2, 90_000.0))
INTERVENTIONS = {
    "undated": night(WallClock(datetime.time(22))),
    "clocks go back": night(CHANGE_NIGHT),
    "moves": dp.Intervention(actions=(Action("load", "a", 2, 3600), Action("unload", "b", 2, reward=1.5))),
    "record": dp.Intervention(clock=WallClock(date=datetime.date(2026, 3, 1)), actions=RECORD, is_record=True),
    "corrals": dp.Intervention(changes=(StationChange("a", 30, 27_000, 63_000), StationChange("b", 10))),
    "trikes": dp.Intervention(shuttles=(Shuttle("a", "b", 8, 5, 27_000, 33_300, 420),)),
}


@pytest.mark.parametrize("ending", ["csv", "gpkg", "xlsx", "parquet"])
@pytest.mark.parametrize("name", INTERVENTIONS)
def test_a_round_trip_through_a_file_loses_nothing(name, ending, tmp_path):
    dp.write(plan_of(INTERVENTIONS[name]), file := tmp_path / f"plan.{ending}")
    again = intervention_of(dp.read(file, dp.Plan))
    if ending == "xlsx":
        # A spreadsheet keeps fifteen digits.
        paces = zip(again.vehicles, INTERVENTIONS[name].vehicles, strict=True)
        assert all(one.pace == pytest.approx(other.pace) for one, other in paces)
        again = replace(again, vehicles=INTERVENTIONS[name].vehicles)
    assert again == INTERVENTIONS[name]


@pytest.mark.parametrize("ending", ["geojson", "shp"])
@pytest.mark.slow
def test_a_planners_stops_keep_their_times_and_their_cost_in_a_gis(stations, sample, ending, tmp_path):
    rates = dp.run("demand.rates", stations=stations, trips=sample / "trips.csv.gz").products["rates"]
    result = dp.run("trucks.route", stations=stations, rates=rates, method="myopic", shift_date="2026-03-28", trucks=2)
    dp.write(result.products["stops"], file := tmp_path / f"stops.{ending}")
    again = intervention_of(dp.read(file, dp.Plan))
    assert (again.clock, again.actions) == (result.intervention.clock, result.intervention.actions)
    used = {each.name: each.amount for each in resources_of(again)}
    trucks = result.tables["trucks"]
    assert used == pytest.approx(
        {"truck hours": trucks["hours"].sum(), "km driven": trucks["metres"].sum() / 1000}, rel=1e-3
    )


def test_an_edit_outranks_the_exact_columns_that_it_makes_untrue():
    table = plan_of(INTERVENTIONS["undated"]).frame
    retimed = intervention_of(dp.Plan(table.assign(arrive=["23:30", *table["arrive"][1:]])))
    assert retimed.actions[0].at_s == 5400 and retimed.actions[2] == INTERVENTIONS["undated"].actions[2]
    assert intervention_of(dp.Plan(table[1:])).actions[0].leg is None


def test_a_table_made_elsewhere_begins_after_its_longest_pause():
    table = pd.DataFrame({"truck": [1, 1, 2], "station_id": list("abc"), "change": [2, -4, -1]})
    guessed = intervention_of(dp.Plan(table.assign(arrive=["00:10", "1:00 AM", "23:50"])))
    assert guessed.clock.begins == datetime.time(23, 50) and [each.at_s for each in guessed.actions] == [1200, 4200, 0]
    assert guessed.vehicles[0] == Vehicle(1, 4, 2)


@given(st.integers(0, 60), st.integers(0, 30), st.integers(0, 60), st.integers(1, 30))
def test_the_route_clock_agrees_with_counting_the_seconds(break_at, break_s, drive_s, stop_s):
    free = [not break_at <= second < break_at + break_s for second in range(300)]
    now, left = 0, drive_s
    while left or not all(free[now : now + stop_s]):
        now, left = now + 1, left - (free[now] and left > 0)
    hours = ShiftHours(100, 1000, 100 + break_at, break_s) if break_s else ShiftHours(100, 1000)
    assert hours.next_stop(drive_s, stop_s) == (100 + now, 100 + now + stop_s)
