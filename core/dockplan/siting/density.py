"""How many rentals a patch of ground gives, at a place with no station, from the stations around it.

It is a linear regression of the logarithm. Its weights were fitted on New York, by hiding single stations, districts
and outskirts, and predicting them from the rest. `python -m benchmarks.network fit` repeats that.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.spatial import KDTree

from dockplan.arrays import Floats, Ints

COLUMNS = ("constant", "wider", "city", "distance", "reach", "people", "jobs")
WEIGHTS = {
    False: (-0.028, 0.592, 0.032, -0.023, 0.425, 0.0, 0.0),
    True: (-0.025, 0.591, 0.03, 0.045, 0.463, 0.582, 0.247),
}
"""Without zones, and with them."""
_NEAR, _WIDER, _SOFTENING_M = 6, 24, 100.0
# How far the ends of a ride are, and how far people come from to a station.
_RIDE_M, _WALK_M = 1200.0, 300.0
_MOST_CELLS_ACROSS = 1500
# In New York, how much the error of the logarithm grows with the logarithm of the distance beyond the usual.
_ERROR_A_DISTANCE = 0.39


class Residents(NamedTuple):
    """Points spread over the zones, with the people and the jobs at each."""

    xy: Floats
    people: Floats
    jobs: Floats


class DensityEstimate(NamedTuple):
    log_density: Floats
    columns: Floats
    neighbours: Ints
    shares: Floats
    """The nearest stations, and each one's weight."""
    nearest_m: Floats


class Density:
    """`rentals` and `catchment` are those of the stations at `xy`, all of which have some."""

    def __init__(self, xy: Floats, rentals: Floats, catchment: Floats, residents: Residents | None) -> None:
        self._xy, self._rentals, self._residents, self._tree = xy, rentals, residents, KDTree(xy)
        self.logs = np.log(rentals / catchment)
        self.usual_m = float(np.median(self._tree.query(xy, 2)[0][:, 1])) if len(xy) > 1 else _WALK_M
        self.usual_m = max(self.usual_m, _SOFTENING_M)

    def at(self, xy: Floats, *, are_own: bool = False) -> DensityEstimate:
        """With `are_own`, the places are the stations themselves, and each is estimated without itself."""
        count = min(_WIDER + are_own, len(self._xy))
        metres, rows = (each[:, int(are_own) :] for each in self._tree.query(xy, list(range(1, count + 1))))
        near, wider = (_shares(metres[:, :most], power) for most, power in ((_NEAR, 2), (_WIDER, 1)))
        neighbours = rows[:, :_NEAR]

        def around(values: Floats) -> Floats:
            return np.asarray((near * values[neighbours]).sum(axis=1))

        base, beyond = around(self.logs), self.beyond(metres[:, 0])
        both = np.vstack([xy, self._xy])
        reach = _smoothed(self._xy, self._rentals, both, _RIDE_M)
        # No station counts toward its own reach, and the estimates of the stations are each made without it.
        reach[len(xy) :] -= self._rentals
        reach[: len(xy)] -= self._rentals if are_own else 0
        fields = [np.log(np.maximum(reach, 0) + 0.25 * self._rentals.mean())]
        for counts in self._residents[1:] if self._residents else ():
            assert self._residents is not None
            nearby = _smoothed(self._residents.xy, counts, both, _WALK_M)
            fields.append(np.log(nearby + 0.1 * np.median(nearby[len(xy) :]) + 1))

        columns = np.zeros((len(xy), len(COLUMNS)))
        columns[:, 0], columns[:, 1] = 1, (wider * self.logs[rows]).sum(axis=1) - base
        columns[:, 2], columns[:, 3] = (np.quantile(self.logs, 0.25) - base) * np.minimum(beyond, 2), beyond
        for column, field in enumerate(fields, 4):
            columns[:, column] = field[: len(xy)] - around(field[len(xy) :])
        return DensityEstimate(
            base + columns @ WEIGHTS[self._residents is not None], columns, neighbours, near, metres[:, 0]
        )

    def beyond(self, nearest_m: Floats) -> Floats:
        """The logarithm of how much further a place is from a station than the stations usually are."""
        return np.log(np.maximum(nearest_m / self.usual_m, 1))

    def error(self, nearest_m: Floats) -> Floats:
        """The standard deviation of an estimate's logarithm, from the city's own stations left out in turn."""
        own = self.logs - self.at(self._xy, are_own=True).log_density if len(self._xy) > 1 else np.empty(0)
        # A few stations cannot vouch for a small error.
        variance = (own @ own + 5 * 0.6**2) / (len(own) + 5)
        return np.asarray(np.sqrt(variance + (_ERROR_A_DISTANCE * self.beyond(nearest_m)) ** 2))


def _shares(metres: Floats, power: int) -> Floats:
    weights = (metres + _SOFTENING_M) ** -float(power)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _smoothed(xy: Floats, amounts: Floats, at: Floats, width_m: float) -> Floats:
    """The amounts near each place, weighted by a bell curve that is 1 at the place itself. It works on a grid."""
    low, high = at.min(axis=0) - 4 * width_m, at.max(axis=0) + 4 * width_m
    cell_m = max(width_m / 4, float((high - low).max()) / _MOST_CELLS_ACROSS)
    edges = [np.arange(start, stop + cell_m, cell_m) for start, stop in zip(low, high, strict=True)]
    grid = np.histogram2d(xy[:, 0], xy[:, 1], edges, weights=amounts)[0]
    sigma = max(width_m / cell_m, 1)
    smooth = gaussian_filter(grid, sigma, mode="constant") * 2 * np.pi * sigma**2
    return np.asarray(map_coordinates(smooth, ((at - low) / cell_m - 0.5).T, order=1))
