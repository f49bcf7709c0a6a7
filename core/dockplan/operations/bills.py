"""What an intervention costs, at some prices."""

from collections.abc import Iterable
from typing import NamedTuple

from dockplan.layers.prices import Prices
from dockplan.operations.intervention import Resource
from dockplan.text import listed, money

DAYS_A_YEAR = 365
USUAL_LIFE_YEARS = 10.0
_OFTEN_INCLUDED = ("km driven", "stations resized", "station years")
"""Each only adds to another item, whose price may well include it."""


class BillLine(NamedTuple):
    resource: Resource
    price: float | None
    life_years: float | None
    is_example: bool

    @property
    def capital(self) -> float:
        return self.resource.amount * (self.price or 0) * (self.resource.period == "once")

    @property
    def a_year(self) -> float:
        times = {"day": DAYS_A_YEAR, "year": 1, "once": 1 / (self.life_years or USUAL_LIFE_YEARS)}
        return self.resource.amount * (self.price or 0) * times[self.resource.period]


class Bill(NamedTuple):
    """The cost of some resources. What is bought once is spread evenly over its life, with no interest.

    Attributes:
        lines: Each `resource` with its `price` and `life_years`, either of which may be None, its `capital`, its cost
            `a_year`, and whether the price `is_example`.
        currency: As the prices give it.
    """

    lines: tuple[BillLine, ...]
    currency: str

    @classmethod
    def of(cls, resources: Iterable[Resource], prices: Prices) -> "Bill":
        """Price some resources.

        Args:
            resources: What is used.
            prices: The prices.

        Returns:
            The bill, with a line for each resource.
        """
        lines = (
            BillLine(each, prices.of(each.name), prices.life_of(each.name), prices.is_example(each.name))
            for each in resources
        )
        return cls(tuple(lines), prices.currency)

    @property
    def a_year(self) -> float:
        """Return the running cost of a year in which the same is done every day, with a year's share of the capital."""
        return sum(line.a_year for line in self.lines)

    @property
    def a_day(self) -> float:
        """Return a day's share of the year's cost."""
        return self.a_year / DAYS_A_YEAR

    @property
    def capital(self) -> float:
        """Return what must be paid at the start."""
        return sum(line.capital for line in self.lines)

    @property
    def unpriced(self) -> list[str]:
        """Return the items without whose price the cost is not known."""
        return [
            line.resource.name
            for line in self.lines
            if line.price is None and line.resource.name not in _OFTEN_INCLUDED
        ]

    @property
    def is_example(self) -> bool:
        """Tell whether any of its prices is only an example."""
        return any(line.is_example for line in self.lines)

    @property
    def cautions(self) -> list[str]:
        """Return a sentence for each thing that had to be assumed."""
        included = [
            line.resource.name for line in self.lines if line.price is None and line.resource.name in _OFTEN_INCLUDED
        ]
        lifeless = [line.resource.name for line in self.lines if line.capital and line.life_years is None]
        words = {
            f"There is no price for {listed(self.unpriced)}, so the cost is not known.": self.unpriced,
            f"There is no price for {listed(included)}, so the other prices are taken to include that.": included,
            f"No life is given for {listed(lifeless)}, so {USUAL_LIFE_YEARS:g} years are assumed.": lifeless,
        }
        return [sentence for sentence, items in words.items() if items]

    def in_money(self, amount: float) -> str:
        """Write an amount in its currency.

        Args:
            amount: Any.

        Returns:
            The words, to about three digits.
        """
        return money(amount, self.currency)
