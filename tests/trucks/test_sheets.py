import geopandas as gpd
import pandas as pd
import pypdfium2
import pytest
import shapely

import dockplan as dp
from dockplan.project.persistence import SavedProject, open_project, save_project
from tests.trucks.brute_force import town

FLEET = [
    {"truck": "Van <b>A/1", "capacity": 9, "start": "22:00", "end": "01:00", "break_at": "23:00", "break_min": 20},
    {"truck": "van <b>a 1", "capacity": 5, "start": "00:30", "end": "02:00"},
]


@pytest.fixture(scope="module")
def night():
    city = town(7, count=30, size=20)
    city["stations"]["name"] = "<i>Łódź & Σ 서울 " + city["stations"]["station_id"]
    city["stations"]["counted_at"] = pd.Timestamp("2026-05-04 21:50")
    lines = [shapely.LineString([(7.9, 50 + row / 500), (8.1, 50 + row / 500)]) for row in range(-6, 7)]
    streets = dp.Streets(gpd.GeoDataFrame(geometry=lines, crs=4326))
    return dp.run("trucks.route", **city, streets=streets, fleet=pd.DataFrame(FLEET), method="myopic")


def test_the_pdf_has_a_page_for_each_truck_with_all_that_its_crew_needs(night):
    pages = [
        " ".join(page.get_textpage().get_text_range().split())
        for page in pypdfium2.PdfDocument(night.files["sheets.pdf"])
    ]
    assert len(pages) == 2
    for words in ("Van <b>A/1", "Monday 4 May 2026", "Start: Depot", "Break until 23:20", "Counts from 21:50", "Found"):
        assert words in pages[0]
    assert "Tuesday 5 May 2026" in pages[1]

    stop = night.layers["stops"].frame.iloc[0]
    assert "<i>Łódź & Σ" in pages[0]
    assert f"Load {-stop['change']} {stop['expected_bikes']} {stop['leave']} {stop['aboard']}" in pages[0]


def test_the_phone_page_links_to_each_stop_and_draws_the_streets(night):
    stops, page = night.layers["stops"].frame.query("truck == 'Van <b>A/1'"), night.files["truck-1-van-b-a-1.html"]
    assert all(f"destination={stop.lat:.6f},{stop.lon:.6f}" in page for stop in stops.itertuples())
    assert all(f"then has {stop.leave}" in page for stop in stops.itertuples())
    assert "<i>" not in page and "<b>A/1" not in page
    assert page.split('stroke="#ccc"')[1].split("/>")[0].count("M") > 3


def test_the_pdf_and_the_fleet_are_saved_whole(night, tmp_path):
    dp.save(night, tmp_path / "out")
    assert (tmp_path / "out" / "sheets.pdf").read_bytes() == night.files["sheets.pdf"]
    save_project(SavedProject(results=[night]), tmp_path / "study.gpkg")
    (opened,) = open_project(tmp_path / "study.gpkg").results
    assert opened.files == night.files
    assert opened._record.inputs["fleet"].frame.equals(night._record.inputs["fleet"].frame)
