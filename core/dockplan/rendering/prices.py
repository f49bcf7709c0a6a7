"""What a plan costs, at the user's prices."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from dockplan.algorithms.result import Result
from dockplan.errors import InputError
from dockplan.text import listed, quoted


class Cost(NamedTuple):
    resource: str
    amount: float
    price: float | None
    """For one, if it was given."""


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


def costs_of(result: Result, prices: Mapping[str, float]) -> list[Cost]:
    """Nothing, unless one of its resources has a price."""
    costs = [Cost(name, amount, prices.get(name)) for name, amount in result.resources.items()]
    return costs if any(cost.price is not None for cost in costs) else []


def unused_prices(result: Result, prices: Mapping[str, float]) -> str:
    """A warning, if a price is for something that the plan does not use."""
    if unused := [name for name in prices if name not in result.resources]:
        return f"The plan uses no {listed(unused)}. It uses {listed(result.resources) or 'nothing that has a price'}."
    return ""
