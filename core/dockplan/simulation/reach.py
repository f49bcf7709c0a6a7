"""The distances that a simulation needs. A large city has too many pairs of stations to measure them all."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dockplan.algorithms.run_state import Run
from dockplan.arrays import Floats, Ints
from dockplan.compiling import side_by_side
from dockplan.travel.straight import on_sphere

MOST_FOR_ALL_PAIRS = 3000
_A_TILE = 256
# In a large city, a modelled ride ends at one of the nearest so many stations. Each station takes a sample of those.
_WITHIN_A_RIDE, _ONE_IN = 1500, 6


_ROWS_AT_ONCE = 64


class Reach(NamedTuple):
    """Where a ride from each place may end, and how far that is."""

    metres: Floats
    ends: Ints | None
    """None if the columns of `metres` are all the places."""


def reach_of(points: Floats, run: Run) -> Reach:
    if len(points) <= MOST_FOR_ALL_PAIRS:
        return Reach(run.travel.matrix(points, points, "ride"), None)
    rng, count = np.random.default_rng(0), min(_WITHIN_A_RIDE, len(points)) // _ONE_IN
    metres, ends = np.empty((len(points), count)), np.empty((len(points), count), np.int64)
    for rows, near, between in _tiles(points, count * _ONE_IN, run):
        sample = np.arange(count) * _ONE_IN + rng.integers(_ONE_IN, size=(len(rows), count))
        ends[rows], metres[rows] = np.take_along_axis(near, sample, 1), np.take_along_axis(between, sample, 1)
    return Reach(metres, ends)


def nearest_others(points: Floats, count: int, known: tuple[Floats, Ints] | None, run: Run) -> tuple[Ints, Floats]:
    """Return each place's nearest others in order, and their metres. `known` is a table, and their rows in it."""
    if len(points) <= MOST_FOR_ALL_PAIRS:
        table, own = known or (run.travel.matrix(points, points, "ride"), np.arange(len(points)))

        # A few rows at a time stay in the processor's cache.
        def of_some(rows: Ints) -> tuple[Ints, Floats]:
            between = table[own[rows]].take(own, axis=1)
            between[np.arange(len(rows)), rows] = np.inf
            return _least(between, count)

        parts = side_by_side(of_some, np.array_split(np.arange(len(own)), len(own) // _ROWS_AT_ONCE + 1))
        return np.concatenate([each for each, _ in parts]), np.concatenate([each for _, each in parts])

    nearest, metres = np.empty((len(points), count), np.int64), np.empty((len(points), count))
    # Along streets, the nearest need not be those that are nearest in a straight line.
    for rows, near, between in _tiles(points, min(2 * count, len(points)), run):
        columns, metres[rows] = _least(np.where(near == rows[:, None], np.inf, between), count)
        nearest[rows] = np.take_along_axis(near, columns, 1)
    return nearest, metres


def _least(table: Floats, count: int) -> tuple[Ints, Floats]:
    columns = np.argpartition(table, count, axis=1)[:, :count]
    columns = np.take_along_axis(columns, np.argsort(np.take_along_axis(table, columns, 1), axis=1, kind="stable"), 1)
    return columns, np.take_along_axis(table, columns, 1)


def _tiles(points: Floats, count: int, run: Run) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Some places that lie together, the `count` nearest each in a straight line, and the rides to those."""
    from scipy.spatial import KDTree

    tree = KDTree(on_sphere(points))
    for rows in np.array_split(tree.indices, -(-len(points) // _A_TILE)):
        run.check()
        near = tree.query(tree.data[rows], count, workers=-1)[1].reshape(len(rows), count)
        known = np.flatnonzero(np.bincount(near.ravel()))
        between = run.travel.matrix(points[rows], points[known], "ride")
        yield rows, near, np.take_along_axis(between, np.searchsorted(known, near), 1)
