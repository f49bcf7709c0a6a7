"""The riders of stations that the recorded demand knows nothing of.

They are made from the day's own riders, so that a scenario still meets the same ones as today's stations do. Some go
to a new station instead of its neighbour. A new rental is a copy of a ride that starts nearby, and for each new return
a ride that starts nearby ends at the new station instead. So the other stations' flows stay as their rates say.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from dockplan.arrays import Floats, Ints
from dockplan.layers.rates import DAY_MIN, Window
from dockplan.simulation.engine import NOWHERE, SimulatedRiders
from dockplan.travel.straight import StraightTravel

_NEARBY_M = 900.0
_MOST_REDIRECTED = 0.8


class Newcomers(NamedTuple):
    rows: Ints
    """The new stations' places."""
    points: Floats
    taken: sparse.csr_array | None
    """By old place and new station, the share of the riders who switch."""
    new_rentals: Floats
    new_returns: Floats
    """By new station and slot of `window`."""
    places: Floats
    window: Window
    """The old places, and their rates."""
    doubts: Floats | None = None
    """For each new station, the factors on its new riders at the low and the high end of its estimate."""

    def at(self, end: str) -> "Newcomers":
        """Return them at the "low" or the "high" end of their estimate, or at its "middle"."""
        if end == "middle" or self.doubts is None:
            return self
        factor = self.doubts[:, [int(end == "high")]]
        return self._replace(new_rentals=self.new_rentals * factor, new_returns=self.new_returns * factor)

    def among(self, riders: SimulatedRiders, rng: np.random.Generator) -> SimulatedRiders:
        start, end = self._switched(riders.start, rng), self._switched(riders.end, rng)
        edges = self.window.edges_min
        slot = np.searchsorted(edges, (riders.second / 60 - edges[0]) % DAY_MIN + edges[0], "right") - 1
        slot = slot.clip(0, len(edges) - 2)
        # With each station taken alone, a return is a rider of its own.
        is_return, copies = riders.start == NOWHERE, [(np.arange(len(start)), start, end)]
        beside = np.where(is_return, riders.end, riders.start)

        for site, row in enumerate(self.rows):
            metres = StraightTravel(1).matrix(self.points[[site]], self.places)[0]
            nearness = np.exp((metres.min() - metres) / _NEARBY_M) + 1e-12
            of_rentals, of_returns = (np.maximum(nearness @ rates, 1e-300) for rates in self.window[1:3])
            expected = np.where(
                is_return, (self.new_returns[site] / of_returns)[slot], (self.new_rentals[site] / of_rentals)[slot]
            )
            copied = np.repeat(np.arange(len(start)), rng.poisson(np.minimum(expected * nearness[beside], 1000)))
            copies.append(
                (copied, np.where(is_return[copied], NOWHERE, row), np.where(is_return[copied], row, end[copied]))
            )

            chance = np.minimum((self.new_returns[site] / of_rentals)[slot] * nearness[beside], _MOST_REDIRECTED)
            end[(rng.random(len(end)) < chance) & ~is_return & (riders.end != NOWHERE) & (end == riders.end)] = row

        source, start, end = (np.concatenate(column) for column in zip(*copies, strict=True))
        order = np.argsort(source, kind="stable")
        return SimulatedRiders(*(column[source[order]] for column in riders))._replace(
            start=start[order], end=end[order]
        )

    def _switched(self, places: Ints, rng: np.random.Generator) -> Ints:
        if self.taken is None or not self.taken.nnz:
            return places.copy()
        running, first = np.append(0, self.taken.data.cumsum()), self.taken.indptr
        drawn = np.searchsorted(running, running[first[places.clip(0)]] + rng.random(len(places)), "right") - 1
        switches = (drawn < first[places.clip(0) + 1]) & (places != NOWHERE)
        return np.where(switches, self.rows[self.taken.indices[drawn.clip(0, self.taken.nnz - 1)]], places)
