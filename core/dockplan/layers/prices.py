"""The prices layer, and the examples that stand in until a user gives their own."""

import re
from typing import Self

import numpy as np
import pandas as pd

from dockplan.layers import checks
from dockplan.layers.layer import Layer, attributes

RIDE, RIDER_HOUR = "ride", "rider hour"
_GUESS = "Example: a guess."
_EXAMPLES = (
    (RIDE, 3, None, "Example: a guess at what one more ride is worth."),
    (RIDER_HOUR, 15, None, "Example: a guess at what an hour of a rider's time is worth."),
    ("truck hours", 80, None, "Example: a guess, with the crew."),
    ("swap van hours", 80, None, "Example: a guess, with the crew."),
    ("km driven", 0.4, None, _GUESS),
    ("trikes", 120, None, "Example: a guess for one trike's three paid hours a day."),
    ("corrals", 500, None, "Example: a guess for one corral a day."),
    ("rewards", 1, None, "Example: one reward, as five of New York's Bike Angels points."),
    ("battery swaps", 4, None, "Example: a guess for one swap by the usual crews."),
    ("stations resized", 1000, 10, "Example: the Bay Area's agreement of 2015."),
    ("docks moved", 20, 10, "Example: the Bay Area's agreement of 2015."),
    ("new docks", 490, 10, "Example: Arlington's 13,070 for 12 docks and 6 bikes, less the bikes."),
    ("new bikes", 1200, 5, _GUESS),
    ("new stations", 43_700, 10, "Example: Brookline's 65,000, less its 19 docks and 10 bikes."),
    ("station years", 27_850, None, "Example: running one more station for a year, in Montgomery County in 2013."),
    ("wired stations", 85_000, 10, "Example: Lyft's 70,000 to 100,000."),
)
_SAME_AS = {"ride value": RIDE, "rider time": RIDER_HOUR, "riders hour": RIDER_HOUR, "km": "km driven"}
_SAME_AS |= {"battery swap": "battery swaps", "swap": "battery swaps", "charging station": "wired stations"}


class Prices(Layer):
    """What things cost, and what a ride and an hour of a rider's time are worth.

    It needs `item`, such as "truck hours", and `price`, which may be blank where it is not known. It always has
    `life_years`, over which something that is bought once is written off, and `currency`. It may have a `note`.
    """

    kind = "prices"
    required = ("item", "price")
    optional = ("life_years", "currency", "note")
    _first_rows = tuple((item, str(price), str(life or ""), "USD", note) for item, price, life, note in _EXAMPLES)
    _typing_help = (
        "These start as examples in US dollars, so put in your own. A price is for one. Give a life in years for what "
        "is bought once. What has no price is never taken to be free: a budget leaves it out."
    )

    @classmethod
    def examples(cls) -> Self:
        """Make the prices that are used where a user gives none.

        Returns:
            Figures in US dollars, from public documents or guessed. Each row's note says which.
        """
        return cls(pd.DataFrame(cls._first_rows, columns=[*cls.required, *cls.optional]), name="Example prices")

    @property
    def currency(self) -> str:
        """Return the currency as it was written, or "" if none was."""
        return str(next(iter(self.frame["currency"].dropna()), ""))

    def of(self, item: str) -> float | None:
        """Look up a price.

        Args:
            item: Its name. Case, hyphens, underscores and a plural's s make no difference.

        Returns:
            The price of one, or None if there is none.
        """
        return self._cell(item, "price")

    def life_of(self, item: str) -> float | None:
        """Look up how long something lasts.

        Args:
            item: Its name.

        Returns:
            The years, or None if they are not given.
        """
        return self._cell(item, "life_years")

    def is_example(self, item: str) -> bool:
        """Tell whether a price is still the example that it started as.

        Args:
            item: Its name.

        Returns:
            True if the figure and its note are those of the examples.
        """
        row = self._rows.get(key_of(item))
        known = {(key_of(name), price, note) for name, price, _, note in _EXAMPLES}
        return row is not None and (key_of(item), self.of(item), self.frame["note"].fillna("").iloc[row]) in known

    def _cell(self, item: str, column: str) -> float | None:
        row = self._rows.get(key_of(item))
        return None if row is None or np.isnan(value := self.frame[column].iloc[row]) else float(value)

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        self._require(frame)
        frame = checks.with_trimmed_text(attributes(frame), (*self.required, *self.optional))
        checks.refuse(frame["item"], frame["item"].isna(), "is blank, and every price needs an item")
        checks.refuse(frame["item"], frame["item"].map(key_of).duplicated(), "has a price already")
        frame["price"], frame["life_years"] = checks.numbers(frame["price"]), checks.numbers(frame["life_years"])
        checks.refuse(frame["item"], frame["price"] < 0, "has a negative price. A price is 0 or more")
        checks.refuse(frame["item"], frame["life_years"] <= 0, "needs a life of more than 0 years")
        currency = frame["currency"].str.upper().replace("$", "USD")
        is_other = currency.notna() & (currency != next(iter(currency.dropna()), ""))
        checks.refuse(frame["currency"], is_other, "differs from the first row's. Give all prices in one currency")
        return frame

    @property
    def _rows(self) -> dict[str, int]:
        return {key_of(item): row for row, item in enumerate(self.frame["item"])}


def key_of(item: str) -> str:
    """Return an item's name in the one spelling by which it is looked up."""
    words = " ".join(re.split(r"[\s_-]+", item.lower().replace("'", "").strip()))
    words = _SAME_AS.get(words.removesuffix("s"), words)
    return re.sub(r"(?<=\w\w)s\b", "", words)
