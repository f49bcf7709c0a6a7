"""Trip planning: all at once after Li et al., and as riders arrive after Mu et al."""

from typing import Annotated, Any, Literal

import dockplan as dp
from dockplan_plugins.trips.columns import COLUMNS
from dockplan_plugins.trips.options import METHODS, AnswerRule, MobilityGroup

_OPTIMISERS = {"method": ["best", "exact"]}
_QUESTION = "Which stations should riders use?"


@dp.algorithm(
    "trips.plan",
    title="Plan trips",
    question=_QUESTION,
    rank=150,
    uses={
        "detour": {},
        "time_limit_s": _OPTIMISERS,
        "seed": {"method": "rtp"},
        "fill": {},
        "station_capacity": {},
    },
    columns=COLUMNS,
)
def plan(
    stations: dp.Stations,
    riders: dp.Riders,
    run: dp.Run,
    method: Annotated[
        Literal["best", "gtp", "htp", "rtp", "exact"],
        dp.Option("Method", labels=METHODS, help="GTP, HTP and RTP are the methods of Li et al., as published."),
    ] = "best",
    objective: Annotated[
        Literal["quality", "riders"],
        dp.Option(
            "Aim for",
            labels={"quality": "Highest trip quality", "riders": "Most riders served"},
            when=_OPTIMISERS,
            help="Quality is the sum of 1 / trip time, which favours short trips. "
            "The other aim serves as many as possible, in as little time as possible.",
        ),
    ] = "quality",
    *,
    mobility: MobilityGroup,
) -> dp.Result:
    """Give each rider a station to start from and one to end at, so that nobody finds it empty or full.

    A trip is a walk, a ride and a walk. All riders set out at once, so each bike and each dock serves one.
    """
    from dockplan_plugins.trips.offline.planning import plan_trips

    most_riders = objective == "riders" and method in _OPTIMISERS["method"]
    return plan_trips(stations, riders, method, most_riders, mobility, run)


@dp.algorithm(
    "trips.online",
    title="Plan trips as riders arrive",
    question=_QUESTION,
    makes={"status": dp.Status},
    uses=["detour", "time_limit_s", "fill", "station_capacity"],
    rank=150,
    columns=COLUMNS,
)
def online_trips(
    stations: dp.Stations,
    riders: dp.Riders,
    run: dp.Run,
    rates: Annotated[
        dp.Rates | None,
        dp.Option("Rates", help="The best method looks ahead by them, as well as by the riders so far."),
    ] = None,
    *,
    policy: Annotated[AnswerRule, dp.Option("Answering riders")],
    mobility: MobilityGroup,
) -> dp.Result:
    """Promise each rider a bike and a dock when they ask, knowing nothing of those who come later."""
    from dockplan_plugins.trips.online.planning import plan_online

    return plan_online(stations, riders, rates, policy, mobility, run)


def __getattr__(name: str) -> Any:
    """`OnlinePlanner` is public, and is imported only when asked for."""
    if name != "OnlinePlanner":
        raise AttributeError(name)
    from dockplan_plugins.trips.online.online_planner import OnlinePlanner

    return OnlinePlanner
