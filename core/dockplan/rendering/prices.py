"""What a plan costs, at the user's prices."""

import copy
import math
from collections.abc import Mapping

import pandas as pd

from dockplan.algorithms.result import Result
from dockplan.errors import InputError
from dockplan.layers.prices import Prices, key_of
from dockplan.operations.bills import Bill
from dockplan.operations.intervention import Resource
from dockplan.operations.resources import resources_of
from dockplan.rendering.answers import Story
from dockplan.text import listed, quoted


def checked_prices(given: Mapping[str, object]) -> dict[str, float]:
    """A name may have hyphens or underscores for its spaces. A blank price is none."""
    prices = {}
    for name, text in given.items():
        try:
            if str(text).strip() and not (0 <= (price := float(str(text))) < math.inf):
                raise ValueError
        except ValueError:
            raise InputError(f"The price of {name} is a number such as 42.5, and not {quoted(text)}.") from None
        if str(text).strip():
            prices[name.replace("-", " ").replace("_", " ").strip()] = price
    return prices


def repriced(story: Story, prices: Mapping[str, float], currency: str) -> Story:
    """Return the story with its verdict at the prices that were typed for a report, if any were."""
    if story.verdict is None or not prices:
        return story
    verdict = copy.copy(story.verdict)
    verdict.appraisals = {
        name: each.priced(_as_layer(prices, currency, each.bill)) for name, each in verdict.appraisals.items()
    }
    return story._replace(verdict=verdict)


def bill_of(story: Story, prices: Mapping[str, float], currency: str) -> Bill | None:
    """Return what a story's plan costs: by its verdict if it has one, and else at the typed prices."""
    judged = next((each for result in reversed(story) if result for each in result.appraisals.values()), None)
    if judged is not None and judged.bill is not None and (story.verdict is not None or not prices):
        return judged.bill if judged.bill.lines else None
    used = judged.resources if judged else resources_of(plan) if (plan := story.answer.intervention) else ()
    periods = {each.name: each for each in used}
    resources = [
        periods.get(name, Resource(name, 0, "", "day"))._replace(amount=amount)
        for name, amount in story.answer.resources.items()
    ]
    bill = Bill.of(resources, _as_layer(prices, currency, None)) if prices else None
    return bill if bill is not None and any(line.price is not None for line in bill.lines) else None


def _as_layer(prices: Mapping[str, float], currency: str, earlier: Bill | None) -> Prices:
    """Return typed prices as a layer. The run's own fill their gaps, unless those were only examples."""
    lines = [] if earlier is None else earlier.lines
    own = {key_of(line.resource.name): line.price for line in lines if not line.is_example}
    lives = {key_of(line.resource.name): line.life_years for line in lines}
    table = pd.Series(own | {key_of(name): price for name, price in prices.items()}, dtype="float64").rename_axis(
        "item"
    )
    frame = table.reset_index(name="price").assign(currency=currency or (earlier.currency if earlier and own else ""))
    return Prices(frame.assign(life_years=frame["item"].map(lives)))


def unused_prices(result: Result, prices: Mapping[str, float]) -> str:
    """A warning, if a price is for something that the plan does not use."""
    if unused := [name for name in prices if name not in result.resources]:
        return f"The plan uses no {listed(unused)}. It uses {listed(result.resources) or 'nothing that has a price'}."
    return ""
