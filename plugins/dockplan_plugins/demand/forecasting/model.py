"""The two ways to a day's rates: the model, and the four-week mean that it has to beat."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dockplan.arrays import Floats
from dockplan_plugins.demand.forecasting.conditions import Conditions
from dockplan_plugins.demand.forecasting.history import RENTALS, RETURNS, TripHistory
from dockplan_plugins.demand.forecasting.shares import likeness_to, slot_shares, station_shares
from dockplan_plugins.demand.forecasting.totals import total_on

_MEAN_OVER_DAYS = 28


class Forecast(NamedTuple):
    rates: Floats
    """(sides, stations, slots)."""
    drivers: dict[str, float]


def by_model(
    date: pd.Timestamp, history: TripHistory, conditions: Conditions, sides: tuple[int, ...] = (RENTALS, RETURNS)
) -> Forecast:
    total, days = total_on(date, history, conditions), history.latest.append(pd.DatetimeIndex([date]))
    like, off = likeness_to(date, history, conditions.off), conditions.off[days].to_numpy()
    weather = total.weather_effects[days].to_numpy()
    wet = None if conditions.wet_slots is None else conditions.wet_slots.reindex(days).to_numpy()

    recent = history.daily[-_MEAN_OVER_DAYS:].sum(axis=(0, 2), dtype=np.float64)
    rates = []
    for side in sides:
        shares = station_shares(history, side, like, off, weather)[:, None] * slot_shares(history, side, like, wet)
        rates.append(total.rentals * (recent[side] + 1) / (recent[RENTALS] + 1) * shares / max(shares.sum(), 1e-12))
    return Forecast(np.stack(rates), total.drivers)


def by_mean(date: pd.Timestamp, history: TripHistory, weekend: pd.Series) -> Floats:
    """Return the mean of the last four weeks' weekdays or weekend days, or with none of those, of all their days."""
    days, counts = history.latest[-_MEAN_OVER_DAYS:], history.counts[-_MEAN_OVER_DAYS:]
    is_seen = history.totals[-len(days) :] > 0
    is_alike = is_seen & (weekend[days].to_numpy() == weekend[date])
    chosen = is_alike if is_alike.any() else is_seen
    own_days = np.maximum(history.existed[-_MEAN_OVER_DAYS:][chosen].sum(axis=0), 1)
    return np.asarray(counts[chosen].sum(axis=0, dtype=np.float64) / own_days[:, None])
