"""The ways of a very large city, tried on a small one by lowering the size from which they apply."""

import numpy as np
import pandas as pd
import pytest

import dockplan as dp
from dockplan.layers import blocks
from dockplan.simulation import reach
from dockplan_plugins.corrals.placement import k_median
from dockplan_plugins.crowd.targeting import direct_moves
from dockplan_plugins.demand.estimating import availability
from dockplan_plugins.trips import ride_times
from dockplan_plugins.trucks.dispatching import planning as dispatch_planning
from dockplan_plugins.trucks.routing import shortlist
from tests.simulate.towns import grid_town


def test_neighbour_lists_give_the_same_days_as_all_pairs(stations, sample, monkeypatch):
    def days():
        trips, options = dp.read(sample / "trips.csv.gz"), dp.SimulationOptions(model="replay")
        return dp.Simulator(stations, trips=trips, options=options).play().by_day

    by_all_pairs = days()
    monkeypatch.setattr(reach, "MOST_FOR_ALL_PAIRS", 10)
    assert days().equals(by_all_pairs)


@pytest.mark.slow
def test_sampled_destinations_fail_about_as_many(monkeypatch):
    stations, rates = grid_town(0, side=14)
    whole = dp.run("simulate.day", stations=stations, rates=rates, days=6).metrics
    monkeypatch.setattr(reach, "MOST_FOR_ALL_PAIRS", 10)
    sampled = dp.run("simulate.day", stations=stations, rates=rates, days=6).metrics
    assert sampled["failed"] == pytest.approx(whole["failed"], rel=0.15)


@pytest.mark.slow
def test_trucks_on_a_shortlist_do_nearly_as_well_and_say_so(stations, rates, monkeypatch):
    night = {"stations": stations, "rates": rates, "trucks": 1, "shift_h": 3, "method": "myopic"}
    whole = dp.run("trucks.route", **night)
    monkeypatch.setattr(shortlist, "MOST_STATIONS", 60)
    short = dp.run("trucks.route", **night)
    assert short.metrics["improvement"] > 0.9 * whole.metrics["improvement"]
    assert np.any(["choose among the 60" in words for words in short.assumptions])


@pytest.mark.parametrize(
    ("tool", "method"), [("trips.plan", "best"), ("trips.online", "best"), ("trips.online", "recorded")]
)
def test_trips_are_the_same_with_only_the_rides_that_riders_could_take(stations, sample, tool, method, monkeypatch):
    riders = dp.run("demand.riders", stations=stations, trips=sample / "trips.csv.gz", count=300).layers["riders"]
    whole = dp.run(tool, stations=stations, riders=riders, method=method)
    monkeypatch.setattr(ride_times, "MOST_FOR_ALL_PAIRS", 1)
    some = dp.run(tool, stations=stations, riders=riders, method=method)
    assert whole.metrics["served"] > 100
    for name in {"trips", "worth"} & set(whole.layers):
        pd.testing.assert_frame_equal(*(pd.DataFrame(each.layers[name].frame) for each in (some, whole)))


@pytest.mark.parametrize("method", ["best", "myopic", "fill-rule"])
def test_vans_get_the_same_stops_from_distances_on_demand(method, monkeypatch):
    stations, rates = grid_town(0, side=6)
    stations = stations.frame.assign(lat=stations.frame["lat"] + np.random.default_rng(0).uniform(0, 1e-3, 36))
    fleet = pd.DataFrame({"truck": [1, 2], "capacity": 20, "start": "06:00", "end": "10:00"})
    given = {"stations": dp.Stations(stations.drop(columns="geometry")), "rates": rates, "fleet": dp.Fleet(fleet)}

    def stops():
        return dp.run("trucks.dispatch", **given, method=method, iterations=2000, low_fill=0.45).layers["stops"].frame

    by_all_pairs = stops()
    monkeypatch.setattr(dispatch_planning, "MOST_FOR_ALL_PAIRS", 1)
    assert len(by_all_pairs)
    assert stops().equals(by_all_pairs)


def test_the_crowd_moves_as_few_bikes_by_near_rides_and_nearly_as_far(stations, rates, monkeypatch):
    whole = dp.run("crowd.targets", stations=stations, rates=rates).metrics
    monkeypatch.setattr(direct_moves, "MOST_FOR_ALL_PAIRS", 1)
    near = dp.run("crowd.targets", stations=stations, rates=rates)
    assert near.metrics["moved"] == whole["moved"] > 0
    assert near.metrics["metres"] == pytest.approx(whole["metres"], rel=0.15)
    assert any("count as equally long" in words for words in near.assumptions)


def test_the_k_median_of_a_sample_keeps_to_the_budget_and_the_forced_site(stations, sample, monkeypatch):
    monkeypatch.setattr(k_median, "MOST_FOR_ALL_PAIRS", 20)
    forced = stations.frame["station_id"].iloc[3]
    result = dp.run(
        "corrals.place", stations=stations, status=next(sample.glob("status*")), method="k-median", force=forced
    )
    chosen = result.layers["corrals"].frame["station_id"].tolist()
    assert len(chosen) == 6
    assert forced in chosen
    assert any("random sample" in words for words in result.assumptions)


@pytest.fixture
def rates(stations, sample):
    return dp.run("demand.rates", stations=stations, trips=sample / "trips.csv.gz").products["rates"]


def test_a_history_taken_in_blocks_gives_the_same_rates(stations, sample, monkeypatch):
    given = {"trips": dp.read(sample / "trips.csv.gz"), "status": dp.read(next(sample.glob("status*")))}
    whole = dp.run("demand.rates", stations=stations, **given).tables["rates"]
    monkeypatch.setattr(blocks, "_ROWS_A_BLOCK", len(given["trips"]) // 3)
    monkeypatch.setattr(availability, "_READINGS_A_BLOCK", len(given["status"]) // 3)
    assert (whole["rentals"] > whole["observed_rentals"]).any()
    pd.testing.assert_frame_equal(dp.run("demand.rates", stations=stations, **given).tables["rates"], whole)
