"""Overnight truck routes, after Freund et al., "Data-driven rebalancing methods for bike-share systems"."""

import datetime
from typing import Annotated, Literal

import dockplan as dp

_QUESTION = "How should bikes be moved?"
_IP = {"method": "ip"}
_MID_SHIFT = {"done": True}

Matrix = Annotated[
    dp.Matrix | None,
    dp.Option("Own distances", help="From station to station, perhaps with seconds. A depot's id in it is depot."),
]
Depot = Annotated[dp.Place | None, dp.Option("Depot", help="By default, the station in the middle of the city.")]
Capacity = Annotated[int, dp.Option("Truck capacity", unit="bikes", ge=1, le=1000)]
ShiftStart = Annotated[datetime.time, dp.Option("Shift starts at")]
Speed = Annotated[
    float, dp.Option("Driving speed", unit="km/h", ge=1, le=200, advanced=True, help="A matrix's seconds outrank it.")
]
Parking = Annotated[float, dp.Option("Time to park", unit="min", ge=0, le=600, advanced=True, help="At every stop.")]
Handling = Annotated[
    float,
    dp.Option("Time to handle a bike", unit="s", ge=0, le=3600, advanced=True, help="The paper's crews do 7 in 6 min."),
]
_ITERATIONS = "Changes to try. With it, a seed gives the same plan on any machine, if the time limit allows."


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
    depot: Depot = None,
    trucks: Annotated[int, dp.Option("Trucks", ge=1, le=100)] = 3,
    truck_capacity: Capacity = 40,
    shift_start: ShiftStart = datetime.time(22),
    shift_h: Annotated[float, dp.Option("Shift", unit="h", gt=0, le=24)] = 6,
    method: Annotated[
        Literal["best", "ip", "myopic"],
        dp.Option(
            "Method",
            labels={"best": "Best (search)", "ip": "Integer program (Freund et al.)", "myopic": "Best gain a minute"},
        ),
    ] = "best",
    matrix: Matrix = None,
    unreachable: Annotated[
        str, dp.Option("Stations a truck cannot reach", help="Ids or names, with commas or semicolons between.")
    ] = "",
    now: Annotated[
        datetime.time | None, dp.Option("Plan again from", advanced=True, help="Mid-shift: the time now.")
    ] = None,
    done: Annotated[
        list[dp.Plan] | None,
        dp.Option(
            "Stops done", advanced=True, help="Mid-shift: the stops made so far, or tonight's plans, oldest first."
        ),
    ] = None,
    done_counts: Annotated[
        str,
        dp.Option(
            "Last stop done by each truck", advanced=True, when=_MID_SHIFT, help="Such as 5,3,0. By default, all rows."
        ),
    ] = "",
    counts: Annotated[
        Literal["fresh", "before"],
        dp.Option(
            "The stations' counts are",
            advanced=True,
            when=_MID_SHIFT,
            labels={"fresh": "Fresh, after those stops", "before": "From before the shift"},
        ),
    ] = "fresh",
    truck_places: Annotated[
        str,
        dp.Option(
            "Where each truck is",
            advanced=True,
            help="Places with semicolons between. By default, its last stop done, or the depot.",
        ),
    ] = "",
    truck_loads: Annotated[
        str,
        dp.Option(
            "Bikes aboard each truck",
            advanced=True,
            help="Such as 12,0,30. By default, what follows from the start load and the stops done.",
        ),
    ] = "",
    closed_areas: Annotated[
        dp.Area | None,
        dp.Option("Closed areas", advanced=True, help="No stops in them. A column until gives an area its own hour."),
    ] = None,
    closed_until: Annotated[
        datetime.time | None,
        dp.Option("Closed until", advanced=True, when={"closed_areas": True}, help="By default, all shift."),
    ] = None,
    start_load: Annotated[int, dp.Option("Start load", unit="bikes", ge=0, advanced=True)] = 0,
    end_place: Annotated[dp.Place | None, dp.Option("End place", advanced=True, help="By default, the depot.")] = None,
    truck_kmh: Speed = 20,
    park_min: Parking = 3,
    handling_s: Handling = 360 / 7,
    start: Annotated[
        datetime.time | None, dp.Option("Riders from", advanced=True, help="By default, the rates' first slot.")
    ] = None,
    end: Annotated[
        datetime.time | None, dp.Option("Riders until", advanced=True, help="By default, the end of the last slot.")
    ] = None,
    time_model: Annotated[
        Literal["continuous", "steps"],
        dp.Option(
            "Time runs",
            advanced=True,
            labels={"continuous": "Continuously", "steps": "In whole steps, as in the paper"},
            help="The integer program always plans in steps. Choose steps to hold the other methods to them too.",
        ),
    ] = "continuous",
    step_min: Annotated[float, dp.Option("Step", unit="min", ge=1, le=120, advanced=True)] = 6,
    edge_steps: Annotated[int, dp.Option("Longest edge", unit="steps", ge=1, le=100, advanced=True, when=_IP)] = 3,
    interval_h: Annotated[float, dp.Option("Hours in a program", unit="h", gt=0, le=24, advanced=True, when=_IP)] = 2,
    ip_stations: Annotated[int, dp.Option("Stations in a program", ge=2, le=500, advanced=True, when=_IP)] = 40,
    iterations: Annotated[
        int | None, dp.Option("Iteration limit", ge=1, advanced=True, when={"method": "best"}, help=_ITERATIONS)
    ] = None,
    time_limit_s: Annotated[
        float | None,
        dp.Option(
            "Time limit",
            unit="s",
            gt=0,
            advanced=True,
            help="By default 10 s, or 60 s for the integer program or with an iteration limit.",
        ),
    ] = None,
    least_gain: Annotated[
        float,
        dp.Option(
            "Least gain of a stop",
            unit="riders",
            ge=0,
            le=1000,
            advanced=True,
            help="A stop that spares fewer is left out, unless other stops need it. 0 keeps every stop.",
        ),
    ] = 0.05,
    pareto: Annotated[
        Literal["yes", "no"],
        dp.Option(
            "Pareto rule",
            labels={"yes": "Yes: no station ends worse off", "no": "No: spare the most riders in all"},
            help="Without it, a station may give bikes, or take them, at a small loss for a larger gain elsewhere.",
        ),
    ] = "yes",
) -> dp.Result:
    """Plan the routes, and the bikes to load and unload, that spare the most riders an empty or full station.

    Each truck gets a sheet to print and a GPX file, and each stop a fallback. To plan again mid-shift, give the time
    now and the stops done.
    """
    asked = {name: value for name, value in locals().items() if name != "run"}
    from dockplan_plugins.trucks.routing.outcome import plan_routes
    from dockplan_plugins.trucks.routing.request import Request

    return plan_routes(Request(**asked), run)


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
    depot: Depot = None,
    truck_capacity: Capacity = 40,
    shift_start: ShiftStart = datetime.time(22),
    shift_h: Annotated[
        float | None, dp.Option("Longest shift", unit="h", gt=0, le=240, help="By default, a route may take any time.")
    ] = None,
    matrix: Matrix = None,
    out_of_reach: Annotated[
        Literal["refuse", "trim"],
        dp.Option(
            "Targets out of reach",
            labels={"refuse": "Stop and say which", "trim": "Trim them to what can be done"},
            help="A closed station, one with too few bikes or docks, or one that no truck can get to.",
        ),
    ] = "refuse",
    visit_unchanged: Annotated[bool, dp.Option("Visit stations with a target of 0 too", advanced=True)] = False,
    truck_kmh: Speed = 20,
    park_min: Parking = 3,
    handling_s: Handling = 360 / 7,
    iterations: Annotated[int | None, dp.Option("Iteration limit", ge=1, advanced=True, help=_ITERATIONS)] = None,
    time_limit_s: Annotated[
        float | None,
        dp.Option(
            "Time limit", unit="s", gt=0, advanced=True, help="By default 10 s, or 60 s with an iteration limit."
        ),
    ] = None,
) -> dp.Result:
    """Bring and take the bikes that the targets ask for, with the least driving.

    Trucks are as many as needed, and leave and return with any load. A target too large for one is split.
    """
    asked = {name: value for name, value in locals().items() if name != "run"}
    from dockplan_plugins.trucks.covering.calls import Request
    from dockplan_plugins.trucks.covering.outcome import plan_cover

    return plan_cover(Request(**asked), run)
