"""A discrete-event simulation that judges plans, after Freund et al., "Data-driven rebalancing methods"."""

import datetime
from typing import Annotated, Literal

import dockplan as dp

_QUESTION = "How well would a plan work?"
_USES = ["seed", "detour", "time_limit_s", "fill", "station_capacity"]
_WALKING = {"model": ["system", "replay"]}

Trips = Annotated[
    dp.Trips | None,
    dp.Option("Trips", help="They give destinations and durations, and demand too if there are no rates."),
]
Rates = Annotated[
    dp.Rates | None, dp.Option("Rates", help="They give the demand. Without trips, destinations are modelled.")
]
Model = Annotated[
    Literal["system", "independent", "replay"],
    dp.Option(
        "Riders",
        labels={
            "system": "Random, from station to station",
            "independent": "Random, each station alone",
            "replay": "The recorded trips",
        },
        help="With each station alone, the mean is that of the dissatisfaction curves.",
    ),
]
Days = Annotated[
    int,
    dp.Option(
        "Days to simulate",
        ge=1,
        le=10_000,
        help="More days give narrower intervals. A replay has at most the days recorded.",
    ),
]
Dates = Annotated[
    str,
    dp.Option(
        "Trips of", when={"trips": True}, help="all, weekdays, weekends, mon-thu, 2026-05-04 or 2026-05-04..2026-05-06."
    ),
]
Start = Annotated[
    datetime.time | None, dp.Option("From", advanced=True, help="The stations' counts are those at this time.")
]
End = Annotated[datetime.time | None, dp.Option("Until", advanced=True)]
WalkShare = Annotated[
    float,
    dp.Option(
        "Share who walk on",
        ge=0,
        le=1,
        advanced=True,
        when=_WALKING,
        help="Of riders at an empty station. The rest leave.",
    ),
]
WalkRange = Annotated[float, dp.Option("Walking range", unit="m", gt=0, le=3000, advanced=True, when=_WALKING)]


@dp.algorithm(
    "simulate.day", title="Simulate a day", question=_QUESTION, makes={"status": dp.Status}, uses=_USES, rank=90
)
def day(
    stations: dp.Stations,
    run: dp.Run,
    trips: Trips = None,
    rates: Rates = None,
    plans: Annotated[list[dp.Plan] | None, dp.Option("Plans", help="All are applied together.")] = None,
    model: Model = "system",
    days: Days = 40,
    dates: Dates = "all",
    start: Start = None,
    end: End = None,
    walk_share: WalkShare = 0.5,
    walk_m: WalkRange = 500,
) -> dp.Result:
    """Play the same day many times, with any plans, and count the riders who meet an empty or full station."""
    from dockplan_plugins.simulate.day_result import describe_day
    from dockplan_plugins.simulate.study import Settings, Study

    settings = Settings(model, days, dates, start, end, walk_share, walk_m)
    return describe_day(Study(stations, trips, rates, settings, run), plans or [], run)


@dp.algorithm("simulate.compare", title="Compare plans", question=_QUESTION, uses=_USES, rank=90)
def compare(
    stations: dp.Stations,
    plans: Annotated[
        list[dp.Plan], dp.Option("Plans", help="Each is set against doing nothing, and so are all together.")
    ],
    run: dp.Run,
    trips: Trips = None,
    rates: Rates = None,
    model: Model = "system",
    days: Days = 40,
    dates: Dates = "all",
    start: Start = None,
    end: End = None,
    walk_share: WalkShare = 0.5,
    walk_m: WalkRange = 500,
) -> dp.Result:
    """Play the very same riders with and without each plan, and say how many fewer trips fail."""
    from dockplan_plugins.simulate.comparison import describe_comparison
    from dockplan_plugins.simulate.study import Settings, Study

    settings = Settings(model, days, dates, start, end, walk_share, walk_m)
    return describe_comparison(Study(stations, trips, rates, settings, run), plans, run)
