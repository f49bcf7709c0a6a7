"""What each further bike gains at each station, in each period of a shift."""

from typing import NamedTuple

import numpy as np

from dockplan.arrays import Flags, Floats, Ints


class BikeGains(NamedTuple):
    gains: Floats
    """(periods, stations, sides, bikes): the riders that each further bike spares."""
    safe: Ints
    """(periods, stations, sides): how many bikes the station will have, or have room for."""
    moved: Ints
    """By station, the change made by tonight's stops so far."""
    flat: float
    """A bike that gains no more than this is not wanted."""
    tilt: Floats | None = None
    """(periods, stations, 2): the weight and the worth that `SpillOver.tilt` gives, if spill-over counts."""
    is_virtual: Flags | None = None
    """A station that is never full has no best level, so the Pareto rule cannot hold for it."""

    def of(self, rows: Ints) -> "BikeGains":
        if len(rows) == len(self.moved):
            return self
        tilt = None if self.tilt is None else self.tilt[:, rows]
        is_virtual = None if self.is_virtual is None else self.is_virtual[rows]
        return BikeGains(self.gains[:, rows], self.safe[:, rows], self.moved[rows], self.flat, tilt, is_virtual)

    @property
    def wanted(self) -> Ints:
        """(periods, stations, sides): the bikes that lead to the nearest best level."""
        return np.minimum(leading(self.gains > self.flat), self.safe)


def leading(holds: Flags) -> Ints:
    """Count the bikes, from the first, for which something holds."""
    first_not = holds.argmin(axis=3)
    return np.asarray(np.where((first_not == 0) & holds[..., 0], holds.shape[3], first_not))
