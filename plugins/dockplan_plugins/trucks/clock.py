"""Times of day, for shifts that run past midnight."""

import datetime

DAY_S = 86_400


def seconds_after(start: datetime.time, then: datetime.time) -> int:
    """Until the clock next shows `then`."""
    return ((then.hour - start.hour) * 3600 + (then.minute - start.minute) * 60) % DAY_S


def clock_text(start: datetime.time, seconds: float) -> str:
    minutes = start.hour * 60 + start.minute + round(seconds / 60)
    days = int(seconds // DAY_S)
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}" + (f" (day {days + 1})" if days else "")
