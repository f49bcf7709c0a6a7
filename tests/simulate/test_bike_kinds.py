"""Two kinds of bike in the simulator, the rates and the service report."""

import numpy as np
import pandas as pd
import pytest

import dockplan as dp
from tests.simulate.towns import grid_town, ridden, street


def one_rider(ebikes, plans=(), **options):
    """At 08:00 a rider who wants an e-bike comes to a. Late in the day, another wants a classic bike at c."""
    trips = ridden([("08:00", "a", "c"), ("23:00", "c", "c")]).assign(bike_type=["electric", "classic"])
    stations = street([(4, 4)] * 3).assign(ebikes=ebikes)
    plans, options = list(map(pd.DataFrame, plans)), {"ebike_share": 0.5, "ebike_give_up_share": 0} | options
    return dp.run("simulate.day", stations=stations, trips=trips, plans=plans, model="replay", **options)


def counted(result, *names):
    return [result.metrics[name] for name in names]


def test_a_rider_who_finds_no_ebike_takes_a_classic_one_walks_or_gives_up():
    names = ("no_ebike", "second_choice", "ebike_rentals", "inconvenienced", "lost", "failed")
    assert counted(one_rider([1, 1, 0]), *names) == [0, 0, 1, 0, 0, 0]
    assert counted(one_rider([0, 1, 0], ebike_walk_share=0), *names) == [1, 1, 0, 0, 0, 0]
    assert counted(one_rider([0, 1, 0], ebike_walk_share=1), *names) == [1, 0, 1, 1, 0, 0]
    assert counted(one_rider([0, 1, 0], ebike_give_up_share=1), *names) == [1, 0, 0, 0, 1, 0]
    # a has none from 08:00, and c until 08:10.
    assert one_rider([1, 1, 0]).metrics["no_ebike_share"] == pytest.approx((16 + 8 + 1 / 6) / 72)


@pytest.mark.parametrize(
    ("kinds", "left"),
    [
        ({}, [1, 1]),
        ({"bike_type": "E-Bike"}, [2, 0]),
        ({"bike_type": "classic"}, [0, 2]),
        ({"truck": 1, "ebike_change": [-1, 1]}, [1, 1]),
    ],
)
def test_a_plan_moves_the_kind_that_it_names(kinds, left):
    status = one_rider([0, 2, 0], [{"station_id": ["b", "a"], "change": [-2, 2]} | kinds]).tables["status"]
    assert status["ebikes"][status["time"] == "2026-05-04 07:00"].tolist()[:2] == left


def test_a_crew_makes_up_a_lacking_kind_with_the_other():
    status = one_rider([0, 1, 0], [{"station_id": ["b", "a"], "change": [-3, 3], "bike_type": "electric"}]).tables[
        "status"
    ]
    assert status[["bikes", "ebikes"]][status["time"] == "2026-05-04 07:00"].to_numpy().tolist()[:2] == [[7, 1], [1, 0]]


def town_with_ebikes(seed, side=10, share=0.6):
    stations, rates = grid_town(seed, side)
    ebikes = np.random.default_rng(seed).binomial(stations.frame["bikes"].astype(int), 0.35)
    own = {f"ebike_{side}": share * rates.frame[side] for side in ("rentals", "returns")}
    return dp.Stations(stations.frame.assign(ebikes=ebikes)), dp.Rates(rates.frame.assign(**own))


def test_riders_who_will_take_either_kind_ride_as_if_there_were_one():
    stations, rates = town_with_ebikes(1)
    asked = {"stations": stations, "rates": rates, "days": 3}
    both, one = (
        dp.run("simulate.day", **asked, ebike_walk_share=0, play_batteries=False),
        dp.run("simulate.day", **asked, bike_kinds=False),
    )
    assert "no_ebike_share" not in one.metrics and 0 < both.metrics["second_choice"] < both.metrics["completed"]
    assert all(both.metrics[name] == value for name, value in one.metrics.items())


@pytest.mark.parametrize("walk", [0.1, 0.6])
@pytest.mark.slow
def test_the_fit_recovers_the_share_who_walk_to_an_ebike(walk):
    stations, rates = town_with_ebikes(2, side=14)
    options = dp.SimulationOptions(ebike_walk_share=walk)
    days = [dp.Simulator(stations, rates=rates, options=options, seed=9 + day).history().frame for day in range(8)]
    status = dp.Status(pd.concat(day.assign(time=day["time"] + pd.Timedelta(days=2 * n)) for n, day in enumerate(days)))
    fitted = dp.Simulator(
        stations,
        rates=rates,
        status=status,
        options=dp.SimulationOptions(look_ahead_share=0.4, look_ahead_return_share=0.25),
    )
    assert fitted.options.ebike_walk_share == pytest.approx(walk, abs=0.15)
    assert any("(fitted)" in note and "(assumed)" in note for note in fitted.notes)


def test_rates_know_the_wish_that_a_lack_of_ebikes_hid():
    """Four riders in five want an e-bike, but a has none in the afternoon."""
    rng, times = np.random.default_rng(0), pd.date_range("2026-05-04 06:00", "2026-05-04 17:59", freq="30s")
    kinds = np.where((rng.random(len(times)) < 0.8) & (times.hour < 12), "electric", "classic")
    trips = pd.DataFrame({"started_at": times, "ended_at": times + pd.Timedelta(minutes=9), "bike_type": kinds})
    polls = pd.date_range("2026-05-04", periods=144, freq="10min")
    status = pd.DataFrame({"time": polls, "station_id": "a", "bikes": 9, "docks": 9, "ebikes": 4 * (polls.hour < 12)})
    given = {"stations": street([(9, 9)] * 2), "trips": trips.assign(start_station_id="a", end_station_id="b")}

    seen, wanted = dp.run("demand.rates", **given).metrics, dp.run("demand.rates", **given, status=status).metrics
    assert seen["ebike_rentals"] / seen["rentals"] == pytest.approx(0.4, abs=0.03)
    assert wanted["ebike_rentals"] / wanted["rentals"] == pytest.approx(0.8, abs=0.03)
    assert wanted["lost_ebike_rentals"] == pytest.approx(0.4 * len(times), rel=0.1)
    rates = dp.run("demand.forecast", **given, status=status).products["rates"]
    assert rates.electric.frame["rentals"].sum() / rates.frame["rentals"].sum() == pytest.approx(0.8, abs=0.03)

    report = dp.run("service.report", **given, status=status)
    assert report.metrics["no_ebike_share"] == pytest.approx(0.5, abs=0.01)
    assert report.tables["hours"]["no_ebike_share"][[8, 15]].tolist() == [0, 1]
    assert next(iter(report.headlines)) == "Time with no e-bike" and "no e-bike" in report.summary.split(".")[0]


def test_the_report_leads_with_the_time_empty_where_that_is_the_larger_problem():
    polls = pd.date_range("2026-05-04", periods=100, freq="10min")
    status = pd.DataFrame(
        {"time": polls, "station_id": "a", "bikes": [0] * 30 + [5] * 70, "docks": 3, "ebikes": [0] * 35 + [2] * 65}
    )
    assert next(iter(dp.run("service.report", status=status).headlines)) == "Time empty"
