"""The stations as Markov chains, each taken alone as one end of a route.

A station's stock is its bikes where the trike loads, and its free docks where it unloads. So seen, both ends are
alike: each stop takes what it can of the stock.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import dockplan as dp
from dockplan.arrays import Floats, Ints


class MarkovChain(NamedTuple):
    """One station's intervals of time: up to its first stop, between its stops, and after its last."""

    stock: int
    failures: Floats
    """(intervals, stock): the riders it fails."""
    transitions: Floats
    """(intervals but the last, stock before, stock after): the probabilities."""


@dataclass(frozen=True)
class StationQueues:
    """Every station in one role."""

    sizes: Ints
    stock: Ints
    intervals: list[tuple[Floats, Floats]]
    """For each, (stations, slots): the riders who lower the stock, and those who raise it."""

    def failures(self, load: int, *, optimally: bool = False) -> Floats:
        """The riders whom each station fails if every stop takes `load` of the stock, or all there is.

        With `optimally`, a stop takes whatever up to that is best.
        """
        to_go = None
        for interval in self.intervals[:0:-1]:
            after_stop = dp.dissatisfaction_curves(self.sizes, *interval, afterwards=to_go)
            levels = np.arange(after_stop.shape[1])
            to_go = after_stop[:, np.maximum(levels - load, 0)]
            for taken in range(load * optimally):
                to_go = np.minimum(to_go, after_stop[:, np.maximum(levels - taken, 0)])

        curves = dp.dissatisfaction_curves(self.sizes, *self.intervals[0], afterwards=to_go)
        return np.asarray(curves[np.arange(len(curves)), self.stock])

    def chain(self, station: int) -> MarkovChain:
        size = self.sizes[station]
        failures, transitions = [], []
        for number, interval in enumerate(self.intervals, 1):
            # One more failure for ending at a level adds that level's probability to the curve.
            terminal_costs = np.eye(1 if number == len(self.intervals) else size + 2, size + 1, -1)
            riders = (np.tile(side[station], (len(terminal_costs), 1)) for side in interval)
            curves = dp.dissatisfaction_curves(np.full(len(terminal_costs), size), *riders, afterwards=terminal_costs)
            failures.append(curves[0])
            transitions.append((curves[1:] - curves[0]).T)
        return MarkovChain(int(self.stock[station]), np.array(failures), np.ascontiguousarray(transitions[:-1]))
