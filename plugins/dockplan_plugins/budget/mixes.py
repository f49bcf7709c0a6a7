"""Simulates mixes of purchases, each of them once."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.equity import Priority, gains_by_station
from dockplan.operations import Estimate, intervention_of
from dockplan_plugins.budget.offers import Purchase
from dockplan_plugins.budget.options import Aim

Mix = frozenset[int]
"""It holds the positions of some purchases, of which no two are of one lever."""
_COUNTS = ("capacity", "bikes", "docks", "ebikes")
_GAINS = ("more_completed", "fewer_inconvenienced", "fewer_extra_min", "fewer_failed")
_AT_ONCE = 12
_POLICY_SHARE, _FEWEST_POLICY_DAYS, _MOST_POLICY_DAYS = 0.25, 3, 40


class Judge:
    """Plays mixes on one set of days, and remembers what each gained."""

    def __init__(
        self,
        simulator: dp.Simulator,
        stations: dp.Stations,
        purchases: list[Purchase],
        run: dp.Run,
        priority: Priority | None = None,
    ) -> None:
        self.priority, self._favoured = priority, dict[Mix, pd.Series]()
        self.simulator, self._stations, self._purchases, self._run = simulator, stations, purchases, run
        self._changes: dict[Mix, list[Any]] = {}
        self._typed = {
            number: intervention_of(each.offer.change) if isinstance(each.offer.change, dp.Plan) else each.offer.change
            for number, each in enumerate(purchases)
        }
        self.known: dict[Mix, dp.Appraisal] = {}
        self.by_station: dict[Mix, pd.DataFrame] = {}

    def varied(self, **behaviour: Any) -> "Judge":
        """Return a judge of the same mixes, with other riders or another number of days."""
        other = Judge(self.simulator.varied(**behaviour), self._stations, [], self._run, self.priority)
        other._purchases, other._typed, other._changes = self._purchases, self._typed, self._changes
        return other

    def on_days_of(self, simulator: dp.Simulator) -> "Judge":
        """Return a judge of the same mixes on another simulator's days."""
        other = self.varied()
        other.simulator = simulator
        return other

    def of(self, mixes: Sequence[Mix]) -> list[dp.Appraisal]:
        """Return what each mix gains against doing nothing."""
        # A policy is slow to play, so what it adds to the rest of its mix is measured on fewer days.
        rests = {mix: Mix(each for each in mix if not isinstance(self._typed[each], dp.Policy)) for mix in mixes}
        plain = [mix for mix in dict.fromkeys(rests.values()) if mix not in self.known]
        for _, same in pd.Series(plain, dtype=object).groupby([self._kind(mix) for mix in plain]):
            for first in range(0, len(same), _AT_ONCE):
                self._play(list(same[first : first + _AT_ONCE]))
        for mix in (mix for mix in dict.fromkeys(mixes) if mix not in self.known):
            self._add_policy(mix, rests[mix])
        return [self.known[mix] for mix in mixes]

    def score(self, mix: Mix, aim: Aim, prices: dp.Prices) -> float:
        """Return how good a mix is for an aim, with the riders of any zones that have priority counted for more."""
        score = self.of([mix])[0].score(aim, prices)
        if self.priority is None:
            return score
        there = self.favoured(mix)
        worth = (prices.of("ride") or 0) * there["more_completed"] + (prices.of("rider hour") or 0) * there[
            "fewer_extra_min"
        ] / 60
        own = {"rides": there["more_completed"], "service": there["fewer_failed"], "value": worth}[aim]
        return float(score + (self.priority.weight - 1) * own)

    def favoured(self, mix: Mix) -> pd.Series:
        """Return what a mix that has been played gains in the zones with priority."""
        assert self.priority is not None
        if mix not in self._favoured:
            gains = self.by_station[mix]
            self._favoured[mix] = gains[self.priority.holds_at(gains[["lat", "lon"]].to_numpy(np.float64))].sum()
        return self._favoured[mix]

    def changes(self, mix: Mix) -> list[Any]:
        """Return a mix as the simulator takes it, with its scenarios made into one."""
        if mix not in self._changes:
            own = [self._typed[each] for each in sorted(mix)]
            scenarios = [each for each in own if isinstance(each, dp.Stations)]
            others = [each for each in own if not isinstance(each, dp.Stations)]
            self._changes[mix] = others + [together(self._stations, scenarios)] * bool(scenarios)
        return self._changes[mix]

    def _kind(self, mix: Mix) -> str:
        """Name what a mix does to batteries. That changes how all its rivals in one call are played, and how slowly."""
        used = {each.name for number in mix for each in self._purchases[number].resources}
        return " ".join(sorted(used & {"wired stations", "swap van hours"}))

    def _play(self, mixes: list[Mix]) -> None:
        self._run.check()
        without, *outcomes = self.simulator.compare([[], *map(self.changes, mixes)])
        self._run.check()
        for mix, outcome in zip(mixes, outcomes, strict=True):
            self._keep(mix, outcome.appraisal(without), self._gained(mix, outcome, without))

    def _add_policy(self, mix: Mix, rest: Mix) -> None:
        self._run.check()
        days = int(np.clip(_POLICY_SHARE * self.simulator.options.days, _FEWEST_POLICY_DAYS, _MOST_POLICY_DAYS))
        without, outcome = self.simulator.varied(days=days).compare([self.changes(rest), self.changes(mix)])
        added, base = outcome.appraisal(without), self.known[rest]
        pairs = {name: (getattr(base, name), getattr(added, name)) for name in _GAINS}
        gains: dict[str, Any] = {
            name: Estimate(one.mean + two.mean, math.hypot(one.margin, two.margin))
            for name, (one, two) in pairs.items()
        }
        by_station = self._gained(mix, outcome, without)
        own = by_station.columns.drop(["lat", "lon"])
        by_station[own] += self.by_station[rest][own].reindex(by_station.index, fill_value=0)
        self._keep(mix, replace(base, **gains), by_station)

    def _gained(self, mix: Mix, outcome: dp.SimulatedDays, without: dp.SimulatedDays) -> pd.DataFrame:
        scenarios = [each for each in self.changes(mix) if isinstance(each, dp.Stations)]
        return gains_by_station(outcome.by_station, without.by_station, [self._stations, *scenarios])

    def _keep(self, mix: Mix, appraisal: dp.Appraisal, by_station: pd.DataFrame) -> None:
        """Keep an appraisal with the resources that are paid for, which may be more than those that were used."""
        paid = tuple(each for number in sorted(mix) for each in self._purchases[number].resources)
        self.known[mix], self.by_station[mix] = replace(appraisal, resources=paid, is_for_a_year=True), by_station


