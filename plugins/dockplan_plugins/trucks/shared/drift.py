"""How the stations' counts drift with the riders, and what a bike is worth at each moment.

Each station is a queue with Poisson rentals and returns, as in the dissatisfaction curves. The chances of its counts
run forward from the time that they were read, and its curve runs backward from the last rider who counts.
"""

from typing import NamedTuple

import numpy as np

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan.operations import DAY_S

LOAD, UNLOAD = range(2)
"""A station's two sides: bikes onto the truck, and bikes off it."""


class DailyRates(NamedTuple):
    """Rates that come round every day. Nobody rides in the hours that they do not cover."""

    edges_s: Floats
    """Of the slots, from the plan's beginning."""
    rentals: Floats
    returns: Floats

    def between(self, from_s: float, until_s: float) -> tuple[Floats, Floats]:
        """The rentals and returns expected, by station and slot in the order of time."""
        slots, shares = self._slots(from_s, until_s)
        return self.rentals[:, slots] * shares, self.returns[:, slots] * shares

    def net_between(self, from_s: float, until_s: float) -> Floats:
        """Return each station's expected returns, less its rentals."""
        slots, shares = self._slots(from_s, until_s)
        return np.asarray(np.einsum("ij,j->i", self.returns[:, slots] - self.rentals[:, slots], shares))

    def _slots(self, from_s: float, until_s: float) -> tuple[Ints, Floats]:
        """Return the slots between two times, in order, and how much of each lies between them."""
        days = np.arange((from_s - self.edges_s[-1]) // DAY_S, (until_s - self.edges_s[0]) // DAY_S + 1)
        edges = np.minimum(np.maximum(self.edges_s + DAY_S * days[:, None], from_s), max(from_s, until_s))
        shares = (edges[:, 1:] - edges[:, :-1]) / (self.edges_s[1:] - self.edges_s[:-1])
        return np.nonzero(shares)[1], shares[shares > 0]

    def of(self, rows: Ints) -> "DailyRates":
        return DailyRates(self.edges_s, self.rentals[rows], self.returns[rows])


def daily_rates(stations: dp.Stations, rates: dp.Rates, begins_s: float) -> DailyRates:
    """`begins_s` is the plan's beginning, after midnight."""
    window = rates.window(stations)
    return DailyRates(60 * window.edges_min - begins_s, window.rentals, window.returns)


def certain(bikes: Ints, sizes: Ints) -> Floats:
    """Return the chances (stations, levels) of counts that have just been read."""
    return np.asarray(np.arange(sizes.max(initial=0) + 1) == bikes[:, None], np.float64)


def drifted(chances: Floats, sizes: Ints, rates: DailyRates, from_s: float, until_s: float) -> Floats:
    """Return the chances of each count at a later time."""
    return dp.level_chances(chances, sizes, *rates.between(from_s, until_s))


def bike_gains(chances: Floats, curves: Floats, sizes: Ints, risk: float, most: int) -> tuple[Floats, Ints]:
    """What each further bike is expected to gain (stations, sides, bikes), and how many are safe (stations, sides).

    A number of bikes is safe if the chance that the station lacks them, or the docks for them, is at most `risk`.
    """
    gains, safe = np.zeros((len(sizes), 2, max(most, 1))), np.zeros((len(sizes), 2), np.int64)
    _fill_gains(chances, np.ascontiguousarray(curves), sizes, risk, gains, safe)
    return gains, safe


@dp.compiled
def _fill_gains(chances: Floats, curves: Floats, sizes: Ints, risk: float, gains: Floats, safe: Ints) -> None:
    most = gains.shape[2]
    for station in range(len(sizes)):
        top, fewer, more = sizes[station], 0.0, 0.0
        for level in range(top + 1):
            chance = chances[station, level]
            fewer, more = fewer + chance, more + chances[station, top - level]
            safe[station, LOAD] += level < most and level < top and fewer <= risk
            safe[station, UNLOAD] += level < most and level < top and more <= risk
            if chance < 1e-6:
                continue
            for nth in range(min(level, most)):
                gains[station, LOAD, nth] += chance * (curves[station, level - nth] - curves[station, level - nth - 1])
            for nth in range(min(top - level, most)):
                loss = curves[station, level + nth + 1] - curves[station, level + nth]
                gains[station, UNLOAD, nth] -= chance * loss
