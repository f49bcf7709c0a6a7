"""A night on the crews' board, without the window: edits, their cost, planning again, and sheets."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dockplan as dp
from dockplan.algorithms.discovery import find
from dockplan.algorithms.result import record_of
from dockplan.algorithms.run_state import Control
from dockplan.board import edits
from dockplan.board.issuing import issued
from dockplan.board.opening import board_of, revised
from dockplan.board.replanning import values_to_plan_again
from dockplan.board.state import as_plain, from_plain
from dockplan.board.timing import effect_of, faults_of, roads_of, timed
from dockplan.project.history import values_of
from tests.ebikes.towns import electric_town

FLEET = pd.DataFrame({"truck": ["Ada", "Bo", "Cy"], "capacity": 20, "start": "22:00", "end": "02:00"}).assign(
    break_at=["23:30", None, None], break_min=[20, None, None]
)


@pytest.fixture(scope="module")
def rates(stations, sample):
    return dp.run("demand.rates", stations=stations, trips=sample / "trips.csv.gz").products["rates"]


@pytest.fixture(scope="module")
def plans(stations, rates):
    town, town_rates, vehicles = electric_town(1, busy=3)
    usual = {"stations": stations, "rates": rates, "fleet": FLEET}
    return {
        "trucks": dp.run("trucks.route", **usual, iterations=20_000, end_load=0, slack_min=15, shift_date="2026-03-28"),
        "vans": dp.run("trucks.dispatch", **usual, iterations=2000, look_ahead_h=3),
        "swaps": dp.run(
            "ebikes.swaps",
            stations=town,
            rates=town_rates,
            vehicles=vehicles,
            fleet=FLEET.assign(capacity=6),
            iterations=50,
        ),
    }


class Night:
    def __init__(self, result, board=None):
        self.result, self.board = result, board or board_of(result)
        self.roads = roads_of(self.board, result, Control())

    @property
    def times(self):
        return timed(self.board, self.roads)

    def at(self, hours):
        self.board = replace(self.board, typed_now_s=3600 * hours)
        return self

    def ahead(self, row):
        return self.board.crews[row].stops[self.times[row].done :]

    def again(self, **fresh):
        tool = find(record_of(self.result).algorithm)
        board, values = values_to_plan_again(
            self.board, self.times, self.result, tool, values_of(self.result, tool), fresh
        )
        result = dp.run(tool.id, **values)
        assert not any("no effect" in each or "not used" in each for each in result.warnings), result.warnings
        return Night(result, revised(board, result))


@pytest.mark.parametrize("kind", ["trucks", "vans", "swaps"])
def test_the_board_times_a_plan_as_its_planner_did_and_survives_json(plans, kind):
    night = Night(plans[kind])
    for crew, times in zip(night.board.crews, night.times, strict=True):
        assert [stop.arrive_s for stop in times.shift.stops] == pytest.approx(
            [stop.arrive_s for stop in crew.stops], abs=2
        )
    assert sum(each.metres for each in night.times) == pytest.approx(plans[kind].metrics["metres"])
    assert not faults_of(night.times) and night.board.crews[0].stops
    assert from_plain(json.loads(json.dumps(as_plain(night.board), allow_nan=False))) == night.board


@pytest.mark.parametrize("kind", ["trucks", "vans", "swaps"])
@pytest.mark.slow
def test_a_breakdown_a_delay_and_a_new_crew_give_revisions_that_can_be_driven(plans, kind):
    first = Night(plans[kind]).at(0.75)
    done = [crew.stops[: each.done] for crew, each in zip(first.board.crews, first.times, strict=True)]
    first.board = edits.taken_out(first.board, 1, True)
    second = first.again()
    assert set(second.result.layers["stops"].frame["truck"]) <= {"Ada", "Cy"}
    assert second.board.crews[1].stops == done[1] and second.board.crews[0].stops[: len(done[0])] == done[0]
    assert any("Bo is out" in each for each in second.result.warnings)
    assert ", revision 2" in second.result.files["truck-ada.html"] and not faults_of(second.times)

    second.at(1.25)
    second.board = edits.with_another_crew(edits.delayed(second.board, 0, 1.25 * 3600, 60))
    third = second.again()
    assert ", revision 3" in third.result.files["truck-extra-1.html"] and not faults_of(third.times)
    assert all(stop.arrive_s >= 2.25 * 3600 for stop in third.ahead(0))
    assert third.board.night == first.board.night


def test_crews_keep_their_stops_and_stranded_bikes_are_reported(plans):
    night = Night(plans["trucks"]).at(1)
    row = int(np.argmax([each.shift.load for each in night.times]))
    aboard, others = night.times[row].shift.load, [each for each in range(3) if each != row]
    same = night.again()
    before, after = ({stop.station_id for own in range(3) for stop in each.ahead(own)} for each in (night, same))
    assert len(before & after) >= 0.8 * len(before)

    night.board = edits.taken_out(night.board, row, True)
    later = night.again()
    assert later.result.metrics["stranded_bikes"] == aboard > 0
    assert all(later.times[own].shift.end_load == 0 for own in others)


def test_what_a_crew_reports_changes_its_load_and_the_counts(plans):
    night = Night(plans["trucks"])
    stop = night.board.crews[0].stops[0]
    night.board = edits.reported(night.board, stop.key, found=1, moved=1)
    assert night.times[0].shift.load == 1 and "to unload" in faults_of(night.times)[0]
    later = night.again()
    counts = record_of(later.result).inputs["stations"].frame.set_index("station_id")["bikes"]
    assert counts[stop.station_id] == 1 and not faults_of(later.times)


def test_fresh_counts_are_not_given_the_same_stops_twice(plans, stations):
    night = Night(plans["trucks"]).at(1).again(stations=stations).at(2)
    since = [
        stop
        for crew, own in zip(night.board.crews, night.times, strict=True)
        for stop in crew.stops[crew.counted : own.done]
    ]
    given = record_of(night.again().result).inputs["stations"]
    assert (given.frame["bikes"] - stations.frame["bikes"]).sum() == sum(stop.change for stop in since)
    assert since and night.board.crews[0].counted


def test_pins_territories_and_forbidden_stops_hold_in_the_next_plan(plans, stations):
    night = Night(plans["trucks"]).at(0.5)
    moved, barred = next(stop for stop in night.ahead(0) if stop.change < 0), night.ahead(2)[-1]
    middle = stations.frame["lat"].median()
    night.board = edits.dragged(night.board, moved.key, 1, night.ahead(1)[0].key)
    night.board = edits.with_territory(edits.forbidden(night.board, barred.key), 2, f"lat > {middle}")
    later = night.again()
    stops = later.result.layers["stops"].frame
    assert moved.station_id in {stop.station_id for stop in later.ahead(1) if stop.pinned}
    assert barred.station_id not in set(stops["station_id"])
    assert (stops["lat"][stops["truck"] == "Cy"] > middle).all() and later.ahead(2)


@pytest.mark.parametrize("kind", ["trucks", "vans", "swaps"])
def test_a_dragged_stop_is_printed_only_if_a_plain_walk_of_the_route_allows_it(plans, kind):
    night, rng, printed = Night(plans[kind]).at(0.25), np.random.default_rng(0), []
    keys = [stop.key for row in range(3) for stop in night.ahead(row)]
    for key, before in rng.choice(keys, (60, 2)).tolist():
        board = edits.dragged(night.board, key, night.board.place_of(before)[0], before)
        times = timed(board, night.roads)
        loads = [crew.load_after(count) for crew in board.crews for count in range(len(crew.stops) + 1)]
        words = effect_of(board, times, night.board, night.times)
        if min(loads) < 0 or max(loads) > 20:
            assert "cannot be driven" in words
        if faults_of(times):
            with pytest.raises(dp.InputError, match="cannot be driven"):
                issued(board, night.roads, night.result, Control())
        elif board != night.board and not printed:
            printed = issued(board, night.roads, night.result, Control())
    taken, result = printed
    later = Night(result, revised(taken, result))
    assert ", revision 2" in result.files["truck-ada.html"] and result.files["sheets.pdf"].startswith(b"%PDF")
    assert [[stop.station_id for stop in crew.stops] for crew in later.board.crews] == [
        [stop.station_id for stop in crew.stops] for crew in taken.crews
    ]
    assert ", revision 3" in later.again().result.files["truck-ada.html"]


def test_a_truck_that_the_fleet_lacks_is_out_on_the_command_line(plans, stations, rates):
    stops = plans["trucks"].products["stops"]
    result = dp.run(
        "trucks.route",
        stations=stations,
        rates=rates,
        fleet=FLEET.drop(1),
        done=[stops],
        done_counts="2,3",
        now="23:00",
        iterations=500,
    )
    assert set(result.layers["stops"].frame["truck"]) == {"Ada", "Cy"}
    assert any(each.startswith("Bo is out after") for each in result.warnings)


def test_a_spare_truck_takes_over_when_the_only_one_is_out(stations, rates):
    night = Night(dp.run("trucks.route", stations=stations, rates=rates, trucks=1, shift_h=3, iterations=2000)).at(1)
    night.board = edits.with_another_crew(edits.taken_out(night.board, 0, True))
    assert set(night.again().result.layers["stops"].frame["truck"]) == {2}
