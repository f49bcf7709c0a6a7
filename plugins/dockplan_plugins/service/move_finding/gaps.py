"""Finds the stretches of time that a file of trips lacks. Across one, every ride would look like a move."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Flags
from dockplan.operations import DAY_S
from dockplan_plugins.service.clock import seconds_of

_HOUR_S = 3600
# A silence is a gap if so many trips were to be expected in it. Bad weather can silence a town for some hours, so a
# part of a day needs many more, and half of a usual day's too.
_LEAST_IN_WHOLE_DAYS, _LEAST_IN_HOURS = 5, 100
_NAMED = 3


def gaps_in(trips: dp.Trips) -> pd.DataFrame:
    """Return each gap's `begin` and `end`, in order. A gap that holds whole days is cut to those days."""
    second = np.sort(seconds_of(trips.frame["started_at"].dropna()))
    by_hour = np.bincount(second % DAY_S // _HOUR_S, minlength=24) / len(np.unique(second // DAY_S))
    since_midnight = np.interp(second % DAY_S, np.arange(25) * _HOUR_S, np.append(0, by_hour.cumsum()))
    expected = np.diff(second // DAY_S) * by_hour.sum() + np.diff(since_midnight)

    last, following = second[:-1], second[1:]
    begin, end = (last // DAY_S + 1) * DAY_S, following // DAY_S * DAY_S
    has_days = end > begin
    is_gap = expected >= np.where(has_days, _LEAST_IN_WHOLE_DAYS, max(_LEAST_IN_HOURS, by_hour.sum() / 2))
    edges = {"begin": np.where(has_days, begin, last), "end": np.where(has_days, end, following)}
    return pd.DataFrame({name: each[is_gap].astype("datetime64[s]") for name, each in edges.items()})


def meet_a_gap(changes: pd.DataFrame, gaps: pd.DataFrame) -> Flags:
    """Say for each change whether a part of a gap lies between its `earliest` and `latest` times."""
    begun = np.searchsorted(seconds_of(gaps["begin"]), seconds_of(changes["latest"]))
    return np.asarray(begun > np.searchsorted(seconds_of(gaps["end"]), seconds_of(changes["earliest"]), "right"))


def gaps_in_words(gaps: pd.DataFrame) -> str:
    """Name the longest gaps, in words that follow "no trips"."""
    longest = gaps.loc[(gaps["end"] - gaps["begin"]).nlargest(_NAMED).index.sort_values()]
    words = ", or ".join(_in_words(gap.begin, gap.end) for gap in longest.itertuples())
    return words + (f", or in {dp.counted(len(gaps) - _NAMED, 'other gap')}" if len(gaps) > _NAMED else "")


def _in_words(begin: pd.Timestamp, end: pd.Timestamp) -> str:
    if (begin, end) != (begin.normalize(), end.normalize()):
        return f"from {begin:%d %b %Y %H:%M} to {end:%d %b %Y %H:%M}"
    last = end - pd.Timedelta(days=1)
    return f"on {begin:%d %b %Y}" if last == begin else f"from {begin:%d %b %Y} to {last:%d %b %Y}"
