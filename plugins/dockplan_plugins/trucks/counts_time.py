"""When the stations' bikes were counted, as against when the trucks set out."""

import datetime
from typing import NamedTuple

import pandas as pd

import dockplan as dp
from dockplan_plugins.trucks.clock import DAY_S, seconds_after

# Counts that were read a little after the trucks set out are fresh, and not nearly a day old.
_STILL_FRESH_S = 3600
_STALE_S = 3 * 3600


class CountsTime(NamedTuple):
    lead_s: float
    """How long before the plan's beginning they were read."""
    words: str
    shift_date: datetime.date | None
    """The day on which the plan begins, if the counts have a date."""


def counts_time(
    stations: dp.Stations, typed: datetime.time | None, begins: datetime.time, run: dp.Run
) -> CountsTime | None:
    """None if nobody says. A time that the user has typed outranks the file's. It warns of stale counts."""
    counted_at = stations.counted_at
    if counted_at is not None and typed is not None:
        counted_at = counted_at.normalize() + pd.Timedelta(typed.isoformat())
    if (clock := typed if counted_at is None else counted_at.time()) is None:
        return None

    lead_s = (seconds_after(clock, begins) + _STILL_FRESH_S) % DAY_S - _STILL_FRESH_S
    words = f"{clock:%H:%M}" if counted_at is None else f"{counted_at:%H:%M on %a %d %b %Y}"
    if lead_s > _STALE_S:
        run.warn(
            f"The counts are from {words}, {lead_s / 3600:.0f} hours before the plan begins at {begins:%H:%M}, so much "
            "will have changed. Plan again from fresh counts before the trucks leave."
        )
    if (age := stations.counts_age) is not None and age.days:
        run.warn(f"The counts were read on {counted_at:%d %b %Y}. That will do for a study, but not for today's crews.")

    shift_date = None if counted_at is None else (counted_at + pd.Timedelta(seconds=lead_s)).date()
    return CountsTime(max(lead_s, 0), words, shift_date)
