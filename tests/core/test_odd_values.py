"""Every format stays valid, whatever the names and numbers."""

import zipfile
from functools import partial
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from python_calamine import CalamineWorkbook

import dockplan as dp
from dockplan.formats.writing import write_together
from dockplan.project.persistence import ProjectLayer, SavedProject, open_project, save_project
from tests.core.geopackage_rules import assert_valid
from tests.core.test_projects import awkward

ENDINGS = [".shp", ".gpkg", ".kml", ".xlsx", ".geojson", ".parquet", ".csv"]


def points(columns):
    frame = pd.DataFrame(columns)
    return gpd.GeoDataFrame(frame, geometry=shapely.points(np.ones((len(frame), 2))), crs=4326)


@pytest.fixture
def odd():
    return points(
        {
            "name": ["a\x0bb\x00c", "<r>a&b</r>", "]]>\uffff"],
            "description": ["]]><b>", "=1+1", "🚲" * 20_000],
            "half": pd.Series(["a\ud800", None, "b"], dtype=object),
            'a<"&\x01b': [np.inf, np.nan, -1.7976931348623157e308],
            "": [2**63 - 1, -(2**63), 1],
            "huge": [10**30, 1, None],
            "end": ["09:00", "x", None],
            "mixed": [[1, "a"], 2.5, "b"],
            "when": pd.to_datetime(["1800-01-01", None, "2026-05-04"]),
            "kind": pd.Categorical(["a\x00", None, "b"]),
        }
    )


def sheets(path):
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            ElementTree.fromstring(archive.read(name))
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name, load_merged_cells=False).to_python() for name in book.sheet_names}


def test_a_control_character_leaves_kml_well_formed(tmp_path, command):
    (tmp_path / "s.csv").write_text("station_id,name,lat,lon\nA,Main St\x0bnorth side,48.85,2.33\nB,Beta,48.86,2.34\n")
    code, _, error = command("convert", tmp_path / "s.csv", tmp_path / "s.kml")
    names = [name.text for name in ElementTree.parse(tmp_path / "s.kml").findall(".//{*}Placemark/{*}name")]
    assert (code, names) == (0, ["Main St north side", "Beta"])
    assert "replaced in name" in error


@pytest.mark.filterwarnings("ignore:Integer values probably", "ignore:Could not parse column")
@pytest.mark.parametrize("ending", [".shp", ".gpkg", ".geojson", ".parquet", ".csv"])
def test_odd_values_are_written_and_what_changed_is_said(odd, tmp_path, ending):
    notes = dp.write(odd, path := tmp_path / f"odd{ending}")
    back = {".parquet": gpd.read_parquet, ".csv": pd.read_csv}.get(ending, partial(gpd.read_file, layer=0))(path)
    assert (len(back), back["half"][0]) == (3, "a\ufffd")
    assert "half" in notes[0]
    assert odd["half"][0] == "a\ud800"


@pytest.mark.parametrize("ending", [".shp", ".kml", ".xlsx"])
def test_columns_keep_apart_whatever_their_names(tmp_path, ending):
    names = pd.Index(["a", "a", "b\ud800", "geometry"], dtype=object)
    notes = dp.write(points({"x": [1], "y": [2], "z": [3]}).set_axis(names, axis=1), path := tmp_path / f"s{ending}")
    assert gpd.read_file(path)[["a", "a_2", "b\ufffd"]].to_numpy().tolist() == [[1, 2, 3]]
    assert len(notes) == 2


def test_kml_holds_odd_values(odd, tmp_path):
    dp.write(odd, path := tmp_path / "<&\x01.kml")
    first = ElementTree.parse(path).find(".//{*}Placemark")
    cells = {cell.get("name"): cell.text for cell in first.findall(".//{*}SimpleData")}
    assert (first.find("{*}name").text, first.find("{*}description").text) == ("a b c", "]]><b>")
    assert (cells['a<"& b'], cells["column"], cells["huge"]) == ("INF", str(2**63 - 1), str(10**30))
    assert dp.read(path, "context").frame["end"][:2].tolist() == ["09:00", "x"]


