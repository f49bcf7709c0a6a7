"""Builds the result of `budget.plan`."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

import dockplan as dp
from dockplan.operations import DAYS_A_YEAR, Bill
from dockplan_plugins.budget.city import Year
from dockplan_plugins.budget.doubts import ONLY_RIDES
from dockplan_plugins.budget.mixes import Judge, Mix
from dockplan_plugins.budget.offers import Purchase
from dockplan_plugins.budget.options import Spending
from dockplan_plugins.budget.places import layers_of, places_of

_MIX = ["what", "cost_a_year", "capital", "more_completed", "hours_saved", "lever", "size"]


class BudgetFindings(NamedTuple):
    year: Year
    purchases: list[Purchase]
    best: Mix
    appraisal: dp.Appraisal
    """It is the best mix's, with its ranges and its bill."""
    judge: Judge
    """It has played the mixes below on days that they were not chosen on."""
    frontier: dict[float, Mix]
    split: Mix
    best_alone: dict[str, int]
    otherwise: dict[str, Mix]

    def bought(self, mix: Mix) -> list[Purchase]:
        return [self.purchases[number] for number in sorted(mix)]

    def in_words(self, mix: Mix) -> str:
        words = [each.offer.words for each in self.bought(mix)] or ["Nothing"]
        return "; ".join(words[:1] + [each[0].lower() + each[1:] for each in words[1:]])

    def lever_names(self, mix: Mix) -> str:
        names = [each.lever.title.lower() for each in self.bought(mix)] or ["nothing"]
        return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))

    def figures(self, mix: Mix, less: Mix = frozenset()) -> dict[str, float]:
        """Return what a mix costs and gains, beyond a part of it."""
        own, other = self.judge.of([mix, less])
        return {
            "cost_a_year": round(sum(each.a_year for each in self.bought(mix - less))),
            "capital": round(sum(each.capital for each in self.bought(mix - less))),
            "more_completed": round(own.rides.mean - other.rides.mean, 1) + 0,
            "hours_saved": round(own.hours.mean - other.hours.mean, 1) + 0,
        }


def describe_budget(
    found: BudgetFindings,
    levers: list[dp.Lever],
    left_out: dict[str, str],
    prices: dp.Prices,
    spending: Spending,
    run: dp.Run,
) -> dp.Result:
    appraisal, best, bill = found.appraisal, found.best, found.appraisal.bill
    assert bill is not None
    rows = [
        {"what": each.offer.words, "lever": each.lever.id, "size": each.offer.size}
        | found.figures(best, best - {number})
        for number, each in zip(sorted(best), found.bought(best), strict=True)
    ]
    frontier = pd.DataFrame(
        {"budget": round(budget), "what": found.in_words(mix)} | found.figures(mix)
        for budget, mix in found.frontier.items()
    )
    alone, places = (
        _each_alone(found, levers, left_out, prices, spending),
        places_of(found.year.stations, found.bought(best)),
    )
    otherwise = pd.DataFrame(
        [
            (words.capitalize(), "The same" if mix == best else found.in_words(mix))
            for words, mix in found.otherwise.items()
        ],
        columns=["if", "then_buy"],
    )
    tables = {
        "mix": pd.DataFrame(rows, columns=_MIX),
        "each_lever_alone": alone,
        "frontier": frontier,
        "other_assumptions": otherwise,
    }
    tables["numbered_places"] = pd.DataFrame(places[places["number"] != ""][["number", "name", "what", "station_id"]])
    tables["prices"] = _prices_used(found, prices)
    _add_notes(found, bill, prices, spending, run)

    split, single = found.figures(found.split), _best_single(found, prices, spending)
    headlines = appraisal.headlines if best else {"Worth buying": "Nothing"}
    tried = alone.dropna(subset="cost_a_year")
    return dp.Result(
        summary=_summary(found, bill, prices, spending),
        method=(
            f"Each lever was planned at several sizes, and {len(found.purchases):,} purchases were simulated alone "
            f"and then in mixes. The figures come from {found.year.simulator.options.days:,} other random days than "
            "those that the mix was chosen on. In the table of what to buy, each row's gain is what the mix would "
            "lose without it, so the rows need not add up. A likely range covers how many riders give up at an empty "
            "station, what new stations attract, and luck. An equal split of the money would gain "
            f"{split['more_completed']:,.0f} rides and {split['hours_saved']:,.0f} hours a day, for "
            f"{bill.in_money(split['cost_a_year'])} a year."
        ),
        metrics={"cost_a_year": bill.a_year, "capital": bill.capital, "unspent": spending.budget - bill.a_year}
        | appraisal.figures
        | {"more_completed_low": appraisal.rides.low, "more_completed_high": appraisal.rides.high}
        | {"hours_saved": appraisal.hours.mean, "score": appraisal.score(spending.aim, prices)}
        | {
            "score_of_equal_split": found.judge.known[found.split].score(spending.aim, prices),
            "score_of_best_single": single,
        },
        headlines=headlines,
        appraisals={"The mix": appraisal},
        resources={each.name: each.amount for each in appraisal.resources},
        layers=layers_of(found.year.stations, places),
        tables=tables,
        charts=[_chart(tried, spending, prices)] if len(tried) else [],
    )


