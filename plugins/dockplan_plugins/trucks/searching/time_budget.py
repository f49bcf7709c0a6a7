"""A share of a run's time, for a step that is meant to use it all."""

import time

import dockplan as dp

DEFAULT_LIMIT_S = 10.0


def cancelled(run: dp.Run) -> bool:
    """Unlike `run.should_stop`, it does not take the end of the time for a search cut short."""
    try:
        run.check()
    except dp.Cancelled:
        return run.should_stop()
    return False


class TimeBudget:
    """A deadline within the run's own. `dp.solve` takes it in place of the run."""

    def __init__(self, run: dp.Run, seconds: float) -> None:
        self._run, self._deadline = run, time.monotonic() + min(seconds, run.seconds_left)

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    def should_stop(self) -> bool:
        return cancelled(self._run) or self.seconds_left == 0
