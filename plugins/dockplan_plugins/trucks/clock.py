"""Times of day, and a share of a run's time for a step that is meant to use it all."""

import datetime
import time

import dockplan as dp

DAY_S = 86_400
USUAL_LIMIT_S = 10.0


def seconds_after(start: datetime.time, then: datetime.time) -> int:
    """Until the clock next shows `then`."""
    return ((then.hour - start.hour) * 3600 + (then.minute - start.minute) * 60) % DAY_S


def clock_text(start: datetime.time, seconds: float) -> str:
    minutes = start.hour * 60 + start.minute + round(seconds / 60)
    days = int(seconds // DAY_S)
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}" + (f" (day {days + 1})" if days else "")


def cancelled(run: dp.Run) -> bool:
    """Unlike `run.should_stop`, it does not take the end of the time for a search cut short."""
    try:
        run.check()
    except dp.Cancelled:
        return run.should_stop()
    return False


class Allotment:
    def __init__(self, run: dp.Run, seconds: float) -> None:
        self._run, self._deadline = run, time.monotonic() + min(seconds, run.seconds_left)

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    def should_stop(self) -> bool:
        return cancelled(self._run) or self.seconds_left == 0
