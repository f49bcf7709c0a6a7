"""The ways of a very large city, tried on a small one by lowering the size from which they apply."""

import numpy as np
import pytest

import dockplan as dp
from dockplan.simulation import reach
from dockplan_plugins.trips import ride_times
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
def test_trucks_on_a_shortlist_do_nearly_as_well_and_say_so(stations, sample, monkeypatch):
    rates = dp.run("demand.rates", stations=stations, trips=sample / "trips.csv.gz").products["rates"]
    night = {"stations": stations, "rates": rates, "trucks": 1, "shift_h": 3, "method": "myopic"}
    whole = dp.run("trucks.route", **night)
    monkeypatch.setattr(shortlist, "MOST_STATIONS", 60)
    short = dp.run("trucks.route", **night)
    assert short.metrics["improvement"] > 0.9 * whole.metrics["improvement"]
    assert np.any(["choose among the 60" in words for words in short.assumptions])


def test_trip_planning_refuses_too_many_stations(stations, riders, monkeypatch):
    monkeypatch.setattr(ride_times, "_MOST_STATIONS", 100)
    with pytest.raises(dp.InputError, match="one district at a time"):
        dp.run("trips.plan", stations=stations, riders=riders)
