"""Crowd rebalancing, after Duan and Wu, "Optimizing the Crowdsourcing-based Bike Station Rebalancing Scheme"."""

import datetime
from typing import Annotated, Literal

import dockplan as dp

_QUESTION = "Can riders move the bikes?"
_RANDOM = {"method": ["greedy", "local-search"]}
_LOOK_AHEAD = dp.Option(
    "Method for the targets",
    labels={"best": "Best (fewest moves)", "kga": "Look k slots ahead (kGA)", "gla": "Look far ahead (GLA)"},
)
_K = "How many slots each round of targets must last."

TargetMethod = Annotated[Literal["best", "kga", "gla"], _LOOK_AHEAD]
WorkerMethod = Annotated[
    Literal["best", "trm", "greedy", "local-search", "exact"],
    dp.Option(
        "Method for the workers",
        labels={
            "best": "Best (station prices)",
            "trm": "Two-round matching (TRM)",
            "greedy": "Nearest stations",
            "local-search": "Local search",
            "exact": "Exact (small cases)",
        },
    ),
]
Start = Annotated[
    datetime.time | None, dp.Option("From", help="The time of the stations' counts. By default, the rates' first slot.")
]
End = Annotated[datetime.time | None, dp.Option("Until", help="By default, the end of the last slot.")]
Margin = Annotated[
    int,
    dp.Option("Safety margin", unit="bikes", ge=0, le=1000, help="Bikes, and docks, to keep in hand at each station."),
]
Workers = Annotated[dp.Riders, dp.Option("Workers", help="People on their way, each of whom may move one bike.")]
Longest = Annotated[float | None, dp.Option("Longest detour", unit="m", ge=0, le=100_000, help="By default, any.")]
Reward = Annotated[float, dp.Option("Reward for a km of detour", ge=0, le=1e9, help="In your own currency.")]
BaseReward = Annotated[float, dp.Option("Reward for a move", ge=0, le=1e9, advanced=True, help="On top of that.")]


@dp.algorithm(
    "crowd.targets",
    title="Set targets through the day",
    question=_QUESTION,
    makes={"targets": dp.Targets},
    uses=["detour", "time_limit_s", "fill", "station_capacity"],
    rank=60,
)
def targets(
    stations: dp.Stations,
    rates: dp.Rates,
    run: dp.Run,
    method: TargetMethod = "best",
    k: Annotated[int, dp.Option("k", unit="slots", ge=1, when={"method": "kga"}, help=_K)] = 1,
    margin: Margin = 0,
    start: Start = None,
    end: End = None,
) -> dp.Result:
    """Work out the fewest bikes to move, slot by slot, so that no station runs empty or full."""
    from dockplan_plugins.crowd.targeting.outcome import describe_targets
    from dockplan_plugins.crowd.targeting.planning import day_of, set_targets

    day = day_of(stations, rates, start, end, margin, run)
    return describe_targets(day, set_targets(day, method, k, None, run), method, run)


@dp.algorithm(
    "crowd.assign",
    title="Give moves to workers",
    question=_QUESTION,
    makes={"moves": dp.Plan, "for_trucks": dp.Targets},
    uses={
        "detour": {},
        "time_limit_s": {},
        "seed": _RANDOM,
        "fill": {"rates": True},
        "station_capacity": {"rates": True},
    },
    rank=60,
)
def assign(
    stations: dp.Stations,
    targets: dp.Targets,
    riders: Workers,
    run: dp.Run,
    method: WorkerMethod = "best",
    max_detour_m: Longest = None,
    reward_per_km: Reward = 1,
    slot: Annotated[
        datetime.time | None, dp.Option("Slot", help="For targets that have slots. By default, the busiest.")
    ] = None,
    rates: Annotated[
        dp.Rates | None,
        dp.Option("Rates", advanced=True, help="With too few workers, they say which moves spare the most riders."),
    ] = None,
    reward_per_move: BaseReward = 0,
) -> dp.Result:
    """Give each worker a bike to take along, so that the targets are met with the least detour.

    What the workers cannot do is handed back as targets for trucks.
    """
    from dockplan_plugins.crowd.assigning.outcome import assign_once
    from dockplan_plugins.crowd.assigning.planning import Terms

    terms = Terms(method, max_detour_m, reward_per_km, reward_per_move)
    return assign_once(stations, targets, riders, slot, rates, terms, run)


@dp.algorithm(
    "crowd.day",
    title="Plan a day of crowd moves",
    question=_QUESTION,
    makes={"moves": dp.Plan, "for_trucks": dp.Targets},
    rank=60,
)
def day(
    stations: dp.Stations,
    rates: dp.Rates,
    riders: Workers,
    run: dp.Run,
    max_detour_m: Longest = None,
    reward_per_km: Reward = 1,
    margin: Margin = 0,
    start: Start = None,
    end: End = None,
    method: WorkerMethod = "best",
    targets_method: TargetMethod = "best",
    k: Annotated[int, dp.Option("k", unit="slots", ge=1, when={"targets_method": "kga"}, help=_K)] = 1,
    reward_per_move: BaseReward = 0,
) -> dp.Result:
    """Set the day's targets, and give each slot's moves to the workers who appear in it."""
    from dockplan_plugins.crowd.assigning.planning import Terms
    from dockplan_plugins.crowd.targeting.planning import day_of
    from dockplan_plugins.crowd.whole_day import plan_day

    terms = Terms(method, max_detour_m, reward_per_km, reward_per_move)
    return plan_day(day_of(stations, rates, start, end, margin, run), riders, targets_method, k, terms, run)
