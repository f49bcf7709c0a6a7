"""When the stations' bikes were counted, and what follows for the date and the age of a plan."""

import datetime
from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from dockplan.algorithms.run_state import Run
from dockplan.errors import InputError
from dockplan.layers.closures import Closures
from dockplan.layers.stations import Stations
from dockplan.operations import DAY_S, WallClock, seconds_after
from dockplan.text import counted, listed

# Counts that were read a little after the trucks set out are fresh, and not nearly a day old.
_STILL_FRESH_S = 3600
_STALE_S = 3 * 3600


class CountsTime(NamedTuple):
    lead_s: float
    """The counts were read so long before the plan's beginning."""
    words: str


def counts_time(stations: Stations, typed: datetime.time | None, clock: WallClock, run: Run) -> CountsTime | None:
    """Return when the counts were read, or None if that is not known, and warn if they are stale.

    A time that the user has typed outranks the file's.
    """
    counted_at = _counted_at(stations, typed)
    if (time := typed if counted_at is None else counted_at.time()) is None:
        return None

    lead_s = -clock.seconds_until(time, after_s=_STILL_FRESH_S + 60 - DAY_S)
    words = f"{time:%H:%M}" if counted_at is None else f"{counted_at:%H:%M on %a %d %b %Y}"
    if lead_s > _STALE_S:
        run.warn(
            f"The counts are from {words}, {lead_s / 3600:.0f} hours before the plan begins at {clock.begins:%H:%M}, "
            "so much will have changed. Plan again from fresh counts before the trucks leave."
        )
    if (age := stations.counts_age) is not None and age.days > 0:
        run.warn(f"The counts were read on {counted_at:%d %b %Y}. That will do for a study, but not for today's crews.")
    elif age is not None and age < pd.Timedelta(seconds=-_STILL_FRESH_S):
        run.warn(f"The counts are dated {words}, which is in the future. Check the clock of their source.")
    return CountsTime(max(lead_s, 0), words)


def dated_clock(
    stations: Stations, asked: str, counts_at: datetime.time | None = None, now: datetime.time | None = None
) -> Callable[[datetime.time, float], WallClock]:
    """Return what gives a roster its clock, on the date that was `asked` for or else the first after the counts.

    With `now`, the shifts are those under way at that time, or else the next.
    """
    word, zone = asked.strip().lower(), stations.timezone
    known_at = pd.Timestamp.now(zone).tz_localize(None) if word == "next" else _counted_at(stations, counts_at)

    def clock(begins: datetime.time, span_s: float) -> WallClock:
        if word not in ("", "next"):
            return WallClock(begins, _date(word), zone)
        if known_at is None:
            return WallClock(begins)
        lead_s = (seconds_after(known_at.time(), now or begins) + _STILL_FRESH_S) % DAY_S - _STILL_FRESH_S
        gone_s = seconds_after(begins, now or begins)
        first = known_at + pd.Timedelta(seconds=lead_s - gone_s + DAY_S * (gone_s >= span_s))
        return WallClock(begins, first.date(), zone)

    return clock


def _counted_at(stations: Stations, typed: datetime.time | None) -> pd.Timestamp | None:
    counted_at = stations.counted_at
    if counted_at is not None and typed is not None:
        return counted_at.normalize() + pd.Timedelta(typed.isoformat())
    return counted_at


def _date(word: str) -> datetime.date:
    try:
        date = datetime.date.fromisoformat(word)
    except ValueError:
        date = datetime.date.min
    if not 1990 <= date.year < 2200:
        raise InputError(f'Write the date as 2026-05-04, or next, not "{word[:40]}".', field="shift_date")
    return date


def with_closures(stations: Stations, closures: Closures | None, clock: WallClock, run: Run) -> Stations:
    """Return the stations as the riders of a plan will find them, which is half a day after the plan begins."""
    if closures is None:
        return stations
    day = (clock.instant(0) if clock.date else pd.Timestamp.now(stations.timezone)) + datetime.timedelta(hours=12)
    closed, names = closures.on(stations, day.date())
    if names:
        more = counted(closed.frame["closed"].sum() - stations.frame["closed"].sum(), "further station")
        run.warn(f"On {day:%a %d %b %Y}, these closures hold and shut {more}: {listed(names)}.")
    else:
        run.assume(f"No closure holds on {day:%a %d %b %Y}.")
    return closed
