import numpy as np
import pandas as pd
import pytest

import dockplan as dp
from dockplan_plugins.demand.estimating.availability import availability

MONDAY = pd.Timestamp("2026-05-04")


def town(count):
    return pd.DataFrame({"station_id": [f"s{n}" for n in range(count)], "lat": 50 + np.arange(count) / 500, "lon": 8.0})


def trips_at(*rows):
    """Rows of (hours after Monday began, start, end). Each takes 20 minutes."""
    frame = pd.DataFrame(rows, columns=["started_at", "start_station_id", "end_station_id"])
    frame["started_at"] = MONDAY + pd.to_timedelta(frame["started_at"], unit="h")
    return frame.assign(ended_at=frame["started_at"] + pd.Timedelta(minutes=20))


def rates_of(**values):
    return dp.run("demand.rates", **values).tables["rates"].set_index(["station_id", "slot"])


def test_plain_rates_are_means_over_the_chosen_days():
    trips = trips_at((8.1, "s0", "s1"), (8.4, "s0", None), (32.3, "s0", "s1"), (23.9, "s1", "s0"), (128, "s1", "s0"))
    rates = rates_of(stations=town(2), trips=trips, days="weekdays")
    assert len(rates) == 2 * 48
    assert rates["rentals"][rates["rentals"] > 0].to_dict() == {("s0", "08:00"): 1.5, ("s1", "23:30"): 0.5}
    assert rates["returns"][rates["returns"] > 0].to_dict() == {
        ("s0", "00:00"): 0.5,
        ("s1", "08:00"): 0.5,
        ("s1", "08:30"): 0.5,
    }
    for days, total in (("sat", 1), ("Sat-Mon", 2), ("2026-05-05", 1), ("2026-05-04..2026-05-05, weekends", 5 / 3)):
        assert rates_of(stations=town(2), trips=trips, days=days, slot_min=60)["rentals"].sum() == pytest.approx(
            total, abs=1e-5
        )


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"days": "sun"}, "No trip falls on"),
        ({"days": "sunny days"}, "names no days"),
        ({"slot_min": 7}, "whole number of 7-minute slots"),
        (
            {"status": pd.DataFrame({"time": ["2020-01-01 08:00"], "station_id": "s0", "bikes": 1, "docks": 1})},
            "none of",
        ),
    ],
)
def test_impossible_requests_name_their_field(values, words):
    with pytest.raises(dp.InputError, match=words) as raised:
        dp.run("demand.rates", stations=town(2), trips=trips_at((8, "s0", "s1")), **values)
    assert [raised.value.field] == list(values)


def test_readings_are_weighted_by_time_and_do_not_reach_across_gaps():
    minutes, has = np.array([0, 10, 50, 60, 600]), np.array([1.0, 0, 1, 1, 0])
    readings = pd.DataFrame({"time": pd.to_datetime(minutes, unit="m"), "station_id": "s", "bikes": has, "docks": 1})
    begins, ends = dp.Status(readings[::-1]).spans("bikes")[["begins_s", "ends_s"]].to_numpy().T
    share, evidence = availability(np.zeros(5, np.int64), begins, ends, has, np.array([0]), np.array([[True]]), (1, 24))
    assert share[0, 0] == pytest.approx(35 / 60)
    assert evidence[0, [0, 1, 5, 9]].tolist() == pytest.approx([1, 0.75, 0, 0.75])
    assert (share[0, 5], share[0, 9]) == (1, 0)


def simulated_week(seed, count=40, days=5):
    """Stations with known tides, minute by minute, read about every 18 minutes with gaps."""
    rng = np.random.default_rng(seed)
    hour = np.arange(1440) / 60
    morning, evening = (np.exp(-(((hour - peak) / 1.6) ** 2)) for peak in (8.5, 17.5))
    busy, homely = rng.uniform(0.5, 2, (count, 1)), rng.uniform(0.1, 0.9, (count, 1))
    rentals = busy * (0.015 + 0.25 * (homely * morning + (1 - homely) * evening))
    returns = busy * (0.015 + 0.25 * (homely * evening + (1 - homely) * morning))
    trips, readings, ids = [], [], town(count)["station_id"].to_numpy()
    for day in range(days):
        bikes, next_reading = np.full(count, 8), rng.integers(18)
        for minute in range(1440):
            now = 24 * day + minute / 60
            if minute == next_reading:
                readings += [
                    (MONDAY + pd.Timedelta(hours=now), id, n, 16 - n) for id, n in zip(ids, bikes, strict=True)
                ]
                next_reading += rng.choice([14, 18, 22, 60], p=[0.3, 0.35, 0.3, 0.05])
            draw = rng.random(count)
            takes, brings = (draw < rentals[:, minute]) & (bikes > 0), (1 - draw < returns[:, minute]) & (bikes < 16)
            bikes = bikes - takes + brings
            trips += [(now, id, None) for id in ids[takes]]
    status = pd.DataFrame(readings, columns=["time", "station_id", "bikes", "docks"])
    return trips_at(*trips), status, rentals.reshape(count, 48, 30).sum(axis=2)


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.slow
def test_decensoring_at_least_halves_the_bias_where_stations_run_empty(seed):
    trips, status, truth = simulated_week(seed)
    rates = rates_of(stations=town(40), trips=trips, status=status)
    plain, decensored, share = (
        rates[name].to_numpy().reshape(truth.shape) for name in ("observed_rentals", "rentals", "share_with_bikes")
    )
    runs_empty = share.mean(axis=1) < 0.9
    assert runs_empty.sum() >= 10
    plain_bias, bias = ((estimate - truth)[runs_empty].sum(axis=1) for estimate in (plain, decensored))
    assert abs(bias.sum()) < 0.5 * abs(plain_bias.sum())
    assert np.abs(bias).sum() < 0.5 * np.abs(plain_bias).sum()
    assert (decensored[share == 1] == plain[share == 1]).all()
    assert decensored.max() < 2 * truth.max()
    assert rates["thin"][rates["share_with_bikes"] < 0.1].all()


def test_new_york_equals_its_reference_rates(data):
    folder = data / "nyc-2024-03"
    ours = rates_of(stations=folder / "instances" / "stations_night.csv", trips=next(folder.glob("trips_with*")))
    theirs = dp.read(folder / "instances" / "rates.csv.gz").frame.astype({"station_id": "str"})
    theirs = theirs.set_index(["station_id", "slot"])[["rentals", "returns"]]
    assert (ours.loc[theirs.index, ["rentals", "returns"]] - theirs).abs().sum().sum() < 0.005 * theirs.sum().sum()
