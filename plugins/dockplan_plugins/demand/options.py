"""The demand tools' option groups."""

from dataclasses import dataclass
from typing import Annotated, Literal

import dockplan as dp

DAYS_HELP = "all, recent, year, weekdays, weekends, mon-thu, 2026-05-04 or 2026-05-04..2026-05-06, with commas between."


@dataclass(frozen=True)
class Appearance:
    days: Annotated[str, dp.Option("Trips of", when={"trips": True}, help=DAYS_HELP)] = "all"
    start: Annotated[
        dp.WindowStart, dp.Option("Appear from", help="By default, any hour of the trips, or else 15:30.")
    ] = None
    end: Annotated[
        dp.WindowEnd, dp.Option("Appear until", help="By default, any hour of the trips, or else four hours on.")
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


@dataclass(frozen=True)
class ForecastDay:
    """Which day `demand.forecast` is for, and how."""

    date: Annotated[
        str,
        dp.Option(
            "Date",
            nightly="tomorrow",
            help="Such as 2026-05-04, today or tomorrow. By default, the day after the last trips.",
        ),
    ] = ""
    slot_min: Annotated[int, dp.Option("Slot", unit="min", ge=5, le=720, help="It must divide the day evenly.")] = 30
    country: Annotated[
        str,
        dp.Option("Holidays of", advanced=True, help="Such as US, DE-BY or none. By default, the stations' country."),
    ] = ""
    method: Annotated[
        Literal["best", "model", "mean"],
        dp.Option(
            "Method",
            advanced=True,
            labels={"best": "Whichever tests better", "model": "The model", "mean": "The four-week mean"},
        ),
    ] = "best"


@dataclass(frozen=True)
class TypedWeather:
    """The day's weather, for a user who has it from a forecast and not in a file."""

    temp_c: Annotated[
        float | None,
        dp.Option("Mean temperature", unit="°C", ge=-60, le=50, nightly="", help="Midway between low and high."),
    ] = None
    precip_mm: Annotated[float | None, dp.Option("Rain", unit="mm", ge=0, le=1000, nightly="")] = None
