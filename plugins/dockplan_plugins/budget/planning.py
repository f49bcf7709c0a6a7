"""One run of `budget.plan`: gather the offers, choose a mix on some days, and judge it on others."""

import math
from collections.abc import Sequence
from typing import Any

import dockplan as dp
from dockplan.equity import Priority, groups_for_gains
from dockplan.operations import DAYS_A_YEAR
from dockplan_plugins.budget.city import year_of
from dockplan_plugins.budget.doubts import choices_otherwise, with_ranges
from dockplan_plugins.budget.mixes import Judge, Mix
from dockplan_plugins.budget.offers import Purchase, chosen_levers, purchases_of, require_prices
from dockplan_plugins.budget.options import Aim, Fairness, Spending
from dockplan_plugins.budget.result import BudgetFindings, describe_budget
from dockplan_plugins.budget.search import Item, Market, best_within, searched

_SHARES_OF_THE_BUDGET = (0.1, 0.25, 0.5, 0.75, 1.0)
_RIDERS_TO_LIST_ALL, _MOST_TO_LIST = 40_000_000, 150
_MOST_STATIONS = 4000
_NEARLY_WORTH_IT = 0.8
"""A purchase may be worth more in a mix than alone, so one that returns this share of its cost stays in the search."""


def plan_budget(
    given: dp.Stations, layers: dict[str, Any], prices: dp.Prices, spending: Spending, fairness: Fairness, run: dp.Run
) -> dp.Result:
    if (count := int((~given.frame["closed"]).sum())) > _MOST_STATIONS:
        raise dp.InputError(
            f"A budget takes up to {_MOST_STATIONS:,} open stations, and there are {count:,}. Plan a district at a "
            "time.",
            field="stations",
        )
    zones = layers.get("zones")
    priority = Priority.asked(zones, fairness.priority_zones, fairness.priority, given)
    groups = groups_for_gains(zones, given, fairness.by, fairness.groups, run)
    levers = chosen_levers(spending.levers)
    require_prices(levers, prices, spending)
    year = year_of(given, layers, spending.days, run)
    purchases, left_out = purchases_of(levers, year, layers, prices, spending, priority, run)

    run.progress(0.4, "Simulating each purchase alone")
    days, aim = year.simulator.options.days, spending.aim
    choosing = Judge(year.simulator.on_other_days(days // 2), year.stations, purchases, run, priority)
    alone = dict(enumerate(choosing.of([Mix({number}) for number in range(len(purchases))])))
    items = {number: Item(each.lever.id, each.a_year, each.capital) for number, each in enumerate(purchases)}
    whole = Market(items, math.inf if spending.capital is None else spending.capital)
    market = whole._replace(
        items={n: item for n, item in items.items() if _is_promising(choosing, n, purchases[n], aim, prices)}
    )

    def scores(mixes: Sequence[Mix]) -> list[float]:
        run.progress(0.7 - 0.2 * 0.98 ** (len(choosing.known) - len(alone)), "Simulating mixes")
        choosing.of(mixes)
        return [choosing.score(mix, aim, prices) for mix in mixes]

    singly = {number: choosing.score(Mix({number}), aim, prices) for number in alone}
    budgets, split = (
        [share * spending.budget for share in _SHARES_OF_THE_BUDGET],
        whole.equal_split(singly, spending.budget),
    )
    most_to_list = int(min(_RIDERS_TO_LIST_ALL / max(year.rates.frame["rentals"].sum() * days / 2, 1), _MOST_TO_LIST))
    tried = searched(market, scores, budgets, [split.intersection(market.items)], most_to_list)
    frontier = {budget: best_within(market, tried, budget) for budget in budgets}
    best = frontier[spending.budget]
    best_alone = {items[group[0]].group: _best_of(group, alone, purchases, aim, prices) for group in whole.groups()}

    run.progress(0.7, "Judging the mix on other days")
    reporting = choosing.on_days_of(year.simulator.varied())
    singles = [Mix({number}) for number in best_alone.values()]
    reporting.of([best, *(best - {each} for each in best), *frontier.values(), split, *singles])
    run.progress(0.85, "Trying other assumptions")
    otherwise = choices_otherwise(choosing, whole, purchases, best, spending, prices)
    appraisal = with_ranges(reporting, best).priced(prices)

    found = BudgetFindings(year, purchases, best, appraisal, reporting, frontier, split, best_alone, otherwise)
    result = describe_budget(found, levers, left_out, prices, spending, run)
    if groups is not None and best:
        table, words = groups.who_gains(reporting.by_station[best])
        result.tables = {"mix": result.tables["mix"], "groups": table} | result.tables
        result.summary += f" {words}" * bool(words)
    if priority is not None:
        run.progress(0.95, "Choosing without the priority")

        def plain_scores(mixes: Sequence[Mix]) -> list[float]:
            return [each.score(aim, prices) for each in choosing.of(mixes)]

        plain = searched(market, plain_scores, [spending.budget], [best], most_to_list)
        _add_priority_cost(result, reporting, best, best_within(market, plain, spending.budget))
    return result


def _add_priority_cost(result: dp.Result, judge: Judge, best: Mix, plain: Mix) -> None:
    """Say what the best mix gains and loses against the one that would be chosen with no priority."""
    own, other = judge.of([best, plain])
    cost, there = other.rides.mean - own.rides.mean, (judge.favoured(best) - judge.favoured(plain))["more_completed"]
    result.metrics |= {"priority_cost": cost, "priority_more_completed": there}
    result.summary += (
        " The priority does not change the choice, and so costs no rides."
        if best == plain
        else f" The priority gives its zones {abs(there):,.0f} {'more' if there >= 0 else 'fewer'} rides a day, and "
        f"{'costs' if cost >= 0 else 'gains'} the whole city about {abs(cost):,.0f}."
    )


def _is_promising(judge: Judge, number: int, purchase: Purchase, aim: Aim, prices: dp.Prices) -> bool:
    """Tell whether a purchase clearly gains something for the aim, so that none is bought for its luck."""
    appraisal = judge.known[Mix({number})]
    if aim != "value":
        return (appraisal.more_completed if aim == "rides" else appraisal.fewer_failed).direction > 0
    gains = (appraisal.more_completed, appraisal.fewer_extra_min, appraisal.fewer_swaps)
    is_clear = any(gain is not None and gain.direction > 0 for gain in gains)
    worth = appraisal.worth(prices) + judge.score(Mix({number}), aim, prices) - appraisal.score(aim, prices)
    return is_clear and DAYS_A_YEAR * worth >= _NEARLY_WORTH_IT * purchase.a_year


def _best_of(
    group: list[int], alone: dict[int, dp.Appraisal], purchases: list[Purchase], aim: Aim, prices: dp.Prices
) -> int:
    """Return a lever's best size. If none is worth its cost, that is the one which comes nearest for its money."""
    best = max(group, key=lambda number: alone[number].score(aim, prices))
    if aim != "value" or alone[best].score(aim, prices) > 0:
        return best
    clear = [
        number
        for number in group
        if alone[number].fewer_extra_min.direction > 0 or alone[number].more_completed.direction > 0
    ]
    return max(
        clear or group[-1:], key=lambda number: alone[number].worth(prices) / max(purchases[number].a_year, 1e-9)
    )
