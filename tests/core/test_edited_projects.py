"""A project that was edited in a GIS loses nothing in silence."""

import shutil
import sqlite3
import struct
from contextlib import closing

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely

import dockplan as dp
from dockplan.algorithms.result import record_of
from dockplan.project.persistence import open_project, save_project
from tests.core.geopackage_rules import assert_valid
from tests.core.test_projects import SAVED


@pytest.fixture(params=["as released", "saved again"])
def project(request, tmp_path):
    path = shutil.copy(SAVED / "format-1.gpkg", tmp_path / "p.gpkg")
    if request.param == "saved again":
        save_project(open_project(path), path)
    return path


def edit(path, *statements):
    """With point(x, y), and the functions that a spatial index calls."""
    with closing(sqlite3.connect(path)) as database, database:
        head = b"GP\0\1" + struct.pack("<i", 4326)
        database.create_function("point", 2, lambda x, y: head + shapely.Point(x, y).wkb)
        for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):
            database.create_function(name, 1, lambda shape: 0)
        return [database.execute(statement).fetchall() for statement in statements][-1]


def town(study):
    return next(each.layer for each in study.layers if each.layer.name == "Town")


def test_an_untouched_project_has_no_remarks(project):
    study = open_project(project)
    assert study.remarks == []
    assert not any("another program" in warning for warning in study.results[0].warnings)


def test_a_moved_or_added_point_moves_or_adds_the_station(project):
    edit(
        project,
        "UPDATE town SET geom = point(8.5, 50.5) WHERE feature_key = 1",
        "INSERT INTO town (geom, name) VALUES (point(8.6, 50.6), 'Drawn')",
        "INSERT INTO town (geom, station_id, lat, lon) SELECT point(8.7, 50.7), station_id, lat, lon FROM town LIMIT 1",
    )
    study = open_project(project)
    for layer, notes in ((town(study), study.remarks), (read := dp.read(f"{project}#town"), read.notes)):
        rows = layer.frame.iloc[[0, 5, 6]]
        assert layer.kind == "stations"
        assert rows[["lon", "lat"]].to_numpy().tolist() == [[8.5, 50.5], [8.6, 50.6], [8.7, 50.7]]
        assert "1 station moved" in notes[-1]
        assert "2 stations added (new-1, new-2)" in notes[-1]

    save_project(study, project)
    again = open_project(project)
    assert (again.remarks, len(town(again))) == ([], 7)
    assert sum("input Town was changed" in warning for warning in again.results[0].warnings) == 1


@pytest.mark.slow
def test_typed_coordinates_hold_beside_a_moved_point(project):
    save_project(open_project(project), project)
    edit(
        project,
        "UPDATE town SET lat = 51 WHERE feature_key = 1",
        "UPDATE town SET geom = point(9, 52) WHERE feature_key = 2",
    )
    frame = town(open_project(project)).frame
    assert frame["lat"][:2].tolist() == frame.geometry.y[:2].tolist() == [51, 52]


def test_a_run_says_that_a_cell_of_its_input_changed(project):
    # GDAL stamps a table that it edits.
    stamp = "UPDATE gpkg_contents SET last_change = '2999-01-01T00:00:00.000Z' WHERE table_name = 'town'"
    edit(project, "UPDATE town SET bikes = bikes + 1 WHERE feature_key = 2", stamp)
    assert "input Town was changed" in open_project(project).results[0].warnings[0]


def test_a_table_written_anew_in_another_system_keeps_its_places(project):
    before = town(open_project(project)).frame
    pyogrio.write_dataframe(before.to_crs(3857), project, layer="town", layer_options={"GEOMETRY_NAME": "shape"})
    pd.testing.assert_frame_equal(town(open_project(project)).frame, before)


def test_a_cell_that_no_longer_fits_its_type_is_kept(project):
    edit(project, "UPDATE awkward SET fine = 'soon', mixed = 'typed' WHERE feature_key = 1")
    assert open_project(project).layers[2].layer.frame.loc[0, ["fine", "mixed"]].tolist() == ["soon", "typed"]


@pytest.mark.slow
def test_added_tables_and_styles_survive_saves(project, tmp_path):
    zones = gpd.GeoDataFrame({"n": [1]}, geometry=[shapely.box(0, 0, 9, 9)], crs=3857)
    pyogrio.write_dataframe(zones, project, layer="Zones", layer_metadata={"by": "me"})
    edit(
        project,
        "CREATE TABLE qgis_projects (name TEXT PRIMARY KEY, metadata BLOB, content BLOB)",
        "INSERT INTO qgis_projects VALUES ('map', NULL, x'504b')",
        "UPDATE layer_styles SET useAsDefault = 0 WHERE f_table_name = 'town'",
        "INSERT INTO layer_styles (f_table_name, styleName, styleQML, useAsDefault) VALUES ('town', 'Red', '<a/>', 1)",
        "UPDATE layer_styles SET styleQML = '<b/>' WHERE f_table_name = 'truck_stops'",
    )
    study = open_project(project)
    study.layers[2] = study.layers[2]._replace(layer=dp.Layer(pd.DataFrame({"mine": [1]}), name="zones"))
    for path in (project, project, copy := tmp_path / "copy.gpkg"):
        save_project(study, path)

    assert_valid(copy)
    pd.testing.assert_frame_equal(gpd.read_file(copy, layer="Zones", bbox=(1, 1, 2, 2)), zones)
    assert pyogrio.read_info(copy, layer="Zones")["layer_metadata"] == {"by": "me"}
    assert edit(copy, "SELECT name, content FROM qgis_projects") == [("map", b"PK")]
    styles = "SELECT styleName, useAsDefault, length(styleQML) = 4 FROM layer_styles WHERE f_table_name = '{}'"
    assert edit(copy, styles.format("town")) == [("Red", 1, 1), ("Dockplan", 0, 0)]
    assert edit(copy, styles.format("truck_stops")) == [("Dockplan", 1, 1), ("Dockplan_2", 0, 0)]
    assert "awkward" not in pyogrio.list_layers(copy)[:, 0]
    assert (open_project(copy).remarks, open_project(copy).layers[2].layer.frame["mine"].tolist()) == ([], [1])


@pytest.mark.parametrize("table", ["run1_trucks", "truck_stops", "town"])
@pytest.mark.slow
def test_a_missing_table_costs_only_itself(project, table):
    def parts(study):
        (result,) = study.results
        return len(result.tables) + len(result.layers) + len(record_of(result).inputs)

    whole = open_project(project)
    edit(project, f"DROP TABLE {table}")
    study = open_project(project)
    assert (parts(study), study.results[0].metrics) == (parts(whole) - 1, whole.results[0].metrics)
    assert "Deleted or renamed elsewhere" in study.remarks[0]
    assert "deleted in another program" in dp.report(*study.results).html
    with pytest.raises(dp.InputError, match="deleted or renamed"):
        dp.read(f"{project}#{table}")

    save_project(study, project)
    assert open_project(project).remarks == []


@pytest.mark.parametrize("size", [0, 50, 30_000, -10])
def test_a_cut_off_project_is_called_that(project, size):
    project.write_bytes(project.read_bytes()[:size])
    for attempt in (lambda: open_project(project), lambda: dp.read(f"{project}#town"), lambda: dp.read(project)):
        with pytest.raises(dp.InputError, match="cut off" if size else "cut off|empty"):
            attempt()
