"""Stations and trips that real cities have, and that once gave a wrong answer in silence."""

import re
import zipfile

import pandas as pd
import pyogrio
import pytest

import dockplan as dp


def files(folder, *names):
    return {name: folder / f"{name}.csv" for name in names}


def test_bikes_that_overflow_a_station_are_no_docks(cases):
    result = dp.run("network.docks", **files(cases / "overflow-docks", "stations", "rates"), moves=5, least_docks=5)
    assert sorted(result.tables["moves"]["from_id"]) == ["A", "C", "E"]
    assert result.metrics["improvement"] == pytest.approx(0.95, abs=0.01)


def test_a_retired_station_is_closed(cases, write):
    assert dp.read(cases / "retired-stations" / "stations.csv").frame["closed"].tolist() == [False, True, False]
    text = "id,lat,lon,capacity,install_date,removal_date\n1,1,1,9,2020-01-01,2019-01-01\n2,1,1.01,9,,2999-01-01\n"
    assert dp.read(write(text + "3,1,1.02,9,2015-01-01,2018-05-01\n")).frame["closed"].tolist() == [False, False, True]


def test_a_station_that_is_empty_and_full_is_out_once(cases):
    stations = pd.DataFrame({"station_id": ["A", "B", "C"], "lat": [52.5, 52.51, 52.52], "lon": 13.4})
    status = dp.read(cases / "empty-and-full" / "status.csv").frame.query("station_id != 'C'")
    result = dp.run("service.report", stations=stations, status=status, rule="custom", price_per_h=50)
    assert result.layers["stations"].frame["hours_out"].max() == pytest.approx(2, abs=0.01)
    assert 0 < result.metrics["cost"] <= 100


def test_the_fleet_is_the_most_bikes_docked_at_once(cases, town):
    status = dp.read(cases / "town" / "status.csv.gz")
    result = dp.run("service.report", stations=town["stations"], status=status)
    assert result.metrics["fleet"] == status.frame.groupby("time")["bikes"].sum().max()


def test_a_new_site_between_sources_and_sinks_gets_as_many_returns_as_rentals(cases):
    folder = cases / "site-returns"
    rates = (
        dp.run("demand.sites", **files(folder, "stations", "rates"), sites=folder / "site.csv").products["rates"].frame
    )
    site = rates[rates["station_id"].str.startswith(("new", "Middle"))]
    assert site["returns"].sum() == pytest.approx(site["rentals"].sum(), rel=0.1)
    assert rates["returns"].sum() == pytest.approx(rates["rentals"].sum(), rel=0.001)


def test_no_bike_is_moved_across_a_week_with_no_trips(cases):
    result = dp.run("service.moves", **files(cases / "missing-week", "stations", "trips"))
    assert result.metrics["moved_in_all"] == 0 and any("has no trips from" in each for each in result.warnings)


def test_false_starts_are_counted_and_can_be_left_out(cases):
    given = files(cases / "false-starts", "stations", "trips")
    kept, dropped = (dp.run("demand.rates", **given, false_starts=choice) for choice in ("keep", "drop"))
    assert any("under a minute (2)" in warning for warning in kept.warnings)
    assert [each.tables["rates"]["rentals"].sum() for each in (kept, dropped)] == [6, 4]


def test_a_scenario_may_both_resize_and_add(cases, town):
    result = dp.run(
        "simulate.compare", **town, scenarios=[cases / "resize-and-add" / "scenario.csv"], days=3, other_riders=False
    )
    (appraisal,) = result.appraisals.values()
    used = {each.name: each.amount for each in appraisal.resources}
    assert (used["new stations"], used["stations resized"]) == (1, 1)


def test_a_city_on_the_date_line_gets_the_sites_of_any_other(cases, town):
    found = [
        dp.run("network.sites", stations=cases / "date-line" / name, rates=town["rates"], sites=2).layers["sites"].frame
        for name in ("stations.csv", "control.csv")
    ]
    assert len(found[0]) == 2 and found[0]["rentals"].sum() == pytest.approx(found[1]["rentals"].sum(), rel=0.1)


@pytest.mark.parametrize("word", ["Y", "yes", "TRUE", "x", "oui"])
def test_yes_means_the_same_in_every_column(town, word):
    frame = pd.read_csv(town["stations"]).assign(planned="", valet="")
    frame.loc[12] = ["Z", "New", 40.722, -73.99, 20, 10, 10, word, word]
    assert dp.Stations(frame).is_never_full.tolist() == [False] * 12 + [True]
    warnings = dp.run("demand.dissatisfaction", stations=frame, rates=town["rates"]).warnings
    assert any("1 added or moved station" in warning for warning in warnings)


def test_a_grown_network_is_the_same_scenario_in_every_format(town, tmp_path):
    grown, gains = dp.run("network.sites", **town, sites=2).products["stations"], []
    for ending in ("gpkg", "shp"):
        dp.write(grown, file := tmp_path / f"grown.{ending}")
        assert "NaN" not in pyogrio.read_dataframe(file)["planned"].astype(object).tolist()
        gains.append(
            dp.run("simulate.compare", **town, scenarios=[file], days=2, other_riders=False).metrics["more_completed"]
        )
    assert gains[0] == gains[1]


def test_excels_columns_of_times_are_wide_enough(cases, tmp_path):
    dp.write(dp.read(cases / "empty-and-full" / "status.csv"), tmp_path / "status.xlsx")
    sheet = zipfile.ZipFile(tmp_path / "status.xlsx").read("xl/worksheets/sheet1.xml").decode()
    assert float(re.search(r'<col min="1" max="1" width="([\d.]+)', sheet)[1]) >= 19
