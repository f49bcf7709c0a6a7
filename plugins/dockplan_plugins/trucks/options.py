"""The option groups of the truck tools. Each is a section of the form, and its fields are flags and keywords."""

import datetime
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

import dockplan as dp
from dockplan.crews import (
    CountsAre,
    Depot,
    DoneCounts,
    Driving,
    FleetTable,
    MidShift,
    ShiftDate,
    ShiftStart,
    StopsDone,
    Unreachable,
)
from dockplan.equity import PriorityWeight, PriorityZones

_IP = {"method": "ip"}
_NO_TABLE = {"fleet": False}
_ITERATIONS = "Changes to try. With it, a seed gives the same plan on any machine, if the time limit allows."

Capacity = Annotated[int, dp.Option("Truck capacity", unit="bikes", ge=1, le=1000, when=_NO_TABLE)]


@dataclass(frozen=True)
class TruckFleet:
    """A given number of like trucks on one shift, or a table of trucks that differ."""

    depot: Depot = None
    trucks: Annotated[int, dp.Option("Trucks", ge=1, le=100, when=_NO_TABLE)] = 3
    truck_capacity: Capacity = 40
    shift_start: ShiftStart = datetime.time(22)
    shift_h: Annotated[float, dp.Option("Shift", unit="h", gt=0, le=24)] = 6
    start_load: Annotated[int, dp.Option("Start load", unit="bikes", ge=0, advanced=True)] = 0
    end_place: Annotated[dp.Place | None, dp.Option("End place", advanced=True, help="By default, the depot.")] = None
    end_load: Annotated[
        int | None,
        dp.Option("End load", unit="bikes", ge=0, help="The most that a truck may bring back. By default, any."),
    ] = None
    fleet: FleetTable = None
    shift_date: ShiftDate = ""
    slack_min: Annotated[
        float,
        dp.Option(
            "Slack", unit="min", ge=0, le=600, advanced=True, help="Trucks are planned to be home so much early."
        ),
    ] = 0


@dataclass(frozen=True)
class Timing:
    """When the bikes were counted, and what follows from that."""

    counts_at: Annotated[
        datetime.time | None,
        dp.Option("Counts read at", nightly="", help="By default, the time in the stations' file, if it has one."),
    ] = None
    drift: Annotated[
        bool,
        dp.Option(
            "Expect the counts to drift",
            advanced=True,
            help="Where their time is known. Otherwise they stand still until the trucks are done.",
        ),
    ] = True
    risk: Annotated[
        float,
        dp.Option(
            "Risk of a stop falling short",
            ge=0.0001,
            le=0.5,
            advanced=True,
            when={"drift": True},
            help="The largest chance that drift leaves a station without the bikes, or docks, for its stop.",
        ),
    ] = 0.005


@dataclass(frozen=True)
class Extras:
    """What a run may do besides moving sound bikes."""

    collect_broken: Annotated[
        bool, dp.Option("Collect broken bikes", help="They take room on the truck, and go to the depot.")
    ] = False
    broken_worth: Annotated[
        float,
        dp.Option(
            "Worth of a broken bike",
            unit="riders",
            gt=0,
            le=2,
            when={"collect_broken": True},
            help="A truck collects one if that costs fewer riders than this.",
        ),
    ] = 1.0
    fleet_sizes: Annotated[
        bool,
        dp.Option(
            "Work out what each truck adds",
            advanced=True,
            help="It plans again for each smaller fleet and for one more truck, each with the full time limit.",
        ),
    ] = False
    bike_kinds: Annotated[
        bool,
        dp.Option("Tell e-bikes from classic bikes", advanced=True, help="Where the stations and the rates name them."),
    ] = True
    choice_worth: Annotated[
        float,
        dp.Option(
            "Worth of the right kind",
            unit="riders",
            ge=0,
            le=1,
            advanced=True,
            when={"bike_kinds": True},
            help="A rider who gets the kind of bike that they want counts as so many spared.",
        ),
    ] = 0.5
    clear_overflow: Annotated[
        bool,
        dp.Option("Clear overflow", help="Take bikes from virtual stations that hold more than their nominal size."),
    ] = False
    overflow_worth: Annotated[
        float,
        dp.Option(
            "Worth of a bike of overflow",
            unit="riders",
            gt=0,
            le=2,
            when={"clear_overflow": True},
            help="A truck clears one if that costs fewer riders than this.",
        ),
    ] = 0.5


