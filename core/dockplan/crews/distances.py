"""Driving distances and times between a run's places, from its travel model or the user's matrix."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dockplan.algorithms.run_state import Run
from dockplan.arrays import Flags, Floats, Ints
from dockplan.crews.on_demand import driving_tables
from dockplan.errors import InputError
from dockplan.layers.kinds import Matrix
from dockplan.layers.places import Place
from dockplan.layers.stations import Stations
from dockplan.operations import Roster
from dockplan.travel.same_city import require_same_city

# Matrices mark a closed way with a huge number.
_NO_WAY = 1e8
_LEGS_A_PLACE = 40
_DEPOT_ID = "depot"


@dataclass(frozen=True)
class Distances:
    """The places are some stations, and then the trucks' own. Where there is no way, both tables are infinite."""

    points: Floats
    ids: list[str | None]
    names: list[str]
    metres: Floats
    seconds: Floats

    def among(self, places: Ints) -> "Distances":
        """Only these places, in this order. One may come twice."""
        ids, names = [self.ids[place] for place in places], [self.names[place] for place in places]
        metres, seconds = (table.take(places, axis=0).take(places, axis=1) for table in (self.metres, self.seconds))
        return Distances(self.points[places], ids, names, metres, seconds)

    def place(self, place: int) -> Place:
        return Place(self.points[place, 0], self.points[place, 1], self.ids[place])

    def has_round_trip(self, place: int) -> Flags:
        return np.asarray(np.isfinite(self.metres[place, :] + self.metres[:, place]))


def choose_depot(stations: Stations, depot: Place | None, matrix: Matrix | None, run: Run) -> Place:
    """The user's depot, which must be in this city, or else the station nearest the middle."""
    if depot is not None:
        require_near(depot, stations, "The depot", "depot")
        return depot

    frame, points = stations.frame, stations.points
    apart = run.travel.straight.matrix(np.median(points, axis=0)[None], points, "drive")[0]
    if matrix is not None:
        apart[~frame["station_id"].isin(matrix.frame["from_id"]).to_numpy()] += _NO_WAY

    row = int(apart.argmin())
    run.warn(f"No depot was given, so the trucks start in the middle of the city, at {frame['name'].iloc[row]}.")
    return Place(points[row, 0], points[row, 1], frame["station_id"].iloc[row])


def require_near(place: Place, stations: Stations, what: str, field: str) -> None:
    """Refuses a place in another city. One that is a station needs no check."""
    if place.station_id is None:
        require_same_city(np.array([[place.lat, place.lon]]), stations.points, f"{what} {place} is", field=field)


def distances_between(
    stops: pd.DataFrame,
    places: Sequence[tuple[str, Place]],
    matrix: Matrix | None,
    truck_kmh: float,
    run: Run,
    *,
    on_demand: bool = False,
) -> Distances:
    """`places` have names. The first is a depot. A matrix may call the first depot that is no station "depot".

    With `on_demand`, the tables can only be looked up in, and the travel model is asked when they are.
    """
    points = np.vstack([stops[["lat", "lon"]].to_numpy(np.float64), [place[:2] for _, place in places]])
    ids = [*stops["station_id"], *(place.station_id for _, place in places)]
    names = [*stops["name"], *(name for name, _ in places)]
    if matrix is None and on_demand:
        return Distances(points, ids, names, *driving_tables(points, truck_kmh, run))
    if matrix is None:
        metres = run.travel.matrix(points, points, "drive")
        return Distances(points, ids, names, metres, metres / (truck_kmh / 3.6))

    known, given_m, given_s = _matrix_tables(matrix, truck_kmh, run)
    rows = known.get_indexer(pd.Index(ids, dtype="str"))
    if (rows < 0).all() or (len(stops) and (rows[: len(stops)] < 0).all()):
        raise InputError(
            f'{matrix.name} names none of the stations to visit: it has ids such as "{known[0]}", and they have '
            f'ids such as "{ids[0]}".',
            field="matrix",
        )

    depots = [place for place in range(len(stops), len(ids)) if ids[place] is None and names[place].startswith("Depot")]
    if depots:
        rows[depots[0]] = next((row for row, name in enumerate(known) if name.lower() == _DEPOT_ID), -1)
    metres, seconds = (np.pad(each, (0, 1), constant_values=np.inf)[np.ix_(rows, rows)] for each in (given_m, given_s))

    for place in len(stops) + np.flatnonzero(rows[len(stops) :] < 0):
        run.warn(f"{names[place]} is not in {matrix.name}, so the legs to and from it are not the matrix's own.")
        own = points[place][None]
        legs = np.stack([run.travel.matrix(own, points, "drive")[0], run.travel.matrix(points, own, "drive")[:, 0]])
        legs[:, np.flatnonzero(rows[: len(stops)] < 0)] = np.inf
        metres[place], metres[:, place] = legs
        seconds[place], seconds[:, place] = legs / (truck_kmh / 3.6)

    # What has no other way goes past the depot.
    for table in (metres, seconds):
        np.copyto(table, table[:, [len(stops)]] + table[len(stops)], where=np.isinf(table))

    run.assume(f"Distances are from {matrix.name}. The map and the GPX files join the stops by straight lines.")
    return Distances(points, ids, names, metres, seconds)


