"""Days that differ by season, and between weekdays and weekends."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dockplan.arrays import Floats
from dockplan.layers.countries import is_weekend
from dockplan.layers.kinds import Trips
from dockplan.layers.rates import Rates
from dockplan.layers.stations import Stations

_GOLDEN = (5**0.5 - 1) / 2


class DayTypes(NamedTuple):
    """The rates of each type of day, and the running total of the shares of days that are of each."""

    rates: list[Rates]
    up_to: Floats

    def of(self, day: int) -> int:
        """Return a simulated day's type. Any run of days has nearly the right share of each."""
        return int(np.searchsorted(self.up_to[:-1], (day + 0.5) * _GOLDEN % 1))


def day_types(places: Stations, rates: Rates, trips: Trips, dates: pd.DatetimeIndex) -> DayTypes | None:
    """Split the rates by how the trips of each type of day stand to their mean, or return None if all are of one."""
    kinds = pd.Series(dates).groupby([dates.month % 12 // 3, is_weekend(dates, places.country)])
    window = rates.window(places)
    if kinds.ngroups < 2 or 1440 % window.slot_min or window.edges_min[0] % window.slot_min:
        return None
    slots = (window.edges_min[:-1] // window.slot_min).astype(int)
    existed = trips.service_days(places).reindex(columns=dates, fill_value=True)

    def mean_of(days: pd.DatetimeIndex) -> tuple[Floats, Floats]:
        own_days = existed[days].sum(axis=1).to_numpy(np.float64)[:, None]
        return np.stack(trips.counts(places, days, window.slot_min))[..., slots] / np.maximum(own_days, 1), own_days

    usual, by_type = mean_of(dates)[0], []
    for _, days in kinds:
        own, own_days = mean_of(pd.DatetimeIndex(days))
        # Where a station's own trips say nothing, it goes with the city.
        city = own.sum(axis=1, keepdims=True) / np.maximum(usual.sum(axis=1, keepdims=True), 1e-9)
        factor = np.where((usual > 0) & (own_days > 0), own / np.maximum(usual, 1e-9), city)
        by_type.append(rates.like(places, window.rentals * factor[0], window.returns * factor[1]))
    return DayTypes(by_type, np.cumsum(kinds.size().to_numpy()) / len(dates))
