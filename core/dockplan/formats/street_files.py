"""Makes streets of OpenStreetMap's files, and of the GraphML that OSMnx writes."""

from collections.abc import Callable
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from dockplan.errors import InputError
from dockplan.formats.osm_ways import read_highways
from dockplan.formats.street_xml import opened, parse_xml
from dockplan.layers.layer import read_log_of
from dockplan.layers.read_log import ReadLog
from dockplan.layers.street_rules import MODES, ONE_WAY, TAGS, Tags, parts_of, remark_on_unknown, way_of, way_of_parts
from dockplan.layers.streets import Streets
from dockplan.text import counted, listed

_OSM = (".pbf", ".osm", ".osm.gz", ".osm.bz2")
_GRAPHML = (".graphml", ".graphml.gz", ".graphml.bz2")
_NOT_HIGHWAYS = ("railway", "waterway", "aerialway", "power")


def is_street_file(source: str) -> bool:
    """Whether it is a file that `read_streets` takes."""
    return source.lower().endswith((*_OSM, *_GRAPHML)) and Path(source).is_file()


def read_streets(path: Path, check: Callable[[], None]) -> Streets:
    """The streets that anyone may use, with a log of the rest. `check` is called now and then, and may raise."""
    is_osm, found = path.name.lower().endswith(_OSM), ReadLog()
    frame = _osm(path, check, found) if is_osm else _graphml(path, check, found)
    is_open = (frame.filter(MODES) != "no").any(axis=1)
    if not is_open.any():
        raise InputError(" ".join(["It holds no street that anyone may use.", *found.remarks]))

    streets = Streets(frame[is_open])
    log = read_log_of(streets)
    log.kind, log.facts["format"] = streets.kind, "OpenStreetMap" if is_osm else "OSMnx GraphML"
    log.facts["credit"] = "© OpenStreetMap contributors"
    if not is_open.all():
        log.facts["left out as closed to everyone"] = counted((~is_open).sum(), "line")
    log.absorb(found)
    return streets


def _osm(path: Path, check: Callable[[], None], log: ReadLog) -> gpd.GeoDataFrame:
    highways, kinds = read_highways(path, check), []

    @cache
    def ways_of(pairs: tuple[tuple[str, str], ...]) -> dict[str, str]:
        kinds.append({key: value.strip().lower() for key, value in pairs})
        return {mode: way_of(kinds[-1], mode) for mode in MODES}

    rows, points, lengths, clipped, lost = [], [], [], 0, 0
    for way in highways.ways:
        ways = ways_of(tuple(tag for tag in way.tags.items() if tag[0] != "name"))
        # An extract names nodes beyond its edge. Joining across them would make a street that is not there.
        runs = [run for run in (list(run) for known, run in groupby(way.places, bool) if known) if len(run) > 1]
        clipped += None in way.places
        lost += not any(way.places)
        for run in runs:
            points += run
            lengths.append(len(run))
            rows.append({"name": way.tags.get("name"), "highway": way.tags["highway"]} | ways)

    log.remarks += highways.remarks
    remark_on_unknown(kinds, log)
    log.facts["not read"] = "ways that are not highways, relations, the tags of nodes, and conditional tags"
    if clipped:
        log.facts["cut at the file's edge"] = f"{clipped:,} streets"
    if highways.deleted:
        log.remark(f"Streets that are marked as deleted ({highways.deleted:,}) are left out.")
    if lost:
        log.remark(
            f"Streets whose nodes are not in the file ({lost:,}) are left out. From Overpass, ask for `out geom`."
        )
    lines = shapely.linestrings(points, indices=np.repeat(np.arange(len(lengths)), lengths)) if rows else []
    return gpd.GeoDataFrame(rows, geometry=lines, crs=4326)


