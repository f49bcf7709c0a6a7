"""Files as people keep them open whole, and what cannot be known is asked or named."""

import numpy as np
import pandas as pd
import pytest

import dockplan as dp
from dockplan.formats.snapshots import time_in_name

SNAPSHOT = "station_id,bikes,docks,last_reported\nA,1,9,{0}\nB,2,8,{1}\n"


@pytest.mark.parametrize("folder", ["json", "csv"])
def test_a_folder_of_snapshots_is_a_history_timed_by_its_names(cases, folder):
    history = dp.read(cases / "snapshot-folder" / folder)
    assert (history.kind, len(history)) == ("status", 9)
    assert history.frame["time"].dt.strftime("%H:%M").unique().tolist() == ["10:00", "10:10", "10:20"]
    assert dp.read(cases / "snapshot-folder" / folder, dp.Stations).frame["bikes"].tolist() == [2, 0, 1]


@pytest.mark.parametrize(
    ("name", "time"),
    [
        ("status_2025-06-02T10-05-09Z.json", "2025-06-02 10:05:09Z"),
        ("2025/06/02/1005.csv.gz", "2025-06-02 10:05:00"),
        ("2025-06-02/bikes_2025-06-02 10h05.csv", "2025-06-02 10:05:00"),
        ("2025-06-02/1748858700.json", "2025-06-02 10:05:00Z"),
        ("202506021005.csv", "2025-06-02 10:05:00"),
        ("velib-2025-06-02T10:05:00+02:00.json", "2025-06-02 10:05:00+02:00"),
        ("02.06.2025_10-05.csv", "02-06-2025 10:05:00"),
        ("stations_2025.csv", ""),
    ],
)
def test_times_in_names(name, time):
    assert time_in_name(name) == time


def test_the_stations_own_reports_show_that_the_names_are_in_utc(write, tmp_path):
    for minute in (0, 30):
        now = 1748858400 + 60 * minute
        write(SNAPSHOT.format(now - 40, now - 5000), f"s/20250602_10{minute:02}.csv")
    times = dp.read(tmp_path / "s", timezone="Europe/Paris").frame["time"]
    assert times.dt.strftime("%H:%M").tolist() == ["12:00", "12:00", "12:30", "12:30"]


@pytest.mark.parametrize("name", ["long.csv", "minute.csv", "scraper.csv"])
def test_with_no_docks_the_time_full_is_unknown(cases, name):
    history = dp.read(cases / "bikes-only-history" / name)
    assert (history.kind, len(history)) == ("status", 9)
    stations = pd.DataFrame({"station_id": ["100", "101", "102"], "lat": [50.5, 50.51, 50.52], "lon": 8.67})
    result = dp.run("service.report", stations=stations, status=history)
    assert result.metrics["empty_share"] == pytest.approx(1 / 3) and result.metrics["full_share"] is None
    assert "time full is unknown" in result.summary


@pytest.mark.parametrize("name", ["wide.csv", "bikes.db"])
def test_a_history_with_a_column_for_each_station(cases, name):
    frame = dp.read(cases / "wide-history" / name, dp.Status).frame
    bikes = frame.groupby("station_id", observed=True)["bikes"].agg(list).to_dict()
    assert bikes == {"72": [0, 1, 2], "79": [1, 2, 0], "82": [2, 0, 1]}


@pytest.mark.parametrize(
    "text",
    [
        "time,72,79\n2025-06-02 08:00,3,4\n2025-06-02 08:10,5,6\n",
        "date,time,X72,X79\n2025-06-02,08:00,3,4\n2025-06-02,08:10,5,6\n",
        "time,72_bikes,72_docks,79_bikes,79_docks\n2025-06-02 08:00,3,1,4,1\n2025-06-02 08:10,5,1,6,1\n",
        "station,2025-06-02 08:00,2025-06-02 08:10\n72,3,5\n79,4,6\n",
    ],
)
def test_other_wide_layouts(write, text):
    frame = dp.read(write(text)).frame.sort_values(["station_id", "time"])
    assert frame["station_id"].tolist() == ["72", "72", "79", "79"] and frame["bikes"].tolist() == [3, 5, 4, 6]
    assert frame["time"].dt.minute.tolist() == [0, 10, 0, 10]


def test_a_wide_history_of_a_large_city(write):
    counts = pd.DataFrame(np.ones((3, 2200), int), pd.date_range("2025-06-02", periods=3, freq="h")).add_prefix("_")
    assert len(dp.read(write(counts.to_csv(index_label="time")))) == 6600


def test_a_square_matrix(cases, write):
    metres = dp.read(cases / "square-matrix" / "matrix.csv").frame.set_index(["from_id", "to_id"])["metres"]
    assert (len(metres), metres["A", "B"], metres["B", "A"]) == (6, 400, 420)
    numbered = dp.read(write("km,72,79\n72,0,1.5\n79,2,0\n"), dp.Matrix).frame
    assert numbered.to_numpy().tolist() == [["72", "79", 1500], ["79", "72", 2000]]


def test_trips_join_by_whichever_of_their_ids_the_stations_have(cases):
    given = {name: cases / "seoul-two-ids" / f"{name}.csv" for name in ("stations", "trips")}
    result = dp.run("demand.rates", **given)
    assert any("8 of 9 rows" in words for words in (*result.warnings, *result.assumptions))


def test_columns_in_other_words(cases):
    folder = cases / "unread-columns"
    assert dp.read(folder / "hamburg.csv").frame["bikes"].tolist() == [6, 0, 11]
    assert dp.read(folder / "lisbon.csv").frame["capacity"].tolist() == [14, 20, 41]
    assert dp.read(folder / "zones.geojson", dp.Zones).frame["population"].tolist() == [4000, 2000]


def test_a_role_that_is_not_found_lists_the_likely_columns(write):
    zones = dp.read(write("name,lat,lon,B01003_001E\nNorth,40.7,-74.0,4000\nSouth,40.6,-74.0,2000\n"), dp.Zones)
    assert '"B01003_001E"' in zones.notes[0]
    with pytest.raises(dp.InputError, match='"wann", "bis" could serve'):
        dp.read(write("wann,bis,station_id,bikes\n2025-06-02 08:00,2025-06-03 08:00,1,3\n"), dp.Status)


def test_points_between_thousands(cases):
    assert dp.read(cases / "thousands-points" / "zones.csv", dp.Zones).frame["population"].tolist() == [12500, 8200]


def test_the_corners_of_an_outline_are_no_stations(cases):
    frame = dp.read(cases / "outline-in-station" / "stations.json").frame
    assert len(frame) == 3 and frame[["name", "capacity"]].iloc[0].tolist() == ["Alder Square", 18]


def test_flags_are_no_station_ids(cases):
    starts = dp.read(cases / "flag-columns" / "trips.csv").frame["start_station_id"]
    assert starts.dropna().tolist() == ["Birch Lane", "Dune Road", "Fern Quay"]
