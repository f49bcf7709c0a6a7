"""Asks each lever what it offers for the money, and keeps the reason for any that offers nothing."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import dockplan as dp
from dockplan.equity import Priority
from dockplan.operations import Bill, Resource, intervention_of, resources_of
from dockplan_plugins.budget.city import Year
from dockplan_plugins.budget.options import Spending


class Purchase(NamedTuple):
    """One offer of a lever, with what it uses and costs."""

    lever: dp.Lever
    offer: dp.Offer
    resources: tuple[Resource, ...]
    a_year: float
    capital: float


def chosen_levers(words: str) -> list[dp.Lever]:
    """Return the levers that the user names, or all."""
    known, named = dp.levers(), [each.replace("_", "-") for each in re.split(r"[\s,;]+", words.lower()) if each]
    if unknown := [name for name in named if name not in {lever.id for lever in known}]:
        ids = ", ".join(lever.id for lever in known)
        raise dp.InputError(f'There is no lever "{unknown[0][:40]}". There are: {ids}.', field="levers")
    return [lever for lever in known if lever.id in named or not named]


def require_prices(levers: list[dp.Lever], prices: dp.Prices, spending: Spending) -> None:
    """Refuse at once what cannot be priced: a lever that was asked for by name, every lever, or the aim."""
    lacking = {lever.title: item for lever in levers for item in reversed(lever.items) if prices.of(item) is None}
    if lacking and (spending.levers.strip() or len(lacking) == len(levers)):
        title, item = next(iter(lacking.items()))
        raise dp.InputError(
            f'{title} need a price for "{item}", and {prices.name or "the list"} has none.', field="prices"
        )
    for item in ("ride", "rider hour") if spending.aim == "value" else ():
        if prices.of(item) is None:
            raise dp.InputError(
                f'To aim at value, the prices need a row "{item}" that says what one is worth.', field="prices"
            )


def purchases_of(
    levers: list[dp.Lever],
    year: Year,
    layers: dict[str, Any],
    prices: dp.Prices,
    spending: Spending,
    priority: Priority | None,
    run: dp.Run,
) -> tuple[list[Purchase], dict[str, str]]:
    """Return all that the money would pay for, and by a lever's id why it has nothing among them."""
    capital = math.inf if spending.capital is None else spending.capital

    def affords(resources: Sequence[Resource]) -> float:
        bill = Bill.of(resources, prices)
        return min(
            most / cost if cost else math.inf
            for most, cost in ((spending.budget, bill.a_year), (capital, bill.capital))
        )

    def runner(tool: str, at_hand: dict[str, Any], options: dict[str, Any]) -> dp.Result:
        return dp.run_within(run.aside(), tool, at_hand, **options)

    case = dp.BudgetCase(year.stations, year.rates, layers, year.simulator.on_other_days(1), affords, run, runner)
    purchases, left_out = list[Purchase](), dict[str, str]()
    for number, lever in enumerate(levers):
        run.check()
        run.progress(0.05 + 0.35 * number / len(levers), f"Planning {lever.title.lower()}")
        lacking = [item for item in lever.items if prices.of(item) is None]
        try:
            offers = [] if lacking else list(lever.offers(case))
        except dp.InputError as error:
            left_out[lever.id] = str(error)
            continue

        if priority is not None and lever.can_favour and offers:
            # A lever may have nothing to offer in those zones, which is no reason to leave it out.
            with suppress(dp.InputError):
                favouring = lever.offers(replace(case, priority=(priority.text, priority.weight)))
                offers += [each._replace(words=f"{each.words}, favouring the chosen zones") for each in favouring]
        used = [tuple(offer.resources or _resources(offer, year.stations)) for offer in offers]
        bills = [Bill.of(each, prices) for each in used]
        if lacking := lacking or [item for bill in bills for item in bill.unpriced]:
            left_out[lever.id] = f'There is no price for "{lacking[0]}".'
            run.warn(f'{lever.title} are left out, since there is no price for "{lacking[0]}".')
            continue
        own = [
            Purchase(lever, offer, each, bill.a_year, bill.capital)
            for offer, each, bill in zip(offers, used, bills, strict=True)
        ]
        purchases += (kept := [each for each in own if each.resources and affords(each.resources) >= 1])
        if not kept:
            left_out[lever.id] = "None that the money pays for would be of use."
    return purchases, left_out


def _resources(offer: dp.Offer, today: dp.Stations) -> list[Resource]:
    if isinstance(offer.change, dp.Policy):
        raise TypeError(f"The offer of {offer.words} is a policy, so it must say which resources it uses.")
    if isinstance(offer.change, dp.Stations):
        return resources_of(dp.Intervention(scenario=offer.change, today=today))
    return resources_of(intervention_of(offer.change))
