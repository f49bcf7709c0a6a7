"""The option groups of `trikes.match`. Each is a section of the form, and its fields are flags and keywords."""

import datetime
from dataclasses import dataclass
from typing import Annotated, Literal

import dockplan as dp


@dataclass(frozen=True)
class TrikeFleet:
    """A number of like trikes."""

    trikes: Annotated[int, dp.Option("Trikes", ge=1, le=1000)] = 8
    trike_capacity: Annotated[int, dp.Option("Trailer holds", unit="bikes", ge=0, le=100)] = 5
    trike_kmh: Annotated[float, dp.Option("Riding speed", unit="km/h", gt=0, le=60, advanced=True)] = 12
    stop_min: Annotated[float, dp.Option("Time at a stop", unit="min", ge=0, le=120, advanced=True)] = 4


@dataclass(frozen=True)
class Timetable:
    """When every trike stops."""

    start: Annotated[datetime.time, dp.Option("First stop at")] = datetime.time(7, 30)
    end: Annotated[datetime.time, dp.Option("Last stop at")] = datetime.time(9, 15)
    stops: Annotated[
        int, dp.Option("Stops", ge=2, le=200, help="Evenly spaced, to load and to unload in turn: 8 make 4 trips.")
    ] = 8


@dataclass(frozen=True)
class TrikeWindow:
    """The hours whose riders a plan is judged by."""

    counts_at: Annotated[dp.WindowStart, dp.Option("Counts were taken at", advanced=True)] = None
    until: Annotated[dp.WindowEnd, dp.Option("Count riders until", advanced=True)] = None


@dataclass(frozen=True)
class TrikeMethod:
    """The method, and which routes it may choose."""

    method: Annotated[
        Literal["best", "relaxed"],
        dp.Option(
            "Method",
            labels={"best": "Exact, one route a station", "relaxed": "Relaxed, several trikes at a station"},
            help="The relaxed model takes each end alone, as if the other always had the bikes or the docks.",
        ),
    ] = "best"
    least_gain: Annotated[
        float,
        dp.Option("Least gain from a route", unit="riders", ge=0, advanced=True, help="Others are not worth a trike."),
    ] = 0.05
