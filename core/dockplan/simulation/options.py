"""The options of a simulation, as a group that any tool can declare."""

from dataclasses import dataclass
from typing import Annotated, Literal

from dockplan.algorithms.parameters import Option
from dockplan.algorithms.time_windows import WindowEnd, WindowStart
from dockplan.operations.route_clock import Pace

_USUAL, _IF_UNSTATED = Pace(), "For a plan or a policy that does not give its own."
_Share = Annotated[float | None, Option(ge=0, le=1, advanced=True, when={"model": ["system", "replay"]})]
_RIDERS_MOVE = {"model": ["system", "replay"]}
_WITH_BATTERIES = _RIDERS_MOVE | {"play_batteries": [True]}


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
        look_ahead_share: The share of riders who check the app for a bike, and avoid a station that has few. By default
            it is fitted to a status history, or else New York's, and in a replay 0.
        look_ahead_return_share: The same for a dock. If only the other is given, it is that.
        days_in_a_row: How many days follow one another, with the counts carried over.
        day_spread: How far the days' totals vary around the rates, as the standard deviation of their logarithm. By
            default it is what a forecast's rates say, and otherwise 0.
        truck_kmh: The speed of the vehicles of a plan or a policy that does not give its own pace.
        park_min: The time that each of their stops takes.
        handling_s: The further time for each bike.
        bike_kinds: Whether e-bikes and classic bikes are told apart, where the stations and the demand name them.
        ebike_share: The share of riders who prefer an e-bike. By default it is fitted to a status history, or else
            follows from the trips or the rates.
        ebike_walk_share: Of those who find classic bikes but no e-bike, the share who walk to one. By default it is
            fitted too, or else assumed. The rest take a classic bike, unless they give up.
        ebike_give_up_share: The share of them who give up. By default, it is a tenth of those who walk.
        play_batteries: Whether each e-bike has a battery, where e-bikes are played.
        range_km: How far a full battery carries a bike. Like the figures after it, it is by default fitted to a
            history of the bikes, or else assumed.
        parked_loss: The share of a full battery that is lost in a day at a station.
        flat_at: The share below which a bike cannot be rented.
        swap_at: The share below which the usual crews may swap a battery that is not yet flat.
        swap_delay_h: How long they take to come to a flat one. Beside swap vans, it is by default a day.
        charge_h: How long a charging station takes to fill an empty battery.
        by_season: Whether each random day is like the chosen days of one season and type, which are weekdays or
            weekends, in the proportion in which those come. Otherwise all are like their mean.
        new_demand: What a scenario's new stations attract: "middle", or the "low" or "high" end of their estimate.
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
            help="all, recent, year, weekdays, weekends, mon-thu, 2026-05-04 or 2026-05-04..2026-05-06.",
        ),
    ] = "all"
    start: Annotated[WindowStart, Option(advanced=True, help="The stations' counts are those at this time.")] = None
    end: Annotated[WindowEnd, Option(advanced=True)] = None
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
    look_ahead_share: Annotated[
        float | None,
        Option(
            "Share who look ahead",
            ge=0,
            le=1,
            advanced=True,
            when=_RIDERS_MOVE,
            help="They check the app, and avoid a station with few bikes. By default, fitted to the status history or "
            "else as in New York, and in a replay 0.",
        ),
    ] = None
    look_ahead_return_share: Annotated[
        float | None,
        Option(
            "Share who look for a dock",
            ge=0,
            le=1,
            advanced=True,
            when=_RIDERS_MOVE,
            help="By default, the share who look ahead if that is given.",
        ),
    ] = None
    days_in_a_row: Annotated[
        int,
        Option("Days in a row", ge=1, le=31, advanced=True, help="Each day starts from the counts that the last left."),
    ] = 1
    day_spread: Annotated[
        float | None,
        Option(
            "Spread of the days' totals",
            ge=0,
            le=2,
            advanced=True,
            when={"model": ["system", "independent"]},
            help="0.2 makes a day about 20% busier or quieter. By default, a forecast's own uncertainty, or else 0.",
        ),
    ] = None
    truck_kmh: Annotated[
        float, Option("Driving speed", unit="km/h", ge=1, le=200, advanced=True, help=_IF_UNSTATED)
    ] = _USUAL.kmh
    park_min: Annotated[float, Option("Time to park", unit="min", ge=0, le=600, advanced=True, help=_IF_UNSTATED)] = (
        _USUAL.park_s / 60
    )
    handling_s: Annotated[
        float, Option("Time to handle a bike", unit="s", ge=0, le=3600, advanced=True, help=_IF_UNSTATED)
    ] = _USUAL.handling_s
    bike_kinds: Annotated[
        bool,
        Option("Tell e-bikes from classic bikes", advanced=True, when=_RIDERS_MOVE, help="Where the files name them."),
    ] = True
    ebike_share: Annotated[
        _Share, Option("Share who prefer an e-bike", help="By default, fitted to the status history or to the demand.")
    ] = None
    ebike_walk_share: Annotated[
        _Share, Option("Share who walk to an e-bike", help="Of those who find only classic bikes. By default, fitted.")
    ] = None
    ebike_give_up_share: Annotated[
        _Share,
        Option("Share who ride only an e-bike", help="Of the same riders. By default, a tenth of those who walk."),
    ] = None
    play_batteries: Annotated[
        bool, Option("Play the batteries", advanced=True, when=_RIDERS_MOVE, help="Where there are e-bikes.")
    ] = True
    range_km: Annotated[
        float | None,
        Option(
            "Range of a battery",
            unit="km",
            ge=1,
            le=10_000,
            advanced=True,
            when=_WITH_BATTERIES,
            help="By default, fitted to the bikes' history, or else 60.",
        ),
    ] = None
    parked_loss: Annotated[
        float | None,
        Option(
            "Loss in a day parked",
            ge=0,
            le=1,
            advanced=True,
            when=_WITH_BATTERIES,
            help="A share of a full battery. By default, fitted, or else 0.01.",
        ),
    ] = None
    flat_at: Annotated[
        float | None,
        Option(
            "Flat below",
            ge=0,
            le=0.6,
            advanced=True,
            when=_WITH_BATTERIES,
            help="A share of a full battery. By default, fitted, or else 0.15.",
        ),
    ] = None
    swap_at: Annotated[
        float | None,
        Option(
            "Crews swap early below",
            ge=0,
            le=0.7,
            advanced=True,
            when=_WITH_BATTERIES,
            help="A share of a full battery. By default, fitted, or else they never do.",
        ),
    ] = None
    swap_delay_h: Annotated[
        float | None,
        Option(
            "A flat bike waits",
            unit="h",
            ge=0,
            le=10_000,
            advanced=True,
            when=_WITH_BATTERIES,
            help="By default, fitted, or else 2. Beside swap vans, 24.",
        ),
    ] = None
    charge_h: Annotated[
        float | None,
        Option(
            "Time to charge",
            unit="h",
            ge=0.1,
            le=100,
            advanced=True,
            when=_WITH_BATTERIES,
            help="From empty to full, at a charging station. By default, 4.",
        ),
    ] = None
    by_season: Annotated[
        bool,
        Option(
            "Days differ by season and type",
            advanced=True,
            when={"model": ["system", "independent"], "trips": True},
            help="Otherwise all are like the mean of the chosen days.",
        ),
    ] = False
    new_demand: Annotated[
        Literal["middle", "low", "high"],
        Option(
            "New stations attract",
            advanced=True,
            labels={"middle": "The middle estimate", "low": "The low end", "high": "The high end"},
        ),
    ] = "middle"
