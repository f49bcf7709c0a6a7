"""Array types, and the unit of distance."""

import numpy as np
from numpy.typing import NDArray

import dockplan as dp

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Lengths = NDArray[np.int32]
"""Whole millimetres, which add up exactly and take half the memory of floats."""

METRE = 1000
LONGEST = 400_000 * METRE
"""Longer ways count as this long, so that a few of them still add up within 32 bits."""
_ROWS_A_BLOCK = 2000


def lengths(origins: Floats, destinations: Floats, run: dp.Run, *, riding: bool) -> Lengths:
    table = np.empty((len(origins), len(destinations)), np.int32)
    for first in range(0, len(origins), _ROWS_A_BLOCK):
        run.check()
        rows = slice(first, first + _ROWS_A_BLOCK)
        table[rows] = as_lengths(run.travel.matrix(origins[rows], destinations, "ride" if riding else "walk"))
    return table


def as_lengths(metres: Floats) -> Lengths:
    return np.minimum(metres * METRE + 0.5, LONGEST).astype(np.int32)
