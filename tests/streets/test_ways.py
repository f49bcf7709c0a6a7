import os

import geopandas as gpd
import numpy as np
import pytest
import shapely

import dockplan as dp
from dockplan import caching
from dockplan.layers.street_rules import way_of
from dockplan.travel import streets as street_travel
from dockplan.travel.straight import StraightTravel
from tests.streets.reference import SPHERE, graph_of, matrix_of, on_streets

DEGREE_M = 111_195.08


def at(*places):
    """From metres east and north of a spot on the equator."""
    return np.array(places, float)[:, ::-1] / DEGREE_M


def town(*lines, **columns):
    shapes = [shapely.LineString(at(*line)[:, ::-1]) for line in lines]
    return dp.Streets(gpd.GeoDataFrame(columns, geometry=shapes, crs=4326), name="Town")


def ring(**columns):
    return town([(0, 0), (1000, 0), (1000, 1000), (0, 1000), (0, 0)], **columns)


@pytest.fixture(scope="module", params=["manhattan", "helsinki-centre"])
def real(request, data):
    return dp.read(data / "streets" / f"{request.param}.osm.pbf")


@pytest.mark.parametrize("mode", ["walk", "ride", "drive"])
@pytest.mark.slow
def test_every_kind_of_question_agrees_with_networkx(real, mode):
    graph, rng = graph_of(real, mode), np.random.default_rng(1)
    origins, destinations = (rng.choice(np.array(list(graph)), count, replace=False) for count in (12, 40))
    expected, some = matrix_of(graph, origins, destinations), destinations[:12]

    def ask(travel):
        tables = travel.matrix(origins, destinations, mode), travel.matrix(origins, destinations[:3], mode)
        pairs = travel.metres(origins, some, mode), travel.paths(origins, some, mode)
        return *tables, *pairs, travel.within(origins, destinations, 700, mode)

    (wide, narrow, metres, paths, near), result = on_streets(real, ask)
    np.testing.assert_allclose(wide, expected, atol=0.05)
    np.testing.assert_allclose(narrow, expected[:, :3], atol=0.05)
    np.testing.assert_allclose(metres, expected.diagonal(), atol=0.05)
    np.testing.assert_allclose([SPHERE.geometry_length(path) for path in paths], metres, rtol=2e-3)
    assert shapely.covers(shapely.buffer(shapely.multilinestrings(real.frame.geometry), 1e-5, quad_segs=1), paths).all()
    for place, row in enumerate(expected):
        own = slice(near.first[place], near.first[place + 1])
        assert set(near.rows[own]) == set(np.flatnonzero(row < 700))
        np.testing.assert_allclose(near.metres[own], np.sort(row[row < 700]), atol=0.05)
    assert not result.warnings


@pytest.mark.parametrize("mode", ["walk", "drive"])
@pytest.mark.slow
def test_a_large_matrix_on_the_thinned_network_is_the_same(real, mode):
    graph = graph_of(real, mode)
    places = np.random.default_rng(2).choice(np.array(list(graph)), 150, replace=False)
    table, _ = on_streets(real, lambda travel: travel.matrix(places, places, mode))
    np.testing.assert_allclose(table[:8], matrix_of(graph, places[:8], places), atol=0.05)


def test_a_one_way_street_is_driven_round_and_walked_back():
    places = at((200, -10), (700, 20))
    tables, _ = on_streets(
        ring(highway=["residential"], oneway=["yes"]),
        lambda travel: [travel.matrix(places, places, mode) for mode in ("walk", "ride", "drive")],
    )
    np.testing.assert_allclose(tables, [[[0, 530], [530, 0]], *[[[0, 530], [3530, 0]]] * 2], atol=0.1)


@pytest.mark.parametrize(
    ("tags", "ways"),
    [
        ("highway=residential", "both both both"),
        ("highway=primary oneway=-1", "both backward backward"),
        ("highway=primary oneway=yes oneway:bicycle=no", "both both forward"),
        ("highway=primary oneway=yes cycleway:left=opposite_lane", "both both forward"),
        ("highway=tertiary junction=roundabout", "both forward forward"),
        ("highway=motorway", "no no forward"),
        ("highway=trunk motorroad=yes", "no no both"),
        ("highway=footway", "both no no"),
        ("highway=footway bicycle=yes", "both both no"),
        ("highway=footway vehicle=destination", "both no no"),
        ("highway=cycleway foot=no", "no both no"),
        ("highway=service access=private", "no no no"),
        ("highway=service access=no bicycle=designated", "no both no"),
        ("highway=residential motor_vehicle=no", "both both no"),
        ("highway=construction", "no no no"),
    ],
)
def test_access_rules(tags, ways):
    tags = dict(tag.split("=") for tag in tags.split())
    assert [way_of(tags, mode) for mode in ("walk", "ride", "drive")] == ways.split()


def test_far_and_cut_off_places_fall_back_and_are_listed():
    streets = town([(0, 0), (1000, 0), (1000, 500), (1000, 1000)], [(3000, 0), (3100, 0)], highway=["primary"] * 2)
    places = at((0, 0), (1000, 1000), (400, 600), (3000, 0))
    table, result = on_streets(streets, lambda travel: travel.matrix(places, places, "drive"), detour=1.5)
    assert table[0, 1] == pytest.approx(2000, abs=0.1)
    np.testing.assert_allclose(table[2:], StraightTravel(1.5).matrix(places[2:], places), atol=1e-6)
    assert "For driving, 2 places" in result.warnings[0]
    assert "times 1.5" in result.warnings[0]
    np.testing.assert_allclose(result.tables["off_the_streets"][["lat", "lon"]], places[[3, 2]])


