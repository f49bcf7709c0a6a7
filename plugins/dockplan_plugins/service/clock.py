"""Local clock times as real time and back, so that a night on which the clocks change has its true length."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Ints

_STEP_S = 900
"""Clocks change on a quarter of an hour."""


def seconds_of(times: pd.Series | pd.DatetimeIndex) -> Ints:
    """As the clock reads, since 1970."""
    return np.asarray(times.to_numpy().astype("datetime64[s]").view(np.int64))


def real_seconds(clock_s: Ints, zone: str, station: Ints | None = None) -> Ints:
    """Seconds since 1970 in UTC.

    A time in the hour that comes twice is taken as the first time round. With `station`, the times are readings,
    grouped by station in the file's order, and a station's second round begins where its times step back.
    """
    step, steps = pd.factorize(clock_s // _STEP_S)
    clock = pd.to_datetime(steps * _STEP_S, unit="s")
    first, second = (
        seconds_of(
            clock.tz_localize(
                zone, ambiguous=np.full(len(steps), is_summer), nonexistent=pd.Timedelta("1h")
            ).tz_convert(None)
        )
        - steps * _STEP_S
        for is_summer in (True, False)
    )
    first, second = np.minimum(first, second), np.maximum(first, second)
    real = clock_s + first[step]

    if station is not None and len(twice := np.flatnonzero((first != second)[step])):
        times = pd.Series(clock_s[twice])
        night = [station[twice], clock_s[twice] // 86_400]
        steps_back = times.groupby(night).diff() <= 0
        # A file that was sorted by the clock has the two rounds shuffled together.
        is_in_order = steps_back.groupby(night).transform("sum") == 1
        is_later = np.where(is_in_order, steps_back.groupby(night).cumsum(), times.groupby([*night, times]).cumcount())
        real[twice] += (is_later > 0) * (second - first)[step[twice]]
    return np.asarray(real)


def clock_times(real_s: np.ndarray, zone: str) -> pd.DatetimeIndex:
    return pd.to_datetime(np.round(real_s).astype(np.int64), unit="s", utc=True).tz_convert(zone).tz_localize(None)


def chosen_days(layer: dp.Trips | dp.Status, choice: str, field: str = "days") -> pd.DatetimeIndex:
    try:
        return layer.days(choice)
    except dp.InputError as error:
        raise error.at(field) from None
