"""Trip planning, after Li et al., "Large-Scale Trip Planning for Bike-Sharing Systems"."""

from typing import Annotated, Literal

import dockplan as dp

METHODS = {
    "best": "Best (station prices)",
    "gtp": "Greedy (GTP)",
    "htp": "Humble (HTP)",
    "rtp": "Random order (RTP)",
    "exact": "Exact (small cases)",
}
_OPTIMISERS = {"method": ["best", "exact"]}


@dp.algorithm(
    "trips.plan",
    title="Plan trips",
    rank=20,
    question="Which stations should riders use?",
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
    walk_m: Annotated[
        float,
        dp.Option("Walking range", unit="m", gt=0, le=3000, help="How far a rider will walk, at each end."),
    ] = 500,
    walk_kmh: Annotated[float, dp.Option("Walking speed", unit="km/h", ge=0.5, le=20, advanced=True)] = 5,
    ride_kmh: Annotated[float, dp.Option("Riding speed", unit="km/h", ge=1, le=60, advanced=True)] = 20,
) -> dp.Result:
    """Give each rider a station to start from and one to end at, so that nobody finds it empty or full.

    A trip is a walk, a ride and a walk. All riders set out at once, so each bike and each dock serves one.
    """
    from dockplan_plugins.trips.planning import plan_trips
    from dockplan_plugins.trips.request import Request

    riders_first = objective == "riders" and method in _OPTIMISERS["method"]
    request = Request(stations, run.usable(stations), riders, method, riders_first, walk_m, walk_kmh, ride_kmh)
    return plan_trips(request, run)
