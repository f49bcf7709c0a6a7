"""Travel along streets. A way is a straight step to the nearest street, the shortest path, and a step off it."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from numpy.typing import NDArray

from dockplan.arrays import Flags, Floats, Indices, Ints
from dockplan.caching import cached, digest
from dockplan.compiling import side_by_side
from dockplan.layers.street_rules import MODES
from dockplan.layers.streets import Streets
from dockplan.text import counted
from dockplan.travel.contraction import contracted
from dockplan.travel.dijkstra import Endpoints, search
from dockplan.travel.network import FARTHEST_M, OFF, Network, Roads, Snaps
from dockplan.travel.same_city import require_same_city
from dockplan.travel.straight import Mode, Nearby, StraightTravel

_NETWORKS: WeakKeyDictionary[Streets, Network] = WeakKeyDictionary()
_NODES_A_TASK = 2_000_000
_ROWS_A_BLOCK, _LEAST_SEARCHES_THINNED = 500, 100
_BEND_DEGREES = 3e-6
_DOING = {"walk": "walking", "ride": "cycling", "drive": "driving"}


class RunHooks(NamedTuple):
    """The run's side: it is told of long work, and may stop it."""

    working: Callable[[str], AbstractContextManager[None]]
    progress: Callable[[float, str], None]
    check: Callable[[], None]


class Ways(NamedTuple):
    """Between pairs of places."""

    metres: Floats
    is_joined: Flags
    counts: Ints
    nodes: Indices
    """Of all the paths in turn, if they were drawn."""


