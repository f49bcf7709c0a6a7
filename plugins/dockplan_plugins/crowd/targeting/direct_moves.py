"""The rides by which `best` can take a bike straight from one station to another, and which of them would pay."""

from typing import Protocol

import numpy as np

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan_plugins.crowd.distances import distance_table, to_millimetres
from dockplan_plugins.crowd.flow.transportation import costs_from, improving_arcs

MOST_FOR_ALL_PAIRS = 3000
_NEAR_M = 1500


class DirectMoves(Protocol):
    longest: int
    """In millimetres."""

    def improving(self, pickups: Ints, dropoffs: Ints, pickup_cost: Ints, worth: Ints) -> tuple[Ints, Ints, Ints]:
        """Some rides whose length and `pickup_cost` are together less than the dropoff's `worth`, if any is.

        It gives their positions in `pickups` and in `dropoffs`, and their lengths.
        """


def direct_moves(points: Floats, run: dp.Run) -> DirectMoves:
    return _AllPairs(points, run) if len(points) <= MOST_FOR_ALL_PAIRS else _NearPairs(points, run)


class _AllPairs:
    def __init__(self, points: Floats, run: dp.Run) -> None:
        self._table = distance_table(points, points, run, riding=True)
        self.longest = int(self._table.max())

    def improving(self, pickups: Ints, dropoffs: Ints, pickup_cost: Ints, worth: Ints) -> tuple[Ints, Ints, Ints]:
        costs = costs_from(self._table, pickups, dropoffs)
        rows, columns = improving_arcs(costs, pickup_cost, worth)
        return rows, columns, costs.at(rows, columns)


class _NearPairs:
    def __init__(self, points: Floats, run: dp.Run) -> None:
        near, self._count = run.travel.within(points, points, _NEAR_M, "ride"), len(points)
        self._tail, self._head = np.repeat(np.arange(len(points)), near.counts), near.rows
        self._length = to_millimetres(near.metres).astype(np.int64)
        self.longest = int(self._length.max(initial=0))
        run.assume(
            f"In a city of this size the number of moves is still the least, but in choosing them all rides over "
            f"{_NEAR_M:,} m count as equally long."
        )

    def improving(self, pickups: Ints, dropoffs: Ints, pickup_cost: Ints, worth: Ints) -> tuple[Ints, Ints, Ints]:
        row_of, column_of = np.full((2, self._count), -1)
        row_of[pickups], column_of[dropoffs] = np.arange(len(pickups)), np.arange(len(dropoffs))
        rides = np.flatnonzero((row_of[self._tail] >= 0) & (column_of[self._head] >= 0))
        rows, columns, length = row_of[self._tail[rides]], column_of[self._head[rides]], self._length[rides]

        reduced = length + pickup_cost[rows] - worth[columns]
        paying = np.flatnonzero(reduced < 0)
        paying = paying[np.argsort(reduced[paying], kind="stable")]
        # The best ride from each pickup, and the best to each dropoff.
        best = paying[np.union1d(*(np.unique(side[paying], return_index=True)[1] for side in (rows, columns)))]
        return rows[best], columns[best], length[best]
