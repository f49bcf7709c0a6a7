"""What a bike is worth once riders spill over to the neighbouring stations.

The curves take each station alone. But a rider whom one station fails goes to the next, so a lone empty station among
stocked ones costs little, and in an area that is short of bikes any station's bikes are of use. A full area is worse
still: each rider who cannot dock takes another's dock. So a station's curve is weighted and tilted by the mean worth
of a bike around it. A station with no neighbour keeps its own curve.

The constants are those with which vans spared most riders on simulated days of New York. A single stop has a stronger
effect on its area than they allow for, but the stops that follow it then have less. The method is not from the papers.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

import dockplan as dp
from dockplan.arrays import Floats, Ints

# A neighbour's weight falls off as a bell curve of this width.
_REACH_M = 900.0
_USUAL_SIZE = 30
_SLOPE_OVER_BIKES = 2
# Among many neighbours, the weight of a station's own curve, and what the area's need adds to that.
_OWN, _OWN_WITH_NEED = 0.7, 0.5
# The tilt for each unit of the area's need, and of its square. A full area counts so many times a bare one.
_TILT, _STEEP_TILT, _FULL_AREA = 0.08, 0.35, 1.5


class SpillOver(NamedTuple):
    shares: sparse.csr_array
    """Each neighbour's share in a station's area. With the station's own, they add up to 1."""
    others: Floats
    """It is the neighbours' shares together."""

    def need(self, curves: Floats, bikes: Floats | Ints, sizes: Ints) -> Floats:
        """The mean worth of one more bike around each station, from -1 in a full area to 1 in a bare one."""
        return np.asarray(self.shares @ _slopes(np.ascontiguousarray(curves), np.asarray(bikes, np.float64), sizes))

    def tilt(self, need: Floats) -> tuple[Floats, Floats]:
        """The weight of each station's own curve, and the worth to its area of each bike that it holds."""
        weight = 1 - self.others * (1 - _OWN) + _OWN_WITH_NEED * np.abs(need)
        return weight, need * (_TILT + _STEEP_TILT * np.abs(need)) * np.where(need < 0, _FULL_AREA, 1)

    def tilted(self, curves: Floats, need: Floats, rows: Ints) -> Floats:
        """The curves of these stations, which stay convex. Only their differences mean anything."""
        return _tilted(np.ascontiguousarray(curves), rows, *self._replace(others=self.others[rows]).tilt(need[rows]))


@dp.compiled
def _slopes(curves: Floats, bikes: Floats, sizes: Ints) -> Floats:
    slopes = np.empty(len(sizes))
    for row in range(len(sizes)):
        level = min(max(int(np.rint(bikes[row])), 0), sizes[row])
        low, high = max(level - _SLOPE_OVER_BIKES, 0), min(level + _SLOPE_OVER_BIKES, sizes[row])
        slopes[row] = (curves[row, low] - curves[row, high]) / max(high - low, 1)
    return slopes


@dp.compiled
def _tilted(curves: Floats, rows: Ints, weight: Floats, worth: Floats) -> Floats:
    tilted = np.empty((len(rows), curves.shape[1]))
    for own in range(len(rows)):
        for level in range(curves.shape[1]):
            tilted[own, level] = weight[own] * curves[rows[own], level] - worth[own] * level
    return tilted


def spill_over_among(stations: dp.Stations, run: dp.Run) -> SpillOver:
    count, sizes = len(stations), (stations.frame["bikes"] + stations.frame["docks"]).to_numpy(np.float64)
    near = run.travel.straight.within(stations.points, stations.points, 2 * _REACH_M)
    own = np.repeat(np.arange(count), near.counts)
    weights = np.exp(-((near.metres / _REACH_M) ** 2)) * sizes[near.rows] / _USUAL_SIZE * (near.rows != own)
    shares = weights / (1 + np.bincount(own, weights, count))[own]
    table = sparse.csr_array((shares, (own, near.rows)), shape=(count, count))
    return SpillOver(table, table.sum(axis=1))
