"""Polls a feed until it is told to stop."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from dockplan.algorithms.run_state import Control
from dockplan.errors import Cancelled, InputError
from dockplan.formats.sources.download import Busy, is_url, pause, public_part
from dockplan.layers.count_times import CLOCK_SLACK
from dockplan.recording.archive import Archive, open_archive
from dockplan.recording.dating import Poll, time_of
from dockplan.recording.feed import FeedSnapshot, LiveFeed
from dockplan.text import counted

USUAL_EVERY_S = 60
_LONGEST_BACKOFF_S = 600
_LONGEST_WAIT_S = 3600
"""A feed that asks for more than this is still polled hourly."""


@dataclass
class Tally:
    readings: int = 0
    failures: int = 0
    notes: list[str] = field(default_factory=list)
    """What had to be assumed about the feed."""


def record(
    url: str,
    folder: Path,
    control: Control,
    *,
    every_s: float = USUAL_EVERY_S,
    polls: int | None = None,
    headers: Mapping[str, str] | None = None,
    warn: Callable[[str], None] = lambda message: None,
    with_vehicles: bool = True,
) -> Tally:
    """Add to the history in `folder` until cancelled, or for so many `polls`.

    An address that is wrong from the start is refused, as is a folder that another recorder is writing to. Once a
    reading has come, every failure is ridden out. `warn` is told of each failure, and once of each assumption.
    """
    if not is_url(url):
        raise InputError("Give the feed's address, starting with https://.")
    tally = Tally()

    def note(words: str) -> None:
        if words and words not in tally.notes:
            tally.notes.append(words)
            warn(f"{public_part(url)}: {words}")

    with open_archive(folder) as archive:
        feed = LiveFeed(url, headers or {}, control.check, note, archive.vehicle_types())
        previous, has_answered, done, failures_in_a_row, ttl_s = archive.last_poll(), False, 0, 0, 0.0
        bikes = Archive(folder, "vehicles") if with_vehicles else None
        with suppress(Cancelled):
            while True:
                began, asked_s = time.monotonic(), 0.0
                try:
                    snapshot = feed.snapshot()
                    if not has_answered:
                        archive.require_same_system(snapshot)
                    moment, doubt = time_of(snapshot, previous)
                    note(doubt)
                    previous = Poll(moment, snapshot.last_updated, snapshot.readings)
                    # Only a failure of the feed slows the polls. One of the disk does not.
                    failures_in_a_row, ttl_s = 0, snapshot.wait_s
                    archive.add(moment, snapshot)
                    has_answered = True
                    ttl_s = max(ttl_s, _add_vehicles(feed, snapshot, moment, bikes, note) if bikes else 0)
                    last = moment.tz_convert(snapshot.zone)
                    control.progress(None, f"{counted(archive.added, 'reading')}, the last of {last:%H:%M:%S}")
                except Cancelled:
                    raise
                except Exception as error:
                    # A recorder runs unattended for months, so no answer, however odd, may end it.
                    if not has_answered and not isinstance(error, Busy):
                        raise
                    tally.failures, failures_in_a_row = tally.failures + 1, failures_in_a_row + 1
                    asked_s = error.wait_s if isinstance(error, Busy) else 0
                    cause = str(error) if isinstance(error, InputError) else type(error).__name__
                    warn(f"{public_part(url)}: {cause}")
                    control.progress(None, f"{counted(archive.added, 'reading')}. The last poll failed: {cause}")

                if (done := done + 1) == polls:
                    break
                backoff_s = min(every_s * 2 ** min(max(failures_in_a_row - 1, 0), 10), _LONGEST_BACKOFF_S)
                # The ttl and Retry-After run from the answer, so that the feed is never asked sooner than it allows.
                pace_s = max(every_s, backoff_s) - (time.monotonic() - began)
                pause(max(pace_s, min(max(ttl_s, asked_s), _LONGEST_WAIT_S)), control.check)
        archive.save()
        tally.readings = archive.added
    return tally


def _add_vehicles(
    feed: LiveFeed, snapshot: FeedSnapshot, moment: pd.Timestamp, archive: Archive, note: Callable[[str], None]
) -> float:
    """Store the list of single bikes, and return the seconds that the server asks to be left alone.

    Its failure must not cost the stations' readings. It is dated by its own time, unless that is far from theirs.
    """
    try:
        if (bikes := feed.vehicles(snapshot)) is not None:
            stated = bikes.last_updated
            archive.add(stated if stated is not None and abs(stated - moment) < CLOCK_SLACK else moment, bikes)
    except InputError as error:
        note(f"Its list of single bikes was not recorded. {error}")
        return error.wait_s if isinstance(error, Busy) else 0
    return 0
