"""A streets layer as a graph for each mode, and where places meet it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dockplan.arrays import Flags, Floats, Indices, Ints
from dockplan.caching import cached, digest
from dockplan.compiling import side_by_side
from dockplan.errors import InputError
from dockplan.layers.plane import EARTH_RADIUS_M, Plane
from dockplan.layers.streets import Streets, is_from_openstreetmap
from dockplan.travel.straight import on_sphere

FARTHEST_M = 250
OFF = -1
_STRIP, _PLACES_A_TASK = 40_000, 5000
# Smaller parts than both are scraps, such as a car park that the file's edge has cut off.
_LEAST_SHARE, _ENOUGH_NODES = 0.02, 1000
_JOINED_SHARE, _TOUCHING_M = 0.6, 1.0


class Graph(NamedTuple):
    """Node n's arcs are those from `first[n]` up to `first[n + 1]`."""

    first: Indices
    head: Indices
    metres: Floats
    xyz: Floats


def graph_of(tail: Ints, head: Ints, metres: Floats, xyz: Floats) -> Graph:
    order, first = np.argsort(tail, kind="stable"), np.append(0, np.bincount(tail, minlength=len(xyz)).cumsum())
    return Graph(first.astype(np.int32), head[order].astype(np.int32), metres[order], xyz)


class Snaps(NamedTuple):
    """Where places meet the streets."""

    segment: Ints
    part: Ints
    """Within a part, every node can reach every other. OFF for a place far from any."""
    points: Floats
    off_m: Floats
    nodes: Ints
    """(places, 2): the segment's ends."""
    along_m: Floats
    """(places, 2): how far each is."""
    ways: Flags
    """(places, 2): whether the segment may be used backward, and forward."""


