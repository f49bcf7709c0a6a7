"""Trips and rates, checked against themselves and against their stations."""

import json

import numpy as np
import pandas as pd
import pytest

import dockplan as dp
from dockplan.layers.joining import join

HEADER = "started_at,ended_at,start_station_id,end_station_id"


def rates_of(folder, **more):
    return dp.run("demand.rates", stations=folder / "stations.csv", trips=folder / "trips.csv", **more)


def a_day(result):
    return result.tables["rates"].groupby("station_id")["rentals"].sum()


def test_an_id_used_again_elsewhere_does_not_join(cases):
    result = rates_of(cases / "id-reused")
    assert a_day(result)["3"] == 1
    assert any("6 trip ends" in warning and "Cedar Park" in warning for warning in result.warnings)
    assert result.tables["unmatched_trips"]["rows"].tolist() == [6]


def test_rounded_times_are_spread_and_take_their_durations(cases):
    trips = dp.read(cases / "whole-hours/trips.csv")
    frame = trips.frame
    assert (frame["ended_at"] - frame["started_at"]).dt.total_seconds().tolist() == list(range(600, 931, 30))
    assert frame["ended_at"].dt.hour.tolist() == [8, 8, 8, 9, 9, 9, 9, 10, 10, 10, 10, 11]
    assert (frame["started_at"].dt.minute >= 30).mean() == 0.5
    assert "rounded to the hour" in trips.notes[0]


def test_a_duration_that_disagrees_is_reported(read):
    rows = "".join(f"2024-05-01 08:0{n},2024-05-01 08:1{n},a,b,{10 if n else 55}\n" for n in range(4))
    assert read(f"{HEADER},duration\n{rows}").notes == [
        "1 row kept: its duration disagrees with its start and end, which are believed."
    ]


def test_doubled_trips_are_dropped_and_friends_are_not(cases, read):
    result = rates_of(cases / "doubled-trips")
    assert a_day(result).sum() == 6
    assert any("6 rows dropped" in warning for warning in result.warnings)

    rows = [f"2024-05-01 08:{n:02},2024-05-01 09:{n:02},a,b" for n in range(10)]
    friends = [*rows[:3], rows[2], *rows[3:], rows[9]]
    for lines, count in ((friends, 12), (friends * 2, 12), (sorted(rows * 2), 10), (rows + rows[4:], 10)):
        assert len(read("\n".join([HEADER, *lines]))) == count
    on_bikes = [f"{row},{700 + n}" for n, row in enumerate(friends)]
    assert len(read("\n".join([f"{HEADER},bikeid", *on_bikes, on_bikes[5]]))) == 12


def test_a_label_of_id_and_name_joins(cases):
    stations = dp.read(cases / "id-and-name/stations.csv")
    assert join(dp.read(cases / "id-and-name/trips.csv"), stations).share == 1

    def found(*labels):
        layer = dp.Targets(pd.DataFrame({"station_id": labels, "change": 1}))
        return join(layer, stations).layer.frame["station_id"].tolist()

    assert found("Alder Square (1)", "Birch Lane (2)", "Renamed (3)") == ["0001", "0002", "0003"]
    assert found("Alder Square", "Birch Lane", "3 Ave & E 5 St") == ["0001", "0002"]


def test_trips_alone_give_the_stations(cases, command, tmp_path):
    path = cases / "trips-only/trips.csv"
    frame = dp.read(path, dp.Stations).frame
    assert frame["name"].tolist() == ["Alder Square", "Birch Lane", "Cedar Park", "Dune Road"]
    assert frame["lat"].tolist() == [55.940, 55.941, 55.942, 55.943]

    code, _, errors = command("run", "demand.rates", "--trips", path, "--out", tmp_path / "rates")
    assert (code, "taken from the trips" in errors) == (0, True)
    rates = tmp_path / "rates/rates.csv"
    code, _, errors = command(
        "run", "demand.dissatisfaction", "--stations", path, "--rates", rates, "--out", tmp_path / "b"
    )
    assert (code, "Guessed the size of 4 stations" in errors) == (0, True)
    assert json.loads((tmp_path / "b/run.json").read_text())["inputs"]["stations"]["rows"] == 4

    with pytest.raises(dp.InputError, match="no coordinates"):
        dp.run("demand.rates", trips=cases / "whole-hours/trips.csv")
    assert dp.read(cases / "id-reused", dp.Stations).frame["capacity"].notna().all()


@pytest.mark.parametrize("order", [None, "dmy", "mdy", "ymd"])
def test_no_date_order_is_accepted_that_the_file_disproves(cases, order):
    words = "cannot be year first" if order == "ymd" else r'Split the file before row 5 \("7/1/2023"\)'
    with pytest.raises(dp.InputError, match=words):
        dp.read(cases / "mixed-date-orders/trips.csv", date_order=order)


def test_a_spreadsheets_times_of_day(cases, read):
    folder = cases / "spreadsheet-times"
    for name in ("rates_ampm.csv", "rates_fraction.csv"):
        pd.testing.assert_frame_equal(dp.read(folder / name).frame, dp.read(folder / "rates.csv").frame)
    assert dp.read(folder / "plan_ampm.csv").frame["slot"].tolist() == ["07:30", "07:45"]
    for cells in (["12:30 AM", "7 pm"], ["1899-12-30 00:30:00", "1899-12-30 19:00:00"], ["0.021", "0.792"]):
        plan = read("station_id,change,slot\n" + "".join(f"a,1,{cell}\n" for cell in cells))
        assert plan.frame["slot"].tolist() == ["00:30", "19:00"]


def test_ids_that_a_spreadsheet_rounded_are_called_that(cases):
    folder = cases / "rounded-ids"
    with pytest.raises(dp.InputError, match="spreadsheet has rounded ids"):
        dp.read(folder / "rates_excel.csv")
    result = dp.run(
        "demand.dissatisfaction", stations=folder / "mixed_stations.csv", rates=folder / "mixed_rates_excel.csv"
    )
    assert any("spreadsheet has rounded ids" in warning for warning in result.warnings)


@pytest.mark.parametrize("with_status", [False, True])
@pytest.mark.parametrize("closes", [False, True])
def test_rates_count_the_days_that_a_station_existed(cases, closes, with_status):
    folder = cases / "opened-midway"
    layers = {"trips": dp.read(folder / "trips.csv").frame, "status": dp.read(folder / "status.csv").frame}
    for frame in layers.values() if closes else ():
        for name, times in frame.select_dtypes("datetime").items():
            frame[name] = times + pd.to_timedelta(2 * (6 - times.dt.day), unit="D")
    given = layers if with_status else {"trips": layers["trips"]}
    result = dp.run("demand.rates", stations=folder / "stations.csv", **given)
    assert a_day(result)[["A", "B"]].tolist() == pytest.approx([10, 10], abs=0.1)
    assert any("Beta over 1 of 5" in words for words in result.assumptions)


def test_quiet_stations_that_always_existed_are_seldom_taken_for_new():
    rng = np.random.default_rng(0)
    station = np.repeat(np.arange(300), rng.poisson(28 * np.geomspace(0.02, 5, 300))).astype("str")
    start = pd.Timestamp("2024-05-01") + pd.to_timedelta(rng.uniform(0, 28, len(station)), unit="D")
    trips = dp.Trips(pd.DataFrame(dict(zip(HEADER.split(","), (start, start, station, station), strict=True))))
    stations = dp.Stations(pd.DataFrame({"station_id": np.arange(300), "lat": 48.2, "lon": 16.3}))
    assert trips.service_days(stations).all(axis=None)
