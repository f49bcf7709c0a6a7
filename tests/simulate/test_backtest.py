import pandas as pd
import pytest

import dockplan as dp
from tests.simulate.towns import ridden, street


def town(last_day_from="a"):
    """Each morning five riders want a bike from `a`, which only has one because the operator brings five at 06:10."""
    rides = [
        (f"0{day} 08:{minute}0", "a" if day < 6 else last_day_from, "b") for day in (4, 5, 6) for minute in range(5)
    ]
    trips = ridden([*rides, *((f"0{day} 21:00", "c", "c") for day in (4, 5, 6))])
    times = pd.date_range("2026-05-04", "2026-05-06 23:45", freq="15min")
    minute = times.hour * 60 + times.minute
    rented, returned = (((minute - first + 10) // 10).to_series().clip(0, 5).to_numpy() for first in (480, 490))
    brought = 5 * (minute > 370)
    bikes = {"a": brought - rented, "b": 20 - brought + returned, "c": 5}
    status = pd.concat(pd.DataFrame({"time": times, "station_id": id, "bikes": count}) for id, count in bikes.items())
    stations = street([(15, 10)] * 3).assign(lat=[50, 50.01, 50.02])
    return {"stations": stations, "trips": trips, "status": status.assign(docks=25 - status["bikes"])}


def backtest(inputs, **options):
    return dp.run("simulate.backtest", **inputs, **{"tool_options": "method=myopic --trucks 1"} | options)


@pytest.mark.slow
def test_a_plan_stands_beside_doing_nothing_and_the_operator():
    result = backtest(town())
    days = result.tables["days"].set_index("day")
    assert days.index.tolist() == ["2026-05-05", "2026-05-06"]
    assert days[["lost_nothing", "lost_plan", "lost_operator", "delivered"]].to_numpy().tolist() == [[5, 0, 0, 5]] * 2
    assert days["promised"].between(4, 12).all()
    assert any("leave out the riders who were failed" in warning for warning in result.warnings)


@pytest.mark.slow
def test_a_plan_knows_nothing_of_its_day():
    usual, other = (backtest(town(start), days="2026-05-06").metrics for start in "ac")
    assert (usual["promised"], usual["moved_plan"]) == (other["promised"], other["moved_plan"])
    assert (usual["delivered"], other["delivered"]) == (5, 0)


@pytest.mark.slow
def test_stops_that_the_real_counts_would_not_allow_are_listed():
    inputs = town()
    status = inputs["status"]
    is_blocked = (status["station_id"] == "a") & status["time"].between("2026-05-05 22:10", "2026-05-06 05:00")
    inputs["status"] = status.assign(docks=status["docks"].mask(is_blocked.to_numpy(), 2))
    refused = backtest(inputs).tables["stops_not_allowed"]
    assert refused["station_id"].tolist() == ["a"]
    assert refused["bikes_short"][0] == refused["change"][0] - 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"days": "2026-05-04"}, "No chosen day can be tested"),
        ({"tool": "service.flows", "tool_options": ""}, "makes no plan"),
        ({"tool": "no.such"}, "no.such"),
        ({"tool_options": "trucks"}, "name=value"),
        ({"tool_options": "trucks=many"}, "must be a number"),
        ({"tool_options": "rates=later.csv"}, "what was known then"),
    ],
)
@pytest.mark.slow
def test_it_says_what_is_wrong(options, words):
    with pytest.raises(dp.InputError, match=words):
        backtest(town(), **options)


def test_a_stop_counts_as_worded_if_the_level_can_be_left_and_the_trucks_load_follows():
    from dockplan_plugins.simulate.backtesting.real_counts import against_real_counts

    stops = pd.DataFrame({"station_id": [*"abc"], "change": [-8, 6, 2], "leave": [2, 9, 5], "aboard": [8, 2, 0]})
    plan = dp.Plan(stops.assign(truck=1, truck_capacity=10, arrive=["22:30", "23:00", "23:30"]))
    moment = pd.Timestamp("2026-05-04 22:00")
    readings = {"time": moment + pd.Timedelta("1h"), "station_id": [*"abc"], "bikes": [7, 3, 3], "docks": 10}
    found = against_real_counts(plan, moment, dp.Status(pd.DataFrame(readings)), None)
    # The first stop gives 5 by its level, so the second gets too few, and the third none.
    assert found[["bikes_short", "as_worded"]].to_numpy().tolist() == [[1, True], [0, False], [0, False]]
