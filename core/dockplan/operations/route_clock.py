"""The one rule for how long a route takes: driving, parking, handling, the break and the shift.

A break is at a fixed time. A drive may be cut in two by it, but a stop may not, so a stop that would run into the break
comes after it. Searches count working seconds, which leave the break out. The functions here use only arithmetic, so
they serve numbers, arrays and compiled loops alike.
"""

from typing import Any, NamedTuple

import numpy as np

SLACK_S = 1e-6
"""It forgives the rounding in a sum of seconds."""
_NEVER_S = 1e18


def handling_begins_s(parked_s: Any, handling_s: Any, park_s: float, break_at_s: float) -> Any:
    """Find when a crew can begin to handle bikes, given that no stop may span its break.

    Args:
        parked_s: When it could have parked, in working seconds.
        handling_s: How long the bikes take.
        park_s: How long parking takes.
        break_at_s: When the break begins, or infinity.

    Returns:
        The working second.
    """
    spans_break = (parked_s - park_s < break_at_s - SLACK_S) & (parked_s + handling_s > break_at_s + SLACK_S)
    return np.maximum(parked_s, spans_break * min(break_at_s + park_s, _NEVER_S))


def elapsed_s(worked_s: Any, break_at_s: float, break_s: float) -> Any:
    """Put the break back into a working second at which something begins.

    Args:
        worked_s: The working seconds since the shift began.
        break_at_s: When the break begins, or infinity.
        break_s: How long it lasts.

    Returns:
        The real seconds since the shift began.
    """
    return worked_s + break_s * (worked_s >= break_at_s - SLACK_S)


def working_s(real_s: Any, break_at_s: float, break_s: float) -> Any:
    """Take the break out of the real seconds since a shift began.

    Args:
        real_s: The real seconds.
        break_at_s: When the break begins, or infinity.
        break_s: How long it lasts.

    Returns:
        The working seconds.
    """
    return np.minimum(real_s, np.maximum(break_at_s, real_s - break_s))


class Pace(NamedTuple):
    """How fast a crew drives and works.

    Attributes:
        kmh: Its speed on the road.
        park_s: The time that every stop takes.
        handling_s: The further time for each bike. Freund et al.'s crews handle seven in six minutes.
    """

    kmh: float = 20.0
    park_s: float = 180.0
    handling_s: float = 360 / 7

    def stop_s(self, bikes: Any) -> Any:
        """Work out how long a stop takes.

        Args:
            bikes: How many are loaded or unloaded, as a number or an array. The sign does not matter.

        Returns:
            The seconds.
        """
        return self.park_s + abs(bikes) * self.handling_s


class ShiftHours(NamedTuple):
    """A shift and its break, in real seconds from the plan's beginning.

    Attributes:
        begins_s: When the vehicle can set out.
        ends_s: When it must be home.
        break_at_s: When the break begins, or infinity if there is none.
        break_s: How long the break lasts.
    """

    begins_s: float
    ends_s: float
    break_at_s: float = np.inf
    break_s: float = 0.0

    @property
    def working_s(self) -> float:
        """Return the shift's length without its break."""
        return self.ends_s - self.begins_s - self.break_s

    def shifted(self, seconds: float) -> "ShiftHours":
        """Move the whole shift.

        Args:
            seconds: How much later it is to be.

        Returns:
            The hours.
        """
        return ShiftHours(self.begins_s + seconds, self.ends_s + seconds, self.break_at_s + seconds, self.break_s)

    def left_after(self, gone_s: float) -> "ShiftHours":
        """Find what remains of the shift at a later moment.

        Args:
            gone_s: That moment.

        Returns:
            The hours, counted from then.
        """
        return self.shifted(-gone_s)._replace(ends_s=max(self.ends_s - gone_s, 0)).since(0)

    def since(self, begins_s: float) -> "ShiftHours":
        """Cut off the shift's beginning.

        Args:
            begins_s: The new beginning.

        Returns:
            The hours, with what is left of the break.
        """
        begins_s = min(max(begins_s, self.begins_s), self.ends_s)
        break_at_s, break_ends_s = max(self.break_at_s, begins_s), self.break_at_s + self.break_s
        if not begins_s < break_ends_s < np.inf:
            return ShiftHours(begins_s, self.ends_s)
        return ShiftHours(begins_s, self.ends_s, break_at_s, break_ends_s - break_at_s)

    def until(self, ends_s: float) -> "ShiftHours":
        """Cut off the shift's end.

        Args:
            ends_s: The new end.

        Returns:
            The hours, with what is left of the break.
        """
        ends_s = max(self.begins_s, min(ends_s, self.ends_s))
        if self.break_at_s >= ends_s:
            return ShiftHours(self.begins_s, ends_s)
        return ShiftHours(self.begins_s, ends_s, self.break_at_s, min(self.break_s, ends_s - self.break_at_s))

    def on_the_clock(self, worked_s: float, *, is_end: bool = False) -> float:
        """Turn working seconds since the shift began into real seconds since the plan's beginning.

        Args:
            worked_s: The working seconds.
            is_end: Whether something ends then. Work that ends as the break begins is before it.

        Returns:
            The real seconds.
        """
        break_at_s = self.break_at_s - self.begins_s + (1e-3 if is_end else -1e-3)
        return self.begins_s + float(elapsed_s(worked_s, break_at_s, self.break_s))

    def next_stop(self, drive_s: float, stop_s: float) -> tuple[float, float]:
        """Time the stop of a vehicle that sets out as these hours begin. It may end after they do.

        Args:
            drive_s: How long the drive there takes.
            stop_s: How long the stop takes.

        Returns:
            When the vehicle arrives and when it leaves, in real seconds since the plan's beginning.
        """
        arrives_s = float(handling_begins_s(drive_s, stop_s, 0, self.break_at_s - self.begins_s))
        return self.on_the_clock(arrives_s), self.on_the_clock(arrives_s + stop_s, is_end=True)
