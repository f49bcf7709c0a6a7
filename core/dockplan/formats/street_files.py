"""Reads streets from OpenStreetMap's files, and from the GraphML that OSMnx writes."""

import zlib
from collections.abc import Callable
from itertools import groupby
from pathlib import Path
from xml.etree.ElementTree import ParseError

import geopandas as gpd
import numpy as np
import shapely

from dockplan.errors import InputError
from dockplan.layers.layer import account_of
from dockplan.layers.street_rules import MODES, TAGS, parts_of, way_of, way_of_parts
from dockplan.layers.streets import Streets

_OSM = (".pbf", ".osm", ".osm.gz", ".osm.bz2")
_GRAPHML = (".graphml", ".graphml.gz", ".graphml.bz2")
_WAYS_A_CHECK = 5000


def is_street_file(source: str) -> bool:
    return source.lower().endswith((*_OSM, *_GRAPHML)) and Path(source).is_file()


def read_streets(path: Path, check: Callable[[], None]) -> Streets:
    is_osm = path.name.lower().endswith(_OSM)
    frame, clipped = _osm(path, check) if is_osm else (_graphml(path), 0)
    frame = frame[(frame[list(MODES)] != "no").any(axis=1)] if len(frame) else frame
    if frame.empty:
        raise InputError("It holds no street that anyone may use.")
    streets = Streets(frame)
    account = account_of(streets)
    account.kind, account.facts["format"] = streets.kind, "OpenStreetMap" if is_osm else "OSMnx GraphML"
    account.facts["credit"] = "© OpenStreetMap contributors"
    if clipped:
        account.facts["cut at the file's edge"] = f"{clipped:,} streets"
    return streets


def _osm(path: Path, check: Callable[[], None]) -> tuple[gpd.GeoDataFrame, int]:
    import osmium

    rows, points, lengths, clipped = [], [], [], 0
    name = path.name.lower()
    file = osmium.io.File(path, "pbf" if name.endswith(".pbf") else name[name.rindex(".osm") + 1 :])
    ways = osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY).with_locations()
    ways = ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY)).with_filter(osmium.filter.KeyFilter("highway"))
    try:
        for number, way in enumerate(ways):
            if number % _WAYS_A_CHECK == 0:
                check()
            assert isinstance(way, osmium.osm.Way)
            tags = {tag.k: tag.v for tag in way.tags}
            row = {"name": tags.get("name"), "highway": tags["highway"]} | {mode: way_of(tags, mode) for mode in MODES}
            # An extract names nodes beyond its edge. Joining across them would make a street that is not there.
            runs = [
                list(run)
                for known, run in groupby((node.location for node in way.nodes), lambda place: place.valid())
                if known
            ]
            clipped += sum(map(len, runs)) < len(way.nodes)
            for run in (run for run in runs if len(run) > 1):
                points += [(place.lon, place.lat) for place in run]
                lengths.append(len(run))
                rows.append(row)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"It is not a whole OpenStreetMap file ({error}).") from None
    lines = shapely.linestrings(points, indices=np.repeat(np.arange(len(lengths)), lengths)) if rows else []
    return gpd.GeoDataFrame(rows, geometry=lines, crs=4326), clipped


def _graphml(path: Path) -> gpd.GeoDataFrame:
    """A directed graph lists a two-way street twice, so each edge goes forward only, except on foot."""
    import networkx as nx

    try:
        graph, rows, lines = nx.read_graphml(path, force_multigraph=True), [], []
        for tail, head, data in graph.edges(data=True):
            # An undirected graph keeps an edge's direction beside it.
            nodes = (head, tail) if str(data.get("from")) == head and not graph.is_directed() else (tail, head)
            ends = [(float(graph.nodes[node]["x"]), float(graph.nodes[node]["y"])) for node in nodes]
            inner = shapely.get_coordinates(shapely.from_wkt(data.get("geometry"))).tolist()
            if inner and np.hypot(*np.subtract(inner[0], ends[0])) > np.hypot(*np.subtract(inner[-1], ends[0])):
                inner.reverse()
            tags = {key: str(data[key]).lower() for key in TAGS if key in data}
            ways = {mode: way_of_parts(tags, mode) for mode in MODES}
            if graph.is_directed():
                ways |= {mode: "forward" for mode in ("ride", "drive") if ways[mode] != "no"}
            rows.append({"name": parts_of(str(data.get("name", "")))[0] or None, "highway": tags.get("highway")} | ways)
            lines.append(shapely.LineString([ends[0], *inner[1:-1], ends[1]]))
        return gpd.GeoDataFrame(rows, geometry=lines, crs=graph.graph.get("crs", 4326))
    except KeyError:
        raise InputError("Its nodes have no x and y, as those saved by OSMnx have.") from None
    except (
        nx.NetworkXError,
        ParseError,
        ValueError,
        RuntimeError,
        EOFError,
        zlib.error,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError(f"It is not GraphML as OSMnx writes it ({error}).") from None
