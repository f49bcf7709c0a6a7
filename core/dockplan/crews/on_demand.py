"""Driving distances in a city with too many pairs of places to measure them all."""

from functools import lru_cache
from typing import cast

import numpy as np

from dockplan.algorithms.run_state import Run
from dockplan.arrays import Floats, Ints

MOST_FOR_ALL_PAIRS = 3000
_LINES_KEPT = 256

Index = int | slice | Ints | list[int]


def driving_tables(points: Floats, truck_kmh: float, run: Run) -> tuple[Floats, Floats]:
    """The metres and the seconds. They stand in for arrays only as far as `table[origins, destinations]`."""
    return cast(Floats, _Table(points, 1, run)), cast(Floats, _Table(points, truck_kmh / 3.6, run))


class _Table:
    """Measures what it is asked for. The rows and columns last used are kept, as vans ask for the same again."""

    def __init__(self, points: Floats, metres_a_unit: float, run: Run) -> None:
        self._points, self._metres_a_unit, self._travel = points, metres_a_unit, run.travel
        self._row = lru_cache(_LINES_KEPT)(lambda origin: self._measure([origin], slice(None))[0])
        self._column = lru_cache(_LINES_KEPT)(lambda destination: self._measure(slice(None), [destination])[:, 0])

    def __getitem__(self, key: tuple[Index, Index]) -> Floats:
        origins, destinations = key
        if isinstance(origins, int | np.integer):
            return cast(Floats, self._row(int(origins))[destinations])
        if isinstance(destinations, int | np.integer):
            return self._column(int(destinations))[origins]

        (rows, row), (columns, column) = (np.unique(np.asarray(each), return_inverse=True) for each in key)
        return np.asarray(self._measure(rows, columns)[row, column])

    def _measure(self, origins: Index, destinations: Index) -> Floats:
        return self._travel.matrix(self._points[origins], self._points[destinations], "drive") / self._metres_a_unit
