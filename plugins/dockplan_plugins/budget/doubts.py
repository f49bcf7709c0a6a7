"""How sure the budget's answer is: the range of its gains, and what would be chosen under other assumptions."""

from dataclasses import replace
from typing import Any

import pandas as pd

import dockplan as dp
from dockplan_plugins.budget.mixes import Judge, Mix
from dockplan_plugins.budget.offers import Purchase
from dockplan_plugins.budget.options import Aim, Spending
from dockplan_plugins.budget.search import Market

_RIDERS: dict[str, dict[str, Any]] = {
    "more riders give up at an empty station (80%)": {"walk_share": 0.2},
    "fewer riders give up (10%)": {"walk_share": 0.9},
}
_SITES: dict[str, dict[str, Any]] = {
    "new stations attract few riders": {"new_demand": "low"},
    "new stations attract many riders": {"new_demand": "high"},
}
_FINALISTS = 3
ONLY_RIDES = "only the number of rides counts"


def with_ranges(judge: Judge, mix: Mix) -> dp.Appraisal:
    """Return a mix's appraisal, with ranges that cover the assumptions too."""
    (appraisal,), alternatives = judge.of([mix]), [[], judge.changes(mix)]
    if not mix:
        return appraisal
    has_policy = any(isinstance(each, dp.Policy) for each in alternatives[1])
    simulator = judge.simulator.varied(days=max(judge.simulator.options.days // (8 if has_policy else 2), 3))
    ((doubted, _),) = simulator.appraise(alternatives, simulator.compare(alternatives))
    return replace(appraisal, rides_doubt=doubted.rides_doubt, minutes_doubt=doubted.minutes_doubt)


def choices_otherwise(
    judge: Judge, market: Market, purchases: list[Purchase], best: Mix, spending: Spending, prices: dp.Prices
) -> dict[str, Mix]:
    """Return the mix that would be chosen under each other assumption. Another must be clearly better to win."""

    def finalists(aim: Aim, own: dp.Prices) -> list[Mix]:
        alone = {number: judge.score(Mix({number}), aim, own) for number in market.items}
        is_clear = {n for n in alone if any(each.direction > 0 for each in _gains(judge.known[Mix({n})], aim))}
        judge.of([market.best_if_added_up({n: score * (n in is_clear) for n, score in alone.items()}, spending.budget)])
        fitting = (mix for mix in judge.known if market.fits(mix, spending.budget) and mix <= is_clear | best)
        return sorted({best, Mix(), *fitting}, key=lambda mix: (-judge.score(mix, aim, own), market.cost(mix)))

    def chosen(by: Judge, mixes: list[Mix], aim: Aim, own: dp.Prices) -> Mix:
        appraisals = dict(zip(mixes, by.of(mixes), strict=True))
        top = max(mixes, key=lambda mix: by.score(mix, aim, own))
        lead = by.score(top, aim, own) - by.score(best, aim, own)
        return top if lead > max(_luck(appraisals[mix], aim, own) for mix in (top, best)) else best

    found, aim = dict[str, Mix](), spending.aim
    if aim == "value":
        for words, factor in (("half as much", 0.5), ("twice as much", 2)):
            own = _with_worth(prices, factor)
            found[f"rides and riders' time are worth {words}"] = chosen(judge, [best, finalists(aim, own)[0]], aim, own)
        found[ONLY_RIDES] = chosen(judge, [best, finalists("rides", prices)[0]], "rides", prices)

    # The rivals are the runners-up, the mix without each of its parts, and the mix with the best that it lacks.
    ranked = finalists(aim, prices)
    lacking = [
        n
        for n in market.items
        if market.fits(best | {n}, spending.budget) and judge.known[Mix({n})].more_completed.direction > 0
    ]
    lacking.sort(key=lambda number: -judge.score(Mix({number}), aim, prices))
    sites = [n for n, each in enumerate(purchases) if any(used.name == "new stations" for used in each.resources)]
    days = max(judge.simulator.options.days * 2 // 3, 3)
    for words, behaviour in (_RIDERS | (_SITES if sites else {})).items():
        if words in _SITES:
            rest, few = best - set(sites), sites[:: max(len(sites) // 2, 1)]
            rivals = [rest, *(rest | {n} if market.fits(rest | {n}, spending.budget) else Mix({n}) for n in few)]
        else:
            rivals = [*ranked[:_FINALISTS], *(best - {each} for each in best), *(best | {each} for each in lacking[:2])]
        found[words] = chosen(judge.varied(**behaviour, days=days), list(dict.fromkeys([best, *rivals])), aim, prices)
    return found


def _gains(appraisal: dp.Appraisal, aim: Aim) -> list[Any]:
    by_aim = {"rides": [appraisal.more_completed], "service": [appraisal.fewer_failed]}
    return by_aim.get(aim) or [
        each for each in (appraisal.more_completed, appraisal.fewer_extra_min, appraisal.fewer_swaps) if each
    ]


def _luck(appraisal: dp.Appraisal, aim: Aim, prices: dp.Prices) -> float:
    """Return about how far luck may have moved a score."""
    if aim != "value":
        return float(_gains(appraisal, aim)[0].margin)
    return (prices.of("ride") or 0) * appraisal.more_completed.margin + (
        prices.of("rider hour") or 0
    ) * appraisal.fewer_extra_min.margin / 60


def _with_worth(prices: dp.Prices, factor: float) -> dp.Prices:
    """Return the prices with a ride and a rider's hour worth so many times as much."""
    worth = pd.DataFrame({"item": ["ride", "rider hour"]})
    worth["price"] = [factor * (prices.of(item) or 0) for item in worth["item"]]
    is_other = [dp.Prices(worth).of(item) is None for item in prices.frame["item"]]
    return dp.Prices(pd.concat([worth, prices.frame[is_other]], ignore_index=True))
