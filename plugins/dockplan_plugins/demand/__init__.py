"""Tools that describe or generate demand."""

from typing import Annotated

import dockplan as dp


@dp.algorithm("demand.riders", title="Generate riders", question="Who wants to ride?", uses=["seed", "detour"])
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
) -> dp.Result:
    """Generate synthetic riders, spread evenly over an area or scattered around the ends of real trips."""
    from dockplan_plugins.demand.synthetic_riders import generate

    return generate(stations, trips, area, count, scatter_m, run)
