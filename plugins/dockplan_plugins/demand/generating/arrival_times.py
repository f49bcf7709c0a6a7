"""When synthetic riders appear."""

import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

import dockplan as dp
from dockplan.arrays import Flags
from dockplan.operations import DAY_S
from dockplan_plugins.demand.options import Appearance

_ANY_MONDAY = pd.Timestamp("2001-01-01")
# Mu et al.'s period.
_USUAL_START_S, _USUAL_LENGTH_S = 15.5 * 3600, 4 * 3600


class ArrivalTimes(NamedTuple):
    timing: Appearance
    is_normal: bool

    @property
    def hours_s(self) -> tuple[float, float]:
        """Their start and length."""
        start_s, end_s = _seconds(self.timing.start), _seconds(self.timing.end)
        if not self.is_normal:
            return start_s or 0, ((end_s or 0) - (start_s or 0)) % DAY_S or DAY_S
        if start_s is None:
            start_s = _USUAL_START_S if end_s is None else (end_s - _USUAL_LENGTH_S) % DAY_S
        return start_s, _USUAL_LENGTH_S if end_s is None else (end_s - start_s) % DAY_S or DAY_S

    def includes(self, trips: dp.Trips) -> Flags:
        """Hours that pass midnight belong to the day that they begin on."""
        start_s, length_s = self.hours_s
        times = trips.frame["started_at"] - pd.Timedelta(seconds=start_s)
        chosen = (times - times.dt.normalize()).dt.total_seconds() < length_s
        try:
            return np.asarray(
                chosen
                if self.timing.days == "all"
                else chosen & times.dt.normalize().isin(trips.days(self.timing.days))
            )
        except dp.InputError as error:
            raise error.at("days") from None

    def normal_times(self, count: int, day: pd.Timestamp | None, run: dp.Run) -> pd.Series:
        """Centred on the middle of the hours, and cut off at their ends."""
        start_s, length_s = self.hours_s
        spread_s = self.timing.spread_min * 60 if self.timing.spread_min else length_s / 6
        tail = ndtr(-length_s / 2 / spread_s)
        seconds = np.clip(length_s / 2 + spread_s * ndtri(run.rng.uniform(tail, 1 - tail, count)), 0, length_s - 1)
        begins = (day or _ANY_MONDAY) + pd.Timedelta(seconds=start_s)
        run.assume(
            f"Riders appear over {length_s / 3600:g} h from {begins:%H:%M}, normally distributed with a deviation of "
            f"{spread_s / 60:.0f} min."
        )
        return pd.Series(begins + pd.to_timedelta(seconds.astype(np.int64), unit="s"))


def _seconds(time: datetime.time | None) -> float | None:
    return None if time is None else time.hour * 3600 + time.minute * 60
