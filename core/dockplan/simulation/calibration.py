"""Fits the riders' behaviour, so that simulated days have the outages and the e-bike rides of the observed ones."""

import functools
import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from dockplan.arrays import Flags, Floats
from dockplan.compiling import side_by_side
from dockplan.sample_size import days_to_play
from dockplan.simulation.battery_start import BatteryStart
from dockplan.simulation.demand import RiderSource
from dockplan.simulation.engine import BOUNDLESS, Actions, Behaviour, SimulatedRiders
from dockplan.simulation.observed import OUTAGES, ObservedDay
from dockplan.simulation.playing import play
from dockplan.simulation.tallies import EBIKE_RENTALS, EMPTY_S, FULL_S, NO_EBIKE_S, RENTALS

_RIDERS_TO_FIT, _FEWEST_DAYS, _MOST_DAYS = 700_000, 8, 60
_DAYS_TO_SHOW = 40
_ROUNDS, _HALVINGS = 2, 6
_LEAST_EFFECT = 0.1
"""Looking ahead must be able to take this share off the outages, or the history says nothing of how many do."""
_LEAST_OUTAGE_HOURS = 10
_NEWTON_STEPS, _NUDGE = 3, 0.15
_MOST_WHO_WALK = 0.9
_NO_EBIKE = OUTAGES.index("no_ebike")


