"""The service tools' option groups."""

import datetime
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Flags

DAYS_HELP = "all, weekdays, weekends, mon-thu, 2026-05-04 or 2026-05-04..2026-05-06, with commas between."
_WITH_A_RULE = {"rule": ["new-york", "bay-area", "custom"]}
_ITS_OWN = "By default, the rule's own."


@dataclass(frozen=True)
class Period:
    days: Annotated[str, dp.Option("Days", help=DAYS_HELP)] = "all"
    start: dp.WindowStart = None
    end: Annotated[dp.WindowEnd, dp.Option(help="Hours past midnight belong to the day that they begin on.")] = None

    @property
    def start_min(self) -> int:
        return minute_of(self.start)

    @property
    def length_min(self) -> int:
        return (minute_of(self.end) - self.start_min) % 1440 or 1440

    def holds(self, times: pd.Series, days: pd.DatetimeIndex) -> Flags:
        """Tell which times lie within the period's hours on some days."""
        since = times - pd.Timedelta(minutes=self.start_min)
        day = since.dt.normalize()
        return np.asarray(day.isin(days) & (since - day < pd.Timedelta(minutes=self.length_min)))

    @property
    def hours(self) -> str:
        """In words, to follow the days, or nothing for the whole day."""
        start, end = (f"{each or datetime.time():%H:%M}" for each in (self.start, self.end))
        return "" if self.length_min == 1440 else f", from {start} to {end}"


@dataclass(frozen=True)
class Contract:
    rule: Annotated[
        Literal["none", "new-york", "bay-area", "custom"],
        dp.Option(
            "Rule",
            labels={"none": "None", "new-york": "New York's", "bay-area": "The Bay Area's", "custom": "My own"},
            help="What an operator's contract counts as a violation, and what that costs.",
        ),
    ] = "none"
    judge: Annotated[
        Literal["alone", "nearest", "radius"] | None,
        dp.Option(
            "Judge a station",
            when=_WITH_A_RULE,
            labels={"alone": "Alone", "nearest": "With its nearest neighbour", "radius": "With all within a radius"},
            help=_ITS_OWN,
        ),
    ] = None
    radius_m: Annotated[
        float | None, dp.Option("Radius", unit="m", gt=0, le=3000, when=_WITH_A_RULE, help="In a straight line.")
    ] = None
    rule_days: Annotated[
        Literal["all", "weekdays", "weekends"] | None, dp.Option("The rule's days", when=_WITH_A_RULE, help=_ITS_OWN)
    ] = None
    rule_start: Annotated[datetime.time | None, dp.Option("The rule's hours begin", when=_WITH_A_RULE)] = None
    rule_end: Annotated[datetime.time | None, dp.Option("The rule's hours end", when=_WITH_A_RULE)] = None
    grace_min: Annotated[
        float | None,
        dp.Option("Grace", unit="min", ge=0, le=100_000, when=_WITH_A_RULE, help="How long an outage may last."),
    ] = None
    other_grace_min: Annotated[
        float | None,
        dp.Option(
            "Grace at other times",
            unit="min",
            ge=0,
            le=100_000,
            when=_WITH_A_RULE,
            help="Without one, other times are not judged, except under New York's rule.",
        ),
    ] = None
    price_per_h: Annotated[
        float | None, dp.Option("Price of an hour", ge=0, when=_WITH_A_RULE, help="For the time past the grace.")
    ] = None


def minute_of(time: datetime.time | None) -> int:
    return 0 if time is None else 60 * time.hour + time.minute
