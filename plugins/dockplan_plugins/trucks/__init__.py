"""Overnight truck routes, after Freund et al., "Data-driven rebalancing methods for bike-share systems"."""

from typing import Annotated

import dockplan as dp
from dockplan_plugins.trucks.options import (
    Closures,
    Driving,
    Fleet,
    MidShift,
    RiderWindow,
    RouteOptions,
    SearchLimits,
    SolverParams,
    StopRules,
    TargetRules,
    UnlimitedFleet,
)

_QUESTION = "How should bikes be moved?"


@dp.algorithm(
    "trucks.route",
    title="Route trucks overnight",
    question=_QUESTION,
    makes={"stops": dp.Plan},
    uses={"seed": {"method": "best"}, "detour": {}, "fill": {}, "station_capacity": {}},
    rank=40,
)
def route(
    stations: dp.Stations,
    rates: dp.Rates,
    run: dp.Run,
    *,
    fleet: Annotated[Fleet, dp.Option("Trucks and shift")],
    driving: Annotated[Driving, dp.Option("Driving and handling")],
    closures: Annotated[Closures, dp.Option("Closures")],
    mid_shift: Annotated[MidShift, dp.Option("Planning again mid-shift")],
    window: Annotated[RiderWindow, dp.Option("Riders who count")],
    solver: Annotated[SolverParams, dp.Option("Solver")],
    rules: Annotated[StopRules, dp.Option("Stops worth making")],
) -> dp.Result:
    """Plan the routes, and the bikes to load and unload, that spare the most riders an empty or full station.

    Each truck gets a sheet to print and a GPX file, and each stop a fallback. To plan again mid-shift, give the time
    now and the stops done.
    """
    from dockplan_plugins.trucks.routing.planning import plan_routes

    return plan_routes(stations, rates, RouteOptions(fleet, driving, closures, mid_shift, window, solver, rules), run)


@dp.algorithm(
    "trucks.cover",
    title="Meet targets by truck",
    question=_QUESTION,
    makes={"stops": dp.Plan},
    uses=["seed", "detour"],
    rank=40,
)
def cover(
    stations: dp.Stations,
    targets: dp.Targets,
    run: dp.Run,
    *,
    fleet: Annotated[UnlimitedFleet, dp.Option("Trucks and shift")],
    driving: Annotated[Driving, dp.Option("Driving and handling")],
    rules: Annotated[TargetRules, dp.Option("Targets to meet")],
    limits: Annotated[SearchLimits, dp.Option("Solver")],
) -> dp.Result:
    """Bring and take the bikes that the targets ask for, with the least driving.

    Trucks are as many as needed, and leave and return with any load. A target too large for one is split.
    """
    from dockplan_plugins.trucks.covering.planning import plan_cover

    return plan_cover(stations, targets, fleet, driving, rules, limits, run)
