"""A status history as the stretches of real time that its readings stand for, a few stations at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import dockplan as dp
from dockplan.arrays import Flags, Floats, Indices, Ints
from dockplan_plugins.service.clock import real_seconds, seconds_of
from dockplan_plugins.service.reporting.intervals import Intervals

_READINGS_A_BLOCK = 200_000
_GAP_TIMES_USUAL, _SHORTEST_GAP_S, _LONGEST_GAP_S = 3, 300, 5400
_STATIONS_TO_JUDGE = 50
_BROKEN = ("broken_bikes", "broken_docks")
_SILENCE_IN_CHANGES_S = 18 * 3600


class Block(NamedTuple):
    """Holds the readings of some stations, sorted by station and time."""

    stations: range
    spans: Intervals
    is_closed: Flags
    counts: dict[str, Floats]
    """A count is NaN where a reading lacks it."""


class ReadingHistory:
    """Gives each reading the time that is nearer to it than to the next, and half the usual step into a gap.

    In a history that lists only changes, a row holds until the station's next, or until all stations fall silent.
    """

    def __init__(
        self, status: dp.Status, ids: pd.Index, stations: dp.Stations | None, zone: str, gap_min: float | None
    ) -> None:
        self._frame, self._zone, self.station_count = status.frame, zone, len(ids)
        self.is_virtual = np.zeros(len(ids), np.bool_) if stations is None else stations.is_virtual
        self._nominal = np.full(len(ids), np.nan)
        if stations is not None:
            self._nominal[self.is_virtual] = stations.frame["capacity"][self.is_virtual].astype("float64")
        broken = [name for name in _BROKEN if self._has_numbers(name)]
        self.levels = broken + ["overflow"] * bool(np.isfinite(self._nominal).any())
        """These counts are reported by their means."""
        self.has_both_kinds, self.lists_changes = status.has_both_kinds, status.lists_changes
        self._counts = ["bikes", "docks", *["ebikes"] * self.has_both_kinds, *broken]

        named = self._frame["station_id"].astype("category").cat
        rows = np.append(ids.get_indexer(named.categories), -1).astype(np.int16 if len(ids) < 2**15 - 1 else np.int32)
        station = rows[named.codes.to_numpy()]
        station[self._frame["time"].isna().to_numpy()] = -1
        self._order, self._first = _by_station(station, len(ids))

        self.usual_s = self._usual_step_s()
        usual_gap_s = np.clip(_GAP_TIMES_USUAL * self.usual_s, _SHORTEST_GAP_S, _LONGEST_GAP_S)
        self.gap_s = float(usual_gap_s if gap_min is None else 60 * gap_min)
        if self.lists_changes:
            times = self.reading_times()
            self.usual_s = float(np.median(np.diff(times)))
            self.gap_s = _SILENCE_IN_CHANGES_S if gap_min is None else self.gap_s
            self._lasts = times[np.append(np.diff(times) > self.gap_s, True)]

    def blocks(self, cells_a_station: int) -> Iterator[Block]:
        """Yield the readings in blocks, small enough for a table with so many cells for each of their stations."""
        sizes = np.cumsum(np.maximum(np.diff(self._first), cells_a_station)) // _READINGS_A_BLOCK
        edges = [0, *(np.flatnonzero(np.diff(sizes)) + 1), self.station_count]
        for stations in map(range, edges[:-1], edges[1:]):
            rows, station, second = self._readings(stations)
            closed = self._frame["closed"].take(rows).fillna(False) if "closed" in self._frame else np.zeros(len(rows))
            counts = {name: self._frame[name].take(rows).to_numpy(np.float64, na_value=np.nan) for name in self._counts}
            if self.is_virtual.any():
                # Wherever it was read, a virtual station had room.
                counts["docks"] = np.where(self.is_virtual[station], counts["bikes"] * 0 + 1, counts["docks"])
            if "overflow" in self.levels:
                counts["overflow"] = np.maximum(counts["bikes"] - self._nominal[station], 0)
            yield Block(stations, self._spans(station, second), np.asarray(closed, np.bool_), counts)

    def reading_times(self) -> Floats:
        """Return the distinct moments at which any station was read, in order, as seconds since 1970 in UTC."""
        clock_s = np.sort(seconds_of(pd.DatetimeIndex(self._frame["time"].unique()).dropna()))
        # Each is given twice, so that a time in the hour that the clocks repeat stands for both of its moments.
        twice = np.repeat(clock_s, 2)
        return np.unique(real_seconds(twice, self._zone, np.zeros_like(twice))).astype(np.float64)

    def _readings(self, stations: range) -> tuple[Indices, Ints, Ints]:
        first = self._first[stations.start : stations.stop + 1]
        rows, station = self._order[first[0] : first[-1]], np.repeat(np.array(stations), np.diff(first))
        second = real_seconds(seconds_of(self._frame["time"].take(rows)), self._zone, station)
        if ((np.diff(second) < 0) & (np.diff(station) == 0)).any():
            order = np.lexsort((second, station))
            rows, second = rows[order], second[order]
        return rows, station, second

    def _spans(self, station: Ints, second: Ints) -> Intervals:
        if self.lists_changes:
            following = np.append(np.where(np.diff(station) == 0, second[1:], np.inf), np.inf)[: len(second)]
            last = self._lasts[np.searchsorted(self._lasts, second).clip(max=len(self._lasts) - 1)]
            return Intervals(station, second.astype(np.float64), np.minimum(following, last))
        step, reach = np.diff(second), min(self.usual_s, self.gap_s) / 2
        half = np.where((step <= self.gap_s) & (np.diff(station) == 0), step / 2, reach)
        before, after = np.append(reach, half)[: len(second)], np.append(half, reach)[: len(second)]
        return Intervals(station, second - before, second + after)

    def _usual_step_s(self) -> float:
        """Return the median time between two readings, at the stations that have most."""
        steps = []
        for row in np.argsort(-np.diff(self._first), kind="stable")[:_STATIONS_TO_JUDGE]:
            steps.append(np.diff(np.unique(self._readings(range(row, row + 1))[2])).astype(np.float64))
        if not len(step := np.concatenate(steps)):
            raise dp.InputError(
                "No station has two readings, so this is one moment and no history. `dockplan record` keeps one.",
                field="status",
            )
        return float(np.median(step))

    def _has_numbers(self, name: str) -> bool:
        column = self._frame.get(name)
        return column is not None and pd.api.types.is_numeric_dtype(column) and bool(column.notna().any())


def _by_station(station: NDArray[np.integer], count: int) -> tuple[Indices, Ints]:
    """Sort the rows by station, keeping their own order, and say where each station's begin. Station -1 comes first.

    It is a counting sort, a block at a time, since sorting all at once would take three times the memory.
    """
    blocks = [slice(start, start + _READINGS_A_BLOCK) for start in range(0, len(station), _READINGS_A_BLOCK)]
    sizes = np.array([np.bincount(station[block] + 1, minlength=count + 1) for block in blocks])
    ends = np.cumsum(sizes.sum(axis=0))

    order, free = np.empty(len(station), np.int32), ends - sizes.sum(axis=0)
    for block, size in zip(blocks, sizes, strict=True):
        rows = np.argsort(station[block], kind="stable")
        order[np.repeat(free - (np.cumsum(size) - size), size) + np.arange(len(rows))] = block.start + rows
        free += size
    return order, ends