@dataclass(frozen=True)
class Favoured:
    """The zones whose riders count for more."""

    zones: Annotated[dp.Zones | None, dp.Option("Zones", help="For priority, and for territories.")] = None
    priority_zones: PriorityZones = ""
    priority: PriorityWeight = 2
    priority_cost: Annotated[
        bool,
        dp.Option(
            "Work out what the priority costs", when={"zones": True}, help="It plans again without, and simulates both."
        ),
    ] = True


@dataclass(frozen=True)
class NoStopping:
    """Where and when trucks may not stop."""

    unreachable: Unreachable = ""
    closed_areas: Annotated[
        dp.Area | None,
        dp.Option(
            "Closed areas",
            advanced=True,
            columns=("until",),
            help="No stops in them. A column until gives an area its own hour.",
        ),
    ] = None
    closed_until: Annotated[
        datetime.time | None,
        dp.Option("Closed until", advanced=True, when={"closed_areas": True}, help="By default, all shift."),
    ] = None
    closures: Annotated[
        dp.Closures | None, dp.Option("Stations closed for a while", help="Each holds only between its dates.")
    ] = None
    displaced: Annotated[
        bool,
        dp.Option(
            "Expect closed stations' riders next door",
            advanced=True,
            help="For closures with dates, that is always done.",
        ),
    ] = False


@dataclass(frozen=True)
class RiderWindow:
    """The hours whose riders a plan is judged by."""

    start: Annotated[
        dp.WindowStart,
        dp.Option(
            "Riders from", advanced=True, help="By default, the rates' first slot, or with drift the shift's start."
        ),
    ] = None
    end: Annotated[
        dp.WindowEnd,
        dp.Option(
            "Riders until", advanced=True, help="By default, the end of the last slot, or with drift a day later."
        ),
    ] = None


@dataclass(frozen=True)
class SolverParams:
    """The method of `trucks.route`, and its settings."""

    method: Annotated[
        Literal["best", "ip", "myopic"],
        dp.Option(
            "Method",
            labels={"best": "Best (search)", "ip": "Integer program (Freund et al.)", "myopic": "Best gain a minute"},
        ),
    ] = "best"
    time_model: Annotated[
        Literal["continuous", "steps"],
        dp.Option(
            "Time runs",
            advanced=True,
            labels={"continuous": "Continuously", "steps": "In whole steps, as in the paper"},
            help="The integer program always plans in steps. Choose steps to hold the other methods to them too.",
        ),
    ] = "continuous"
    step_min: Annotated[float, dp.Option("Step", unit="min", ge=1, le=120, advanced=True)] = 6
    edge_steps: Annotated[int, dp.Option("Longest edge", unit="steps", ge=1, le=100, advanced=True, when=_IP)] = 3
    interval_h: Annotated[float, dp.Option("Hours in a program", unit="h", gt=0, le=24, advanced=True, when=_IP)] = 2
    ip_stations: Annotated[int, dp.Option("Stations in a program", ge=2, le=500, advanced=True, when=_IP)] = 40
    iterations: Annotated[
        int | None, dp.Option("Iteration limit", ge=1, advanced=True, when={"method": "best"}, help=_ITERATIONS)
    ] = None
    time_limit_s: Annotated[
        float | None,
        dp.Option(
            "Time limit",
            unit="s",
            gt=0,
            advanced=True,
            help="By default 10 s, or 60 s for the integer program or with an iteration limit.",
        ),
    ] = None


@dataclass(frozen=True)
class StopRules:
    """Which stops a plan may hold."""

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
    ] = 0.05
    pareto: Annotated[
        Literal["yes", "no"],
        dp.Option(
            "Pareto rule",
            labels={"yes": "Yes: no station ends worse off", "no": "No: spare the most riders in all"},
            help="Without it, a station may give bikes, or take them, at a small loss for a larger gain elsewhere.",
        ),
    ] = "yes"
    spill_over: Annotated[
        Literal["yes", "no"] | None,
        dp.Option(
            "Count riders who spill over",
            advanced=True,
            when={"method": "best"},
            help="Stops are chosen by the need of the whole area. By default, whenever the counts drift.",
        ),
    ] = None
    hour_worth: Annotated[
        float,
        dp.Option(
            "Worth of a truck's hour",
            unit="riders",
            ge=0,
            le=1000,
            advanced=True,
            when={"method": "best"},
            help="A longer route must spare so many more riders for each further hour.",
        ),
    ] = 0

    @property
    def keeps_pareto(self) -> bool:
        return self.pareto == "yes"


