"""Tests the model on the user's own last weeks, each day forecast from the trips that came before it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from dockplan.arrays import Floats
from dockplan_plugins.demand.forecasting.calendar import DAY
from dockplan_plugins.demand.forecasting.conditions import Conditions
from dockplan_plugins.demand.forecasting.history import RENTALS, TripHistory
from dockplan_plugins.demand.forecasting.model import by_mean, by_model

METHODS = ("model", "mean")
COVERAGE = 0.8
_MOST_DAYS, _LEAST_EARLIER_DAYS = 28, 3
# A forecast of no trips at all would be infinitely wrong about one.
_LEAST_AN_HOUR = 0.02
# What is believed of the error in a day's total, as a logarithm, and how many tested days that counts for.
_USUAL_ERROR, _USUAL_ERROR_DAYS = 0.25, 3


class Trial(NamedTuple):
    days: pd.DataFrame
    """A row for each tested `day`: the `rentals` made, and each method's total and deviance."""
    lead: int
    """How many days ahead each was forecast."""

    def deviance(self, method: str) -> float:
        return float(self.days[f"{method}_deviance"].mean())

    def error(self, method: str) -> float:
        """Of the days' totals, as a share of all their rentals."""
        return float((self.days[method] - self.days["rentals"]).abs().sum() / max(self.days["rentals"].sum(), 1))

    def spread(self, method: str) -> float:
        """The standard deviation of the logarithm of a day's total around its forecast."""
        errors = np.log((self.days["rentals"] + 1) / (self.days[method] + 1)).to_numpy(np.float64)
        return float(
            np.sqrt((errors @ errors + _USUAL_ERROR_DAYS * _USUAL_ERROR**2) / (len(errors) + _USUAL_ERROR_DAYS))
        )

    def interval(self, method: str, total: float) -> tuple[float, float]:
        reach = self.spread(method) * stats.t.ppf(0.5 + COVERAGE / 2, len(self.days) + _USUAL_ERROR_DAYS)
        return total * float(np.exp(-reach)), total * float(np.exp(reach))


def trial_of(date: pd.Timestamp, history: TripHistory, conditions: Conditions, step: Callable[[float], None]) -> Trial:
    """As far ahead as the date itself lies, if the record is long enough for that."""
    seen = history.latest[history.daily[:, RENTALS].any(axis=1)]
    lead = int(np.clip((date - history.days[-1]).days, 1, max(min(len(seen) // 3, _MOST_DAYS), 1)))
    tested = [day for day in seen[-_MOST_DAYS:] if seen.searchsorted(day - (lead - 1) * DAY) >= _LEAST_EARLIER_DAYS]

    rows = []
    for number, day in enumerate(tested):
        step(number / len(tested))
        known, made = history.before(day - (lead - 1) * DAY), history.counts[history.latest.get_loc(day), RENTALS]
        mean = by_mean(day, known, conditions.weekend)
        forecasts = by_model(day, known, conditions, (RENTALS,)).rates[RENTALS], mean[RENTALS]
        rows.append([day, made.sum(), *(each.sum() for each in forecasts), *(deviance(made, f) for f in forecasts)])
    columns = ["day", "rentals", *METHODS, *(f"{method}_deviance" for method in METHODS)]
    return Trial(pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(columns[1:], "float64")), lead)


def deviance(made: np.ndarray, expected: Floats) -> float:
    """The mean Poisson deviance of a station-hour, or of a slot where the slots do not divide an hour."""
    if made.shape[1] % 24 == 0:
        made, expected = (each.reshape(len(each), 24, -1).sum(axis=2) for each in (made, expected))
    return float(2 * special.kl_div(made, np.maximum(expected, _LEAST_AN_HOUR * 24 / made.shape[1])).mean())
