"""Where riders go, and for how long: a pool of journeys for each station and hour to draw from."""

from typing import Any, NamedTuple

import numpy as np

from dockplan.arrays import Floats, Ints
from dockplan.simulation.reach import Reach

HOURS = 24
# The modelled choice of destination: a liking for rides of a kilometre or two, at an everyday pace.
_TYPICAL_M = 1300.0
_RIDE_M_A_SECOND, _UNDOCKING_S = 3.9, 60.0
_BALANCING_ROUNDS = 8
_NEGLIGIBLE = np.float32(1e-20)


class Journeys(NamedTuple):
    cell: Ints
    """The start station times 24, plus the hour."""
    end: Ints
    ride_s: Floats
    is_electric: Floats
    """It is NaN where the kind of bike is not known."""


class Pool(NamedTuple):
    first: Ints
    end: Ints
    ride_s: Floats
    is_electric: Floats

    def draw(self, cell: Ints, rng: np.random.Generator) -> tuple[Ints, Floats, Floats]:
        chosen = self.first[cell] + (rng.random(len(cell)) * (self.first[cell + 1] - self.first[cell])).astype(np.int64)
        return self.end[chosen], self.ride_s[chosen], self.is_electric[chosen]


def pool_of(
    recorded: Journeys, rentals: Floats, returns: Floats, reach: Reach, rng: np.random.Generator
) -> tuple[Pool, float]:
    """Recorded journeys, and modelled ones wherever demand has none. Also the share of demand that is modelled.

    `rentals` and `returns` are by station and hour.
    """
    lacking = (np.bincount(recorded.cell, minlength=rentals.size).reshape(rentals.shape) == 0) & (rentals > 0)
    parts = [recorded]
    if lacking.any():
        metres = reach.metres
        liking = (metres * np.exp(-metres / _TYPICAL_M)).astype(np.float32) + np.float32(1e-6)
        by_end = liking if reach.ends is None else _by_end(liking, reach.ends)
        for hour in np.flatnonzero(lacking.any(axis=0)):
            starts = np.flatnonzero(lacking[:, hour])
            starts = np.repeat(starts, np.clip(20 * rentals[starts, hour], 8, 400).astype(np.int64))
            columns = _destinations(starts, liking, reach.ends, _pull(by_end, rentals[:, hour], returns[:, hour]), rng)
            ends = columns if reach.ends is None else reach.ends[starts, columns]
            rides_s = _UNDOCKING_S + metres[starts, columns] / _RIDE_M_A_SECOND
            parts.append(Journeys(starts * HOURS + hour, ends, rides_s, np.full(len(ends), np.nan)))
    cell, end, ride_s, is_electric = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(cell, kind="stable")
    pool = Pool(
        np.searchsorted(cell[order], np.arange(rentals.size + 1)), end[order], ride_s[order], is_electric[order]
    )
    return pool, float(rentals[lacking].sum() / max(rentals.sum(), 1e-9))


def _by_end(liking: np.typing.NDArray[np.float32], ends: Ints) -> Any:
    """As a sparse array, with a column for every station."""
    from scipy import sparse

    first = np.arange(len(ends) + 1, dtype=np.int32) * np.int32(ends.shape[1])
    return sparse.csr_array((liking.ravel(), ends.ravel().astype(np.int32), first), (len(ends), len(ends)))


def _pull(liking: Any, rentals: Floats, returns: Floats) -> np.typing.NDArray[np.float32]:
    """Each destination's weight, balanced until the flows match the rentals and, in proportion, the returns."""
    wanted = (returns if returns.any() else np.ones(len(returns))).astype(np.float32)
    pull: np.typing.NDArray[np.float32] = wanted / wanted.max()
    for _ in range(_BALANCING_ROUNDS):
        # In a large city, a station may be within nobody's reach, or have only ones with no returns within its own.
        offered = (rentals.astype(np.float32) / np.maximum(liking @ pull, _NEGLIGIBLE)) @ liking
        pull[:] = np.where(offered > 0, wanted / np.maximum(offered, _NEGLIGIBLE), 0)
        pull /= max(pull.max(), _NEGLIGIBLE)
    return pull


def _destinations(
    starts: Ints,
    liking: np.typing.NDArray[np.float32],
    reached: Ints | None,
    pull: np.typing.NDArray[np.float32],
    rng: np.random.Generator,
) -> Ints:
    stations, first, counts = np.unique(starts, return_index=True, return_counts=True)
    ends = np.empty(len(starts), np.int64)
    for station, begin, count in zip(stations, first, counts, strict=True):
        running = np.cumsum(liking[station] * (pull if reached is None else pull[reached[station]]), dtype=np.float64)
        # One draw from each of equal strata, so that a small pool is a fair one.
        ends[begin : begin + count] = np.searchsorted(
            running, running[-1] * (np.arange(count) + rng.random(count)) / count
        )
    return ends
