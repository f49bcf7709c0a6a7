"""The time to ride between stations. A large city has too many pairs, so only those that riders could use are kept."""

from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

import dockplan as dp
from dockplan.arrays import Floats, Indices, Ints
from dockplan_plugins.trips.model import KMH_PER_M_S, SHORTEST_RIDE_S
from dockplan_plugins.trips.options import Mobility

MOST_FOR_ALL_PAIRS = 4000
_PAIRS_A_BLOCK = 500_000


class RideTimes(NamedTuple):
    """A ride from a station to itself takes forever: returning a bike where it was taken is a walk, not a trip."""

    stations: int
    seconds: Floats
    pairs: Ints
    """For each of `seconds`, start * stations + end, in rising order. It is empty if every pair is there."""
    first: Ints
    """Where each start's `pairs` begin."""


class Options(Protocol):
    """One end of all trips. Rider r has the stations from `first[r]` up to `first[r + 1]`."""

    @property
    def first(self) -> Ints: ...
    @property
    def station(self) -> Indices: ...


class RideTimer:
    """Measures the rides that groups of riders need. Up to `MOST_FOR_ALL_PAIRS` stations, all share one table."""

    def __init__(self, stations: dp.Stations, mobility: Mobility, run: dp.Run) -> None:
        self._points, self._travel, self._s_a_metre = stations.points, run.travel, KMH_PER_M_S / mobility.ride_kmh
        self._all = None
        if len(stations) <= MOST_FOR_ALL_PAIRS:
            self._all = from_table(self._seconds(run.travel.matrix(self._points, self._points, "ride")))

    def for_riders(self, start: Options, end: Options) -> RideTimes:
        if self._all is not None:
            return self._all

        count = len(self._points)
        starts, ends = (
            sparse.csr_array(
                (np.ones(len(side.station), np.bool_), side.station, side.first), (len(side.first) - 1, count)
            )
            for side in (start, end)
        )
        # With each station's pair to itself, the list is never empty.
        used = (starts.T.tocsr() @ ends + sparse.eye_array(count, dtype=np.bool_)).tocsr().sorted_indices()
        a, b = np.repeat(np.arange(count), np.diff(used.indptr)), used.indices

        seconds = np.empty(len(a))
        for first in range(0, len(a), _PAIRS_A_BLOCK):
            block = slice(first, first + _PAIRS_A_BLOCK)
            seconds[block] = self._seconds(self._travel.metres(self._points[a[block]], self._points[b[block]], "ride"))
        seconds[a == b] = np.inf
        return RideTimes(count, seconds, a * count + b, used.indptr.astype(np.int64))

    def _seconds(self, metres: Floats) -> Floats:
        metres *= self._s_a_metre
        return np.maximum(metres, SHORTEST_RIDE_S, out=metres)


def from_table(seconds: Floats) -> RideTimes:
    """It takes over the table, which is by start and end."""
    np.fill_diagonal(seconds, np.inf)
    return RideTimes(len(seconds), seconds.ravel(), np.empty(0, np.int64), np.empty(0, np.int64))


def turned_round(rides: RideTimes) -> RideTimes:
    """With starts and ends swapped."""
    count = rides.stations
    if not len(rides.pairs):
        return rides._replace(seconds=rides.seconds.reshape(count, count).T.ravel())
    pairs = rides.pairs % count * count + rides.pairs // count
    order = np.argsort(pairs)
    return RideTimes(
        count, rides.seconds[order], pairs[order], np.searchsorted(pairs[order], count * np.arange(count + 1))
    )


def rides_s(rides: RideTimes, starts: Indices | Ints, ends: Indices | Ints) -> Floats:
    """`ride_s` for arrays of stations."""
    pairs = starts.astype(np.int64) * rides.stations + ends
    return rides.seconds[np.searchsorted(rides.pairs, pairs) if len(rides.pairs) else pairs]


@dp.compiled
def ride_s(rides: RideTimes, start: int, end: int) -> float:
    """Some rider must have both stations as options."""
    at = pair = start * rides.stations + end
    if len(rides.pairs):
        at, beyond = rides.first[start], rides.first[start + 1]
        while beyond - at > 1:
            middle = (at + beyond) >> 1
            at, beyond = (middle, beyond) if rides.pairs[middle] <= pair else (at, middle)
    return float(rides.seconds[at])
