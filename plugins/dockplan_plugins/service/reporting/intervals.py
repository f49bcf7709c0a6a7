"""Stretches of time that belong to stations, and their unions and intersections."""

from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from dockplan.arrays import Flags, Floats, Ints

_MOST_AT_ONCE = 1_000_000
_FOREVER_S = 1e15


class Intervals(NamedTuple):
    """Holds stretches of time, sorted by station and then by time. Those of one station do not overlap."""

    station: Ints
    begin: Floats
    end: Floats

    @classmethod
    def stacked(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    @property
    def seconds(self) -> Floats:
        return self.end - self.begin

    def only(self, which: Flags | Ints) -> "Intervals":
        return Intervals(self.station[which], self.begin[which], self.end[which])

    def joined(self) -> "Intervals":
        """Merge each station's intervals where they touch."""
        is_first = np.ones(len(self.begin), np.bool_)
        is_first[1:] = (self.station[1:] != self.station[:-1]) | (self.begin[1:] > self.end[:-1])
        return Intervals(self.station[is_first], self.begin[is_first], self.end[np.roll(is_first, -1)])

    def clipped(self, hours: "Intervals") -> "Intervals":
        """Return the parts that lie within `hours`, which hold for every station."""
        first = np.searchsorted(hours.end, self.begin, "right")
        own, other = _ranges(first, np.searchsorted(hours.begin, self.end, "left") - first)
        begin, end = np.maximum(self.begin[own], hours.begin[other]), np.minimum(self.end[own], hours.end[other])
        return Intervals(self.station[own], begin, end).only(end > begin)

    def without(self, others: "Intervals") -> tuple[Ints, "Intervals"]:
        """Cut out the time of the same station's `others`. Return each remaining part's own interval, and the parts."""
        stations = np.union1d(self.station, others.station)
        # Complex numbers sort by their real part first, so these are the gaps in `others`, by station and time.
        opens = np.sort(np.append(others.station + 1j * others.end, stations - 1j * _FOREVER_S))
        shuts = np.sort(np.append(others.station + 1j * others.begin, stations + 1j * _FOREVER_S))

        first = np.searchsorted(shuts, self.station + 1j * self.begin, "right")
        own, gap = _ranges(first, np.maximum(np.searchsorted(opens, self.station + 1j * self.end) - first, 0))
        begin, end = np.maximum(self.begin[own], opens.imag[gap]), np.minimum(self.end[own], shuts.imag[gap])
        return own[end > begin], Intervals(self.station[own], begin, end).only(end > begin)

    def seconds_within(self, hours: "Intervals") -> Floats:
        elapsed = Integral(hours.begin, hours.end, np.stack([self.begin, self.end])).of(np.ones(len(hours.begin)))
        return np.asarray(np.maximum(elapsed[1] - elapsed[0], 0))


class Integral:
    """Integrates step functions over sorted intervals, up to each moment `at`. Between intervals they are 0."""

    def __init__(self, begin: Floats, end: Floats, at: Floats) -> None:
        self._lengths = end - begin
        self._begun = np.searchsorted(begin, at, "right")
        self._still_to_run = np.maximum(np.append(-np.inf, end)[self._begun] - at, 0)

    def of(self, rate: Floats | Flags) -> Floats:
        """Return the integral up to each moment, given the function's value in each interval."""
        totals = np.zeros(len(rate) + 1)
        np.cumsum(self._lengths * rate, out=totals[1:])
        return np.asarray(totals[self._begun] - np.append(0, rate)[self._begun] * self._still_to_run)


def shared_by_all(own: Intervals, others: Intervals, neighbours: sparse.csr_array) -> Intervals:
    """Return the times that are in a station's `own`, and in the `others` of every one of its neighbours."""
    count = neighbours.shape[0]
    first, needed = np.searchsorted(others.station, np.arange(count + 1)), np.diff(neighbours.indptr) + 1
    block = np.cumsum(neighbours @ np.diff(first)) // _MOST_AT_ONCE

    parts = []
    for number in np.unique(block):
        stations = np.flatnonzero(block == number)
        row, neighbour = neighbours[stations].nonzero()
        pair, taken = _ranges(first[neighbour], np.diff(first)[neighbour])
        theirs = Intervals(stations[row[pair]], others.begin[taken], others.end[taken])
        both = Intervals.stacked([own.only(block[own.station] == number), theirs])

        # A sweep through time counts the intervals that are open. At one moment, ends go before beginnings.
        station, time = np.tile(both.station, 2), np.append(both.end, both.begin)
        order = np.lexsort((time, station))
        station, time, depth = station[order], time[order], np.cumsum(np.repeat([-1, 1], len(both.begin))[order])
        at = np.flatnonzero(depth == needed[station])
        parts.append(Intervals(station[at], time[at], time[at + 1]))
    whole = Intervals.stacked(parts)
    return whole.only(whole.seconds > 0).joined()


def _ranges(first: Ints, count: Ints) -> tuple[Ints, Ints]:
    """Return each index i, repeated `count[i]` times, and beside it the numbers from `first[i]` on."""
    owner = np.repeat(np.arange(len(first)), count)
    return owner, np.arange(len(owner)) + (first - (np.cumsum(count) - count))[owner]
