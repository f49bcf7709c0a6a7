"""Trip planning: all at once after Li et al., and as riders arrive after Mu et al."""

from typing import Annotated, Any, Literal

import dockplan as dp

METHODS = {
    "best": "Best (station prices)",
    "gtp": "Greedy (GTP)",
    "htp": "Humble (HTP)",
    "rtp": "Random order (RTP)",
    "exact": "Exact (small cases)",
}
_OPTIMISERS = {"method": ["best", "exact"]}
_QUESTION = "Which stations should riders use?"
_OGTP = {"method": "ogtp"}

WalkRange = Annotated[
    float, dp.Option("Walking range", unit="m", gt=0, le=3000, help="How far a rider will walk, at each end.")
]
WalkSpeed = Annotated[float, dp.Option("Walking speed", unit="km/h", ge=0.5, le=20, advanced=True)]
RideSpeed = Annotated[float, dp.Option("Riding speed", unit="km/h", ge=1, le=60, advanced=True)]


@dp.algorithm(
    "trips.plan",
    title="Plan trips",
    question=_QUESTION,
    rank=20,
    uses={
        "detour": {},
        "time_limit_s": _OPTIMISERS,
        "seed": {"method": "rtp"},
        "fill": {},
        "station_capacity": {},
    },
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
    walk_m: WalkRange = 500,
    walk_kmh: WalkSpeed = 5,
    ride_kmh: RideSpeed = 20,
) -> dp.Result:
    """Give each rider a station to start from and one to end at, so that nobody finds it empty or full.

    A trip is a walk, a ride and a walk. All riders set out at once, so each bike and each dock serves one.
    """
    from dockplan_plugins.trips.planning import plan_trips
    from dockplan_plugins.trips.request import Request

    riders_first = objective == "riders" and method in _OPTIMISERS["method"]
    request = Request(stations, run.usable(stations), riders, method, riders_first, walk_m, walk_kmh, ride_kmh)
    return plan_trips(request, run)


@dp.algorithm(
    "trips.online",
    title="Plan trips as riders arrive",
    question=_QUESTION,
    makes={"status": dp.Status},
    uses=["detour", "time_limit_s", "fill", "station_capacity"],
    rank=20,
)
def online_trips(
    stations: dp.Stations,
    riders: dp.Riders,
    run: dp.Run,
    rates: Annotated[
        dp.Rates | None,
        dp.Option("Rates", help="The best method looks ahead by them, as well as by the riders so far."),
    ] = None,
    method: Annotated[
        Literal["best", "omtp", "ogtp", "recorded"],
        dp.Option(
            "Method",
            labels={
                "best": "Best (looks ahead)",
                "omtp": "One at a time (OMTP)",
                "ogtp": "In groups (OGTP)",
                "recorded": "The stations really used",
            },
        ),
    ] = "best",
    walk_m: WalkRange = 500,
    slot_s: Annotated[
        int,
        dp.Option(
            "Slot", unit="s", ge=1, le=3600, when={"method": ["best", "ogtp"]}, help="Its riders are planned together."
        ),
    ] = 30,
    extra_share: Annotated[
        float,
        dp.Option(
            "Share of extra time",
            ge=0,
            le=1,
            when={"method": "best"},
            help="About how much longer trips may be on the whole, to keep bikes and docks for later riders.",
        ),
    ] = 0.025,
    release: Annotated[
        bool,
        dp.Option(
            "Lend returned bikes again", advanced=True, help="And fill freed docks. The published OMTP does not."
        ),
    ] = True,
    increment_s: Annotated[
        float, dp.Option("Cost added at a conflict", unit="s", ge=1, le=1e5, advanced=True, when=_OGTP)
    ] = 50,
    threshold_s: Annotated[
        float, dp.Option("Cost at which to turn greedy", unit="s", ge=0, le=1e5, advanced=True, when=_OGTP)
    ] = 1000,
    walk_kmh: WalkSpeed = 5,
    ride_kmh: RideSpeed = 20,
) -> dp.Result:
    """Promise each rider a bike and a dock when they ask, knowing nothing of those who come later."""
    from dockplan_plugins.trips.online.engine import Rules
    from dockplan_plugins.trips.online.outcome import describe
    from dockplan_plugins.trips.online.planning import play

    rules = Rules(method, walk_m, walk_kmh, ride_kmh, slot_s, increment_s, threshold_s, release, extra_share)
    return describe(play(stations, riders, rates, rules, run), run)


def __getattr__(name: str) -> Any:
    """`OnlinePlanner` is public, and is imported only when asked for."""
    if name != "OnlinePlanner":
        raise AttributeError(name)
    from dockplan_plugins.trips.online.stream import OnlinePlanner

    return OnlinePlanner
