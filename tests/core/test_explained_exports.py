import sqlite3
import zipfile
from contextlib import closing
from xml.etree import ElementTree

import pandas as pd
import pyogrio
import pytest

import dockplan as dp
from dockplan.formats.short_names import short_names
from dockplan.project.persistence import ProjectLayer, SavedProject, open_project, save_project
from dockplan.project.workspace import Workspace


@pytest.fixture(scope="module")
def runs(sample, stations):
    own = dp.Stations(stations.frame.assign(council_district=7), name="Ours")
    trips, zones = dp.read(sample / "trips.csv.gz"), sample / "zones.geojson"
    rates = dp.run("demand.rates", stations=own, trips=trips).products["rates"]
    plan = dp.run(
        "trucks.route", stations=own, rates=rates, method="myopic", shift_date="2026-05-04", trucks=2, shift_h=2
    )
    verdict = {"plans": [plan.products["stops"]], "zones": zones, "days": 2, "other_riders": False}
    return {
        "plan": plan,
        "report": dp.run(
            "service.report", stations=own, status=sample / "status.csv.gz", trips=trips, zones=zones, rule="new-york"
        ),
        "sites": dp.run("network.sites", stations=own, rates=rates, sites=2, time_limit_s=1),
        "verdict": dp.run("simulate.compare", stations=own, rates=rates, **verdict),
    }


@pytest.mark.parametrize("name", ["plan", "report", "sites", "verdict"])
def test_a_geopackage_describes_every_field_and_has_a_project(runs, name, tmp_path):
    # A saved project must know what its columns mean with no plugin at hand.
    save_project(SavedProject(results=[runs[name]]), tmp_path / "study.gpkg")
    dp.save(open_project(tmp_path / "study.gpkg").results[0], tmp_path / "out", format="gpkg")
    file = tmp_path / "out" / "result.gpkg"
    tables = [table for table, _ in pyogrio.list_layers(file) if table != "layer_styles"]
    with closing(sqlite3.connect(file)) as database:
        described = set(
            database.execute("SELECT table_name, column_name FROM gpkg_data_columns WHERE description != ''")
        )
    assert {
        (table, field) for table in tables for field in pyogrio.read_info(file, layer=table)["fields"]
    } - described == set()

    project = ElementTree.parse(file.with_suffix(".qgs"))
    assert sorted(each.get("source").rpartition("=")[2] for each in project.iter("layer-tree-layer")) == sorted(tables)
    assert runs[name].summary in project.findtext("projectMetadata/abstract")
    assert ("judged_plans" in tables) == (name == "verdict")


def test_stops_legs_and_outages_have_places_and_real_times(runs, stations, tmp_path):
    for name, table in (("plan", "stops"), ("plan", "legs"), ("report", "outages")):
        dp.save(runs[name], tmp_path / name, format="gpkg")
        rows = pyogrio.read_dataframe(tmp_path / name / "result.gpkg", layer=table)
        assert rows.geometry.notna().all() and (rows["time_from"] <= rows["time_until"]).all()
    assert (
        rows["time_from"].dt.tz_convert(stations.timezone).dt.tz_localize(None) == pd.to_datetime(rows["start"])
    ).all()

    stops, legs = (runs["plan"].layers[key].frame.query("truck == 1") for key in ("stops", "legs"))
    assert legs["reaches_at"][:-1].str[:16].tolist() == stops["arrive_at"].str[:16].tolist()
    assert [line.coords[-1] for line in legs.geometry[:-1]] == [point.coords[0] for point in stops.geometry]


def test_short_names_can_be_understood_and_read_back(runs, tmp_path):
    assert short_names(["failed_without", "failed_with", "no_ebike_share"]) == {
        "failed_without": "failed_wo",
        "failed_with": "fail_with",
        "no_ebike_share": "no_eb_sh",
    }
    dp.save(runs["verdict"], tmp_path, format="shp")
    with zipfile.ZipFile(tmp_path / "sent.zip", "w") as archive:
        for part in tmp_path.glob("stations.*"):
            archive.write(part, part.name)
    for file in ("stations.shp", "sent.zip"):
        assert set(dp.read(tmp_path / file, "context").frame) == set(runs["verdict"].layers["stations"].frame)
    assert 'field="failed_wo"' in (tmp_path / "stations.qml").read_text()


def test_a_style_that_the_user_saved_is_kept(runs, tmp_path):
    dp.save(runs["plan"], tmp_path)
    assert "RuleRenderer" in (tmp_path / "routes.qml").read_text()
    (tmp_path / "routes.qml").write_text("mine")
    for _ in range(2):
        dp.save(runs["plan"], tmp_path)
    dp.write(runs["plan"].layers["routes"], tmp_path / "routes.geojson")
    assert (tmp_path / "routes.qml").read_text() == "mine"


def test_a_workbook_has_a_summary_widths_frozen_headers_and_filters(runs, tmp_path):
    dp.save(runs["plan"], tmp_path, format="xlsx")
    sheets = pd.read_excel(tmp_path / "result.xlsx", None, header=None, engine="calamine")
    assert next(iter(sheets)) == "stops" and runs["plan"].summary in sheets["Summary"][1].tolist()
    with zipfile.ZipFile(tmp_path / "result.xlsx") as book:
        first = book.read("xl/worksheets/sheet1.xml").decode()
    assert all(mark in first for mark in ('state="frozen"', "<autoFilter", 'customWidth="1"'))


def test_every_edit_made_elsewhere_is_listed_and_can_be_judged(stations, tmp_path):
    file = tmp_path / "study.gpkg"
    save_project(SavedProject([ProjectLayer(dp.Stations(stations.frame, name="Stations"))]), file)
    rows = pyogrio.read_dataframe(file, layer="stations")
    ids = rows["station_id"].tolist()
    rows.loc[1, "closed"], rows.loc[2, "capacity"], rows.loc[3, "name"] = True, 99, "Other"
    pyogrio.write_dataframe(rows[1:], file, layer="stations")

    workspace = Workspace()
    workspace.load(project := open_project(file))
    for id, verb in zip(ids, ("deleted", "closed", "resized", "renamed"), strict=False):
        assert f"1 station {verb} ({id})" in project.remarks[0]
    # The stations as they were outlast a further save.
    save_project(workspace.snapshot().project, file)
    workspace.load(open_project(file))
    judged = workspace.edited_stations().edits_to_judge()
    pd.testing.assert_frame_equal(judged["stations"].frame, stations.frame)
    assert len(judged["scenarios"][0]) == len(stations) - 1
