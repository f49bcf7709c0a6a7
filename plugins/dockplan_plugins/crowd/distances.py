"""Tables of distances in whole millimetres."""

import numpy as np
from numpy.typing import NDArray

import dockplan as dp
from dockplan.arrays import Floats

Millimetres = NDArray[np.int32]
"""Whole millimetres, which add up exactly and take half the memory of floats."""

METRE = 1000
LONGEST = 400_000 * METRE
"""Longer ways count as this long, so that a few of them still add up within 32 bits."""
# Along streets, each block has a fixed cost, so blocks are as large as memory allows.
_CELLS_A_BLOCK = 6_000_000


def distance_table(origins: Floats, destinations: Floats, run: dp.Run, *, riding: bool) -> Millimetres:
    table = np.empty((len(origins), len(destinations)), np.int32)

    step = _CELLS_A_BLOCK // max(len(destinations), 1) + 1
    for first in range(0, len(origins), step):
        run.check()
        rows = slice(first, first + step)
        table[rows] = to_millimetres(run.travel.matrix(origins[rows], destinations, "ride" if riding else "walk"))
    return table


def to_millimetres(metres: Floats) -> Millimetres:
    return np.minimum(metres * METRE + 0.5, LONGEST).astype(np.int32)
