"""Searches for the mix that scores best within a budget. Gains are only added up to guess which mixes to simulate."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from dockplan_plugins.budget.mixes import Mix

Scores = Callable[[Sequence[Mix]], list[float]]
"""It simulates mixes, and says how good each is. The empty mix scores 0."""
_TRIED_A_ROUND, _MOST_ROUNDS, _MOST_KEPT = 8, 4, 2000


class Item(NamedTuple):
    """A purchase as the search sees it. At most one of each group may be bought."""

    group: str
    a_year: float
    capital: float


class Market(NamedTuple):
    items: dict[int, Item]
    capital: float

    def cost(self, mix: Mix) -> float:
        return sum(self.items[each].a_year for each in mix)

    def fits(self, mix: Mix, budget: float) -> bool:
        is_known = mix <= self.items.keys() and len({self.items[each].group for each in mix}) == len(mix)
        return is_known and self.cost(mix) <= budget and sum(self.items[each].capital for each in mix) <= self.capital

    def groups(self) -> list[list[int]]:
        names = dict.fromkeys(item.group for item in self.items.values())
        return [[number for number, item in self.items.items() if item.group == name] for name in names]

    def all_mixes(self, budget: float, most: int) -> list[Mix] | None:
        """Return every mix that fits, or None if there are more than so many."""
        mixes = [Mix()]
        for group in self.groups():
            mixes += [larger for mix in mixes for each in group if self.fits(larger := mix | {each}, budget)]
            if len(mixes) > most:
                return None
        return mixes

    def best_if_added_up(self, alone: dict[int, float], budget: float) -> Mix:
        """Solve the knapsack in which each item keeps the score that it has alone."""
        front = [(0.0, 0.0, Mix())]
        for group in self.groups():
            front += [
                (cost + self.items[each].a_year, score + alone[each], mix | {each})
                for cost, score, mix in front
                for each in group
                if alone[each] > 0 and self.fits(mix | {each}, budget)
            ]
            front.sort(key=lambda entry: (entry[0], -entry[1]))
            if self.capital == math.inf:
                best = [-math.inf, *itertools.accumulate((score for _, score, _ in front), max)]
                front = [entry for entry, before in zip(front, best, strict=False) if entry[1] > before]
            front = (
                sorted(front, key=lambda entry: -entry[1])[: _MOST_KEPT // 2] + front[:: len(front) // _MOST_KEPT + 1]
                if len(front) > _MOST_KEPT
                else front
            )
        return max(front, key=lambda entry: entry[1])[2]

    def equal_split(self, alone: dict[int, float], budget: float) -> Mix:
        """Give each group the same share of the money, and buy the best that it pays for."""
        mix, groups = Mix(), self.groups()
        for group in groups:
            fitting = [
                each
                for each in group
                if self.items[each].a_year <= budget / len(groups) and self.fits(mix | {each}, budget)
            ]
            mix |= {max(fitting, key=alone.__getitem__)} if fitting else set()
        return mix

    def near(self, mix: Mix, budget: float) -> list[Mix]:
        """Return the mixes that fit and differ from one in at most two groups."""

        def changed(base: Mix, group: list[int]) -> list[Mix]:
            rest = base - set(group)
            return [rest, *(rest | {each} for each in group)]

        pairs = itertools.combinations_with_replacement(self.groups(), 2)
        found = (two for first, second in pairs for one in changed(mix, first) for two in changed(one, second))
        return [each for each in dict.fromkeys(found) if each != mix and self.fits(each, budget)]


def searched(
    market: Market, scores: Scores, budgets: Sequence[float], starts: Sequence[Mix], most_to_list: int
) -> dict[Mix, float]:
    """Return the score of every mix that was simulated. The search is for the last budget, and starts at each.

    If at most `most_to_list` mixes fit, all are simulated.
    """
    tried = {Mix(): 0.0}

    def simulate(mixes: Sequence[Mix]) -> None:
        fresh = [mix for mix in dict.fromkeys(mixes) if mix not in tried]
        tried.update(zip(fresh, scores(fresh), strict=True))

    simulate([Mix({each}) for each in market.items])
    alone, budget = {each: tried[Mix({each})] for each in market.items}, budgets[-1]
    if (every := market.all_mixes(budget, most_to_list)) is not None:
        simulate(every)
        return tried

    simulate(
        [
            *(market.best_if_added_up(alone, each) for each in budgets),
            *(mix for mix in starts if market.fits(mix, budget)),
        ]
    )
    for _ in range(_MOST_ROUNDS):
        best = best_within(market, tried, budget)
        near = sorted(
            (mix for mix in market.near(best, budget) if mix not in tried),
            key=lambda mix: -sum(alone[each] for each in mix),
        )
        # Parts overlap, so a mix with less in it is often better than the sums suggest.
        smaller = [
            mix for mix in near if market.cost(mix) < market.cost(best) and len(mix - best) <= len(best - mix) == 1
        ]
        simulate(near[: _TRIED_A_ROUND // 2] + smaller[: _TRIED_A_ROUND // 2])
        if best_within(market, tried, budget) == best:
            break
    return tried


def best_within(market: Market, tried: dict[Mix, float], budget: float) -> Mix:
    """Return the mix with the best score that fits, and of equal ones the cheapest."""
    return max((mix for mix in tried if market.fits(mix, budget)), key=lambda mix: (tried[mix], -market.cost(mix)))
