"""A plan's seconds and the times of day that a crew sees, which differ on a night when the clocks change."""

import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

DAY_S = 86_400
_NO_DATE = datetime.date(2001, 1, 1)


def seconds_after(start: datetime.time, then: datetime.time) -> int:
    """Count the seconds from one time of day until a clock next shows another, on a day of 24 hours.

    Args:
        start: The first time. Its seconds are ignored.
        then: The second time.

    Returns:
        From 0 to just under a day.
    """
    return ((then.hour - start.hour) * 3600 + (then.minute - start.minute) * 60) % DAY_S


class WallClock(NamedTuple):
    """Turns the real seconds since a plan's beginning into times of day, and back.

    Attributes:
        begins: The time of day from which the seconds count.
        date: The day on which the plan begins. Without one, every day has 24 hours.
        zone: The city's time zone, which matters only with a date.
    """

    begins: datetime.time = datetime.time()
    date: datetime.date | None = None
    zone: str = "UTC"

    def instant(self, seconds: float) -> datetime.datetime:
        """Find the moment that lies so long after the beginning.

        Args:
            seconds: They may be negative.

        Returns:
            The moment in the city's zone. With no date, it is in UTC and counts from 1 January 2001.
        """
        return datetime.datetime.fromtimestamp(self._first_s + round(seconds), self._zone)

    def seconds_until(self, then: datetime.time, after_s: float = 0) -> float:
        """Find when the clock next shows a time. One that the clocks skip stands for the moment at which they do.

        Args:
            then: The time of day.
            after_s: The earliest answer.

        Returns:
            The real seconds since the plan's beginning.
        """
        start = self.instant(after_s).replace(second=0)
        shown = start.replace(tzinfo=None) + datetime.timedelta(seconds=seconds_after(start.time(), then))
        first, second = (self._epoch_s(shown.replace(fold=fold)) for fold in (0, 1))
        return (first if first >= start.timestamp() else second) - self._first_s

    def text(self, seconds: float) -> str:
        """Write a moment as a crew reads it.

        Args:
            seconds: The real seconds since the plan's beginning.

        Returns:
            The nearest minute, such as "03:15", or after a whole day "03:15 (day 2)".
        """
        days = int(seconds // DAY_S)
        return f"{self.instant(60 * round(seconds / 60)):%H:%M}" + (f" (day {days + 1})" if days else "")

    def moved(self, seconds: float) -> "WallClock":
        """Make the clock of a plan that begins later, or earlier.

        Args:
            seconds: How much later.

        Returns:
            The clock.
        """
        moment = self.instant(seconds)
        return WallClock(moment.time(), self.date and moment.date(), self.zone)

    @property
    def _zone(self) -> datetime.tzinfo:
        return ZoneInfo(self.zone) if self.date else datetime.UTC

    @property
    def _first_s(self) -> float:
        return self._epoch_s(datetime.datetime.combine(self.date or _NO_DATE, self.begins))

    def _epoch_s(self, shown: datetime.datetime) -> float:
        """Return the instant of a local time. Of an hour that comes twice, its `fold` says which is meant."""
        while (local := shown.replace(tzinfo=self._zone)).astimezone(datetime.UTC).astimezone(self._zone) != local:
            shown += datetime.timedelta(minutes=1)
        return local.timestamp()
