"""Uncertain figures, and how they are rounded and written."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Estimate(NamedTuple):
    """A mean over simulated days. As text it reads "12.3 ± 1.4".

    Attributes:
        mean: The mean.
        margin: Half the width of its 95% interval, or NaN if there was one day only.
    """

    mean: float
    margin: float

    @classmethod
    def of(cls, values: ArrayLike) -> "Estimate":
        """Estimate a mean.

        Args:
            values: Independent values, such as one for each day.

        Returns:
            Their mean, with Student's interval.
        """
        from scipy.special import stdtrit

        values = np.asarray(values, np.float64)
        if len(values) < 2:
            return cls(float(values.mean()), math.nan)
        margin = stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / math.sqrt(len(values))
        return cls(float(values.mean()), float(margin))

    @property
    def direction(self) -> int:
        """Return 1 or -1 if the mean is above or below 0 by more than its margin, and otherwise 0."""
        return 0 if not self.mean or abs(self.mean) <= self.margin else 1 if self.mean > 0 else -1

    def __abs__(self) -> "Estimate":
        return Estimate(abs(self.mean), self.margin)

    def __str__(self) -> str:
        digits = 0 if abs(self.mean) >= 20 and not self.margin < 1 else 1
        return f"{self.mean:,.{digits}f}" + ("" if math.isnan(self.margin) else f" ± {self.margin:,.{digits}f}")


class Range(NamedTuple):
    """A best figure, with the least and the most that are likely. As text it reads "100 (50 to 300)".

    Attributes:
        mean: The figure under the usual assumptions.
        low: The least that is likely.
        high: The most that is likely.
    """

    mean: float
    low: float
    high: float

    @property
    def figure(self) -> str:
        """Return the best figure, to no more digits than the range allows."""
        step = self._step
        while step > abs(self.mean) / 4 and step > 0.1:
            step = _finer(step)
        return _written(round(self.mean / step) * step, step)

    @property
    def span(self) -> str:
        """Return the range as in "50 to 300", rounded outward, or "" if there is none."""
        if not self.high > self.low:
            return ""
        ends = []
        for end, outward in ((self.low, math.floor), (self.high, math.ceil)):
            step = self._step
            while step > abs(end) / 2 and step > 0.1 and step > self._step / 10:
                step = _finer(step)
            ends.append(_written(outward(round(end / step, 6)) * step, step))
        return " to ".join(ends)

    def scaled(self, factor: float) -> "Range":
        """Multiply all three figures.

        Args:
            factor: Any number.

        Returns:
            The range, with its ends in order.
        """
        return Range(self.mean * factor, *sorted((self.low * factor, self.high * factor)))

    def __str__(self) -> str:
        return f"{self.figure} ({self.span})" if self.span else self.figure

    @property
    def _step(self) -> float:
        width = self.high - self.low if self.high > self.low else abs(self.mean) / 10
        power = 10.0 ** math.floor(math.log10(max(width / 4, 0.1)))
        return 5 * power if width / 4 >= 5 * power else power


def _finer(step: float) -> float:
    """Go down the series 10, 5, 1, 0.5, 0.1."""
    return round(step / (5 if f"{step:e}".startswith("5") else 2), 6)


def _written(value: float, step: float) -> str:
    return f"{value:z,.{int(step < 1)}f}".removesuffix(".0")
