"""Tools that describe or generate demand."""

from typing import Annotated, Literal

import dockplan as dp
from dockplan_plugins.demand.columns import COLUMNS
from dockplan_plugins.demand.options import DAYS_HELP, Appearance, ForecastDay, TypedWeather


@dp.algorithm(
    "demand.riders",
    title="Generate riders",
    question="Who wants to ride?",
    uses=["seed", "detour"],
    makes={"riders": dp.Riders},
    rank=13,
    columns=COLUMNS,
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
    *,
    timing: Annotated[Appearance, dp.Option("When riders appear")],
) -> dp.Result:
    """Generate synthetic riders, spread evenly over an area or scattered around the ends of real trips."""
    from dockplan_plugins.demand.generating.arrival_times import ArrivalTimes
    from dockplan_plugins.demand.generating.planning import generate

    times = ArrivalTimes(timing, is_normal=timing.times == "normal" or trips is None)
    return generate(stations, trips, area, None if every_trip and trips is not None else count, scatter_m, times, run)


@dp.algorithm(
    "demand.rates",
    title="Estimate demand rates",
    question="Who wants to ride?",
    makes={"rates": dp.Rates},
    uses=[],
    rank=10,
    keywords="ridership usage busiest lost",
    columns=COLUMNS,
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
    days: Annotated[str, dp.Option("Days", help=DAYS_HELP)] = "all",
    diverted_share: Annotated[
        float | None,
        dp.Option(
            "Share who went to a neighbour",
            ge=0,
            le=1,
            advanced=True,
            when={"status": True},
            help="Of riders at an empty station; at a full one all do. They are taken off the neighbours' rates. "
            "By default 0.7, unless the trips show that hardly any do. With 0, no rentals or returns are taken off.",
        ),
    ] = None,
    false_starts: Annotated[
        Literal["keep", "drop"],
        dp.Option(
            "False starts",
            advanced=True,
            labels={"keep": "Keep them as rentals", "drop": "Drop them"},
            help="They are round trips of under a minute, as when a rider puts a faulty bike straight back.",
        ),
    ] = "keep",
) -> dp.Result:
    """Estimate each station's rentals and returns through the day, with the demand that was lost."""
    from dockplan_plugins.demand.estimating.planning import estimate

    return estimate(stations, trips, status, slot_min, days, diverted_share, false_starts, run)


@dp.algorithm(
    "demand.forecast",
    title="Forecast a day's demand",
    question="Who wants to ride?",
    makes={"rates": dp.Rates},
    uses=[],
    rank=11,
    keywords="tomorrow predict weather rain holiday",
    columns=COLUMNS,
)
def forecast(
    stations: dp.Stations,
    trips: dp.Trips,
    run: dp.Run,
    status: Annotated[
        dp.Status | None,
        dp.Option("Status history", help="With it, the demand that empty and full stations hid is added."),
    ] = None,
    weather: Annotated[
        dp.Weather | None, dp.Option("Weather", help="That of the past days, and the forecast for the date.")
    ] = None,
    *,
    day: Annotated[ForecastDay, dp.Option("The day")],
    typed: Annotated[TypedWeather, dp.Option("Its weather, if not in a file")],
) -> dp.Result:
    """Forecast each station's rentals and returns on one date, from the trips before it, the calendar and the weather.

    Each forecast is tested on your own last weeks against their plain mean, and the better of the two is used.
    """
    from dockplan_plugins.demand.forecasting import planning

    return planning.forecast(stations, trips, status, weather, day, typed, run)


@dp.algorithm(
    "demand.sites",
    title="Estimate new stations' demand",
    question="Who wants to ride?",
    makes={"rates": dp.Rates, "stations": dp.Stations},
    uses=[],
    rank=12,
    keywords="expand expansion grow cannibalise",
    columns=COLUMNS,
)
def sites(
    stations: dp.Stations,
    rates: dp.Rates,
    sites: Annotated[dp.Sites, dp.Option("Sites", help="Any points, or a copy of the stations with some added.")],
    run: dp.Run,
    zones: Annotated[dp.Zones | None, dp.Option("Zones", help="With population or jobs.")] = None,
) -> dp.Result:
    """Estimate the demand of stations that do not exist yet: what they take from their neighbours, and what is new."""
    from dockplan_plugins.demand.siting.planning import estimate_sites

    return estimate_sites(stations, rates, sites, zones, run)


@dp.algorithm(
    "demand.dissatisfaction",
    title="Find the best bike levels",
    question="Where should the bikes be?",
    makes={"targets": dp.Targets},
    uses=["fill", "station_capacity"],
    rank=30,
    keywords="target fill levels rebalance rebalancing worst",
    columns=COLUMNS,
)
def dissatisfaction(
    stations: dp.Stations,
    rates: dp.Rates,
    run: dp.Run,
    start: dp.WindowStart = None,
    end: dp.WindowEnd = None,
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
    from dockplan_plugins.demand.leveling.planning import best_levels

    return best_levels(run.usable(stations), rates, start, end, fleet, least_gain, run)


def _more_bikes(case: dp.BudgetCase) -> list[dp.Offer]:
    from dockplan_plugins.demand.levers import more_bikes

    return list(more_bikes(case))


MORE_BIKES = dp.Lever("bikes", "More bikes", ["new bikes"], _more_bikes, rank=70)
