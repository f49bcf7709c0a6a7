"""The option groups of the network tools."""

from dataclasses import dataclass
from typing import Annotated, Literal

import dockplan as dp

MOST_DOCKS = 500
LeastDocks = Annotated[int, dp.Option("Smallest station", unit="docks", ge=1, le=MOST_DOCKS)]
MostDocks = Annotated[int, dp.Option("Largest station", unit="docks", ge=1, le=MOST_DOCKS)]
Module = Annotated[int, dp.Option("Docks in a module", ge=1, le=50, help="Docks come and go so many at a time.")]
_GENERATED = {"candidates": False}


@dataclass(frozen=True)
class DockBudget:
    """How many docks may change, and what happens to the bikes at night."""

    moves: Annotated[int, dp.Option("Docks to move", ge=0, le=100_000, help="At most.")] = 100
    new_docks: Annotated[int, dp.Option("New docks", ge=0, le=100_000)] = 0
    overnight: Annotated[
        Literal["rebalanced", "none"],
        dp.Option(
            "At night the bikes are",
            labels={"rebalanced": "Spread at their best", "none": "Left where they are"},
            help="The result also says which moves hold in the other case.",
        ),
    ] = "rebalanced"
    most_stations: Annotated[
        int | None, dp.Option("Stations to resize", ge=1, help="At most, since most of the cost is by the station.")
    ] = None


@dataclass(frozen=True)
class DockLimits:
    """The stations' own columns least_docks, most_docks and fixed outrank these."""

    least_docks: LeastDocks = 10
    most_docks: MostDocks = 80
    module: Module = 1
    fixed: Annotated[
        str, dp.Option("Stations that stay as they are", help="Ids or names, with commas or semicolons between.")
    ] = ""


@dataclass(frozen=True)
class DockWindow:
    """The hours whose riders a plan is judged by."""

    start: dp.WindowStart = None
    end: dp.WindowEnd = None


@dataclass(frozen=True)
class Goal:
    """How many new stations, and for whom."""

    sites: Annotated[int, dp.Option("New stations", ge=1, le=1000, help="At most.")] = 10
    aim: Annotated[
        Literal["rides", "failures", "people"],
        dp.Option(
            "Aim",
            labels={
                "rides": "The most new rides",
                "failures": "Relief for empty and full stations",
                "people": "The most people newly within a walk",
            },
        ),
    ] = "rides"
    zones: Annotated[
        dp.Zones | None, dp.Option("Zones", help="With population or jobs. Their polygons also show where land is.")
    ] = None
    walk_m: Annotated[float, dp.Option("A walk", unit="m", ge=50, le=3000, when={"zones": True})] = 400
    chosen_zones: Annotated[
        str,
        dp.Option(
            "Zones that get a share",
            advanced=True,
            when={"zones": True},
            help="Names with semicolons between, or a test such as borough=Bronx or income < 40000.",
        ),
    ] = ""
    least_share: Annotated[
        float,
        dp.Option("Their least share", ge=0, le=1, advanced=True, when={"zones": True}, help="Of the new stations."),
    ] = 0
    time_limit_s: Annotated[float, dp.Option("Time limit", unit="s", gt=0, advanced=True)] = 10


@dataclass(frozen=True)
class Ground:
    """Where a station may stand."""

    candidates: Annotated[
        dp.Sites | None, dp.Option("Candidates", help="Without any, they are generated, on the streets if given.")
    ] = None
    land: Annotated[
        dp.Area | None, dp.Option("Land", when=_GENERATED, help="Generated sites stay inside it, and so out of water.")
    ] = None
    excluded: Annotated[dp.Area | None, dp.Option("Excluded areas", advanced=True)] = None
    spacing_m: Annotated[
        float,
        dp.Option("Least spacing", unit="m", ge=0, le=5000, help="From any other station, in a straight line."),
    ] = 200
    ride_m: Annotated[
        float,
        dp.Option("Furthest from the rest", unit="m", gt=0, le=50_000, help="A ride to the nearest station of today."),
    ] = 2500
    most_candidates: Annotated[
        int, dp.Option("Candidates to generate", ge=1, le=50_000, advanced=True, when=_GENERATED, help="At most.")
    ] = 5000


@dataclass(frozen=True)
class Sizes:
    """How large a new station is made. A candidate's own capacity is its largest."""

    least_docks: LeastDocks = 10
    most_docks: MostDocks = 60
    module: Module = 1
    dock_gain: Annotated[
        float,
        dp.Option(
            "Least gain of a dock", unit="riders a day", gt=0, le=10, help="A station grows while a dock gains this."
        ),
    ] = 0.03
