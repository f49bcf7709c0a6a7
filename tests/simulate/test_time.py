"""Trucks' stops at their times, days in a row, and policies."""

import pandas as pd
import pytest

import dockplan as dp
from tests.simulate.towns import bikes_at, replay, ridden, street


def stops(*rows, capacity=10):
    frame = pd.DataFrame(rows, columns=["truck", "arrive", "station_id", "change"])
    return frame.assign(seq=frame.groupby("truck").cumcount() + 1, truck_capacity=capacity)


def test_a_truck_leaves_only_what_it_took_itself():
    plan = stops((1, "01:00", "a", -5), (2, "01:00", "b", -5), (1, "02:00", "c", 5), (2, "03:00", "d", 5))
    result = replay([(0, 9), (9, 0), (0, 9), (0, 9)], [("20:00", "b", "a")], [plan])
    assert bikes_at(result, "00:45") == [0, 9, 0, 0]
    assert bikes_at(result, "02:30") == [0, 4, 0, 0]
    assert bikes_at(result, "03:00") == [0, 4, 0, 5]


def test_a_truck_that_could_not_unload_takes_no_more_than_it_holds():
    plan = stops((1, "01:00", "a", -10), (1, "02:00", "b", 10), (1, "03:00", "c", -10))
    assert bikes_at(replay([(10, 0), (7, 3), (10, 0)], [("20:00", "b", "a")], [plan]), "04:00") == [0, 10, 7]


def test_riders_ride_while_the_trucks_work():
    plan = stops((1, "22:30", "a", -4), (1, "01:00", "b", 4))
    rides = [("04 23:00", "b", "c"), ("05 02:00", "b", "c")]
    result = replay([(9, 0), (0, 9), (0, 9)], rides, [plan], dates="2026-05-05", walk_share=0)
    assert (result.metrics["riders"], result.metrics["lost"]) == (2, 1)
    assert bikes_at(result, "03:00", day=5) == [5, 3, 1]


@pytest.mark.slow
def test_routed_trucks_end_with_no_more_than_they_hold(stations, rates):
    plan = dp.run("trucks.route", stations=stations, rates=rates, method="myopic", truck_capacity=8).layers["stops"]
    frame = stations.frame
    brimming = dp.Stations(frame.assign(bikes=frame["bikes"] + frame["docks"], docks=0))
    options = dp.SimulationOptions(model="independent", start=pd.Timestamp("05:00").time(), days=1)
    at_dawn = dp.Simulator(brimming, rates=rates, options=options).history([plan]).frame.groupby("time")["docks"].sum()
    assert 0 < at_dawn.iloc[0] <= 3 * 8


def test_days_in_a_row_carry_the_counts_over():
    rides = [(f"0{day} 08:00", "a", "b") for day in (4, 5, 6)]
    assert replay([(2, 2), (0, 9)], rides, walk_share=0).metrics["lost"] == 0
    result = replay([(2, 2), (0, 9)], rides, walk_share=0, days_in_a_row=3)
    assert result.metrics["lost"] == pytest.approx(1 / 3)
    assert [bikes_at(result, "12:00", day) for day in (4, 5, 6)] == [[1, 1], [0, 2], [0, 2]]


class Refill(dp.Policy):
    capacities = (2,)

    def decide(self, moment):
        if moment.bikes[0] == 0 and not moment.pending:
            yield dp.Stop(0, 1, -5, after_min=5)
            yield dp.Stop(0, 0, 5, after_min=20)


def test_a_policy_decides_as_the_day_goes_on():
    trips = dp.Trips(ridden([(clock, "a", "b") for clock in ("08:05", "08:30", "08:40")]))
    options = dp.SimulationOptions(model="replay", walk_share=0)
    simulator = dp.Simulator(dp.Stations(street([(1, 8), (6, 9)])), trips=trips, options=options)
    without, with_policy = (days.by_day.iloc[0] for days in simulator.compare([[], [Refill()]]))
    # It sees the empty station at 08:15 and refills it at 08:35, with the two bikes that its truck holds.
    assert (without["lost"], with_policy["lost"], with_policy["moved"]) == (2, 1, 2)