def _summary(found: BudgetFindings, bill: Bill, prices: dp.Prices, spending: Spending) -> str:
    appraisal, budget = found.appraisal, bill.in_money(spending.budget)
    at = " at these example prices" if _rests_on_examples(found, prices) else ""
    if not found.best:
        why = f"is worth what it costs{at}" if spending.aim == "value" else "that it pays for clearly gains anything"
        words = [f"Keep the {budget}, since nothing {why}."]
    else:
        what, gains = found.lever_names(found.best), replace(appraisal, bill=None).verdict
        words = [f"Spend {bill.in_money(bill.a_year)} a year of the {budget} on {what}, for {gains}."]
        if bill.capital:
            words.append(
                f"That includes a year's share of {bill.in_money(bill.capital)}, which must be paid at the start."
            )
        if spending.aim == "value":
            words.append(
                f"The gains are worth about {bill.in_money(float(f'{DAYS_A_YEAR * appraisal.worth(prices):.2g}'))} a "
                f"year{at}."
            )
        if (rest := spending.budget - bill.a_year) > 0.1 * spending.budget:
            why = "is worth what it costs" if spending.aim == "value" else "that fits clearly gains anything"
            words.append(f"Keep the other {bill.in_money(rest)}, since nothing more {why}.")

    if (other := found.otherwise.get(ONLY_RIDES, found.best)) != found.best and bill.a_year < spending.budget / 2:
        figures = found.figures(other)
        rides = float(f"{figures['more_completed']:.2g}")
        words.append(
            f"If {ONLY_RIDES}, {bill.in_money(figures['cost_a_year'])} a year on {found.lever_names(other)} would gain "
            f"about {rides:,g} rides a day."
        )
    words.append(appraisal.words_on_today)
    words.append(f"That is a mean day from {found.year.dates[0]:%d %b %Y} to {found.year.dates[-1]:%d %b %Y}.")
    if changed := [condition for condition, mix in found.otherwise.items() if mix != found.best]:
        words.append(
            f"The choice changes under {len(changed)} of the {len(found.otherwise)} other assumptions tried, such as "
            f"if {changed[0]}."
        )
    else:
        words.append(f"The choice is the same under all {len(found.otherwise)} other assumptions tried.")
    return " ".join(words)


def _each_alone(
    found: BudgetFindings, levers: list[dp.Lever], left_out: dict[str, str], prices: dp.Prices, spending: Spending
) -> pd.DataFrame:
    rows, in_mix = list[dict[str, object]](), {each.lever.id for each in found.bought(found.best)}
    for lever in levers:
        if lever.id not in found.best_alone:
            rows.append({"way": lever.title, "in_the_mix": f"No. {left_out[lever.id]}", "lever": lever.id})
            continue
        mix = Mix({found.best_alone[lever.id]})
        appraisal, figures = found.judge.known[mix].priced(prices), found.figures(mix)
        row: dict[str, object] = {"way": lever.title, "what": found.in_words(mix), "lever": lever.id, **figures}
        row |= {} if appraisal.cost_a_ride is None else {"cost_a_ride": float(f"{appraisal.cost_a_ride.mean:.2g}")}
        if prices.of("ride") is not None and prices.of("rider hour") is not None:
            row["worth_a_year"] = round(DAYS_A_YEAR * appraisal.worth(prices))
        rows.append(
            row
            | {"in_the_mix": "Yes." if lever.id in in_mix else f"No. {_why_not(appraisal, found, prices, spending)}"}
        )
    columns = [
        "way",
        "what",
        "cost_a_year",
        "more_completed",
        "hours_saved",
        "cost_a_ride",
        "worth_a_year",
        "in_the_mix",
        "lever",
    ]
    return pd.DataFrame(rows).reindex(columns=columns)


