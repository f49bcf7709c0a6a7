"""Reads the highways of an OpenStreetMap file, whatever the order and the ids of its nodes."""

import math
from array import array
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dockplan.errors import InputError
from dockplan.formats.street_xml import parse_xml
from dockplan.layers.street_rules import TAGS
from dockplan.text import quoted

Place = tuple[float, float]
"""Longitude and latitude."""

_KEPT_TAGS = {"name", *TAGS}
_WAYS_A_CHECK = 5000
_MOST_OPTIONAL_FEATURES = 8


class Way(NamedTuple):
    tags: dict[str, str]
    nodes: list[int]
    places: list[Place | None]
    """None where the file does not say where the node is."""


@dataclass
class Highways:
    ways: list[Way] = field(default_factory=list)
    deleted: int = 0
    remarks: list[str] = field(default_factory=list)


def read_highways(path: Path, check: Callable[[], None]) -> Highways:
    """From PBF or XML. `check` is called now and then, and may raise."""
    try:
        return _from_pbf(path, check) if path.name.lower().endswith(".pbf") else _XmlReader().read(path, check)
    except InputError:
        raise
    except (RuntimeError, ValueError, OverflowError) as error:
        raise InputError(f"It is not a whole OpenStreetMap file ({error}).") from None


def _from_pbf(path: Path, check: Callable[[], None]) -> Highways:
    import osmium

    file = osmium.io.File(path, "pbf")
    source = osmium.FileProcessor(file, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
    features = [source.header.get(f"pbf_optional_feature_{number}") for number in range(_MOST_OPTIONAL_FEATURES)]
    store = osmium.index.create_map("flex_mem")
    locator = osmium.NodeLocationsForWays(store)
    if "LocationsOnWays" not in features:
        # The nodes have a pass of their own, since they need not come first.
        locator.ignore_errors()
        with osmium.io.Reader(file, osmium.osm.NODE) as reader:
            osmium.apply(reader, locator)
        source.with_filter(locator)

    ways = {}
    for number, way in enumerate(source):
        if number % _WAYS_A_CHECK == 0:
            check()
        assert isinstance(way, osmium.osm.Way)
        nodes = list(way.nodes)
        places = [(at.lon, at.lat) if at.valid() else None for at in (node.location for node in nodes)]
        ways[way.id] = Way({key: value for key, value in way.tags if key in _KEPT_TAGS}, [n.ref for n in nodes], places)

    # osmium keeps no place for the negative id that an editor gives a new node.
    if any(min(way.nodes, default=0) < 0 for way in ways.values()):
        new = {}
        for node in osmium.FileProcessor(file, osmium.osm.NODE):
            if node.id < 0 and isinstance(node, osmium.osm.Node) and node.location.valid():
                new[node.id] = (node.lon, node.lat)
        _locate(ways.values(), new)
    return Highways(list(ways.values()))


def _locate(ways: Iterable[Way], places: Mapping[int, Place | None]) -> None:
    for way in ways:
        way.places[:] = [places.get(node, place) for node, place in zip(way.nodes, way.places, strict=True)]


class _XmlReader:
    """osmium would keep what JOSM marks as deleted, and refuses some of what Overpass writes."""

    def __init__(self) -> None:
        self._node_ids, self._lons, self._lats = array("q"), array("d"), array("d")
        self._ways: dict[str, tuple[int, Way]] = {}
        self._deleted: set[str] = set()
        self._way: Way | None = None
        self._way_attributes: dict[str, str] = {}
        self._remarks: list[str] = []
        self._root = ""
        self._is_in_remark = False

    def read(self, path: Path, check: Callable[[], None]) -> Highways:
        parse_xml(path, check, self._start, self._end, self._text)
        ways = [way for _, way in self._ways.values()]

        is_used = np.isin(self._node_ids, [node for way in ways for node in way.nodes])
        ids, lons, lats = (np.array(each)[is_used].tolist() for each in (self._node_ids, self._lons, self._lats))
        _locate(ways, {node: _place(lon, lat) for node, lon, lat in zip(ids, lons, lats, strict=True)})

        remark = "".join(self._remarks).strip()
        remarks = [f"The server that wrote it added {quoted(remark, 200)}, so streets may be missing."] * bool(remark)
        return Highways(ways, len(self._deleted), remarks)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if not self._root:
            self._root = name
            if name != "osm":
                raise ValueError(f"it begins with <{name}>, not <osm>")
        elif name == "node" and ("lat" in attributes or _is_deleted(attributes)):
            is_deleted = _is_deleted(attributes)
            self._node_ids.append(int(attributes["id"]))
            self._lons.append(math.nan if is_deleted else float(attributes["lon"]))
            self._lats.append(math.nan if is_deleted else float(attributes["lat"]))
        elif name == "way":
            self._way, self._way_attributes = Way({}, [], []), attributes
        elif name == "nd" and self._way is not None:
            # Overpass's `out geom` puts the place here, and may leave out the id.
            place = _place(float(attributes["lon"]), float(attributes["lat"])) if "lat" in attributes else None
            self._way.nodes.append(int(attributes.get("ref", 0)))
            self._way.places.append(place)
        elif name == "tag" and self._way is not None and attributes["k"] in _KEPT_TAGS:
            self._way.tags[attributes["k"]] = attributes["v"]
        elif name == "remark":
            self._is_in_remark = True

    def _end(self, name: str) -> None:
        self._is_in_remark = False
        if name != "way" or self._way is None:
            return
        way, self._way = self._way, None
        key, version = self._way_attributes["id"], int(self._way_attributes.get("version", 0))

        # A merged file may hold several versions of a way, and Overpass lists one again without its tags.
        known = self._ways[key][0] if key in self._ways else None
        if known is not None and version < known:
            return
        if _is_deleted(self._way_attributes):
            if self._ways.pop(key, None) or "highway" in way.tags:
                self._deleted.add(key)
        elif "highway" in way.tags:
            self._ways[key] = (version, way)
        elif known and version > known:
            del self._ways[key]

    def _text(self, text: str) -> None:
        if self._is_in_remark:
            self._remarks.append(text)


def _is_deleted(attributes: dict[str, str]) -> bool:
    return attributes.get("action") == "delete" or attributes.get("visible") == "false"


def _place(lon: float, lat: float) -> Place | None:
    return (lon, lat) if abs(lon) <= 180 and abs(lat) <= 90 else None
