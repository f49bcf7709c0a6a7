"""Means over the simulated days, with their 95% confidence intervals."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

import dockplan as dp


def mean_and_margin(by_day: ArrayLike) -> tuple[float, float]:
    """The mean, and half the width of its interval, which one value does not have."""
    values = np.asarray(by_day, np.float64)
    if len(values) < 2:
        return float(values.mean()), np.nan
    return float(values.mean()), float(stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / np.sqrt(len(values)))


def with_margin(mean: float, margin: float) -> str:
    digits = 0 if abs(mean) >= 20 and not margin < 1 else 1
    return f"{mean:,.{digits}f}" + ("" if np.isnan(margin) else f" ± {margin:,.{digits}f}")


def daily(days: dp.SimulatedDays, column: str, less: dp.SimulatedDays | None = None) -> tuple[float, float]:
    """The mean a day, with its margin. Days in a row are not independent, so each row of them counts as one value.

    What is `less` comes off day by day, so the luck that both sides share cancels.
    """
    values = days.by_day[column] - (0 if less is None else less.by_day[column])
    return mean_and_margin(values.groupby(days.by_day["repeat"]).mean())
