"""No plan or policy gains by doing what a crew could not."""

import numpy as np
import pandas as pd
import pytest

import dockplan as dp

QUICK = {"days": 4, "other_riders": False}


@pytest.fixture(scope="module")
def city(stations, rates):
    return {"stations": stations, "rates": rates}


def lateness(result):
    return [warning for warning in result.warnings if "cannot be driven" in warning]


def test_one_truck_cannot_make_all_its_stops_in_one_minute(city, levels):
    night = dp.run("trucks.route", **city, method="myopic").products["stops"]
    wanted = (
        pd.DataFrame(levels.products["targets"].frame[["station_id", "change"]])
        .query("change != 0")
        .sort_values("change")
    )
    magic = dp.Plan(wanted.assign(truck=1, arrive="22:01"), name="Magic")
    result = dp.run("simulate.compare", **city, plans=[magic, night], **QUICK)

    assert result.metrics["best_plan"] == night.name
    (warning,), appraisal = lateness(result), result.appraisals["Magic"]
    assert appraisal.late_stops + appraisal.missed_stops == len(wanted) - 1 and appraisal.missed_stops > 0
    assert f"{appraisal.late_stops:.0f} were late" in warning and "late or not made" in appraisal.verdict
    assert dict(each[:2] for each in appraisal.resources)["truck hours"] <= 8.1


def test_a_planners_own_table_is_caught_once_its_times_are_edited(city):
    stops = dp.run("trucks.route", **city, method="myopic").products["stops"].frame
    result = dp.run(
        "simulate.day", **city, plans=[stops.assign(truck=1, arrive="22:01", seq=range(len(stops)))], days=1
    )
    assert lateness(result) and result.metrics["missed_stops"] > len(stops) / 2


class ForgetsToDrive(dp.Policy):
    def decide(self, moment):
        order = np.argsort(moment.bikes - moment.docks)
        return [
            dp.Stop(0, int(row), n)
            for a, b in zip(order[::-1][:8], order[:8], strict=True)
            for row, n in ((a, -10), (b, 10))
        ]


def test_a_policy_that_forgets_to_drive_moves_only_what_a_van_can(city):
    simulator = dp.Simulator(city["stations"], rates=city["rates"], options=dp.SimulationOptions(days=2))
    days = simulator.play([ForgetsToDrive()])
    assert any("cannot be driven" in note for note in simulator.notes)
    assert days.by_day["moved"].max() <= 86_400 / (2 * 360 / 7)

    made = days.stops.query("repeat == 0").dropna(subset="arrive_min")
    # No stop begins before the one before it has ended and the van has driven on, but for a minute's grace.
    gaps = made["arrive_min"].to_numpy()[1:] - made["depart_min"].to_numpy()[:-1]
    assert (gaps >= made["km"].to_numpy()[1:] * 3 - 1.1).all() and days.missed_stops > 1000


@pytest.mark.parametrize(
    ("tool", "options"),
    [
        ("trucks.route", {"method": "myopic", "truck_kmh": 45, "park_min": 0.5, "handling_s": 10}),
        ("trucks.route", {"iterations": 20_000, "fleet": "fleet.csv"}),
        ("trucks.dispatch", {"method": "myopic", "fleet": "fleet.csv"}),
        ("trikes.match", {"trike_kmh": 40, "stop_min": 1, "trikes": 2}),
    ],
)
@pytest.mark.slow
def test_the_planners_own_plans_are_on_time_and_cost_what_they_say(city, sample, tool, options):
    options = options | ({"fleet": sample / options["fleet"]} if "fleet" in options else {})
    plan = dp.run(tool, **city, **options)
    verdict = dp.run("simulate.compare", **city, plans=list(plan.products.values()), days=1, other_riders=False)
    (appraisal,) = verdict.appraisals.values()
    assert not lateness(verdict) and dict(each[:2] for each in appraisal.resources) == plan.resources != {}
    assert not [warning for warning in verdict.warnings if "not used" in warning]


def test_dispatched_vans_are_on_time_and_leave_their_stops_kilometres_and_hours(city, sample):
    result = dp.run("simulate.day", **city, fleet=sample / "fleet.csv", dispatcher_options="method=myopic", days=1)
    vans, stops = result.tables["vans"], result.tables["van_stops"]
    assert not lateness(result) and vans["stops"].sum() == len(stops) > 10
    assert stops["km"].sum() < result.metrics["km_driven"] < 20 * result.metrics["truck_hours"]


def test_a_shuttle_cannot_outrun_a_truck(stations, city):
    west, east = stations.frame.sort_values("lon")["station_id"].iloc[[0, -1]]
    plan = pd.DataFrame(
        [[west, east, 200, 5, "07:00", "08:00"]],
        columns=["start_station_id", "end_station_id", "stops", "load", "start", "end"],
    )
    assert dp.run("simulate.day", **city, plans=[plan], days=1).metrics["missed_stops"] > 150
