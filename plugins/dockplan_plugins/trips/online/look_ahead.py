"""What a bike or a dock is worth to later riders, in seconds of this rider's time.

Riders can use any station within a walk, so they fail when a whole neighbourhood runs out. One more bike there is worth
the chance that it runs empty before it runs full, less the chance of the reverse. A dock is worth the opposite.
"""

import numpy as np
from scipy import sparse
from scipy.special import expit

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan.operations import DAY_S
from dockplan_plugins.trips.online.inventory import Inventory

# The horizons of the forecast, and how often it is made again.
_AHEAD_S = 60.0 * np.array([10, 20, 40, 60, 90, 120, 180, 240, 360, 540])
_EVERY_S = 180
# Chosen on two New York days. Each size of neighbourhood has a reach in walking ranges, the seconds that a sure
# failure there is worth, and the bikes or docks that are tied up in promises at any time.
_SCALES = ((0, 60, 1), (1, 450, 3), (2, 600, 6))
# Time constants: of discounting a failure, of forgetting past riders, and of their pace dying away in the forecast.
_DISCOUNT_S, _MEMORY_S, _FADING_S = 6 * 3600, 3600, 2 * 3600
# The rates' share of the forecast, and the riders that it takes for today's level to count as much as theirs.
_RATES_WEIGHT, _PRIOR_RIDERS = 0.5, 200
# A logistic curve this much steeper is near the normal distribution, and quicker.
_STEEPNESS = 1.7
_LEAST_VARIANCE = 1e-9


class LookAhead:
    def __init__(self, stations: dp.Stations, rates: dp.Rates | None, walk_m: float, slot_s: int, run: dp.Run) -> None:
        count, self._slot_s = len(stations), slot_s
        self._neighbourhoods = [sparse.eye_array(count, format="csr")]
        for reach, _, _ in _SCALES[1:]:
            near = run.travel.within(stations.points, stations.points, reach * walk_m, "walk")
            shares = np.minimum(1, 2 - 2 * near.metres / (reach * walk_m))
            self._neighbourhoods.append(sparse.csr_array((shares, near.rows, near.first), (count, count)))
        self._spreads = [
            sparse.csr_array(neighbourhood.T / neighbourhood.sum(axis=0)[:, None])
            for neighbourhood in self._neighbourhoods
        ]

        self._recent, self._seen_s = np.zeros((2, count)), 0.0
        self._priced_s: float | None = None
        self._expected, self._observed = 0.0, np.zeros((2, count))
        self._totals = None if rates is None else _running_totals(stations, rates)
        self._price = np.zeros(2 * count)

    def observe(self, origins: Ints, destinations: Ints) -> None:
        """The stations nearest to some riders' ends."""
        np.add.at(self._observed[0], origins, 1)
        np.add.at(self._observed[1], destinations, 1)

    def prices(self, inventory: Inventory, now_s: float) -> Floats:
        if self._priced_s is None or now_s >= self._priced_s + _EVERY_S:
            self._update_recent_demand(now_s)
            bike_values = self._bike_values((inventory.free + inventory.coming).reshape(2, -1), self._forecast(now_s))
            self._price = np.concatenate([bike_values, -bike_values])
        return self._price

    def _update_recent_demand(self, now_s: float) -> None:
        passed_s = max(_EVERY_S, self._slot_s) if self._priced_s is None else now_s - self._priced_s
        kept = np.exp(-passed_s / _MEMORY_S)
        self._recent, self._seen_s = kept * self._recent + self._observed, kept * self._seen_s + passed_s
        if self._totals is not None:
            self._expected = (
                kept * self._expected + np.diff(self._cumulative_rates(np.array([now_s - passed_s, now_s]))[0]).sum()
            )
        self._priced_s, self._observed = now_s, np.zeros_like(self._observed)

    def _cumulative_rates(self, seconds: Floats) -> Floats:
        """The rates' running totals at these times, from the midnight before the first."""
        assert self._totals is not None
        edges_s, totals = self._totals
        days, within = np.divmod(seconds, DAY_S)
        slot, part = np.divmod(np.interp(within, edges_s, np.arange(len(edges_s))), 1)
        before, after = (totals[:, :, np.minimum(slot.astype(int) + step, len(edges_s) - 1)] for step in (0, 1))
        return np.asarray(before + part * (after - before) + (days - days[0]) * totals[:, :, -1:])

    def _forecast(self, now_s: float) -> Floats:
        """(rentals or returns, stations, horizons)"""
        from_recent = self._recent[:, :, None] / self._seen_s * _FADING_S * -np.expm1(-_AHEAD_S / _FADING_S)
        if self._totals is None:
            return np.asarray(from_recent)

        totals = self._cumulative_rates(now_s + np.append(0, _AHEAD_S))
        # Today may be busier or quieter than the rates, or only some riders may use the planner.
        level = (self._recent[0].sum() + _PRIOR_RIDERS) / (self._expected + _PRIOR_RIDERS)
        return np.asarray(
            _RATES_WEIGHT * level * (totals[:, :, 1:] - totals[:, :, :1]) + (1 - _RATES_WEIGHT) * from_recent
        )

    def _bike_values(self, inventory: Ints, riders: Floats) -> Floats:
        """Of one more bike at each station, summed over the sizes of neighbourhood."""
        bike_values = np.zeros(inventory.shape[1])
        for (_, seconds, tied_up), neighbourhood, spread in zip(
            _SCALES, self._neighbourhoods, self._spreads, strict=True
        ):
            rentals, returns = neighbourhood @ riders[0], neighbourhood @ riders[1]
            bikes, docks = (neighbourhood @ inventory.T - tied_up).T[:, :, None]
            drift, deviation = returns - rentals, np.sqrt(rentals + returns + _LEAST_VARIANCE) / _STEEPNESS
            empty, full = (
                np.maximum.accumulate(expit(lack / deviation), axis=1) for lack in (-bikes - drift, drift - docks)
            )

            # Running out matters only if somebody comes.
            wanted, offered = -np.expm1(-rentals[:, -1:]), -np.expm1(-returns[:, -1:])
            first = np.diff(empty, prepend=0) * (1 - full) * wanted - np.diff(full, prepend=0) * (1 - empty) * offered
            bike_values += seconds * (spread @ (first * np.exp(-_AHEAD_S / _DISCOUNT_S)).sum(axis=1))
        return bike_values


def _running_totals(stations: dp.Stations, rates: dp.Rates) -> tuple[Floats, Floats]:
    """Seconds of the day, and (rentals or returns, stations, those seconds)."""
    window = rates.window(stations)
    return window.edges_min * 60, np.pad(
        np.stack([window.rentals, window.returns]).cumsum(axis=2), ((0, 0), (0, 0), (1, 0))
    )
