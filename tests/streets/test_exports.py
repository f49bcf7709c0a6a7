"""Street files as QGIS, Geofabrik, JOSM, Overpass and OSMnx write them."""

import bz2
import gzip
from pathlib import Path

import networkx as nx
import osmium
import pytest

import dockplan as dp

CASES = Path(__file__).parent / "cases"
NODES = '<node id="1" lat="0" lon="0"/><node id="2" lat="0" lon="1"/><node id="3" lat="1" lon="1"/>'
ROAD = '<nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="primary"/>'


def rows(streets):
    return streets.frame[["name", "walk", "ride", "drive"]].assign(line=streets.frame.to_wkt()["geometry"]).to_dict()


def osm(folder, body):
    (folder / "town.osm").write_text(f'<osm version="0.6">{body}</osm>')
    return dp.read(folder / "town.osm")


def test_gdals_reading_is_the_same_as_the_file():
    streets = dp.read(CASES / "qgis_lines.gpkg")
    assert rows(streets) == rows(dp.read(CASES / "city.osm"))
    assert ["canals and railways (2)" in note for note in streets.notes] == [True]


@pytest.mark.parametrize(
    ("name", "drive"),
    [
        ("geofabrik.geojson", "forward no no no"),
        ("nyc_centerline.geojson", "forward backward both no"),
        ("overpass_out_geom.osm", "both"),
        ("overpass_ways_first.osm", "forward"),
    ],
)
def test_trucks_go_where_the_file_lets_them(name, drive):
    streets = dp.read(CASES / name, dp.Streets)
    assert streets.frame["drive"].tolist() == drive.split()
    assert (streets.frame[["walk", "ride"]] != "no").all(axis=None)
    assert not streets.notes


@pytest.mark.parametrize(("suffix", "pack"), [("", bytes), (".gz", gzip.compress), (".bz2", bz2.compress)])
def test_josms_edits_are_heeded(tmp_path, suffix, pack):
    (tmp_path / f"town.osm{suffix}").write_bytes(pack((CASES / "josm_edited.osm").read_bytes()))
    streets = dp.read(tmp_path / f"town.osm{suffix}")
    assert streets.frame["name"].tolist() == ["Proposed bridge", "Main"]
    assert len(streets.frame.geometry[0].coords) == 3
    assert "deleted (1)" in streets.notes[0]


@pytest.mark.parametrize(
    ("name", "form", "points"),
    [
        ("josm_edited.osm", "pbf", 3),
        ("overpass_ways_first.osm", "pbf", 2),
        ("overpass_out_geom.osm", "pbf,locations_on_ways=true", 2),
    ],
)
def test_a_pbf_may_be_laid_out_in_those_ways_too(tmp_path, name, form, points):
    with osmium.SimpleWriter(osmium.io.File(tmp_path / "town.pbf", form)) as writer:
        for each in osmium.FileProcessor(CASES / name):
            writer.add(each)
    assert len(dp.read(tmp_path / "town.pbf").frame.geometry[0].coords) == points


def test_only_the_last_version_of_a_way_or_node_counts(tmp_path):
    body = f'{NODES}<node id="3" visible="false"/><way id="1" version="1">{ROAD}</way>'
    body += f'<way id="1" version="2">{ROAD}<tag k="oneway" v="yes"/></way><way id="1"><nd ref="1"/></way>'
    body += f'<way id="2" version="1">{ROAD}</way><way id="2" version="2" visible="false"/>'
    (line,) = osm(tmp_path, body).frame.itertuples()
    assert (line.drive, len(line.geometry.coords)) == ("forward", 2)


def test_what_overpass_left_out_is_said(tmp_path):
    way = f'<way id="1"><center lat="0" lon="0"/>{ROAD}</way>'
    assert "timed out" in osm(tmp_path, f"<note>ODbL</note>{NODES}{way}<remark>Query timed out</remark>").notes[0]
    with pytest.raises(dp.InputError, match="nodes are not in the file"):
        osm(tmp_path, way)


@pytest.mark.parametrize("body", ['<node id="x" lat="0" lon="0"/>', '<node id="1" lat="0"/>', "<way/>"])
def test_a_broken_element_is_refused(tmp_path, body):
    with pytest.raises(dp.InputError, match="not a whole OpenStreetMap file"):
        osm(tmp_path, body)


@pytest.mark.parametrize("name", ["city.osm", "osmnx_walk.graphml"])
@pytest.mark.parametrize("entity", ['"Main"', 'SYSTEM "name.txt"'])
def test_no_entity_is_expanded(tmp_path, name, entity):
    head, rest = (CASES / name).read_text().split("\n", 1)
    (tmp_path / name).write_text(f"{head}<!DOCTYPE any [<!ENTITY name {entity}>]>{rest.replace('Plain', '&name;')}")
    with pytest.raises(dp.InputError, match="XML entities"):
        dp.read(tmp_path / name)


def test_a_graph_for_one_mode_says_what_it_lacks(tmp_path):
    assert ["one-way" in note for note in dp.read(CASES / "osmnx_walk.graphml").notes] == [True]

    graph = nx.MultiDiGraph()
    graph.add_nodes_from((node, {"x": node / 100, "y": 0.0}) for node in range(3))
    graph.add_edge(0, 1, highway="primary", oneway="True")
    for tail, head in ((1, 2), (2, 1)):
        tags = {"highway": "primary", "oneway": "False", "bicycle:backward": "no"}
        graph.add_edge(tail, head, reversed=str(tail > head), **tags)
    nx.write_graphml(graph, tmp_path / "drive.graphml")
    streets = dp.read(tmp_path / "drive.graphml")
    assert streets.frame["ride"].tolist() == ["forward", "forward", "no"]
    assert ["no footways" in note for note in streets.notes] == [True]