def test_kml_holds_every_kind_of_shape(tmp_path):
    ring = shapely.box(0, 0, 3, 3).difference(shapely.box(1, 1, 2, 2))
    shapes = [ring, shapely.MultiLineString([[(0, 0), (1e-7, 1)], [(2, 2), (3, 3)]]), shapely.Point(8.123456789, 50)]
    frame = gpd.GeoDataFrame({"open": [True, False, True], "n": [1, 2, 3]}, geometry=shapes, crs=4326)
    dp.write(frame, tmp_path / "s.kml")
    back = gpd.read_file(tmp_path / "s.kml")
    assert back.geom_equals(frame.geometry).all()
    assert back[["open", "n"]].to_dict("list") == frame[["open", "n"]].to_dict("list")


def test_a_workbook_holds_odd_values(odd, tmp_path):
    notes = " ".join(dp.write(odd, tmp_path / "odd.xlsx"))
    header, *rows = sheets(tmp_path / "odd.xlsx")["odd"]
    back = dict(zip(header, zip(*rows, strict=True), strict=True))
    assert back["name"][:2] == ("a\x0bb\x00c", "<r>a&b</r>")
    assert back["description"][1:] == ("=1+1", "🚲" * 16_383)
    assert back['a<"&\x01b'] == ("inf", "", "-1.7976931348623157e+308")
    assert (back[""], back["huge"][0]) == ((str(2**63 - 1), str(-(2**63)), 1), str(10**30))
    assert back["when"][0] == "1800-01-01 00:00:00"
    assert "cut at 32,767 characters in description" in notes
    assert "as text in" in notes


def test_every_table_gets_a_sheet_of_its_own(tmp_path):
    names = ["x" * 40, "x" * 41, "X" * 31, "'a/b'", "History", "", "\x01<&>", "🚲" * 20, "a" * 30 + "'b"]
    layers = {name: dp.Layer(pd.DataFrame({"n": [number]})) for number, name in enumerate(names)}
    write_together(layers, tmp_path / "s.xlsx", None)
    found = sheets(tmp_path / "s.xlsx")
    assert [rows[1][0] for rows in found.values()] == list(range(len(names)))
    assert all(0 < len(name.encode("utf-16-le")) <= 62 and name != "History" for name in found)


@pytest.mark.parametrize("ending", ENDINGS)
def test_clock_times_and_counts_with_gaps_are_exported(tmp_path, ending):
    frame = points(
        {
            "counted_at": pd.to_datetime(["2026-05-04 07:30:05", None]),
            "never": pd.to_datetime([None, None]),
            "ebikes": pd.array([3, None], "Int64"),
        }
    )
    notes = dp.write(frame, path := tmp_path / f"s{ending}")
    back = gpd.read_parquet(path) if ending == ".parquet" else gpd.read_file(path, layer=0)
    assert notes == []
    assert pd.Timestamp(back["counted_at"][0]) == frame["counted_at"][0]
    assert int(back["ebikes"][0]) == 3


def test_geopackages_are_valid_and_a_project_keeps_odd_values(odd, tmp_path):
    shapes = [shapely.Point(1, 2, 3), shapely.Polygon(), shapely.LineString([(0, 0), (1, 1)])]
    frames = {"odd": odd, "awkward": awkward(), "shapes": gpd.GeoDataFrame(geometry=shapes, crs=4326), "none": odd[:0]}
    layers = {name: dp.Layer(frame, name=name) for name, frame in frames.items()}
    write_together(layers, tmp_path / "export.gpkg", "+proj=aeqd +lat_0=20 +lon_0=4")
    assert_valid(tmp_path / "export.gpkg")

    save_project(SavedProject([ProjectLayer(layer) for layer in layers.values()]), tmp_path / "project.gpkg")
    assert_valid(tmp_path / "project.gpkg")
    study = open_project(tmp_path / "project.gpkg")
    assert study.remarks == []
    pd.testing.assert_frame_equal(study.layers[0].layer.frame, odd)
    assert study.layers[2].layer.frame.geometry.tolist() == shapes
