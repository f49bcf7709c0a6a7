"""The chosen days and hours, as pieces of real time that each lie in one half hour of the clock."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dockplan.arrays import Flags, Floats, Ints
from dockplan_plugins.service.clock import clock_times, seconds_of
from dockplan_plugins.service.options import Period
from dockplan_plugins.service.reporting.intervals import Intervals

SLOTS = 48
_DAY_MIN, _SLOT_MIN = 1440, 30


class Minutes(NamedTuple):
    """Every minute of real time from before the first day to after the last."""

    real_s: Floats
    clock_min: Ints
    """Since 1970, as the clock reads."""

    @classmethod
    def around(cls, days: pd.DatetimeIndex, zone: str) -> "Minutes":
        first, last = seconds_of(days)[[0, -1]]
        real_s = np.arange(first - 2 * 86_400, last + 3 * 86_400, 60.0)
        return cls(real_s, seconds_of(clock_times(real_s, zone)) // 60)

    def within(self, start_min: int, length_min: int) -> tuple[Flags, Ints]:
        """Which minutes lie in some daily hours, and the day since 1970 on which their hours began."""
        day, minute = np.divmod(self.clock_min - start_min, _DAY_MIN)
        return minute < length_min, day

    def intervals(self, which: Flags) -> Intervals:
        return Intervals(np.zeros(which.sum(), np.int64), self.real_s[which], self.real_s[which] + 60).joined()


class Calendar:
    """Piece k runs from `begin[k]` to `end[k]`, on day `day[k]` of `days` and in half hour `slot[k]`."""

    def __init__(self, days: pd.DatetimeIndex, period: Period, zone: str) -> None:
        self.days, self.minutes = days, Minutes.around(days, zone)
        in_hours, day_number = self.minutes.within(period.start_min, period.length_min)
        day = pd.Index(seconds_of(days) // 86_400).get_indexer(day_number)
        self.is_chosen = in_hours & (day >= 0)
        self.hours = self.minutes.intervals(self.is_chosen)

        slot = self.minutes.clock_min % _DAY_MIN // _SLOT_MIN
        cell, real_s = (day * SLOTS + slot)[self.is_chosen], self.minutes.real_s[self.is_chosen]
        cell, self.begin, self.end = Intervals(cell, real_s, real_s + 60).joined()
        self.day, self.slot = np.divmod(cell, SLOTS)

    @property
    def seconds(self) -> float:
        return float(self.hours.seconds.sum())

    def moments(self, count: int) -> Floats:
        """Evenly spread. The golden ratio keeps them from falling on the same hours of each day."""
        chosen = self.minutes.real_s[self.is_chosen]
        return np.asarray(np.sort(chosen[(np.arange(count) * (5**0.5 - 1) / 2 % 1 * len(chosen)).astype(int)]) + 30)