def together(today: dp.Stations, scenarios: list[dp.Stations]) -> dp.Stations:
    """Return the stations with the changes of several scenarios. Counts add up, and other cells take the last."""
    if len(scenarios) == 1:
        return scenarios[0]
    before = today.frame.set_index("station_id")
    after, new = before.copy(), []
    for frame in (each.frame.set_index("station_id") for each in scenarios):
        new.append(frame[~frame.index.isin(before.index)])
        own = frame.reindex(before.index)
        for name in own.columns.drop("geometry"):
            if name in _COUNTS and name in before:
                after[name] = after[name] + (own[name] - before[name]).fillna(0)
            elif name not in before:
                after[name] = own[name]
            elif not own[name].equals(before[name]):
                after[name] = after[name].mask((own[name] != before[name]).fillna(False) & own[name].notna(), own[name])

    # Bikes that were to stand in docks which another scenario takes away go to the emptiest stations.
    spare, room = -after["docks"].clip(upper=0).fillna(0), after["docks"].clip(lower=0).fillna(0)
    if spare.any():
        largest = room.sort_values(ascending=False, kind="stable")
        moved = (spare.sum() - largest.cumsum() + largest).clip(0, largest).reindex(after.index) - spare
        after["bikes"], after["docks"] = after["bikes"] + moved, after["docks"] - moved
    return dp.Stations(pd.concat([after, *(each for each in new if len(each))]).reset_index(), name="The mix")