def test_lines_drawn_across_each_other_are_joined_unless_they_are_bridges():
    lines, places = ([(0, 500), (1000, 500)], [(500, 0), (500, 1000)]), at((0, 500), (500, 0))
    metres, result = on_streets(town(*lines), lambda travel: travel.metres(places[:1], places[1:]))
    assert metres == pytest.approx([1000], abs=0.1)
    assert "every crossing" in result.warnings[0]
    _, result = on_streets(town(*lines, highway=["primary"] * 2), lambda travel: travel.matrix(places, places))
    assert "cut off" in result.warnings[0]


def test_a_loose_end_is_joined_to_the_line_that_it_nearly_touches():
    streets = town([(0, 0), (1000, 0), (1000, 1000), (0, 1000), (0, 0)], [(500, 0.4), (500, 999.5)])
    metres, result = on_streets(streets, lambda travel: travel.metres(at((400, 0)), at((400, 1000))))
    assert metres == pytest.approx([1200], abs=1)
    assert "another line (2)" in result.warnings[0]


@pytest.mark.parametrize(
    ("columns", "ways", "remark"),
    [
        ({"ONE_WAY": ["Y", "N", None]}, "forward both both", ""),
        ({"oneway": ["F", "T", "B"]}, "forward backward both", ""),
        ({"oneway": ["F", "T", "F"]}, "both forward both", "true and false"),
        ({"TrafDir": ["TF", "T", "W"]}, "backward both both", 'two-way: "t", "w"'),
        ({"fclass": ["steps", "primary", "['service', 'footway']"]}, "no both no", ""),
        ({"DRIVE": ["No", None, None], "oneway": [0, 1, 0]}, "no forward both", ""),
    ],
)
def test_a_citys_own_columns_are_read_or_remarked_on(columns, ways, remark):
    streets = town(*[[(0, 0), (10, 0)]] * 3, **columns)
    assert streets.frame["drive"].tolist() == ways.split()
    assert [remark in note for note in streets.notes] == [True] * bool(remark)


def test_another_citys_streets_are_refused(stations):
    with pytest.raises(dp.InputError, match="another city") as refusal:
        on_streets(ring(), lambda travel: travel.matrix(stations.points, stations.points))
    assert refusal.value.field == "streets"


def test_a_mode_with_no_street_and_questions_about_no_place():
    places, none = at((0, 0), (1000, 1000)), np.empty((0, 2))

    def ask(travel):
        empty = travel.matrix(none, places), travel.metres(none, none), travel.paths(none, none)
        return travel.matrix(places, places, "drive"), [*map(np.shape, empty)], travel.within(none, places, 9).counts

    (table, shapes, counts), result = on_streets(ring(highway=["footway"]), ask, detour=1)
    assert table[0, 1] == pytest.approx(1414.2, abs=0.1)
    assert "For driving, 2 places" in result.warnings[0]
    assert (shapes, len(counts)) == ([(0, 2), (0,), (0,)], 0)


def test_matrices_are_cached_by_content_and_a_spoilt_file_is_made_again(cache, monkeypatch):
    monkeypatch.setattr(caching, "_WORTH_KEEPING_S", 0)
    places = at((200, 0), (700, 0))

    def back(**tags):
        return on_streets(ring(**tags), lambda travel: travel.matrix(places, places, "drive"))[0][1, 0].round()

    assert back() == 500
    (file,) = (each for each in cache.rglob("*.npz") if len(np.load(each)) == 1)
    np.savez(file, np.full((2, 2), 7.0))
    assert back(name=["The same lines, newly read"]) == 7
    assert back(oneway=["yes"]) == 3500
    file.write_bytes(b"spoilt")
    assert back() == 500


def test_every_kind_of_way_comes_back_from_the_cache_with_its_warnings(cache, monkeypatch):
    monkeypatch.setattr(caching, "_WORTH_KEEPING_S", 0)
    places = at((200, 0), (700, 0), (500, 1900))

    def ask(travel):
        near = [each.tolist() for radius_m in (400, 600) for each in travel.within(places, places, radius_m, "drive")]
        ends = places, places[[1, 0, 0]], "drive"
        return near, travel.metres(*ends).tolist(), [line.wkt for line in travel.paths(*ends)]

    first, warned = on_streets(ring(oneway=["yes"]), ask)
    monkeypatch.setattr(street_travel, "search", lambda *_: pytest.fail("It searched again."))
    again, warned_again = on_streets(ring(oneway=["yes"]), ask)
    assert again == first
    assert warned_again.warnings == warned.warnings != []


def test_the_cache_drops_what_was_used_longest_ago(cache, monkeypatch):
    monkeypatch.setattr(caching, "_WORTH_KEEPING_S", 0)
    monkeypatch.setattr(caching, "_MOST_FILES", 2)
    for age, key in enumerate("abc"):
        caching.cached(key, lambda: [np.zeros(1)])
        os.utime(next(cache.rglob(f"{key}.npz")), (age, age))
    assert sorted(each.stem for each in cache.rglob("*.npz")) == ["b", "c"]
