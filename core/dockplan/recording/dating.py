"""Works out when a feed's counts were read, although the feed's own clock may be stuck or ahead."""

from typing import NamedTuple

import pandas as pd

from dockplan.recording.feed import FeedSnapshot

_SLACK = pd.Timedelta(minutes=1)
"""How far the clocks of a feed, its stations and this computer may differ in good order."""
_MOST_AHEAD = pd.Timedelta(minutes=30)
_STUCK = "The feed's last_updated is stuck, so readings are dated by the stations' last_reported."
_ASSUMED = "The feed's last_updated is {}, so a reading is assumed to be of the time at which it was fetched."


class Poll(NamedTuple):
    """What the next answer is compared with, to tell a stuck clock from a frozen feed."""

    time: pd.Timestamp
    last_updated: pd.Timestamp | None
    readings: pd.DataFrame


def time_of(snapshot: FeedSnapshot, previous: Poll | None) -> tuple[pd.Timestamp, str]:
    """Return the time of the snapshot's counts, and a note if the feed's own time could not be taken.

    A frozen feed gets the time of the previous poll again, so it adds no reading.
    """
    stated, reports = snapshot.last_updated, snapshot.last_reported
    fetched = snapshot.fetched_at
    if previous is not None and fetched - _SLACK < previous.time < fetched + _SLACK:
        fetched = max(fetched, previous.time + pd.Timedelta(seconds=1))
    if stated is None:
        return fetched, _ASSUMED.format("missing")

    is_ahead = stated > fetched + _MOST_AHEAD
    reported = reports[reports <= fetched + _SLACK].max()
    if previous is None or stated != previous.last_updated:
        if is_ahead:
            return fetched, _ASSUMED.format("ahead of this computer's clock")
        # The median, since a few stations' clocks may be wrong.
        return (reported, _STUCK) if stated + _SLACK < reports.median() <= fetched + _SLACK else (stated, "")

    has_changed = _counts(snapshot.readings) != _counts(previous.readings)
    if not is_ahead and reported > previous.time and (has_changed or reported > stated + _SLACK):
        return reported, _STUCK
    return (fetched, _ASSUMED.format("stuck")) if has_changed else (previous.time, "")


def _counts(readings: pd.DataFrame) -> set[int]:
    counts = readings.reindex(columns=["station_id", "bikes", "docks"]).astype({"bikes": "Int32", "docks": "Int32"})
    return set(pd.util.hash_pandas_object(counts, index=False))