class Network:
    def __init__(self, streets: Streets) -> None:
        lines, row = shapely.get_parts(streets.frame.geometry.to_numpy(), return_index=True)
        lon_lat, line = shapely.get_coordinates(lines, return_index=True)
        # Files cut a street at the date line, and give its two ends there opposite signs.
        lon_lat[lon_lat[:, 0] == -180, 0] = 180
        grid = (lon_lat * 1e7).round().astype(np.int64)
        _, kept, node = np.unique(grid[:, 1] * 2**32 + grid[:, 0], return_index=True, return_inverse=True)
        # In strips, so that neighbours lie near each other in memory.
        order = np.lexsort((grid[kept, 0], grid[kept, 1] // _STRIP))
        self.points, node = grid[kept[order], ::-1] / 1e7, np.argsort(order)[node]
        self.plane = Plane.around(self.points)
        is_segment = (line[1:] == line[:-1]) & (node[1:] != node[:-1])
        self.ends, self.row = np.column_stack([node[:-1], node[1:]])[is_segment], row[line[1:][is_segment]]
        if not len(self.ends):
            raise InputError(f"The lines of {streets.name} have no length.", field="streets")
        self.mending = ""
        # OpenStreetMap's lines cross without a shared point only on bridges.
        if not is_from_openstreetmap(streets.frame):
            if joined := self._join(everywhere=False):
                self.mending = f"Loose ends within {_TOUCHING_M:g} m of another line ({joined:,}) are joined to it."
            if self._largest_share() < _JOINED_SHARE and self._join(everywhere=True):
                self.mending = "Its lines share few points, so every crossing is taken as a junction."
        self.xyz = on_sphere(self.points) * EARTH_RADIUS_M
        self._frame, self._modes = streets.frame, dict[str, "Roads"]()

    def roads(self, mode: str) -> "Roads":
        if mode not in self._modes:
            way = self._frame[mode]
            ways = np.column_stack([way.isin(["both", each]) for each in ("backward", "forward")])[self.row]
            self._modes[mode] = Roads(self, self.ends[ways.any(axis=1)], ways[ways.any(axis=1)])
        return self._modes[mode]

    def _largest_share(self) -> float:
        links = sparse.coo_array((np.ones(len(self.ends)), self.ends.T), (len(self.points),) * 2)
        return float(np.bincount(connected_components(links, directed=False)[1]).max() / len(self.points))

    def _join(self, *, everywhere: bool) -> int:
        """Each loose end that touches a line, or else each touch at all, becomes a node of both, and is counted."""
        flat = self.plane.xy(self.points)
        segments, is_loose = shapely.linestrings(flat[self.ends]), np.bincount(self.ends.ravel())[self.ends] == 1
        own = np.arange(len(segments)) if everywhere else np.nonzero(is_loose)[0]
        shapes = segments if everywhere else shapely.points(flat[self.ends[is_loose]])
        shape, other = shapely.STRtree(segments).query(shapes, "dwithin", distance=_TOUCHING_M)
        is_new = (self.ends[own[shape], :, None] != self.ends[other, None]).all(axis=(1, 2))
        is_new &= (own[shape] < other) | (not everywhere)
        shape, pairs = shape[is_new], np.column_stack([own[shape], other])[is_new]
        touches = shapely.get_point(shapely.shortest_line(shapes[shape], segments[pairs[:, 1]]), 0)
        count, new = len(self.ends), len(self.points) + np.arange(len(pairs))
        segment = np.concatenate([np.arange(count), np.arange(count), *pairs.T])
        along = np.concatenate(
            [np.full(count, -1), np.full(count, np.inf), *shapely.line_locate_point(segments[pairs.T], touches)]
        )
        order = np.lexsort((along, segment))
        node, segment = np.concatenate([*self.ends.T, new, new])[order], segment[order]
        self.points = np.vstack([self.points, self.plane.points(shapely.get_coordinates(touches))])
        is_same = segment[1:] == segment[:-1]
        self.ends, self.row = np.column_stack([node[:-1], node[1:]])[is_same], self.row[segment[1:][is_same]]
        return len(np.unique(shape))


class Roads:
    """The segments that one mode may use."""

    def __init__(self, network: Network, ends: Ints, ways: Flags) -> None:
        self.network, self._ends, self._ways = network, ends, ways
        self._metres = np.linalg.norm(np.diff(network.xyz[ends], axis=1)[:, 0], axis=1)
        self._arcs = np.vstack([ends[ways[:, 0], ::-1], ends[ways[:, 1]]])
        self._arc_metres = np.concatenate([self._metres[ways[:, 0]], self._metres[ways[:, 1]]])
        links = sparse.csr_array((np.ones(len(self._arcs)), self._arcs.T), (len(network.points),) * 2)
        self._part = connected_components(links, connection="strong")[1].astype(np.int64)
        sizes, parts = np.bincount(self._part), self._part[ends]
        is_large = sizes >= min(_ENOUGH_NODES, _LEAST_SHARE * sizes.max())
        self._usable = np.flatnonzero((parts[:, 0] == parts[:, 1]) & is_large[parts[:, 0]])

    @cached_property
    def _tree(self) -> shapely.STRtree:
        flat = self.network.plane.xy(self.network.points)
        return shapely.STRtree(shapely.linestrings(flat[self._ends[self._usable]]))

    @cached_property
    def digest(self) -> str:
        return digest(self.network.points, self._ends, self._ways)

    @cached_property
    def graphs(self) -> tuple[Graph, Graph]:
        """As it runs, and turned round."""
        tail, head = self._arcs.T
        return graph_of(tail, head, self._arc_metres, self.network.xyz), graph_of(
            head, tail, self._arc_metres, self.network.xyz
        )

    def snaps(self, places: Floats) -> Snaps:
        network, count = self.network, len(places)
        flat = network.plane.xy(places)
        found, nearest = cached(digest(self.digest, places, f"snaps {FARTHEST_M}"), lambda: self._nearest(flat))
        segment, nodes, ways = np.full(count, OFF), np.zeros((count, 2), np.int64), np.zeros((count, 2), np.bool_)
        segment[found] = self._usable[nearest]
        nodes[found], ways[found] = self._ends[segment[found]], self._ways[segment[found]]
        tail, head = (network.plane.xy(network.points[nodes[:, side]]) for side in (0, 1))
        share = np.clip(
            ((flat - tail) * (head - tail)).sum(axis=1) / np.maximum(((head - tail) ** 2).sum(axis=1), 1e-12), 0, 1
        )
        shares = np.column_stack([share, 1 - share])
        points = network.plane.points(tail + share[:, None] * (head - tail))
        length = np.linalg.norm(np.diff(network.xyz[nodes], axis=1), axis=2)
        off_m = np.linalg.norm(on_sphere(points) - on_sphere(places), axis=1) * EARTH_RADIUS_M
        return Snaps(
            segment, np.where(segment == OFF, OFF, self._part[nodes[:, 0]]), points, off_m, nodes, shares * length, ways
        )

    def _nearest(self, flat: Floats) -> tuple[Ints, Ints]:
        """The places that lie near a usable segment, and the nearest to each."""
        points, tree = shapely.points(flat), self._tree

        def query(first: int) -> Ints:
            pairs = tree.query_nearest(
                points[first : first + _PLACES_A_TASK], max_distance=FARTHEST_M, all_matches=False
            )
            return np.asarray(pairs + np.array([[first], [0]]))

        found, nearest = np.hstack(side_by_side(query, range(0, max(len(flat), 1), _PLACES_A_TASK)))
        return found, nearest
