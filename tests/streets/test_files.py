import geopandas as gpd
import networkx as nx
import numpy as np
import osmium
import pytest
import shapely

import dockplan as dp
from tests.streets.reference import on_streets

CLIPPED = """<?xml version="1.0"?><osm version="0.6">
<node id="1" lat="0" lon="0"/><node id="2" lat="0" lon="0.001"/>
<node id="4" lat="0" lon="0.003"/><node id="5" lat="0" lon="0.004"/>
<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><nd ref="4"/><nd ref="5"/><tag k="highway" v="primary"/></way>
<way id="2"><nd ref="1"/><nd ref="5"/><tag k="waterway" v="river"/></way></osm>"""


def test_a_way_is_not_joined_across_a_missing_node(tmp_path):
    (tmp_path / "TOWN.OSM").write_text(CLIPPED)
    lines = dp.read(tmp_path / "TOWN.OSM").frame.geometry
    assert [shapely.get_coordinates(line)[:, 0].tolist() for line in lines] == [[0, 0.001], [0.003, 0.004]]


def test_xml_pbf_and_an_exported_layer_hold_the_same_streets(data, tmp_path):
    packed = data / "streets" / "helsinki-centre.osm.pbf"
    with osmium.SimpleWriter(tmp_path / "city.osm") as writer:
        for each in osmium.FileProcessor(packed):
            writer.add(each)
    streets = dp.read(packed)
    dp.write(streets, tmp_path / "city.gpkg")
    for again in (dp.read(tmp_path / "city.osm"), dp.read(tmp_path / "city.gpkg")):
        assert isinstance(again, dp.Streets)
        assert again.frame[["walk", "ride", "drive"]].equals(streets.frame[["walk", "ride", "drive"]])
        assert again.frame.geom_equals_exact(streets.frame.geometry, 1e-9).all()


def test_projected_graphml_keeps_its_directions_and_bends(tmp_path):
    graph = nx.MultiDiGraph(crs="EPSG:32631")
    graph.add_nodes_from([(1, {"x": "500000", "y": "0"}), (2, {"x": "501000", "y": "0"})])
    graph.add_edge(1, 2, highway="['primary', 'secondary']", oneway="True")
    bend = "LINESTRING (501000 0, 501000 500, 500000 500, 500000 0)"
    graph.add_edge(2, 1, highway="primary", oneway="True", geometry=bend)
    nx.write_graphml(graph, tmp_path / "town.graphml")
    ends = shapely.get_coordinates(gpd.GeoSeries.from_xy([500_000, 501_000], [0, 0], crs=32631).to_crs(4326))[:, ::-1]
    tables, _ = on_streets(
        tmp_path / "town.graphml", lambda travel: [travel.matrix(ends, ends, mode) for mode in ("drive", "walk")]
    )
    np.testing.assert_allclose(tables, [[[0, 1000], [2000, 0]], [[0, 1000], [1000, 0]]], rtol=0.01, atol=0.05)


def test_an_undirected_graph_keeps_its_one_way_streets(tmp_path):
    graph = nx.MultiGraph()
    graph.add_nodes_from([(1, {"x": 0.0, "y": 0.0}), (2, {"x": 0.1, "y": 0.0})])
    graph.add_edge(1, 2, oneway="True", **{"from": 2, "to": 1})
    nx.write_graphml(graph, tmp_path / "town.graphml")
    (line,) = dp.read(tmp_path / "town.graphml").frame.itertuples()
    assert (line.drive, line.geometry.coords[0]) == ("forward", (0.1, 0))


def test_any_lines_will_do_but_are_not_taken_for_streets_unasked(tmp_path):
    shapes = [shapely.LineString([(0, 0), (0.01, 0), (0.01, 0.01)]), shapely.Point(0, 0)]
    gpd.GeoDataFrame({"walk_s": [1, 2]}, geometry=shapes, crs=4326).to_file(tmp_path / "lines.geojson")
    plain, asked = dp.read(tmp_path / "lines.geojson"), dp.read(tmp_path / "lines.geojson", dp.Streets)
    assert plain.kind == "context"
    assert asked.notes == ["1 row dropped: not a line."]
    for streets in (plain, asked):
        metres, _ = on_streets(streets, lambda travel: travel.metres(np.zeros((1, 2)), np.full((1, 2), 0.01)))
        assert metres == pytest.approx([2223.9], abs=0.1)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("cut.osm", CLIPPED[:200], "not a whole OpenStreetMap file"),
        ("empty.osm.pbf", "", "not a whole OpenStreetMap file"),
        ("river.osm", CLIPPED.replace("highway", "railway"), "no street"),
        ("text.graphml", "hello", "not GraphML"),
        ("table.csv", "a,b\n1,2\n", "needs lines"),
    ],
)
def test_bad_files_are_refused_by_name(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(dp.InputError, match=f"{name}.*{words}"):
        dp.read(tmp_path / name, dp.Streets)
