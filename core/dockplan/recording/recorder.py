"""Polls a feed until it is told to stop."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from dockplan.algorithms.run_state import Control
from dockplan.errors import Cancelled, InputError
from dockplan.formats.sources.download import Busy, is_url, pause, public_part
from dockplan.recording.archive import Archive
from dockplan.recording.feed import LiveFeed
from dockplan.text import counted

USUAL_EVERY_S = 60
_LONGEST_BACKOFF_S = 600
_LONGEST_WAIT_S = 3600
"""A feed that asks for more than this is still polled hourly."""


@dataclass
class Tally:
    readings: int = 0
    failures: int = 0


def record(
    url: str,
    folder: Path,
    control: Control,
    *,
    every_s: float = USUAL_EVERY_S,
    polls: int | None = None,
    headers: Mapping[str, str] | None = None,
    warn: Callable[[str], None] = lambda message: None,
) -> Tally:
    """Adds to the history in `folder` until cancelled, or for so many `polls`.

    An address that is wrong from the start is refused. Once a reading has come, every failure is ridden out.
    """
    if not is_url(url):
        raise InputError("Give the feed's address, starting with https://.")
    feed, archive, tally = LiveFeed(url, headers or {}, control.check), Archive(folder), Tally()
    has_answered, done, failures_in_a_row, ttl_s = False, 0, 0, 0.0

    try:
        while True:
            began, asked_s = time.monotonic(), 0.0
            try:
                snapshot = feed.snapshot()
                if not has_answered:
                    archive.require_same_system(snapshot)
                tally.readings += archive.add(snapshot)
                has_answered, failures_in_a_row, ttl_s = True, 0, snapshot.ttl_s
                control.progress(None, f"{counted(tally.readings, 'reading')}, the last of {snapshot.time:%H:%M:%S}")
            except Cancelled:
                raise
            except Exception as error:
                # A recorder runs unattended for months, so no answer, however odd, may end it.
                if not has_answered and not isinstance(error, Busy):
                    raise
                tally.failures, failures_in_a_row = tally.failures + 1, failures_in_a_row + 1
                asked_s = error.wait_s if isinstance(error, Busy) else 0
                message = f"{public_part(url)}: {error if isinstance(error, InputError) else type(error).__name__}"
                warn(message)
                control.progress(None, f"{counted(tally.readings, 'reading')}. The feed failed, and is tried again")

            if (done := done + 1) == polls:
                break
            backoff_s = min(every_s * 2 ** min(max(failures_in_a_row - 1, 0), 10), _LONGEST_BACKOFF_S)
            # The ttl and Retry-After run from the answer, so that the feed is never asked sooner than it allows.
            pace_s = max(every_s, backoff_s) - (time.monotonic() - began)
            pause(max(pace_s, min(max(ttl_s, asked_s), _LONGEST_WAIT_S)), control.check)
    except Cancelled:
        pass
    return tally
