"""One end of a route, taken alone.

A station's stock is its bikes where the trike loads, and its free docks where it unloads. So seen, both ends are
alike: each stop takes what it can of the stock.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import dockplan as dp

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class Chain(NamedTuple):
    """One station's stretches of time: up to its first stop, between its stops, and after its last."""

    stock: int
    failures: Floats
    """(stretches, stock): the riders it fails."""
    steps: Floats
    """(stretches but the last, stock before, stock after): the chances."""


@dataclass(frozen=True)
class Ends:
    """Every station in one role."""

    sizes: Ints
    stock: Ints
    stretches: list[tuple[Floats, Floats]]
    """For each, (stations, slots): the riders who lower the stock, and those who raise it."""

    def failures(self, load: int, *, wisely: bool = False) -> Floats:
        """If every stop takes `load` of the stock, or all there is. `wisely`, it takes whatever up to that is best."""
        ahead = None
        for stretch in self.stretches[:0:-1]:
            after_stop = dp.dissatisfaction_curves(self.sizes, *stretch, afterwards=ahead)
            levels = np.arange(after_stop.shape[1])
            ahead = after_stop[:, np.maximum(levels - load, 0)]
            for taken in range(load * wisely):
                ahead = np.minimum(ahead, after_stop[:, np.maximum(levels - taken, 0)])
        curves = dp.dissatisfaction_curves(self.sizes, *self.stretches[0], afterwards=ahead)
        return np.asarray(curves[np.arange(len(curves)), self.stock])

    def chain(self, station: int) -> Chain:
        size = self.sizes[station]
        failures, steps = [], []
        for number, stretch in enumerate(self.stretches, 1):
            # One more failure for ending at a level adds that level's chance to the curve.
            marks = np.eye(1 if number == len(self.stretches) else size + 2, size + 1, -1)
            riders = (np.tile(side[station], (len(marks), 1)) for side in stretch)
            curves = dp.dissatisfaction_curves(np.full(len(marks), size), *riders, afterwards=marks)
            failures.append(curves[0])
            steps.append((curves[1:] - curves[0]).T)
        return Chain(int(self.stock[station]), np.array(failures), np.ascontiguousarray(steps[:-1]))
