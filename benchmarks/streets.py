"""Street distances beside networkx and RoutingKit: `python -m benchmarks.streets [matrix] [peer] [planners]`."""

import os
import tempfile
from functools import partial
from unittest import mock

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree

import dockplan as dp
from benchmarks.common import DATA, NIGHT_STATIONS, TRIPS, header, in_fresh_process, row, run_parts, timed
from benchmarks.trucks import DEPOT, new_york
from dockplan.travel.network import Network
from tests.streets.reference import graph_of, matrix_of, on_streets


def synthetic_streets(nodes):
    """A jittered grid under New York's stations. A twentieth of its blocks are gone, and a fifth are one-way."""
    points, rng, side = dp.read(NIGHT_STATIONS).points, np.random.default_rng(0), int(np.ceil(nodes**0.5))
    cells = np.stack(np.meshgrid(*[np.arange(side)] * 2), axis=-1) + rng.uniform(-0.3, 0.3, (side, side, 2))
    corners = (points.min(axis=0) + cells / (side - 1) * np.ptp(points, axis=0))[..., ::-1].round(7)
    ends = np.vstack(
        [np.stack([each[:-1], each[1:]], axis=2).reshape(-1, 2, 2) for each in (corners, corners.swapaxes(0, 1))]
    )
    ends = ends[rng.random(len(ends)) > 0.05]
    way = rng.choice(["both", "forward", "backward"], len(ends), p=[0.8, 0.1, 0.1])
    columns = {"walk": "both", "ride": way, "drive": way}
    return dp.Streets(gpd.GeoDataFrame(columns, geometry=shapely.linestrings(ends), crs=4326), name="Synthetic grid")


def network(name):
    return dp.read(DATA / "streets" / f"{name}.osm.pbf") if isinstance(name, str) else synthetic_streets(name)


def by_networkx(name, sources):
    """The stations are put on their nearest nodes, so that both sides answer the same question."""
    graph, points = graph_of(network(name), "ride"), dp.read(NIGHT_STATIONS).points
    nodes = np.array(list(graph))
    apart, nearest = KDTree(nodes).query(points)
    places = nodes[nearest[apart < 0.002]]
    return places, len(graph), *timed(lambda: matrix_of(graph, places[:sources], places))


def by_dockplan(name, places, sources):
    streets = network(name)
    on_streets(synthetic_streets(400), lambda travel: travel.matrix(places[:2], places[:2]))
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, DOCKPLAN_CACHE=folder):
        (table, first_s), (_, again_s) = (
            timed(lambda: on_streets(streets, lambda travel: travel.matrix(places, places, "ride"))[0])
            for _ in range(2)
        )
    return table[:sources], first_s, again_s


def matrix():
    header(
        "Network",
        "Nodes",
        "Stations",
        "Seconds",
        "Peak GB",
        "Cached, s",
        "networkx, s",
        "Its GB",
        "Times faster",
        "Off by, m",
    )
    for name, sources in (("manhattan", 200), (200_000, 40), (2_000_000, 4)):
        (places, nodes, expected, their_s), their_peak = in_fresh_process(by_networkx, name, sources)
        (table, seconds, again_s), peak = in_fresh_process(by_dockplan, name, places, sources)
        their_s *= len(places) / len(expected)
        sizes = name if isinstance(name, str) else "synthetic", f"{nodes:,}", f"{len(places):,}"
        theirs = f"{their_s:,.0f}", f"{their_peak:.2f}", f"{their_s / seconds:.0f}"
        row(*sizes, f"{seconds:.2f}", f"{peak:.2f}", f"{again_s:.2f}", *theirs, f"{abs(table - expected).max():.3f}")


def by_routingkit(name):
    """A customisable contraction hierarchy. It is handed the graph, while Dockplan's seconds include building it."""
    import routingkit_cch as cch

    roads = Network(network(name)).roads("ride")
    snaps, points, graph = roads.snaps(dp.read(NIGHT_STATIONS).points), roads.network.points, roads.graphs[0]
    nodes = snaps.nodes[snaps.part == np.bincount(snaps.part[snaps.part >= 0]).argmax(), 0].tolist()
    arcs = np.repeat(np.arange(len(points)), np.diff(graph.first)).tolist(), graph.head.tolist()

    def prepare():
        hierarchy = cch.CCH(cch.compute_order_inertial(len(points), *arcs, *points.T.tolist()), *arcs, False)
        return cch.CCHOneToMany(cch.CCHMetric(hierarchy, (1000 * graph.metres).round().astype(int).tolist()), nodes)

    to_all, preparing_s = timed(prepare)
    return points[nodes], preparing_s, *timed(lambda: np.array([to_all.distances_from(node) for node in nodes]) / 1000)


def peer():
    header(
        "Network",
        "Stations",
        "Seconds",
        "Peak GB",
        "Cached, s",
        "RoutingKit prepares, s",
        "Asks, s",
        "Its GB",
        "Off by, m",
    )
    for name in ("manhattan", 200_000):
        (places, preparing_s, expected, their_s), their_peak = in_fresh_process(by_routingkit, name)
        (table, seconds, again_s), peak = in_fresh_process(by_dockplan, name, places, len(places))
        figures = seconds, peak, again_s, preparing_s, their_s, their_peak, abs(table - expected).max()
        row(name, f"{len(places):,}", *(f"{each:.2f}" for each in figures))


def planners():
    city, streets = new_york(), synthetic_streets(200_000)
    stations, trips = city["stations"], dp.read(TRIPS)

    def riders(count):
        return dp.run("demand.riders", stations=stations, trips=trips, days="tue", count=count).layers["riders"]

    runs = {
        "trips.plan": {"stations": stations, "riders": riders(50_000)},
        "trips.online": {"stations": stations, "riders": riders(90_000)},
        "trucks.route": city | {"depot": DEPOT},
        "trikes.match": city,
        "crowd.day": city | {"riders": riders(9000)},
        "simulate.day": city | {"trips": trips},
    }
    header("Tool", "Straight lines, s", "Streets, s", "Again, s", "Times the straight lines")
    for id, given in runs.items():
        with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, DOCKPLAN_CACHE=folder):
            first_s, straight_s, again_s = (
                timed(partial(dp.run, id, **given, streets=each))[1] for each in (streets, None, streets)
            )
            row(id, *(f"{each:.1f}" for each in (straight_s, first_s, again_s, again_s / straight_s)))


if __name__ == "__main__":
    run_parts(matrix, peer, planners)
