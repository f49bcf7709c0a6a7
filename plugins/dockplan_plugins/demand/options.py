"""The demand tools' option groups."""

import datetime
from dataclasses import dataclass
from typing import Annotated, Literal

import dockplan as dp

DAYS_HELP = "all, weekdays, weekends, mon-thu, 2026-05-04 or 2026-05-04..2026-05-06, with commas between."


@dataclass(frozen=True)
class Timing:
    days: Annotated[str, dp.Option("Trips of", when={"trips": True}, help=DAYS_HELP)] = "all"
    start: Annotated[
        datetime.time | None, dp.Option("Appear from", help="By default, any hour of the trips, or else 15:30.")
    ] = None
    end: Annotated[
        datetime.time | None,
        dp.Option("Appear until", help="By default, any hour of the trips, or else four hours on."),
    ] = None
    times: Annotated[
        Literal["recorded", "normal"],
        dp.Option(
            "Times of appearance",
            when={"trips": True},
            labels={"recorded": "The trips' own", "normal": "Normally distributed"},
            help="Without trips they are always normally distributed.",
        ),
    ] = "recorded"
    spread_min: Annotated[
        float | None,
        dp.Option(
            "Standard deviation",
            unit="min",
            gt=0,
            le=10_000,
            advanced=True,
            help="Of normal times. By default, a sixth of the hours.",
        ),
    ] = None