class StreetTravel(StraightTravel):
    """Places that the streets do not join are a straight line apart, times the detour factor."""

    def __init__(self, streets: Streets, detour: float, host: RunHooks) -> None:
        super().__init__(detour)
        self._streets, self._host = streets, host
        is_free = (streets.frame[list(MODES)] == "both").all(axis=None)
        self._rules = ", where anyone may go both ways" if is_free else ", with its one-way streets and access rules"
        self._stray: dict[str, set[tuple[float, float]]] = {}
        self._has_met, self._doing = False, ""

    def __str__(self) -> str:
        return f"Distances follow {self._streets.name or 'the streets'}{self._rules}."

    def remarks(self) -> list[str]:
        """On the places that fell back to straight lines so far."""
        remarks = [
            f"For {_DOING[mode]}, {counted(len(places), 'place')} lay over {FARTHEST_M} m from a usable street "
            f"or cut off from the rest, such as {min(places)[0]:.5f},{min(places)[1]:.5f}. Their ways are straight "
            f"lines times {self._detour:g}."
            for mode, places in self._stray.items()
            if places
        ]
        if self._streets in _NETWORKS and (mending := _NETWORKS[self._streets].mending):
            remarks.append(f"{self._streets.name}: {mending}")
        return remarks

    def strays(self) -> list[tuple[str, float, float]]:
        return [(mode, *place) for mode, places in self._stray.items() for place in sorted(places)]

    def metres(self, origins: Floats, destinations: Floats, mode: Mode = "walk") -> Floats:
        with self._working(mode):
            pairs, straight_m = self._rowwise(origins, destinations, mode), super().metres(origins, destinations)

            def measure() -> list[Floats]:
                ways = self._between(*pairs, mode)
                return [np.where(ways.is_joined, ways.metres, straight_m)]

            return cached(self._key("metres", origins, destinations, mode), measure)[0]

    def matrix(self, origins: Floats, destinations: Floats, mode: Mode = "walk") -> Floats:
        with self._working(mode):
            start, end = self._snaps(origins, destinations, mode)
            return cached(
                self._key("matrix", origins, destinations, mode),
                lambda: [self._filled(self.straight.matrix(origins, destinations), start, end, mode)],
            )[0]

    def within(self, places: Floats, others: Floats, radius_m: float, mode: Mode = "walk") -> Nearby:
        with self._working(mode):
            start, end = self._snaps(places, others, mode)

            def find() -> Nearby:
                # No street is shorter than the straight line.
                near = self.direct.within(places, others, radius_m)
                place = np.repeat(np.arange(len(near.counts)), near.counts)
                ways = self._between(start, end, place, near.rows.astype(np.int64), mode, limit_m=radius_m)
                metres = np.where(ways.is_joined, ways.metres, near.metres * self._detour)
                kept = np.flatnonzero(metres < radius_m)
                kept = kept[np.lexsort((metres[kept], place[kept]))]
                return Nearby(np.searchsorted(place[kept], np.arange(len(near.first))), near.rows[kept], metres[kept])

            return Nearby(*cached(self._key(f"within {radius_m}", places, others, mode), find))

    def paths(self, origins: Floats, destinations: Floats, mode: Mode = "walk") -> NDArray[np.object_]:
        with self._working(mode):
            start, end, one, other = self._rowwise(origins, destinations, mode)
            if not len(rows := np.arange(len(one))):
                return np.empty(0, object)

            def draw() -> tuple[Floats, Ints]:
                ways = self._between(start, end, one, other, mode, draw=True)
                joined = rows[ways.is_joined & (ways.metres > 0)]
                pieces = [
                    (rows, _rows(origins)),
                    (joined, start.points[one[joined]]),
                    (np.repeat(rows, ways.counts), self._roads(mode).network.points[ways.nodes]),
                    (joined, end.points[other[joined]]),
                    (rows, _rows(destinations)),
                ]
                row, points = (np.concatenate(each) for each in zip(*pieces, strict=True))
                order = np.argsort(row, kind="stable")
                lines = shapely.linestrings(points[order, ::-1], indices=row[order])
                lines = shapely.simplify(lines, _BEND_DEGREES, preserve_topology=False)
                points, row = shapely.get_coordinates(lines, return_index=True)
                return points, row

            points, row = cached(self._key("paths", origins, destinations, mode), draw)
        return np.asarray(shapely.linestrings(points, indices=row))

    def _key(self, what: str, origins: Floats, destinations: Floats, mode: Mode) -> str:
        """For the cache. Places are snapped outside it, so that a run still names those that stray."""
        return digest(
            self._roads(mode).digest, _rows(origins), _rows(destinations), f"{what} {FARTHEST_M} {self._detour}"
        )

    def _filled(self, table: Floats, start: Snaps, end: Snaps, mode: Mode) -> Floats:
        """The table of straight lines, with the streets' own metres wherever they join two places."""
        rows, columns = np.flatnonzero(start.part != OFF), np.flatnonzero(end.part != OFF)
        is_turned = len(columns) < len(rows)
        sources, targets = (columns, rows) if is_turned else (rows, columns)
        spans = np.tile([0, len(targets)], (len(sources), 1))
        found = self._search(self._roads(mode), start, end, is_turned, sources, spans, targets)[0]
        found = found.reshape(len(sources), len(targets))
        found = found.T if is_turned else found

        for first in range(0, len(rows), _ROWS_A_BLOCK):
            block = slice(first, first + _ROWS_A_BLOCK)
            cells = np.ix_(rows[block], columns)
            metres, is_joined, _ = _door_to_door(start, end, cells[0], cells[1], found[block])
            table[cells] = np.where(is_joined, metres, table[cells])
        return table

    def _working(self, mode: Mode) -> AbstractContextManager[None]:
        self._doing = f"Finding ways for {_DOING[mode]}"
        return self._host.working(self._doing)

    def _roads(self, mode: Mode) -> Roads:
        if self._streets not in _NETWORKS:
            _NETWORKS[self._streets] = Network(self._streets)
        return _NETWORKS[self._streets].roads(mode)

    def _snaps(self, origins: Floats, destinations: Floats, mode: Mode) -> tuple[Snaps, Snaps]:
        roads, places = self._roads(mode), np.vstack([_rows(origins), _rows(destinations)])
        start, end = roads.snaps(_rows(origins)), roads.snaps(_rows(destinations))
        part = np.append(start.part, end.part)
        usual = np.bincount(part[part != OFF], minlength=1).argmax()
        if len(part) and (part == OFF).all() and not self._has_met:
            self._require_same_city(places)
        self._has_met = True
        self._stray.setdefault(mode, set()).update(map(tuple, places[(part == OFF) | (part != usual)].tolist()))
        return start, end

    def _require_same_city(self, places: Floats) -> None:
        streets = self._streets
        require_same_city(
            places, _NETWORKS[streets].points, "The places in this run are", to=streets.name, field="streets"
        )

    def _rowwise(self, origins: Floats, destinations: Floats, mode: Mode) -> tuple[Snaps, Snaps, Ints, Ints]:
        (starts, one), (ends, other) = (
            _distinct(places) for places in np.broadcast_arrays(_rows(origins), _rows(destinations))
        )
        return *self._snaps(starts, ends, mode), one, other

    def _between(
        self,
        start: Snaps,
        end: Snaps,
        one: Ints,
        other: Ints,
        mode: Mode,
        *,
        limit_m: float = np.inf,
        draw: bool = False,
    ) -> Ways:
        """There is one search for each place on the side that has fewer."""
        asked = np.flatnonzero((start.part[one] == end.part[other]) & (start.part[one] != OFF))
        is_turned = len(np.unique(other[asked])) < len(np.unique(one[asked]))
        source, target = (other, one) if is_turned else (one, other)
        asked = asked[np.argsort(source[asked], kind="stable")]
        sources, firsts, sizes = np.unique(source[asked], return_index=True, return_counts=True)
        spans, found, counts = (
            np.column_stack([firsts, firsts + sizes]),
            np.full(len(one), np.inf),
            np.zeros(len(one), np.int64),
        )
        found[asked], counts[asked], nodes = self._search(
            self._roads(mode), start, end, is_turned, sources, spans, target[asked], limit_m, draw
        )
        metres, is_joined, is_direct = _door_to_door(start, end, one, other, found)
        pair, way = np.repeat(asked, counts[asked]), slice(None, None, 1 if is_turned else -1)
        pair, nodes = pair[way], nodes[way]
        nodes = nodes[~is_direct[pair]][np.argsort(pair[~is_direct[pair]], kind="stable")]
        return Ways(metres, is_joined, counts * ~is_direct, nodes)

    def _search(
        self,
        roads: Roads,
        start: Snaps,
        end: Snaps,
        is_turned: bool,
        sources: Ints,
        spans: Ints,
        wanted: Ints,
        limit_m: float = np.inf,
        draw: bool = False,
    ) -> tuple[Floats, Ints, Indices]:
        leaving = Endpoints(start.nodes, np.where(start.ways | (start.along_m == 0), start.along_m, np.inf))
        reaching = Endpoints(end.nodes, np.where(end.ways[:, ::-1] | (end.along_m == 0), end.along_m, np.inf))
        endpoints, graph = (reaching, leaving) if is_turned else (leaving, reaching), roads.graphs[is_turned]
        if len(sources) >= _LEAST_SEARCHES_THINNED and len(wanted) < np.diff(spans).sum():
            # All want the same targets, so each search goes far.
            graph, number = contracted(graph, np.append(start.nodes, end.nodes))
            endpoints = (
                Endpoints(number[endpoints[0].nodes], endpoints[0].metres),
                Endpoints(number[endpoints[1].nodes], endpoints[1].metres),
            )
        size = max(len(sources) // 64, min(_NODES_A_TASK // len(graph.first), len(sources) // 2)) + 1
        size = min(size, 20 * (_NODES_A_TASK // len(graph.first) + 1))
        tasks = [slice(first, first + size) for first in range(0, max(len(sources), 1), size)]

        def work(task: slice) -> tuple[Floats, Ints, Indices]:
            self._host.check()
            self._host.progress(task.start / max(len(sources), 1), self._doing)
            return search(graph, endpoints[0], endpoints[1], sources[task], spans[task], wanted, float(limit_m), draw)

        metres, counts, nodes = zip(*side_by_side(work, tasks), strict=True)
        return np.concatenate(metres), np.concatenate(counts), np.concatenate(nodes)


def _door_to_door(start: Snaps, end: Snaps, one: Ints, other: Ints, found: Floats) -> tuple[Floats, Flags, Flags]:
    """The metres, whether the streets join the two, and whether they do so within one segment."""
    ahead = end.along_m[other, 0] - start.along_m[one, 0]
    is_direct = (start.segment[one] == end.segment[other]) & np.where(
        ahead > 0, start.ways[one, 1], start.ways[one, 0] | (ahead == 0)
    )
    metres = np.where(is_direct, np.abs(ahead), found) + start.off_m[one] + end.off_m[other]
    metres[is_direct & (ahead == 0) & (start.off_m[one] == end.off_m[other])] = 0
    return metres, (start.part[one] == end.part[other]) & (start.part[one] != OFF), is_direct


def _rows(places: Floats) -> Floats:
    return np.asarray(places, np.float64).reshape(-1, 2)


def _distinct(places: Floats) -> tuple[Floats, Ints]:
    pairs, row = np.unique(places[:, 0] + 1j * places[:, 1], return_inverse=True)
    return np.column_stack([pairs.real, pairs.imag]), row
