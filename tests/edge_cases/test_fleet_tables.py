"""A fleet's columns are read however they are spelt, or named in a warning, and its hours are real hours."""

import datetime
import io

import geopandas as gpd
import numpy as np
import pandas as pd
import pypdfium2
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import SimpleDocTemplate

import dockplan as dp
from dockplan.operations import WallClock
from dockplan.printing import PLAIN, paragraph, typesetting, unprintable


def route(**given):
    return dp.run("trucks.route", method="myopic", **given)


def own(folder):
    return {name: folder / f"{name}.csv" for name in ("stations", "rates")}


def unused(result):
    return " ".join(warning for warning in result.warnings if "not used" in warning)


@pytest.mark.parametrize("name", ["finishes.csv", "german.csv"])
def test_a_shifts_end_in_other_words(cases, town, name):
    result = route(**town, fleet=cases / "fleet-columns" / name)
    assert 1.5 < result.tables["trucks"]["hours"][0] <= 2 and not unused(result)


def test_a_depot_by_its_coordinates(cases, town):
    (depot,) = route(**town, fleet=cases / "fleet-columns" / "depot.csv").layers["depot"].frame.geometry
    assert (depot.y, depot.x) == (40.70, -73.95)


@pytest.mark.parametrize("tool", ["trucks.route", "trucks.cover"])
def test_a_truck_starts_and_ends_at_its_own_depots(cases, tool):
    folder = cases / "fleet-columns"
    more = {"rates": folder / "rates.csv", "method": "myopic"}
    if tool == "trucks.cover":
        more = {"targets": pd.DataFrame({"station_id": ["A", "B"], "change": [-4, 4]}), "iterations": 200}
    result = dp.run(tool, stations=folder / "stations.csv", fleet=folder / "own_depots.csv", **more)
    line = shapely.get_coordinates(result.layers["routes"].frame.geometry).round(4).tolist()
    assert (line[0], line[-1]) == ([13.38, 52.52], [13.41, 52.52])


@pytest.mark.parametrize(("name", "minutes"), [("break_end.csv", 90), ("break_h_mm.csv", 45)])
def test_a_breaks_length(cases, name, minutes):
    fleet = dp.read(cases / "fleet-spellings" / name).frame
    assert fleet[["start", "end", "break_at", "break_min"]].iloc[0].tolist() == ["08:00", "12:00", "09:00", minutes]


@pytest.mark.parametrize(
    "columns", ["start,hours\n1,8,22:30,7.5", "start,shift length\n1,8,2230,7:30", "from,to\n1,8,22.30,0600"]
)
def test_other_ways_to_give_a_shift(write, columns):
    assert dp.read(write(f"van,capacity,{columns}\n"), dp.Fleet).frame[["start", "end"]].iloc[0].tolist() == [
        "22:30",
        "06:00",
    ]


def test_one_van_may_work_two_shifts_that_do_not_overlap(cases, write):
    folder = cases / "fleet-spellings"
    trucks = route(**own(folder), fleet=folder / "split_shift.csv").tables["trucks"]
    assert trucks[["truck", "starts_at"]].to_numpy().tolist() == [
        ["Van 1, shift 1", "08:00"],
        ["Van 1, shift 2", "16:00"],
    ]
    with pytest.raises(dp.InputError, match="comes twice"):
        dp.read(write("truck,capacity,start,end\nA,8,22:00,02:00\nA,8,01:00,05:00\n"))


def test_every_unused_column_of_instructions_is_named_with_its_likely_role(town, write):
    fleet = write("truck,capacity,start,knocks off,colour,blank\nA,8,23:00,01:00,red,\n")
    area = gpd.GeoDataFrame({"reopens": ["01:00"]}, geometry=[shapely.box(-74, 40.71, -73.995, 40.721)], crs=4326)
    ids = [f"S{n:02}" for n in range(12)]
    matrix = pd.DataFrame([(a, b, 500, 2) for a in ids for b in ids], columns=["from_id", "to_id", "metres", "minutes"])
    words = unused(route(**town, fleet=fleet, closed_areas=area, matrix=matrix))
    for part in ('"knocks off" (perhaps end)', '"colour"', '"reopens" (perhaps until)', '"minutes" (perhaps seconds)'):
        assert part in words
    assert "blank" not in words

    plan = write("station_id,change,when\nS00,2,08:00\nS01,-2,08:00\n")
    assert '"when" (perhaps slot)' in unused(dp.run("simulate.day", **town, plans=[plan], days=1))
    sites = write("name,lat,lon,how large\nNew,40.722,-73.99,big\n")
    assert '"how large"' in unused(dp.run("demand.sites", **town, sites=sites))


def test_the_night_that_the_clocks_go_forward_is_an_hour_shorter(cases, town):
    folder = cases / "spring-shift"
    result = route(stations=folder / "stations.csv", rates=town["rates"], fleet=folder / "fleet.csv")
    (truck,) = result.tables["trucks"].itertuples()
    assert 1.5 < truck.hours <= 2 and "03:30" < truck.back_at <= "04:00"
    assert not result.layers["stops"].frame["arrive"].str.startswith("02").any()


@given(st.sampled_from(["2026-03-07", "2026-10-31", "2026-06-01"]), st.integers(0, 1439), st.integers(0, 1439))
def test_the_wall_clock_agrees_with_a_walk_through_the_minutes(date, begins, then):
    begins, then = (datetime.time(*divmod(minute, 60)) for minute in (begins, then))
    clock = WallClock(begins, datetime.date.fromisoformat(date), "America/New_York")
    minutes = pd.date_range(f"{date} {begins}", periods=1600, freq="min", tz=clock.zone).tz_localize(None)
    wanted = minutes[0] + (pd.Timestamp(f"{date} {then}") - minutes[0]) % pd.Timedelta(days=1)
    assert clock.seconds_until(then) == 60 * (minutes >= wanted).argmax()


def test_every_script_is_printed_or_its_station_goes_by_its_id(cases, town):
    folder = cases / "scripts-in-pdf"
    result = route(stations=folder / "stations.csv", rates=town["rates"], fleet=folder / "fleet.csv")
    text = " ".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(result.files["sheets.pdf"]))
    assert "<b>x</b> & <i>" in text and "משאית" in text
    warning = " ".join(each for each in result.warnings if "no font" in each)
    for stop in result.layers["stops"].frame.itertuples():
        assert not unprintable(stop.name) or (warning and f"[{stop.station_id}]" in text)


def test_hebrew_runs_from_right_to_left():
    def ink(text):
        with typesetting():
            SimpleDocTemplate(file := io.BytesIO()).build(
                [paragraph(text, ParagraphStyle("", fontName=PLAIN, fontSize=40))]
            )
        columns = (pypdfium2.PdfDocument(file.getvalue())[0].render().to_numpy() < 128).any(axis=2).sum(axis=0)
        return np.trim_zeros(columns)

    # The first letter is a small mark and the second a wide one, so the small one must be on the right.
    columns = ink("י ש")
    assert columns[: len(columns) // 2].sum() > 2 * columns[len(columns) // 2 :].sum()
