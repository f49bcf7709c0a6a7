"""What there is to win under each aim, and each candidate's odds on it."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

import dockplan as dp
from dockplan.arrays import Floats, Indices, Ints

# The share of its riders by which a station's failures are probed.
_RELIEF = 0.25
_POINTS_A_WALK = 4


class Prizes(NamedTuple):
    """The first three fields of a `ProblemData`."""

    odds: sparse.csr_array
    worth: Floats
    power: Floats | None


class ResidentsNearby(NamedTuple):
    points: Floats
    people: Floats
    stations_near: sparse.csr_array
    """By point, today's stations within a walk."""

    @property
    def is_unserved(self) -> np.typing.NDArray[np.bool_]:
        return np.asarray(np.diff(self.stations_near.indptr) == 0)


def new_rides(model: dp.SiteModel, candidates: Floats) -> Prizes:
    odds, unserved, _ = model.prospects(candidates)
    return Prizes(odds, unserved, np.ones(len(unserved)))


def relieved_failures(model: dp.SiteModel, candidates: Floats, stations: dp.Stations, rates: dp.Rates) -> Prizes:
    """A station that loses riders to a site fails fewer of the rest. Its failures fall as a power of its demand."""
    now, relieved = (least_failures(stations, rates, np.full(len(stations), share)) for share in (1, 1 - _RELIEF))
    power = np.log(np.maximum(relieved, 1e-12) / np.maximum(now, 1e-12)) / np.log(1 - _RELIEF)
    odds = model.prospects(candidates)[2]
    odds.data /= 1 - odds.data
    return Prizes(odds, now, np.maximum(power, 1))


def least_failures(stations: dp.Stations, rates: dp.Rates, share: Floats) -> Floats:
    """Each station's riders failed a day, from its best starting level, with this share of its demand."""
    window, sizes = rates.window(stations), (stations.frame["bikes"] + stations.frame["docks"]).to_numpy(np.int64)
    curves = dp.dissatisfaction_curves(sizes, window.rentals * share[:, None], window.returns * share[:, None])
    return np.asarray(np.nanmin(curves, axis=1))


def residents_of(zones: dp.Zones, stations: dp.Stations, walk_m: float, run: dp.Run) -> ResidentsNearby:
    """A zone's people are spread evenly over it."""
    zone, points = zones.spread(walk_m / _POINTS_A_WALK)
    people = zones.frame["population"].fillna(0).to_numpy(np.float64)[zone] / np.bincount(zone)[zone]
    points, people = points[people > 0], people[people > 0]
    return ResidentsNearby(points, people, as_matrix(run.travel.within(points, stations.points, walk_m), len(stations)))


def people_reached(residents: ResidentsNearby, candidates: Floats, walk_m: float, run: dp.Run) -> Prizes:
    reach = as_matrix(run.travel.within(residents.points[residents.is_unserved], candidates, walk_m), len(candidates))
    rows: Ints = np.flatnonzero(np.diff(reach.indptr))
    return Prizes(reach[rows].T.tocsr(), residents.people[residents.is_unserved][rows], None)


def as_matrix(nearby: tuple[Ints, Indices, Floats], others: int) -> sparse.csr_array:
    """What `travel.within` found, as a 1 for each place and each of the others that is near it."""
    first, rows, _ = nearby
    return sparse.csr_array((np.ones(len(rows)), rows, first), (len(first) - 1, others))
