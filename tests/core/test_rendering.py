import base64
import re
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pytest
import shapely

import dockplan as dp
from dockplan.layers.symbols import symbols_of
from dockplan.rendering.charts import chart_svg
from dockplan.rendering.drawing import HOLE, LINE, OUTER_RING, POINT, drawing_of
from dockplan.rendering.report import layers_on_map

HOSTILE = "</script><script>alert(1)</script>{{7*7}} $x^$"


def points(**columns):
    count = len(next(iter(columns.values())))
    return gpd.GeoDataFrame(columns, geometry=shapely.points(np.ones((count, 2))), crs=4326)


def test_any_geometry_becomes_shapes_that_know_their_row():
    holed = shapely.box(0, 0, 3, 3).difference(shapely.box(1, 1, 2, 2))
    mixed = shapely.GeometryCollection([shapely.MultiPoint([(1, 1), (2, 2)]), shapely.LineString([(0, 0), (1, 1)])])
    drawing = drawing_of(dp.Layer(gpd.GeoDataFrame(geometry=[None, holed, shapely.Point(), mixed], crs=4326)))
    rows, shapes = (np.frombuffer(base64.b64decode(drawing[k]), t) for k, t in (("row", "<u4"), ("shape", "u1")))
    assert list(zip(rows, shapes, strict=True)) == [
        (1, OUTER_RING),
        (1, HOLE),
        (3, POINT),
        (3, POINT),
        (3, LINE),
    ]
    assert drawing["bounds"] == [[0, 0], [3, 3]]


def test_numbers_get_ranges_and_text_gets_categories():
    ranged = symbols_of(dp.Layer(points(n=[*range(100), None]), style=dp.Style(color_by="n")))
    assert np.bincount(ranged.of_row).tolist() == [20, 20, 20, 20, 20, 1]
    assert ranged.styles[-1].legend == "no value"
    style = dp.Style(color_by="kind", colors={"z": "red", "absent": "blue"})
    named = symbols_of(dp.Layer(points(kind=["a", "z", "a"]), style=style))
    assert [each.legend for each in named.styles] == ["z", "a"]
    assert named.of_row.tolist() == [1, 0, 1]
    assert named.styles[0].color == "red"


@pytest.mark.parametrize("kind", ["bar", "line"])
@pytest.mark.parametrize("x", [[1, 2], ["one", "two"]])
def test_a_chart_is_valid_svg_with_its_words_as_text(kind, x):
    svg = chart_svg(dp.Chart(HOSTILE, x, {"north": [3, 4], "south": [5, np.nan]}, kind=kind))
    assert {HOSTILE, "north", "south"} <= set(ElementTree.fromstring(svg).itertext())


def test_the_report_is_one_file_and_keeps_text_as_text(tmp_path, stations, riders):
    named = dp.Stations(stations.frame.assign(name=HOSTILE), name=HOSTILE)
    result = dp.run("trips.plan", stations=named, riders=riders)
    page = dp.save(result, tmp_path).read_text("utf-8")
    assert "<script>alert" not in page
    assert "&lt;script&gt;alert(1)&lt;/script&gt;{{7*7}}" in page
    assert not re.search(r"<(script|link|img|iframe)[^>]+(src|href)=\"(?!data:)", page)
    for words in (
        result.summary,
        *result.assumptions,
        "What was asked",
        "Walking range",
        "500 m",
        "Most needed",
    ):
        assert words in page


def test_an_area_that_served_as_zones_is_drawn_once(sample, stations):
    tracts = dp.read(sample / "zones.geojson")
    result = dp.run("service.report", stations=stations, status=sample / "status.csv.gz", zones=tracts, days="mon")
    assert [layer.name for layer in layers_on_map(result, [tracts])].count("zones") == 1
