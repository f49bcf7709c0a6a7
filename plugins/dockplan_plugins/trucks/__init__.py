"""Truck routes by night and by day, after Freund et al., "Data-driven rebalancing methods for bike-share systems"."""

import datetime
from typing import Annotated

import dockplan as dp
from dockplan.crews import Driving, MidShift
from dockplan_plugins.trucks.columns import COLUMNS
from dockplan_plugins.trucks.methods import best, fill_rule, integer_program, myopic
from dockplan_plugins.trucks.options import (
    DispatchParams,
    Extras,
    Favoured,
    NoStopping,
    RiderWindow,
    RouteOptions,
    SearchLimits,
    SolverParams,
    StopRules,
    TargetRules,
    Timing,
    TruckFleet,
    UnlimitedFleet,
    VansNow,
)

__all__ = ["best", "fill_rule", "integer_program", "myopic"]

_QUESTION = "How should bikes be moved?"
_USUAL_TIMING, _NO_EXTRAS, _NO_PRIORITY = Timing(), Extras(), Favoured()


@dp.algorithm(
    "trucks.route",
    title="Route trucks for a shift",
    question=_QUESTION,
    makes={"stops": dp.Plan},
    uses={"seed": {"method": "best"}, "detour": {}, "fill": {}, "station_capacity": {}},
    rank=40,
    keywords="rebalance rebalancing redistribute van lorry crew driver tonight overnight night sheets",
    columns=COLUMNS,
)
def route(
    stations: dp.Stations,
    rates: dp.Rates,
    run: dp.Run,
    *,
    fleet: Annotated[TruckFleet, dp.Option("Trucks and shift")],
    timing: Annotated[Timing, dp.Option("Time of the counts")] = _USUAL_TIMING,
    driving: Annotated[Driving, dp.Option("Driving and handling")],
    closures: Annotated[NoStopping, dp.Option("Closures")],
    mid_shift: Annotated[MidShift, dp.Option("Planning again mid-shift")],
    window: Annotated[RiderWindow, dp.Option("Riders who count")],
    solver: Annotated[SolverParams, dp.Option("Solver")],
    rules: Annotated[StopRules, dp.Option("Stops worth making")],
    extras: Annotated[Extras, dp.Option("Extras")] = _NO_EXTRAS,
    status: Annotated[
        dp.Status | None,
        dp.Option(
            "Status history", advanced=True, help="For stations that lack them, it gives the counts and the e-bikes."
        ),
    ] = None,
    favoured: Annotated[Favoured, dp.Option("Priority", advanced=True, when={"method": "best"})] = _NO_PRIORITY,
) -> dp.Result:
    """Plan the routes, and the bikes to load and unload, that spare the most riders an empty or full station.

    Each truck gets a sheet to print and a GPX file, and each stop a fallback. With the time of the counts, any shift
    can be planned, by night or by day. To plan again mid-shift, give the time now and the stops done.
    """
    from dockplan_plugins.trucks.routing.planning import plan_routes

    options = RouteOptions(fleet, driving, closures, mid_shift, window, solver, rules, timing, extras, favoured)
    return plan_routes(stations, rates, options, run)


