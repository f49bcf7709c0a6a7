"""The options of a simulation, as a group that any tool can declare."""

import datetime
from dataclasses import dataclass
from typing import Annotated, Literal

from dockplan.algorithms.parameters import Option

_RIDERS_MOVE = {"model": ["system", "replay"]}


@dataclass(frozen=True, kw_only=True)
class SimulationOptions:
    """Who rides in a simulation, when, and what they do at an empty station.

    A tool that takes this as a parameter gets its fields as a section of its form, and as flags.

    Attributes:
        model: "system" for random riders who go from station to station, "independent" for random rentals and
            returns at each station alone, or "replay" for the recorded trips.
        days: How many days to play. A replay has at most the days recorded.
        dates: Which days of the trips to use, as `Trips.days` takes them.
        start: When each day starts, from the stations' counts. By default, at the rates' first slot.
        end: When each day ends. By default, with the rates' last slot.
        walk_share: The share of riders at an empty station who walk on to another. The rest leave.
        walk_m: How far they will walk.
    """

    model: Annotated[
        Literal["system", "independent", "replay"],
        Option(
            "Riders",
            labels={
                "system": "Random, from station to station",
                "independent": "Random, each station alone",
                "replay": "The recorded trips",
            },
            help="With each station alone, the mean is that of the dissatisfaction curves.",
        ),
    ] = "system"
    days: Annotated[
        int,
        Option(
            "Days to simulate",
            ge=1,
            le=10_000,
            help="More days give narrower intervals. A replay has at most the days recorded.",
        ),
    ] = 40
    dates: Annotated[
        str,
        Option(
            "Trips of",
            when={"trips": True},
            help="all, weekdays, weekends, mon-thu, 2026-05-04 or 2026-05-04..2026-05-06.",
        ),
    ] = "all"
    start: Annotated[
        datetime.time | None, Option("From", advanced=True, help="The stations' counts are those at this time.")
    ] = None
    end: Annotated[datetime.time | None, Option("Until", advanced=True)] = None
    walk_share: Annotated[
        float,
        Option(
            "Share who walk on",
            ge=0,
            le=1,
            advanced=True,
            when=_RIDERS_MOVE,
            help="Of riders at an empty station. The rest leave.",
        ),
    ] = 0.5
    walk_m: Annotated[float, Option("Walking range", unit="m", gt=0, le=3000, advanced=True, when=_RIDERS_MOVE)] = 500