class RouteOptions(NamedTuple):
    """The groups of `trucks.route`, for the steps that read several of them."""

    fleet: TruckFleet
    driving: Driving
    closures: NoStopping
    mid_shift: MidShift
    window: RiderWindow
    solver: SolverParams
    rules: StopRules
    timing: Timing
    extras: Extras
    favoured: Favoured = Favoured()


@dataclass(frozen=True)
class UnlimitedFleet:
    """As many like trucks as the targets need, or only those of a table."""

    depot: Depot = None
    truck_capacity: Capacity = 40
    shift_start: ShiftStart = datetime.time(22)
    shift_h: Annotated[
        float | None, dp.Option("Longest shift", unit="h", gt=0, le=240, help="By default, a route may take any time.")
    ] = None
    fleet: FleetTable = None
    shift_date: ShiftDate = ""


@dataclass(frozen=True)
class TargetRules:
    """What `trucks.cover` does with targets that are out of reach, or 0."""

    out_of_reach: Annotated[
        Literal["refuse", "trim"],
        dp.Option(
            "Targets out of reach",
            labels={"refuse": "Stop and say which", "trim": "Trim them to what can be done"},
            help="A closed station, one with too few bikes or docks, or one that no truck can get to.",
        ),
    ] = "refuse"
    visit_unchanged: Annotated[bool, dp.Option("Visit stations with a target of 0 too", advanced=True)] = False


@dataclass(frozen=True)
class SearchLimits:
    """When the search of `trucks.cover` ends."""

    iterations: Annotated[int | None, dp.Option("Iteration limit", ge=1, advanced=True, help=_ITERATIONS)] = None
    time_limit_s: Annotated[
        float | None,
        dp.Option(
            "Time limit", unit="s", gt=0, advanced=True, help="By default 10 s, or 60 s with an iteration limit."
        ),
    ] = None


@dataclass(frozen=True)
class VansNow:
    """Where the vans are at the moment of a call to `trucks.dispatch`."""

    now: Annotated[
        datetime.time | None,
        dp.Option(
            "Time now", nightly="", help="By default, the time of the counts, or else the start of the first shift."
        ),
    ] = None
    truck_places: Annotated[
        str, dp.Option("Where each van is", help="Places with semicolons between. By default, its depot.")
    ] = ""
    truck_loads: Annotated[
        str, dp.Option("Bikes aboard each van", help="Such as 12,0,30. By default, its start load.")
    ] = ""
    previous: Annotated[
        dp.Plan | None,
        dp.Option("The last call's stops", advanced=True, help="Vans keep to them unless others are clearly better."),
    ] = None
    depot: Depot = None
    unreachable: Unreachable = ""
    shift_date: ShiftDate = ""
    done: StopsDone = None
    done_counts: DoneCounts = ""
    counts: CountsAre = "fresh"


@dataclass(frozen=True)
class DispatchParams:
    """The rule of `trucks.dispatch`, and its settings."""

    method: Annotated[
        Literal["best", "myopic", "fill-rule"],
        dp.Option(
            "Method",
            labels={"best": "Best (look ahead)", "myopic": "Best gain a minute", "fill-rule": "Nearest by fill"},
        ),
    ] = "best"
    horizon_h: Annotated[
        float | None,
        dp.Option(
            "Riders who count",
            unit="h",
            ge=0.5,
            le=24,
            advanced=True,
            when={"method": ["best", "myopic"]},
            help="Those of the next so many hours. By default, what did best in New York.",
        ),
    ] = None
    spill_over: Annotated[
        Literal["yes", "no"] | None,
        dp.Option(
            "Count riders who spill over",
            advanced=True,
            when={"method": ["best", "myopic"]},
            help="Stops are valued by the need of the whole area. By default, only the best method does so.",
        ),
    ] = None
    look_ahead_h: Annotated[
        float, dp.Option("Plan ahead for", unit="h", ge=0.25, le=8, advanced=True, help="Each van's next stops.")
    ] = 1.5
    low_fill: Annotated[
        float, dp.Option("Too empty below", ge=0, lt=0.5, advanced=True, when={"method": "fill-rule"})
    ] = 0.2
    high_fill: Annotated[
        float, dp.Option("Too full above", gt=0.5, le=1, advanced=True, when={"method": "fill-rule"})
    ] = 0.8
    iterations: Annotated[
        int | None,
        dp.Option(
            "Iteration limit",
            ge=1,
            advanced=True,
            when={"method": "best"},
            help="Changes to try for each van. By default 100,000, and in a simulation far fewer at each decision.",
        ),
    ] = None
