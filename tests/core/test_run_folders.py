"""A run's folder holds no file of an earlier run, and all of the user's."""

import json
from pathlib import Path

import pytest

import dockplan as dp

STATIONS = """station_id,name,lat,lon,bikes,docks
A,Alpha,48.850,2.330,20,0
B,Béta,48.852,2.333,0,20
C,Gamma,48.860,2.340,20,0
D,Delta,48.862,2.343,0,20
"""
RATES = "station_id,slot,rentals,returns\n" + "".join(
    f"{station},{slot},{rates}\n"
    for station, rates in zip("ABCD", ["0,8", "8,0"] * 2, strict=True)
    for slot in ("07:00", "08:00")
)


@pytest.fixture
def given(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("town.csv").write_text(STATIONS, encoding="utf-8")
    Path("rates.csv").write_text(RATES)
    return {"stations": "town.csv", "rates": "rates.csv"}


@pytest.fixture
def levels(given):
    return dp.run("demand.dissatisfaction", **given)


@pytest.fixture
def night(given):
    return dp.run("trucks.route", **given, depot="A", shift_h=0.8, trucks=3, method="myopic")


def names(folder="out"):
    return {file.name for file in Path(folder).iterdir()}


def fresh(result):
    dp.save(result, "fresh")
    return names("fresh")


def rewrite_record(change):
    record = json.loads(Path("out/run.json").read_text())
    change(record)
    Path("out/run.json").write_text(json.dumps(record))


def test_fewer_trucks_leave_no_sheet_behind(given, command):
    words = ["run", "trucks.route", "--stations", "town.csv", "--rates", "rates.csv", "--depot", "A", "--out", "out"]
    assert command(*words, "--shift-h", 0.8, "--method", "myopic", "--trucks", 3)[0] == 0
    assert "truck-2.html" in names()
    Path("out/truck-9.html").write_text("mine")

    assert command(*words, "--shift-h", 0.8, "--method", "myopic", "--trucks", 1)[0] == 0
    assert {name for name in names() if name.startswith("truck-")} == {"truck-1.html", "truck-1.gpx", "truck-9.html"}
    assert Path("out/stops.geojson").read_bytes().startswith(b"{")
    assert Path("out/trucks.csv").read_bytes().startswith(b"truck")


@pytest.mark.parametrize("format", ["geojson", "shp", "gpkg", "csv"])
@pytest.mark.slow
def test_another_tool_and_format_leave_only_the_users_files(night, levels, format):
    dp.save(night, "out", format=format)
    if format == "shp":
        Path("out/stops.qix").write_text("index")
    mine = {"notes.txt", "journal.jsonl", "stops.qml", "stations.kml"}
    for name in mine:
        Path("out", name).write_text("mine")

    dp.save(levels, "out")
    assert names() == fresh(levels) | mine


def test_a_run_that_does_not_list_its_files_loses_none_and_they_are_named(night, levels):
    dp.save(night, "out")
    rewrite_record(lambda record: record.pop("files"))
    before = names()

    dp.save(levels, "out")
    assert "does not list its files" in levels.warnings[-1] and "stops.geojson" in levels.warnings[-1]
    assert names() == fresh(levels) | before


def test_an_edited_file_stays_with_a_warning(night, levels):
    dp.save(night, "out")
    Path("out/truck-1.html").write_text("my notes")
    dp.save(levels, "out")
    assert Path("out/truck-1.html").read_text() == "my notes"
    assert "truck-1.html" in levels.warnings[-1]


@pytest.mark.parametrize("source", ["out/stations.shp", "out/stations.dbf", "out/stat*.shp"])
@pytest.mark.slow
def test_an_input_stays_while_it_is_read(night, levels, source):
    dp.save(night, "out", format="shp")
    dp.save(dp.run("demand.dissatisfaction", stations=source, rates="rates.csv"), "out")
    assert len(dp.read("out/stations.shp")) == 4
    assert "stops.shp" not in names()

    dp.save(levels, "out")
    assert names() == fresh(levels)


def test_a_users_file_is_not_replaced_by_a_result(levels):
    Path("out").mkdir()
    Path("out/curves.csv").write_text("mine")
    with pytest.raises(dp.InputError, match=r"curves\.csv is not a file of the last run"):
        dp.save(levels, "out")
    assert (names(), Path("out/curves.csv").read_text()) == ({"curves.csv"}, "mine")


@pytest.mark.parametrize("listing", ["outside", ["../copy.csv"], None])
def test_a_tampered_record_deletes_nothing_outside(levels, listing):
    dp.save(levels, "out")
    copy = Path("copy.csv").absolute()
    copy.write_bytes(Path("out/curves.csv").read_bytes())
    Path("out/link.csv").symlink_to(copy)
    Path("out/up").symlink_to(copy.parent)

    def tamper(record):
        outside = dict.fromkeys(["../copy.csv", str(copy), "link.csv", "up/copy.csv"], record["files"]["curves.csv"])
        record["files"] = outside if listing == "outside" else listing

    rewrite_record(tamper)
    dp.save(levels, "out")
    assert Path("out/link.csv").read_bytes() == Path("out/curves.csv").read_bytes()