def _why_not(appraisal: dp.Appraisal, found: BudgetFindings, prices: dp.Prices, spending: Spending) -> str:
    gains = {"rides": [appraisal.more_completed], "service": [appraisal.fewer_failed]}
    usual = [appraisal.more_completed, appraisal.fewer_extra_min, *filter(None, [appraisal.fewer_swaps])]
    if not any(gain.direction > 0 for gain in gains.get(spending.aim, usual)):
        return "It gains nothing clear."
    if spending.aim == "value" and appraisal.score("value", prices) <= 0:
        return "It costs more than it is worth."
    cost = sum(each.bill.a_year for each in (appraisal, found.appraisal) if each.bill)
    if cost > spending.budget:
        return "The money does more elsewhere."
    return "It helps alone, but the mix already brings most of that."


def _best_single(found: BudgetFindings, prices: dp.Prices, spending: Spending) -> float:
    scores = (found.judge.known[Mix({number})].score(spending.aim, prices) for number in found.best_alone.values())
    return max(scores, default=0.0)


def _chart(tried: pd.DataFrame, spending: Spending, prices: dp.Prices) -> dp.Chart:
    cost = tried["cost_a_year"].clip(lower=1)
    if spending.aim == "value":
        title, values = "What each lever alone returns for 1 spent", tried["worth_a_year"] / cost
    else:
        title, values = (
            f"Rides a year for each {dp.money(1000, prices.currency)}",
            1000 * DAYS_A_YEAR * tried["more_completed"] / cost,
        )
    order = values.sort_values(ascending=False).index
    names = tried["way"].mask(tried["in_the_mix"] == "Yes.", tried["way"] + " (in the mix)")
    return dp.Chart(title, list(names[order]), {"return": values[order].round(2)})


def _used(found: BudgetFindings) -> list[str]:
    return list(
        dict.fromkeys(["ride", "rider hour", *(each.name for own in found.purchases for each in own.resources)])
    )


def _rests_on_examples(found: BudgetFindings, prices: dp.Prices) -> bool:
    return any(map(prices.is_example, _used(found)))


def _prices_used(found: BudgetFindings, prices: dp.Prices) -> pd.DataFrame:
    rows = [(item, prices.of(item), prices.life_of(item), prices.is_example(item)) for item in _used(found)]
    table = pd.DataFrame(rows, columns=["item", "price", "life_years", "is_example"])
    return table.astype({"price": "float64", "life_years": "float64"}).dropna(subset="price")


def _add_notes(found: BudgetFindings, bill: Bill, prices: dp.Prices, spending: Spending, run: dp.Run) -> None:
    if _rests_on_examples(found, prices):
        run.warn("Some or all of the prices are only examples. Put in your own before any money is committed.")
    for caution in (words for each in found.purchases for words in Bill.of(each.resources, prices).cautions):
        run.warn(caution)
    if any(each.name == "new stations" for each in found.appraisal.resources):
        run.warn(
            "The riders of new stations are a rough estimate. In Pittsburgh and Houston, their share of all rides was "
            "put from a sixth to a half too high. Each site must also be checked on the ground."
        )
    dates = found.year.dates
    run.assume(
        f"Demand is that of {dp.counted(len(dates), 'day')} from {dates[0]:%d %b %Y} to {dates[-1]:%d %b %Y}, and "
        "does not grow."
    )
    run.assume(
        "Crews work every day of the year. What is bought is written off evenly over its life, with no interest."
    )