def _matrix_tables(matrix: Matrix, truck_kmh: float, run: Run) -> tuple[pd.Index, Floats, Floats]:
    frame = matrix.frame.dropna(subset=["from_id", "to_id"])
    codes, known = pd.factorize(pd.concat([frame["from_id"].astype("str"), frame["to_id"].astype("str")]))
    tail, head = codes.reshape(2, -1)
    given_m = frame["metres"].to_numpy(np.float64)
    given_s = frame["seconds"].to_numpy(np.float64) if "seconds" in frame else given_m / (truck_kmh / 3.6)

    metres, seconds, listed = (np.full((len(known), len(known)), fill) for fill in (np.inf, np.inf, False))
    # Of a pair that is listed twice, the quicker way is written last.
    order = np.argsort(-given_s, kind="stable")
    metres[tail[order], head[order]], seconds[tail[order], head[order]] = given_m[order], given_s[order]
    listed[tail, head] = True
    np.fill_diagonal(listed, False)

    if listed.sum() == len(known) * (len(known) - 1) / 2 and not (listed & listed.T).any():
        run.assume(f"{matrix.name} gives each pair once, so the way back is taken to be as long.")
        metres, seconds = np.minimum(metres, metres.T), np.minimum(seconds, seconds.T)

    closed = (metres >= _NO_WAY) | (seconds >= _NO_WAY)
    metres[closed] = seconds[closed] = np.inf
    for table in (metres, seconds):
        np.fill_diagonal(table, 0)

    if np.isinf(metres).any():
        run.assume(f"Pairs that {matrix.name} lacks are driven by way of other places in it.")
        _fill_by_shortest_paths(metres, seconds, run)
    return pd.Index(known), metres, seconds


def _fill_by_shortest_paths(metres: Floats, seconds: Floats, run: Run) -> None:
    """Fills the gaps with the quickest chains of each place's shortest legs."""
    from scipy.sparse import csgraph

    count = min(_LEGS_A_PLACE, len(seconds) - 1)
    short = (seconds <= np.partition(seconds, count, axis=1)[:, [count]]) | (
        seconds <= np.partition(seconds, count, axis=0)[[count]]
    )
    graph = csgraph.csgraph_from_dense(np.where(short, seconds, np.inf), null_value=np.inf)

    for origin in np.flatnonzero(np.isinf(seconds).any(axis=1)):
        run.check()
        quickest, before = csgraph.dijkstra(graph, indices=origin, return_predecessors=True)
        reached = before >= 0
        before = np.where(reached, before, origin)

        along = np.where(reached, metres[before, np.arange(len(before))], 0)
        while (before != origin).any():
            along, before = along + along[before], before[before]

        gaps = np.isinf(seconds[origin]) & reached
        metres[origin, gaps], seconds[origin, gaps] = along[gaps], quickest[gaps]


def place_names(roster: Roster, places_now: list[Place], stations: Stations) -> dict[Place, str]:
    """Name each place where a truck starts or ends, once, with the first depot first."""
    roles = [(truck.depot, "Depot") for truck in roster.trucks]
    roles += [(truck.end_place, "End place") for truck in roster.trucks]
    roles += [(place, f"{truck.name}'s place") for truck, place in zip(roster.trucks, places_now, strict=False)]

    names: dict[Place, str] = {}
    station_names = pd.Series(stations.frame["name"].to_numpy(), stations.frame["station_id"])
    has_several = len({truck.depot for truck in roster.trucks}) > 1
    for place, role in roles:
        if place.station_id in station_names.index:
            role = f"{role}, {station_names[place.station_id]}"
        elif has_several and role == "Depot":
            role = f"Depot at {place.lat:.4f}, {place.lon:.4f}"
        names.setdefault(place, role)
    return names