@dp.algorithm(
    "trucks.cover",
    title="Meet targets by truck",
    question=_QUESTION,
    makes={"stops": dp.Plan},
    uses=["seed", "detour"],
    rank=40,
    keywords="rebalance rebalancing van lorry driver",
    columns=COLUMNS,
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

    Trucks are those of a fleet table, or else as many as needed, with any load. A target too large for one is split.
    """
    from dockplan_plugins.trucks.covering.any_fleet.planning import plan_cover
    from dockplan_plugins.trucks.covering.given_fleet.planning import plan_fleet_cover

    plan = plan_cover if fleet.fleet is None else plan_fleet_cover
    return plan(stations, targets, fleet, driving, rules, limits, run)


@dp.algorithm(
    "trucks.dispatch",
    title="Dispatch vans now",
    question=_QUESTION,
    makes={"stops": dp.Plan},
    uses={"seed": {"method": "best"}, "detour": {}, "fill": {}, "station_capacity": {}},
    rank=41,
    keywords="rebalance rebalancing truck live daytime next stop",
    columns=COLUMNS,
)
def dispatch(
    stations: dp.Stations,
    rates: dp.Rates,
    fleet: Annotated[dp.Fleet, dp.Option("Fleet", help="Each van's capacity, hours, break, depot and loads.")],
    run: dp.Run,
    *,
    vans: Annotated[VansNow, dp.Option("The vans now")],
    params: Annotated[DispatchParams, dp.Option("Rule")],
    driving: Annotated[Driving, dp.Option("Driving and handling")],
) -> dp.Result:
    """Give each van its next stops, from the counts, and the vans' places and loads, as they are now.

    Run it again whenever a van is free. The same rule runs in the simulator when Compare plans is given a fleet.
    """
    from dockplan_plugins.trucks.dispatching.planning import plan_dispatch

    return plan_dispatch(stations, rates, fleet, vans, params, driving, run)


@dp.algorithm(
    "trucks.check",
    title="Check a table of stops",
    question=_QUESTION,
    makes={"stops": dp.Plan},
    uses=["detour", "fill", "station_capacity"],
    rank=42,
    keywords="spreadsheet own plan feasible score validate solver sheets",
    columns=COLUMNS,
)
def check(
    stations: dp.Stations,
    rates: dp.Rates,
    plans: Annotated[list[dp.Plan], dp.Option("Stops", help="Any table with truck, station_id and change, in order.")],
    run: dp.Run,
    *,
    fleet: Annotated[TruckFleet, dp.Option("Trucks and shift")],
    timing: Annotated[Timing, dp.Option("Time of the counts")] = _USUAL_TIMING,
    driving: Annotated[Driving, dp.Option("Driving and handling")],
    closures: Annotated[NoStopping, dp.Option("Closures", advanced=True)],
    mid_shift: Annotated[MidShift, dp.Option("Mid-shift")],
    window: Annotated[RiderWindow, dp.Option("Riders who count")],
    status: Annotated[dp.Status | None, dp.Option("Status history", advanced=True, help="For missing counts.")] = None,
    zones: Annotated[dp.Zones | None, dp.Option("Zones", advanced=True, help="For territories.")] = None,
) -> dp.Result:
    """Say whether someone else's stops can be driven, score them as Route trucks would, and print their sheets.

    Of a plan that cannot be driven, it lists every fault and scores the part that can be done.
    """
    from dockplan_plugins.trucks.checking.planning import check_plans

    options = RouteOptions(
        fleet, driving, closures, mid_shift, window, SolverParams(), StopRules(), timing, _NO_EXTRAS, Favoured(zones)
    )
    return check_plans(stations, rates, plans, options, run)


@dp.algorithm(
    "trucks.review",
    title="See how the night went",
    question="How did we do?",
    uses=["seed"],
    rank=92,
    keywords="morning after stops made audit compliance forecast",
    columns=COLUMNS,
)
def review(
    stations: dp.Stations,
    plan: Annotated[dp.Plan, dp.Option("The night's stops")],
    status: Annotated[dp.Status, dp.Option("Status history", help="It must cover the night and the morning after.")],
    run: dp.Run,
    trips: Annotated[
        dp.Trips | None, dp.Option("Trips", help="With them, small stops can be told from riders.")
    ] = None,
    rates: Annotated[dp.Rates | None, dp.Option("The forecast", help="The rates that the plan was made with.")] = None,
    night: Annotated[
        str,
        dp.Option(
            "Date of the shift",
            help="Such as 2026-05-04. By default, the plan's own, or else the history's last night.",
        ),
    ] = "",
    until: Annotated[datetime.time, dp.Option("The morning ends at")] = datetime.time(12),
) -> dp.Result:
    """Say which of a plan's stops were really made, and how the morning went against the forecast."""
    from dockplan_plugins.trucks.reviewing.planning import review_night

    return review_night(stations, plan, status, trips, rates, night, until, run)


def _compile_first(run: dp.Run) -> None:
    """Compile the search, which is the longest wait of a newcomer's first night. The app starts on it at once."""
    from dockplan_plugins.trucks.routing.solving import compile_kernels

    compile_kernels(None, run)


_RATES = ("rates", "rates.rates")
TONIGHT = dp.Job(
    "job.tonight",
    "Plan tonight",
    "Route the trucks, print their sheets, and see what the night is worth.",
    [
        dp.Step(
            "rates",
            "demand.rates",
            inputs=("stations", "trips", "status", "days"),
            needs="trips",
            unless="rates",
            is_reusable=True,
        ),
        dp.Step(
            "plan",
            "trucks.route",
            inputs=(
                *("stations", "trucks", "truck_capacity", "depot", "shift_start", "shift_h", "end_load"),
                *("fleet", "streets", "shift_date", "iterations", "status", "clear_overflow"),
                *("zones", "priority_zones", "closures", "slack_min", "hour_worth", "least_gain"),
            ),
            takes={"rates": _RATES},
            options={"displaced": True},
        ),
        dp.Step(
            "verdict",
            "simulate.compare",
            inputs=("stations", "trips", "status", "prices", "zones", "by", "closures"),
            takes={"rates": _RATES, "plans": "plan.stops", "dates": "days"},
        ),
    ],
    required=["stations"],
    one_of=["trips", "rates"],
    advanced=[
        *("rates", "fleet", "shift_date", "iterations", "clear_overflow", "prices", "priority_zones", "by"),
        *("end_load", "slack_min", "hour_worth", "least_gain", "days"),
    ],
    defaults={"days": "recent", "end_load": 0, "slack_min": 15, "hour_worth": 1},
    live=["stations"],
    takes_from={"rates": "demand.forecast"},
    icon="truck-outline",
    rank=20,
)


def _night_trucks(case: dp.BudgetCase) -> list[dp.Offer]:
    from dockplan_plugins.trucks.levers import night_trucks

    return list(night_trucks(case))


NIGHT_TRUCKS = dp.Lever("trucks", "Night trucks", ["truck hours"], _night_trucks, rank=10, can_favour=True)


def _day_vans(case: dp.BudgetCase) -> list[dp.Offer]:
    from dockplan_plugins.trucks.levers import day_vans

    return list(day_vans(case))


DAY_VANS = dp.Lever("vans", "Day vans", ["truck hours"], _day_vans, rank=11)
