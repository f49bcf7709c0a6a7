"""Tools that describe or generate demand."""

import datetime
from typing import Annotated, Literal

import dockplan as dp

_DAYS = "all, weekdays, weekends, mon-thu, 2026-05-04 or 2026-05-04..2026-05-06, with commas between."


@dp.algorithm(
    "demand.riders",
    title="Generate riders",
    question="Who wants to ride?",
    uses=["seed", "detour"],
    makes={"riders": dp.Riders},
    rank=10,
)
def riders(
    stations: dp.Stations,
    run: dp.Run,
    trips: Annotated[
        dp.Trips | None,
        dp.Option("Copy demand from trips", help="Without trips, riders are spread evenly over an area."),
    ] = None,
    area: Annotated[
        dp.Area | None,
        dp.Option("Area", when={"trips": False}, help="Without one, the ground near the open stations is used."),
    ] = None,
    count: Annotated[int, dp.Option("Riders", ge=1, le=5_000_000, help="How many to generate.")] = 2000,
    scatter_m: Annotated[
        float,
        dp.Option(
            "Distance from a station",
            unit="m",
            gt=0,
            le=5000,
            when={"area": False},
            help="Origins and destinations lie at most this far from a station, in a straight line.",
        ),
    ] = 300,
    every_trip: Annotated[
        bool, dp.Option("One rider for each trip", when={"trips": True}, help="The number of riders is then ignored.")
    ] = False,
    days: Annotated[str, dp.Option("Trips of", when={"trips": True}, help=_DAYS)] = "all",
    start: Annotated[
        datetime.time | None, dp.Option("Appear from", help="By default, any hour of the trips, or else 15:30.")
    ] = None,
    end: Annotated[
        datetime.time | None,
        dp.Option("Appear until", help="By default, any hour of the trips, or else four hours on."),
    ] = None,
    times: Annotated[
        Literal["recorded", "normal"],
        dp.Option(
            "Times of appearance",
            when={"trips": True},
            labels={"recorded": "The trips' own", "normal": "Normally distributed"},
            help="Without trips they are always normally distributed.",
        ),
    ] = "recorded",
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
    ] = None,
) -> dp.Result:
    """Generate synthetic riders, spread evenly over an area or scattered around the ends of real trips."""
    from dockplan_plugins.demand.appearing import Timing
    from dockplan_plugins.demand.synthetic_riders import generate

    timing = Timing(days, start, end, times == "normal" or trips is None, spread_min)
    return generate(stations, trips, area, None if every_trip and trips is not None else count, scatter_m, timing, run)


@dp.algorithm(
    "demand.rates",
    title="Estimate demand rates",
    question="Who wants to ride?",
    makes={"rates": dp.Rates},
    uses=[],
    rank=10,
)
def rates(
    stations: dp.Stations,
    trips: dp.Trips,
    run: dp.Run,
    status: Annotated[
        dp.Status | None,
        dp.Option("Status history", help="With it, the demand that empty and full stations hid is added."),
    ] = None,
    slot_min: Annotated[int, dp.Option("Slot", unit="min", ge=5, le=720, help="It must divide the day evenly.")] = 30,
    days: Annotated[str, dp.Option("Days", help=_DAYS)] = "all",
) -> dp.Result:
    """Estimate each station's rentals and returns through the day, with the demand that was lost."""
    from dockplan_plugins.demand.rates_result import estimate

    return estimate(stations, trips, status, slot_min, days, run)


@dp.algorithm(
    "demand.dissatisfaction",
    title="Find the best bike levels",
    question="Where should the bikes be?",
    makes={"targets": dp.Targets},
    uses=["fill", "station_capacity"],
    rank=30,
)
def dissatisfaction(
    stations: dp.Stations,
    rates: dp.Rates,
    run: dp.Run,
    start: Annotated[datetime.time | None, dp.Option("From", help="By default, the rates' first slot.")] = None,
    end: Annotated[datetime.time | None, dp.Option("Until", help="By default, the end of the last slot.")] = None,
    fleet: Annotated[
        Literal["existing", "unlimited"],
        dp.Option(
            "Targets for",
            labels={"existing": "The bikes that exist", "unlimited": "Each station's own best level"},
            help="The existing fleet's targets add up to no change. The stations' own best levels seldom do.",
        ),
    ] = "existing",
    least_gain: Annotated[
        float,
        dp.Option(
            "Least gain from a bike", unit="riders", ge=0, advanced=True, help="Moves that gain less are left out."
        ),
    ] = 0,
) -> dp.Result:
    """Work out how many riders each station will fail at every starting level, and where bikes should come and go."""
    from dockplan_plugins.demand.levels_result import best_levels

    return best_levels(run.usable(stations), rates, start, end, fleet, least_gain, run)
