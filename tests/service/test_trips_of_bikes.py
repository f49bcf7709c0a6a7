"""service.trips, and recording the feeds that it reads."""

import json

import pandas as pd
import pytest

import dockplan as dp
from dockplan.project.persistence import SavedProject, open_project, save_project
from dockplan.recording import recorder
from tests.service.feed import NOON, Feed, status

# b stands 20 m from a, and c and d are far off.
STATIONS = pd.DataFrame({"station_id": list("abcd"), "lat": [50, 50.00018, 50.01, 50.02], "lon": 8.0})


def history(**bikes):
    """Each bike's station at polls ten minutes apart, with - for a poll that misses it, and perhaps its levels."""
    rows = []
    for bike, seen in (bikes | {"parked": "d" * 20}).items():
        places, levels = seen if isinstance(seen, tuple) else (seen, [None] * len(seen))
        rows += [(poll, bike, place, levels[poll]) for poll, place in enumerate(places) if place != "-"]
    frame = pd.DataFrame(rows, columns=["time", "bike_id", "station_id", "battery"]).astype({"battery": float})
    return frame.assign(time=pd.Timestamp("2026-05-04 08:00") + pd.to_timedelta(10 * frame["time"], unit="min"))


def found(stations=STATIONS, **bikes):
    return dp.run("service.trips", vehicles=history(**bikes), stations=stations)


def test_rides_swaps_and_moves_are_told_apart():
    group = {f"g{number}": "cc-aa" for number in range(4)}
    result = found(
        rider="a--cd",
        swapped=("cccc", [12, 12, 99, 98]),
        fetched=("c-a", [10, None, 100]),
        slow="a" + "-" * 14 + "c",
        reserved="a-a",
        **group,
    )
    trips, swaps, moves = (result.tables[name] for name in ("trips", "swaps", "moves"))
    assert trips[["bike_id", "start_station_id", "end_station_id"]].to_numpy().tolist() == [
        ["rider", "a", "c"],
        ["rider", "c", "d"],
    ]
    assert [f"{trips[name][0]:%H:%M}" for name in ("started_at", "ended_at")] == ["08:05", "08:25"]
    assert (
        pd.Timestamp("2026-05-04 08:30")
        < trips["started_at"][1]
        < trips["ended_at"][1]
        < pd.Timestamp("2026-05-04 08:40")
    )
    assert dict(zip(swaps["bike_id"], swaps["how"], strict=True)) == {"swapped": "in place", "fetched": "moved"}
    assert set(moves["bike_id"]) == {"fetched", "slow", *group} and moves["change"].sum() == 0
    assert result.tables["status"][["bikes", "ebikes"]][:4].to_numpy().tolist() == [[3, 0], [0, 0], [6, 2], [1, 0]]


@pytest.mark.parametrize("stations", [STATIONS, None], ids=["by their places", "by its to and fro"])
def test_a_bike_that_flickers_was_not_ridden(stations):
    assert found(stations, flickers="ababbabaab", rider="aac").tables["trips"]["bike_id"].tolist() == ["rider"]


def test_bikes_that_give_only_their_places_find_their_stations():
    bikes = history(rider="aa-c").merge(STATIONS).drop(columns="station_id")
    with pytest.raises(dp.InputError, match="Give the stations"):
        dp.run("service.trips", vehicles=bikes)
    trips = dp.run("service.trips", vehicles=bikes, stations=STATIONS).tables["trips"]
    assert trips[["start_station_id", "end_station_id"]].to_numpy().tolist() == [["a", "c"]]


@pytest.fixture(scope="module")
def bikes(sample):
    return dp.read(sample / "vehicles.csv.gz")


def test_the_sample_citys_own_trips_and_counts_are_found(bikes, stations, sample):
    result = dp.run("service.trips", vehicles=bikes, stations=stations)
    true, first, last = dp.read(sample / "trips.csv.gz").frame, *bikes.frame["time"].agg(["min", "max"])
    true = true[(true["started_at"] > first) & (true["ended_at"] < last)]
    # Two rides between two polls count as one.
    assert 0.8 < len(result.tables["trips"]) / len(true) < 1.05
    counts = result.tables["status"].merge(dp.read(sample / "status.csv.gz").frame, on=["time", "station_id"])
    assert len(counts) == 97 * 297
    assert all((counts[f"{name}_x"] == counts[f"{name}_y"]).all() for name in ("bikes", "ebikes"))


def test_ids_that_change_after_each_trip_are_never_linked(bikes, stations, tmp_path):
    frame = bikes.frame.sort_values(["bike_id", "time"])
    stays = (frame["station_id"] != frame["station_id"].shift()) | (frame["bike_id"] != frame["bike_id"].shift())
    hidden = dp.Vehicles(frame.assign(bike_id=stays.cumsum()), name="Bikes")
    result, whole = (dp.run("service.trips", vehicles=each, stations=stations) for each in (hidden, bikes))
    assert result.tables["trips"].empty and result.tables["moves"].empty and "protect riders" in result.warnings[0]
    assert result.tables["status"].equals(whole.tables["status"])
    assert 0 < result.metrics["swaps"] <= whole.metrics["swaps"] and "trips_a_day" not in result.metrics

    dp.save(result, tmp_path / "found")
    save_project(SavedProject(results=[result]), tmp_path / "study.gpkg")
    assert open_project(tmp_path / "study.gpkg").results[0].metrics == result.metrics


def test_a_recording_holds_the_bikes_beside_the_stations(serve, command, tmp_path, monkeypatch):
    monkeypatch.setattr(recorder, "pause", lambda seconds, check: None)
    feed = Feed(server := serve(), *(status(NOON + 600 * poll) for poll in range(4)))
    names = ("station_information", "station_status", "free_bike_status")
    feed.publish("gbfs.json", feeds=[{"name": name, "url": f"{server.url}/{name}"} for name in names])
    answers = [
        {
            "last_updated": NOON + 600 * poll,
            "data": {"bikes": [{"bike_id": "x", "station_id": at, "current_fuel_percent": 0.5}]},
        }
        for poll, at in enumerate("aacc")
    ]
    answers[1] = {"error": "down"}
    server.pages["/free_bike_status"] = lambda request: request.answer(json.dumps(answers.pop(0)).encode())

    code, _, warned = command("record", feed.url, "--out", folder := tmp_path / "history", "--polls", 4)
    assert code == 0 and "single bikes was not recorded" in warned
    assert len(dp.read(folder)) == 12 and len(dp.read(folder, "stations")) == 3
    assert dp.read(folder, "vehicles").frame["battery"].tolist() == [50] * 3
    trips = dp.run("service.trips", vehicles=folder, stations=folder).tables["trips"]
    assert trips[["start_station_id", "end_station_id"]].to_numpy().tolist() == [["a", "c"]]