def _graphml(path: Path, check: Callable[[], None], log: ReadLog) -> gpd.GeoDataFrame:
    import networkx as nx

    try:
        # networkx would expand entities, so the file is first checked for them.
        parse_xml(path, check)
        with opened(path) as file:
            graph = nx.read_graphml(file, force_multigraph=True)

        rows, lines, kinds = [], [], []
        for tail, head, data in graph.edges(data=True):
            if "highway" not in data and any(key in data for key in _NOT_HIGHWAYS):
                continue
            kinds.append(tags := {key: str(data[key]).lower() for key in TAGS if key in data})
            ways = _edge_ways(tags, data) if graph.is_directed() else {mode: way_of_parts(tags, mode) for mode in MODES}
            rows.append({"name": parts_of(str(data.get("name", "")))[0] or None, "highway": tags.get("highway")} | ways)
            lines.append(_edge_line(graph, tail, head, data))
        frame = gpd.GeoDataFrame(rows, geometry=lines, crs=graph.graph.get("crs", 4326))
    except InputError:
        raise
    except KeyError:
        raise InputError("Its nodes have no x and y, as those saved by OSMnx have.") from None
    except (nx.NetworkXError, ValueError, RuntimeError, SyntaxError, shapely.errors.ShapelyError) as error:
        raise InputError(f"It is not GraphML as OSMnx writes it ({error}).") from None

    if others := graph.number_of_edges() - len(rows):
        log.remark(f"Edges that are not highways ({others:,}) are left out.")
    remark_on_unknown(kinds, log)
    if rows:
        _remark_on_gaps(graph, kinds, frame, log)
    return frame


def _edge_line(graph: Any, tail: str, head: str, data: dict[str, Any]) -> shapely.LineString:
    # An undirected graph keeps an edge's direction beside it.
    nodes = (head, tail) if str(data.get("from")) == head and not graph.is_directed() else (tail, head)
    ends = [(float(graph.nodes[node]["x"]), float(graph.nodes[node]["y"])) for node in nodes]
    inner = shapely.get_coordinates(shapely.from_wkt(data.get("geometry"))).tolist()
    if inner and np.hypot(*np.subtract(inner[0], ends[0])) > np.hypot(*np.subtract(inner[-1], ends[0])):
        inner.reverse()
    return shapely.LineString([ends[0], *inner[1:-1], ends[1]])


def _edge_ways(tags: Tags, data: dict[str, Any]) -> dict[str, str]:
    """A directed graph lists a two-way street twice, so each of its edges goes forward only, except on foot."""
    if _is_one_way(tags):
        return {mode: way_of_parts({**tags, "oneway": "yes"}, mode) for mode in MODES}

    ways = {mode: way_of_parts({**tags, "oneway": tags.get("oneway", "no")}, mode) for mode in MODES}
    along = "backward" if str(data.get("reversed")).lower() == "true" else "forward"
    return {
        mode: way if mode == "walk" and way == "both" else "forward" if way in ("both", along) else "no"
        for mode, way in ways.items()
    }


def _is_one_way(tags: Tags) -> bool:
    return any(ONE_WAY.get(part) in ("forward", "backward") for part in parts_of(tags.get("oneway", "")))


def _remark_on_gaps(graph: Any, kinds: list[dict[str, str]], frame: gpd.GeoDataFrame, log: ReadLog) -> None:
    """OSMnx saves the network of one mode, with a few of its tags, and the file does not say which mode."""
    lacking = [key for key in ("foot", "bicycle", "motor_vehicle") if not any(key in tags for tags in kinds)]
    if lacking:
        log.facts["tags that it lacks"] = f"{listed(lacking)}, so streets that they close count as open"

    is_unpaired = graph.is_directed() and not all(graph.has_edge(head, tail) for tail, head in graph.edges())
    if not is_unpaired and not any(map(_is_one_way, kinds)):
        log.remark(
            "It marks no street as one-way, as when OSMnx saves a walking network, so trucks and bikes go both ways "
            'on every street, and perhaps on streets closed to them. Use an OpenStreetMap file, or network_type="all".'
        )
    if not ((frame["walk"] != "no") & (frame["drive"] == "no")).any():
        log.remark(
            "It has no footways or cycleways, as when OSMnx saves a driving network, so walks and rides keep to the "
            "roads and may be too long."
        )
