"""The option groups of the corral tools. Each is a section of the form, and its fields are flags and keywords."""

import datetime
from dataclasses import dataclass
from typing import Annotated, Literal

import dockplan as dp

DAY_MIN = 1440
DAYS_HELP = "all, weekdays, weekends, mon-thu, 2026-05-04 or 2026-05-04..2026-05-06, with commas between."
_LIST_HELP = "Ids or names, with commas or semicolons between."


@dataclass(frozen=True)
class ShortageRule:
    """When a station is in shortage, and how that is weighted. Both tools share it."""

    start: Annotated[dp.WindowStart, dp.Option(help="By default, midnight. The paper staffs 07:30 to 17:30.")] = None
    end: dp.WindowEnd = None
    radius_m: Annotated[
        float, dp.Option("Radius", unit="m", gt=0, le=3000, help="How far a rider goes for a dock: a quarter mile.")
    ] = 402.336
    free_share: Annotated[
        float, dp.Option("Share of docks free", ge=0, le=1, help="A station with fewer does not count as having room.")
    ] = 0.15
    rates: Annotated[
        dp.Rates | None,
        dp.Option("Weight by dock demand", help="With rates, a shortage counts the returns expected in it."),
    ] = None
    detour: Annotated[
        float, dp.Option("Detour factor", ge=1, le=5, advanced=True, help="At 1 the radius is as the crow flies.")
    ] = 1

    @property
    def hours(self) -> str:
        start, end = (f"{time:%H:%M}" if time else "midnight" for time in (self.start, self.end))
        return "at any hour" if self.length_min == DAY_MIN else f"from {start} to {end}"

    @property
    def start_min(self) -> int:
        return _minute_of_day(self.start)

    @property
    def length_min(self) -> int:
        """How long the counted hours last, perhaps past midnight. Equal ends mean the whole day."""
        return (_minute_of_day(self.end) - self.start_min) % DAY_MIN or DAY_MIN

    @property
    def unit(self) -> str:
        return "station-hours" if self.rates is None else "expected returns"


@dataclass(frozen=True)
class Siting:
    """How many corrals to place, where they may go, and by which method."""

    corrals: Annotated[int, dp.Option("Corrals", ge=1, le=10_000, help="The most to place.")] = 6
    method: Annotated[
        Literal["best", "k-median", "max-minutes"],
        dp.Option(
            "Method",
            labels={
                "best": "Best (cover the most shortage)",
                "k-median": "Spread evenly (k-median)",
                "max-minutes": "The stations full the longest",
            },
        ),
    ] = "best"
    force: Annotated[str, dp.Option("Must have a corral", help=f"They count toward the number. {_LIST_HELP}")] = ""
    forbid: Annotated[str, dp.Option("Cannot have a corral", help=_LIST_HELP)] = ""
    corral_docks: Annotated[
        int, dp.Option("A corral holds", unit="bikes", ge=1, le=10_000, advanced=True, help="For the simulator.")
    ] = 60


@dataclass(frozen=True)
class PeriodChoice:
    """The two periods of `corrals.compare`, and what changed between them."""

    before: Annotated[str, dp.Option("Days before", help=f"By default, the first half. Or {DAYS_HELP}")] = ""
    after: Annotated[str, dp.Option("Days after", help=f"By default, the days after those. Or {DAYS_HELP}")] = ""
    later_status: Annotated[
        dp.Status | None,
        dp.Option("Later history", advanced=True, help="If the second period is in a file of its own."),
    ] = None
    corrals: Annotated[
        dp.Plan | None,
        dp.Option(
            "Corrals put in between", advanced=True, help="The measure is then also taken without their stations."
        ),
    ] = None


def _minute_of_day(time: datetime.time | None) -> int:
    return time.hour * 60 + time.minute if time else 0
