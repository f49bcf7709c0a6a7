"""The e-bikes' levels as a simulated day begins: those that were last read, and draws for the rest."""

import copy
from collections.abc import Sequence

import numpy as np
import pandas as pd

from dockplan.arrays import Flags, Floats, Ints
from dockplan.operations.batteries import RIDE_DETOUR, BatteryModel
from dockplan.operations.wall_clock import DAY_S
from dockplan.simulation.charge import TICK_S, Batteries, ChargeRules, linked
from dockplan.simulation.engine import SimulatedCity

_FEWEST_TO_DRAW_FROM = 30


class BatteryStart:
    """Makes the engine's batteries for one city, anew for each repeat.

    The stations' counts say how many e-bikes can be rented. A flat bike that was read is added to them, in a dock of
    its own as feeds count it, unless the count is large enough to have included it.
    """

    def __init__(
        self,
        city: SimulatedCity,
        xy: Floats,
        is_wired: Flags,
        model: BatteryModel,
        seen: pd.DataFrame,
        usual: Floats,
        seed: int,
        *,
        counts_backlog: bool = True,
    ) -> None:
        """`seen` has each bike's `row`, its `level`, and whether it `is_flat`. Levels not known are like the `usual`.

        Unless it `counts_backlog`, only the swaps that are made count, and the usual crews start their wait afresh.
        """
        self._xy, self._is_wired, self._model, self._seed = xy, is_wired, model, seed
        self.counts_backlog, self.is_backlog_usual = counts_backlog, "fresh" in model.fitted
        stations, seen = len(city.bikes), seen.sample(frac=1, random_state=0)
        flat, usable = seen[seen["is_flat"]], seen[~seen["is_flat"]]

        def at_each(bikes: pd.DataFrame) -> Ints:
            return np.bincount(bikes["row"], minlength=stations)

        counted = np.clip(city.ebikes - at_each(usable), 0, at_each(flat[flat["is_countable"]]))
        self.city = city._replace(bikes=city.bikes - counted, ebikes=city.ebikes - counted, size=city.size - counted)
        usable = usable[usable.groupby("row").cumcount() < self.city.ebikes[usable["row"]]]
        if self.counts_backlog and self.is_backlog_usual:
            # The day is to be a typical one, and not one that follows a busy weekend or a big night of swaps.
            usable = usable[:0]
        unread = np.repeat(np.arange(stations), self.city.ebikes - at_each(usable))

        spread = (np.arange(len(unread)) + 0.5) / max(len(unread), 1)
        is_enough = len(usual) >= _FEWEST_TO_DRAW_FROM
        self._drawn = (
            np.quantile(usual, spread) if is_enough else model.flat_at + spread * (model.fresh - model.flat_at)
        )
        self._known = np.append(usable["level"], flat["level"].clip(upper=max(model.flat_at - 1e-6, 0)))
        self._settled: list[Floats] = []
        self._places = np.concatenate([usable["row"], flat["row"] + stations, unread]).astype(np.int64)

    def following(self, ends: Sequence[Batteries]) -> "BatteryStart":
        """Return a start with the same counts, whose repeats take in turn the levels that some days ended with.

        Each station's bikes get the levels that were left there. A bike that ended flat counts as swapped.
        """
        other, stations, rng = copy.copy(self), len(self._is_wired), np.random.default_rng(self._seed)
        rows = np.flatnonzero(self._places < stations)
        other._settled = []
        for end in ends:
            parked = rng.permutation(np.flatnonzero((end.place >= 0) & (end.place < 2 * stations)))
            parked = parked[np.argsort(end.place[parked] % stations, kind="stable")]
            left = np.where(end.place[parked] < stations, end.level[parked], self._model.fresh)
            count = np.bincount(end.place[parked] % stations, minlength=stations)
            own, level = self._places[rows], np.append(self._known, self._drawn)
            nth = pd.Series(own).groupby(own).cumcount().to_numpy()
            picks = (count.cumsum() - count)[own] + nth % np.maximum(count[own], 1)
            if len(left):
                level[rows] = left[np.where(count[own] > 0, picks, rng.integers(len(left), size=len(own)))]
            other._settled.append(level)
        return other

    def batteries(self, ebike_loads: Ints, start_s: float, repeat: int) -> Batteries:
        """Return the batteries at the start. E-bikes that carriers bring from a depot are fresh."""
        model, stations, rng = self._model, len(self._is_wired), np.random.default_rng([self._seed, repeat + 1, 4])
        aboard = np.repeat(2 * stations + np.arange(len(ebike_loads)), ebike_loads)
        level = np.append(self._known, rng.permutation(self._drawn))
        level = self._settled[repeat % len(self._settled)] if self._settled else level
        level = np.append(level, np.full(len(aboard), model.fresh))
        place, delay_s = np.append(self._places, aboard), 3600 * model.swap_delay_h

        left = rng.random(len(level)) if self.counts_backlog else 1.0
        early_s = np.where(level < model.swap_at, rng.exponential(3600 * model.early_delay_h, len(level)), np.inf)
        due_s = start_s + np.minimum(early_s, np.where(level < model.flat_at, left * delay_s, np.inf))
        following, first = linked(place, 2 * stations + len(ebike_loads))
        rules = ChargeRules(
            RIDE_DETOUR / (1000 * model.range_km),
            model.parked_loss * TICK_S / DAY_S,
            TICK_S / (3600 * model.charge_h),
            model.flat_at,
            model.swap_at,
            delay_s,
            3600 * model.early_delay_h,
            model.fresh,
        )
        return Batteries(level, place, following, due_s, level.copy(), first, self._is_wired, self._xy, rules)
