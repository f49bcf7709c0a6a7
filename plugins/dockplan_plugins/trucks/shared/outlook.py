"""What the stations will hold when a truck comes, and which riders a stop can still help."""

import datetime
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

import dockplan as dp
from dockplan.arrays import Flags, Floats, Ints
from dockplan.operations import DAY_S, WallClock, seconds_after
from dockplan_plugins.trucks.options import RiderWindow
from dockplan_plugins.trucks.shared.drift import DailyRates, bike_gains, certain, daily_rates, drifted
from dockplan_plugins.trucks.shared.levels import BikeGains
from dockplan_plugins.trucks.shared.spill_over import SpillOver

_SHORTEST_PERIOD_S = 900
_MOST_PERIODS = 32
_MOST_BIKES = 2**16 - 1
# Real counts jump by more than Poisson riders would move them: groups ride together, and bikes break.
_DOCKS_A_SPARE_BIKE, _MOST_SPARE_BIKES = 8, 4
_MANY_RIDERS_SHARE = 0.2
# Below these a bike gains nothing. Under drift every bike has some chance of being of use.
_FLAT, _FLAT_UNDER_DRIFT = 1e-9, 2e-3


@dataclass(frozen=True)
class Outlook:
    """Times are seconds from the plan's beginning."""

    bikes: Ints
    sizes: Ints
    rates: DailyRates
    counted_s: float | None
    """None in a city that stands still until its first rider who counts."""
    first_s: float
    last_s: float
    """The riders between these two count."""
    words: str
    is_virtual: Flags | None = None
    overflow_cost: Floats | float = 0.0
    """By station and level, the planners add it to the curves. It is no part of any gain that is reported."""

    def curves_at(self, second: float, rows: Ints | None = None) -> Floats:
        """The riders that each station will fail from then on, by its bikes then."""
        rows = np.arange(len(self.sizes)) if rows is None else rows
        second = self.first_s if self.counted_s is None else second
        return self._curves_before(0.0, rows, second, self.last_s)

    def expected(self) -> float:
        """The riders who would be failed with no truck."""
        chances = self._drifted(certain(self.bikes, self.sizes), np.arange(len(self.sizes)), self.counted_s, 0)
        return float(np.nansum(chances * self.curves_at(0)))

    def levels(self, moved: Ints, ends_s: float, risk: float, spill_over: SpillOver | None) -> BikeGains:
        """The gains in the middle of each period of the shifts."""
        bikes, sizes, rows = self.bikes, self.sizes, np.arange(len(self.sizes))
        periods = 1 if self.counted_s is None else min(int(np.ceil(ends_s / _SHORTEST_PERIOD_S)), _MOST_PERIODS)
        times = (np.arange(periods) + 0.5) * ends_s / periods

        curves = [self.curves_at(times[-1], rows)]
        for later_s, second in pairwise(times[::-1]):
            curves.append(self._curves_before(curves[-1], rows, second, later_s))

        most = min(int(sizes.max(initial=1)), _MOST_BIKES)
        gains = np.zeros((periods, len(rows), 2, max(most, 1)), np.float64 if periods == 1 else np.float32)
        safe, chances, before_s = np.zeros(gains.shape[:3], np.int64), certain(bikes, sizes), self.counted_s
        tilt = None if spill_over is None else np.zeros((periods, len(rows), 2))
        for period, second in enumerate(times):
            chances, before_s, own = self._drifted(chances, rows, before_s, second), second, curves.pop()
            gains[period], safe[period] = bike_gains(chances, own + self.overflow_cost, sizes, risk, most)
            if spill_over is not None and tilt is not None:
                need = spill_over.need(own, (chances * np.arange(chances.shape[1])).sum(axis=1), sizes)
                tilt[period] = np.column_stack(spill_over.tilt(need))

        if self.counted_s is None:
            return BikeGains(gains, safe, moved, _FLAT, tilt, self.is_virtual)
        docks = sizes if self.is_virtual is None else np.where(self.is_virtual, 2 * bikes, sizes)
        margin = np.minimum(docks // _DOCKS_A_SPARE_BIKE, _MOST_SPARE_BIKES)[:, None]
        return BikeGains(gains, np.maximum(safe - margin, 0), moved, _FLAT_UNDER_DRIFT, tilt, self.is_virtual)

    def shortage_gains(self, second: float, risk: float, most: int) -> tuple[Floats, Ints]:
        """Return what `bike_gains` does for a stop at one moment, counting only the riders who find no bike."""
        rows = np.arange(len(self.sizes))
        from_s = self.first_s if self.counted_s is None else max(second, self.first_s)
        curves = dp.dissatisfaction_curves(self.sizes, *self.rates.between(from_s, self.last_s), only_empty=True)
        chances = self._drifted(certain(self.bikes, self.sizes), rows, self.counted_s, second)
        return bike_gains(chances, curves, self.sizes, risk, most)

    def judge(self, rows: Ints, seconds: Floats, changes: Ints) -> tuple[Floats, Floats]:
        """Each stop's gain, and the bikes that it is expected to find, given the earlier stops at its station.

        It goes by each stop's own time, where the planners go by periods. The gains add up to the plan's.
        """
        gains, found = np.zeros(len(rows)), np.zeros(len(rows))
        for station in np.unique(rows):
            row, size, before_s = np.array([station]), self.sizes[station], self.counted_s
            chances, levels = certain(self.bikes[row], self.sizes[row]), np.arange(size + 1)
            for stop in sorted(np.flatnonzero(rows == station), key=lambda stop: seconds[stop]):
                chances, before_s = self._drifted(chances, row, before_s, seconds[stop]), seconds[stop]
                after = np.bincount(np.clip(levels + changes[stop], 0, size), chances[0], size + 1)
                gains[stop] = (chances[0] - after) @ self.curves_at(seconds[stop], row)[0]
                found[stop], chances = chances[0] @ levels, after[None].astype(np.float64)
        return gains, found

    def _drifted(self, chances: Floats, rows: Ints, from_s: float | None, until_s: float) -> Floats:
        if self.counted_s is None or from_s is None:
            return chances
        return drifted(chances, self.sizes[rows], self.rates.of(rows), from_s, until_s)

    def _curves_before(self, later: Floats | float, rows: Ints, second: float, later_s: float) -> Floats:
        """The curves at `second`, from those at `later_s`."""
        sizes, rates = self.sizes[rows], self.rates.of(rows)
        counted = rates.between(max(second, self.first_s), min(later_s, self.last_s))
        curves = dp.dissatisfaction_curves(sizes, *counted, afterwards=later)
        if second < self.first_s:
            # Earlier riders move bikes too, but their own failures are taken out again.
            early = rates.between(second, min(later_s, self.first_s))
            curves = dp.dissatisfaction_curves(sizes, *early, afterwards=curves)
            curves -= dp.dissatisfaction_curves(sizes, *early)
        return curves


def outlook_of(
    stations: dp.Stations,
    bikes: Ints,
    rates: dp.Rates,
    riders: RiderWindow,
    shift: tuple[datetime.time, float],
    lead_s: float | None,
    run: dp.Run,
) -> Outlook:
    """`shift` is when the plan begins and how long it lasts, and `lead_s` how much older the counts are, if known."""
    (begins, length_s), window = shift, rates.window(stations, riders.start, riders.end)
    sizes = (stations.frame["bikes"] + stations.frame["docks"]).to_numpy(np.int64)
    begins_s, edges_s = seconds_after(datetime.time(), begins), 60 * window.edges_min

    if lead_s is None:
        during = (edges_s[:-1] - begins_s) % DAY_S < length_s
        if window.rentals[:, during].sum() > _MANY_RIDERS_SHARE * window.rentals.sum():
            run.warn(
                "Many of the riders come during the shift, but the plan is judged as if it were done before them. Give "
                "the time of the counts (--counts-at), and each stop is valued from its own time."
            )
        own = DailyRates(edges_s - edges_s[0], window.rentals, window.returns)
        return Outlook(bikes, sizes, own, None, 0, edges_s[-1] - edges_s[0], str(window), stations.is_virtual)

    last_s = DAY_S if riders.end is None else seconds_after(begins, riders.end) or DAY_S
    first_s = 0 if riders.start is None else seconds_after(begins, riders.start)
    first_s = 0 if first_s >= last_s else first_s
    daily = daily_rates(stations, rates, begins_s)
    if np.ptp(daily.edges_s) < DAY_S:
        run.assume(f"The rates cover {rates.window(stations)} only, so nobody rides at other times.")
    words = " to ".join(map(WallClock(begins).text, (first_s, last_s % DAY_S)))
    words += " the next day" * (last_s - first_s == DAY_S)
    return Outlook(bikes, sizes, daily, -lead_s, first_s, last_s, words, stations.is_virtual)