class Calibration:
    """Random days that each start from an observed day's counts. The same riders meet every trial."""

    def __init__(
        self,
        days: list[ObservedDay],
        sources: list[RiderSource],
        charges: list[BatteryStart | None],
        nothing: Actions,
        ebike_ride_share: float,
    ) -> None:
        """`sources` and `charges` give each day's riders and batteries. The share is of recorded trips, or NaN."""
        self._charges = charges
        self._days, self._sources, self._nothing, self._ride_share = days, sources, nothing, ebike_ride_share
        self._fitted_riders = functools.cache(self._riders)
        self._days_to_fit = days_to_play(
            sources[0].window.rentals.sum(), riders=_RIDERS_TO_FIT, fewest=_FEWEST_DAYS, most=_MOST_DAYS
        )
        self._hours = sources[0].hours._replace(in_a_row=1)
        self._observed = np.mean([np.where(day.is_known, day.shares, 0) for day in days], axis=0)
        self._scored = np.mean([day.is_known for day in days], axis=0)

    @property
    def knows_ebikes(self) -> bool:
        """Tell whether the days show enough time with no e-bike to fit to."""
        hours = len(self._days) * (self._hours.end_s - self._hours.start_s) / 3600
        return bool(self._observed[_NO_EBIKE].sum() * hours >= _LEAST_OUTAGE_HOURS)

    @property
    def knows_ebike_rides(self) -> bool:
        """Tell whether the trips give the e-bikes' share of rides."""
        return 0 < self._ride_share < 1

    @property
    def knows_docks(self) -> bool:
        """Tell whether any station can be full."""
        return bool((self._days[0].city.size[self._days[0].city.is_open] < BOUNDLESS).any())

    def fit_looking(self, start: Behaviour, check: Callable[[], None]) -> tuple[Behaviour, list[str]]:
        """Fit the shares who look ahead, and name the sides that the history says too little of, which keep theirs.

        More riders who look for bikes mean less time empty, and likewise for docks, with little effect across. So both
        shares are found at once by bisection, and once more in a narrower range for the effect across.
        """
        wanted, shares = self._observed[:2].sum(axis=1), np.array([start.look_for_bikes, start.look_for_docks])

        def looking(trial: Floats) -> Behaviour:
            return start._replace(look_for_bikes=float(trial[0]), look_for_docks=float(trial[1]))

        def outages(trial: Floats) -> Floats:
            check()
            return np.asarray(
                self._simulated(looking(trial), self._fitted_riders, self._days_to_fit)[0][:2].sum(axis=1)
            )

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
        return looking(shares.round(2)), [side for side in untold if side == "bikes" or self.knows_docks]

    def fit_kinds(
        self, start: Floats, is_free: Flags, behaviour_at: Callable[[Floats], Behaviour], check: Callable[[], None]
    ) -> Floats:
        """Fit those that are free of the shares who prefer an e-bike and who walk to one.

        The first mostly sets the e-bikes' share of rides, and the second the time with no e-bike. Both effects are
        nearly linear, so a few steps of Newton's method do, with slopes that are measured once. A share that reaches
        its limit stays there, and leaves its own figure unmet.
        """
        wanted = np.array([self._ride_share, self._observed[_NO_EBIKE].sum()])

        def figures(shares: Floats) -> Floats:
            check()
            outages, ride_share = self._simulated(behaviour_at(shares), self._fitted_riders, self._days_to_fit)
            return np.array([ride_share, outages[_NO_EBIKE].sum()])

        shares, most, now = start, np.array([1, _MOST_WHO_WALK]), figures(start)
        nudges = np.diag(np.where(start < 0.5, _NUDGE, -_NUDGE))
        slopes = np.column_stack([(figures(start + nudge) - now) / nudge.sum() for nudge in nudges])
        for step in range(_NEWTON_STEPS):
            short, moves = wanted - (figures(shares) if step else now), is_free.copy()
            change = _newton_step(slopes, short, moves)
            if (is_out := (shares + change < 0) | (shares + change > most)).any():
                change = np.where(is_out, np.clip(shares + change, 0, most) - shares, 0)
                change += _newton_step(slopes, short - slopes @ change, moves & ~is_out)
            shares = np.where(is_free, np.clip(shares + change, 0, most), shares)
        return np.where(is_free, shares.round(2), start)

    def beside_observed(self, behaviour: Behaviour) -> pd.DataFrame:
        """Return the shares of time out. Those of time full are NaN if the history has no free docks."""
        simulated, scored = self._simulated(behaviour, self._riders, _DAYS_TO_SHOW)[0], self._scored[0] > 0
        table = pd.DataFrame({"time": OUTAGES})
        with np.errstate(invalid="ignore", divide="ignore"):
            for name, shares in (("observed", self._observed), ("simulated", simulated)):
                table[name] = shares.sum(axis=1) / self._scored.sum(axis=1)
            by_station = (pd.DataFrame((shares / self._scored)[:, scored].T) for shares in (self._observed, simulated))
            correlation = next(by_station).corrwith(next(by_station)) if scored.sum() > 2 else np.nan
        table = table.assign(correlation_by_station=correlation, days=len(self._days), stations=int(scored.sum()))
        return table if self._scored[_NO_EBIKE].any() else table.drop(_NO_EBIKE)

    def _riders(self, number: int) -> SimulatedRiders:
        return self._sources[number % len(self._days)].riders(number)

    def _simulated(
        self, behaviour: Behaviour, riders_of: Callable[[int], SimulatedRiders], at_least_days: int
    ) -> tuple[Floats, float]:
        """Return the mean share of time by outage and station, and the e-bikes' share of rides.

        A day on which a station is not scored counts as 0 there.
        """

        def one_day(number: int) -> Floats:
            day = self._days[number % len(self._days)]
            charges = self._charges[number % len(self._days)]
            tally = play(day.city, behaviour, riders_of(number), self._nothing, self._hours, None, charges, number)[0][
                0
            ]
            return np.vstack([tally[[EMPTY_S, FULL_S, NO_EBIKE_S]] * day.is_known, tally[[EBIKE_RENTALS, RENTALS]]])

        rounds = math.ceil(at_least_days / len(self._days))
        means = np.mean(side_by_side(one_day, range(rounds * len(self._days))), axis=0)
        return means[:-2] / (self._hours.end_s - self._hours.start_s), means[-2].sum() / max(means[-1].sum(), 1e-9)


def _newton_step(slopes: Floats, short: Floats, moves: Flags) -> Floats:
    """Return the change in the shares that may move, which makes up what their own figures are short of."""
    change = np.zeros(len(moves))
    if moves.any():
        change[moves] = np.linalg.lstsq(slopes[np.ix_(moves, moves)], short[moves], rcond=None)[0]
    return change
