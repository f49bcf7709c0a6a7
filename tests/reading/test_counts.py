"""Stations' counts and states, checked against each other."""

import json

import pandas as pd
import pytest

import dockplan as dp
from dockplan.layers.counts import complete_counts


def said(layer, words):
    return any(words in note for note in layer.notes)


def table(**columns):
    count = len(next(iter(columns.values())))
    places = {"name": [f"Stop {n}" for n in range(count)], "lat": [48.2 + n / 100 for n in range(count)], "lon": 16.3}
    return pd.DataFrame(columns | places).to_csv(index=False)


def test_camel_case_counts(cases):
    assert dp.read(cases / "camel-case/feed").frame["bikes"].tolist()[:3] == [12, 0, 6]


def test_words_for_closed(cases, read):
    assert [dp.read(cases / f"closed-words/{name}.json").frame["closed"].sum() for name in ("status", "online")] == [
        5,
        1,
    ]
    words = {
        "IN_SERVICE": 0,
        "NotInService": 1,
        "Hors service": 1,
        "en funcionamiento": 0,
        "Außer Betrieb": 1,
        "Zork": 0,
    }
    layer = read(table(status=list(words)))
    assert layer.frame["closed"].tolist() == list(words.values())
    assert said(layer, '"Zork" in column status is not understood')
    assert read(table(closed=["open", "closed", "no"])).frame["closed"].tolist() == [False, True, False]


def test_placeholders_are_unknown(cases, read):
    layer = dp.read(cases / "placeholder-docks/feed")
    assert layer.frame["docks"].isna().all()
    assert said(layer, "placeholder")
    assert read(table(bikes=[1, 2, 3], docks=[9999, 120, 4])).frame["docks"].tolist() == [pd.NA, 120, 4]


def test_a_silent_station_has_no_counts(cases):
    layer = dp.read(cases / "stale-station/feed")
    assert layer.frame["bikes"].isna().tolist() == [False, True, False, False, False, False]
    assert layer.frame["counted_at"].astype("str").tolist()[:2] == ["2023-05-15 21:58:20", "2023-04-05 22:00:00"]
    assert said(layer, "stale")


def test_a_sleeping_system_is_planned_as_open(cases, read):
    layer = dp.read(cases / "night-feed/feed")
    assert said(layer, "sleeps at night")
    result = dp.run(
        "trucks.route", stations=layer, rates=cases / "night-feed/rates.csv", trucks=1, method="myopic", drift=False
    )
    assert result.metrics["improvement"] == pytest.approx(29.5, abs=0.1)
    # Taken in for the winter is not asleep.
    assert read(table(is_installed=[0, 0, 0], is_renting=0, bikes=2, docks=2)).frame["closed"].all()


def test_only_bikes_and_their_docks_count(cases):
    layer = dp.read(cases / "scooters/station_status.json")
    assert layer.frame[["bikes", "docks"]].to_numpy().tolist() == [[0, 2], [2, 0]]
    assert said(layer, "scooters")
    assert dp.read(cases / "capacity-by-type").frame["capacity"].tolist() == [12, 10]


def test_valet_and_virtual_stations_are_never_full(cases):
    stations = dp.read(cases / "valet").frame
    assert stations["capacity"].tolist() == [10, 20, 12, 12, pd.NA]
    assert dp.Stations(stations).is_virtual.tolist() == [False, True, True, False, False]
    assert complete_counts(stations, 0.5, 15, 500)[0]["docks"].tolist() == [10, 500, 500, 9, 12]

    history = dp.read(cases / "virtual-history").frame.groupby("station_id")
    assert history[["bikes", "docks"]].count().to_numpy().tolist() == [[3, 0], [3, 3], [0, 0]]


def test_a_station_listed_twice_counts_once_at_its_latest(write):
    places = [{"station_id": "a", "lat": lat, "lon": 2.3} for lat in (48.8, 48.9)]
    reports = [
        {"station_id": "a", "num_bikes_available": n, "num_docks_available": 1, "last_reported": 1_700_000_000 + n}
        for n in (7, 2)
    ]
    for name, stations in (("information", places), ("status", reports)):
        path = write(json.dumps({"data": {"stations": stations}}), f"station_{name}.json")
    assert dp.read(path, dp.Stations).frame["bikes"].tolist() == [7]


def test_a_history_as_stations_is_its_newest_reading(cases):
    frame = dp.read(cases / "newest-first/history.csv", dp.Stations).frame
    assert frame["bikes"].tolist() == [9, 10, 11]
    assert set(frame["counted_at"].astype("str")) == {"2023-05-17 22:00:00"}


def test_a_flag_is_no_id(read):
    layer = read(table(id=[0, 1, 1, 0], code=["a1", "a2", "a3", "a4"]))
    assert layer.frame["station_id"].tolist() == ["a1", "a2", "a3", "a4"]
    assert said(layer, "flag")


def test_counts_must_add_up(read):
    sizes, bikes, docks = [10, 20, 30, 12], [3, 15, 2, 12], [7, 4, 28, 0]
    layer = read(table(capacity=sizes, total_bikes=sizes, free_docks=docks, floor=[2, 3, 2, 1], xyz=bikes))
    assert layer.frame["bikes"].tolist() == bikes
    assert said(layer, "equals the capacity")
    assert read(table(capacity=sizes, bikes=bikes, docks=sizes)).frame["docks"].isna().all()


def test_a_column_that_could_be_a_count_is_named(read):
    layer = read(table(id=[4, 8, 9], xyz=[10, 20, 14]))
    assert said(layer, 'If it is "xyz"')
    with pytest.raises(dp.InputError, match="in column xyz"):
        complete_counts(layer.frame, 0.5, None)
    with pytest.raises(dp.InputError, match='"xyz" could serve'):
        read("time,station_id,docks,xyz\n2024-05-01 08:00,a,3,4\n2024-05-01 09:00,a,2,5\n", dp.Status)


def test_totals_are_no_stations(cases, read):
    layer = dp.read(cases / "total-row/targets.csv")
    assert (len(layer), layer.notes) == (30, ["1 row dropped: a total, and not a station."])
    assert len(read("station_id,slot,rentals,returns\na,07:00,1,2\nGrand Total,,1,2\n")) == 1
    assert len(read("id,name,lat,lon\n1,Gare,48.8,2.3\n2,Total,48.9,2.3\n,Average,48.85,2.3\n")) == 2


@pytest.mark.slow
def test_a_wide_table_keeps_its_columns(cases):
    assert {"c0", "c996"} <= set(dp.read(cases / "wide-table/cols1000.csv").frame)
