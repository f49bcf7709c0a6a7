"""Fits the shares of riders who look ahead, so that simulated days are as empty and as full as the observed ones."""

import functools
import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from dockplan.arrays import Floats
from dockplan.compiling import side_by_side
from dockplan.simulation.demand import RiderSource
from dockplan.simulation.engine import Actions, Behaviour, SimulatedRiders
from dockplan.simulation.observed import ObservedDay
from dockplan.simulation.playing import play
from dockplan.simulation.tallies import EMPTY_S, FULL_S

_RIDERS_TO_FIT, _FEWEST_DAYS, _MOST_DAYS = 700_000, 8, 60
"""A quiet city needs more simulated days than a busy one for the same precision."""
_DAYS_TO_SHOW = 40
_ROUNDS, _HALVINGS = 2, 6
_LEAST_EFFECT = 0.1
"""Looking ahead must be able to take this share off the outages, or the history says nothing of how many do."""
_LEAST_OUTAGE_HOURS = 10


class Calibration:
    """Random days that each start from an observed day's counts. The same riders meet every trial."""

    def __init__(self, days: list[ObservedDay], sources: list[RiderSource], nothing: Actions) -> None:
        """`sources` give each day's riders."""
        self._days, self._sources, self._nothing = days, sources, nothing
        self._hours = sources[0].hours._replace(in_a_row=1)
        self._observed = np.mean([np.where(day.is_known, day.shares, 0) for day in days], axis=0)
        self._scored = np.mean([day.is_known for day in days], axis=0)

    def fit(self, start: Behaviour, check: Callable[[], None]) -> tuple[Behaviour, list[str]]:
        """Also the sides that the history says too little of, which keep their starting shares.

        More riders who look for bikes mean less time empty, and likewise for docks, with little effect across. So both
        shares are found at once by bisection, and once more in a narrower range for the effect across.
        """
        wanted, shares = self._observed.sum(axis=1), np.array(start[2:])
        days = np.clip(_RIDERS_TO_FIT // max(self._sources[0].window.rentals.sum(), 1), _FEWEST_DAYS, _MOST_DAYS)
        riders_of = functools.cache(self._riders)

        def outages(trial: Floats) -> Floats:
            check()
            behaviour = Behaviour(start.walk_share, start.walk_m, *trial)
            return np.asarray(self._simulated(behaviour, riders_of, int(days)).sum(axis=1))

        nobody, everybody = outages(np.zeros(2)), outages(np.ones(2))
        hours = np.maximum(wanted, nobody) * len(self._days) * (self._hours.end_s - self._hours.start_s) / 3600
        is_telling = (nobody - everybody > _LEAST_EFFECT * nobody) & (hours >= _LEAST_OUTAGE_HOURS)

        low, high = np.zeros(2), np.ones(2)
        for _ in range(_ROUNDS if is_telling.any() else 0):
            for _ in range(_HALVINGS):
                shares = np.where(is_telling, (low + high) / 2, shares)
                is_too_few = outages(shares) > wanted
                low, high = np.where(is_too_few, shares, low), np.where(is_too_few, high, shares)
            low, high = np.maximum(shares - 0.15, 0), np.minimum(shares + 0.15, 1)

        untold = [side for side, tells in zip(("bikes", "docks"), is_telling, strict=True) if not tells]
        return Behaviour(start.walk_share, start.walk_m, *shares.round(2).tolist()), untold

    def beside_observed(self, behaviour: Behaviour) -> pd.DataFrame:
        """Return the shares of time empty and full. Those of time full are NaN if the history has no free docks."""
        simulated, scored = self._simulated(behaviour, self._riders, _DAYS_TO_SHOW), self._scored[0] > 0
        table = pd.DataFrame({"time": ["empty", "full"]})
        with np.errstate(invalid="ignore", divide="ignore"):
            for name, shares in (("observed", self._observed), ("simulated", simulated)):
                table[name] = shares.sum(axis=1) / self._scored.sum(axis=1)
            by_station = (pd.DataFrame((shares / self._scored)[:, scored].T) for shares in (self._observed, simulated))
            correlation = next(by_station).corrwith(next(by_station)) if scored.sum() > 2 else np.nan
        return table.assign(correlation_by_station=correlation, days=len(self._days), stations=int(scored.sum()))

    def _riders(self, number: int) -> SimulatedRiders:
        return self._sources[number % len(self._days)].riders(number)

    def _simulated(
        self, behaviour: Behaviour, riders_of: Callable[[int], SimulatedRiders], at_least_days: int
    ) -> Floats:
        """(empty or full, station): the mean share, with 0 for the days on which a station is not scored."""

        def one_day(number: int) -> Floats:
            day = self._days[number % len(self._days)]
            tally, _ = play(day.city, behaviour, riders_of(number), self._nothing, self._hours)
            return np.asarray(tally[0, [EMPTY_S, FULL_S]] * day.is_known)

        rounds = math.ceil(at_least_days / len(self._days))
        seconds = np.mean(side_by_side(one_day, range(rounds * len(self._days))), axis=0)
        return np.asarray(seconds / (self._hours.end_s - self._hours.start_s))
