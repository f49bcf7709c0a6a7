"""The option groups of the e-bike tools."""

import datetime
from dataclasses import dataclass
from typing import Annotated, Literal

import dockplan as dp
from dockplan.crews import (
    Depot,
    DoneCounts,
    DrivingSpeed,
    OwnDistances,
    ParkingTime,
    PlanAgainFrom,
    ShiftDate,
    ShiftStart,
    StopsDone,
)

_NO_TABLE = {"fleet": False}
_FlatAt = Annotated[
    float | None,
    dp.Option(
        "Flat below", ge=0, le=0.6, advanced=True, help="A share of a full battery. By default, fitted, or else 0.15."
    ),
]
_Range = Annotated[
    float | None,
    dp.Option(
        "Range of a battery",
        unit="km",
        ge=1,
        le=10_000,
        advanced=True,
        help="By default, fitted to the bikes' history, or else 60.",
    ),
]


@dataclass(frozen=True)
class Vans:
    """It gives a number of like vans on one shift, or a table of vans that differ."""

    depot: Depot = None
    vans: Annotated[int, dp.Option("Vans", ge=1, le=100, when=_NO_TABLE)] = 1
    batteries: Annotated[int, dp.Option("Batteries a van", ge=1, le=1000, when=_NO_TABLE)] = 50
    shift_start: ShiftStart = datetime.time(22)
    shift_h: Annotated[float, dp.Option("Shift", unit="h", gt=0, le=24)] = 6
    end_place: Annotated[dp.Place | None, dp.Option("End place", advanced=True, help="By default, the depot.")] = None
    fleet: Annotated[
        dp.Fleet | None, dp.Option("Fleet", help="Each van's hours, break and depot. Its capacity counts batteries.")
    ] = None
    shift_date: ShiftDate = ""
    unreachable: Annotated[str, dp.Option("Stations a van cannot reach", advanced=True, help="Ids or names.")] = ""


@dataclass(frozen=True)
class VansSoFar:
    """It says what the vans have done, for a plan that starts in the middle of the shift."""

    now: PlanAgainFrom = None
    done: StopsDone = None
    done_counts: DoneCounts = ""


@dataclass(frozen=True)
class SwapRules:
    """It says which batteries a van may swap, and what that is worth."""

    swap_below: Annotated[
        float, dp.Option("Swap below", gt=0, le=0.6, help="A share of a full battery. Fuller ones are left alone.")
    ] = 0.25
    horizon_h: Annotated[
        float,
        dp.Option(
            "Otherwise charged after",
            unit="h",
            ge=1,
            le=72,
            advanced=True,
            help="From the shift's start. A swap is worth the rides until then.",
        ),
    ] = 24
    flat_at: _FlatAt = None
    range_km: _Range = None


@dataclass(frozen=True)
class SwapDriving:
    """It says how long the legs, the swaps and the reloading take."""

    matrix: OwnDistances = None
    truck_kmh: DrivingSpeed = 20
    park_min: ParkingTime = 3
    swap_min: Annotated[float, dp.Option("Time for a swap", unit="min", ge=0, le=60, advanced=True)] = 3
    reload_min: Annotated[
        float, dp.Option("Time to fetch batteries", unit="min", ge=0, le=1440, advanced=True, help="At the depot.")
    ] = 10


@dataclass(frozen=True)
class SwapSolver:
    """It gives the method of `ebikes.swaps`, and when its search ends."""

    method: Annotated[
        Literal["best", "nearest"],
        dp.Option("Method", advanced=True, labels={"best": "Best (search)", "nearest": "Nearest low battery"}),
    ] = "best"
    iterations: Annotated[
        int | None,
        dp.Option(
            "Iteration limit",
            ge=1,
            advanced=True,
            when={"method": "best"},
            help="With it, a seed gives the same plan on any machine, if the time limit allows.",
        ),
    ] = None
    time_limit_s: Annotated[float, dp.Option("Time limit", unit="s", gt=0, advanced=True)] = 10


@dataclass(frozen=True)
class Wiring:
    """It says how many stations may be wired, which of them can be, and by whose rides they are chosen."""

    chargers: Annotated[
        int | None,
        dp.Option(
            "Stations that charge",
            ge=1,
            le=50_000,
            help="With those that already do. By default, a tenth of all stations more.",
        ),
    ] = None
    power: Annotated[
        str,
        dp.Option(
            "Column of power",
            advanced=True,
            help="It says yes where power can be had. By default, power, if there is one.",
        ),
    ] = ""
    days: Annotated[
        str, dp.Option("Days", help="all, weekdays, weekends, mon-thu, 2026-05-04 or 2026-05-04..2026-05-06.")
    ] = "all"


@dataclass(frozen=True)
class BatteryOptions:
    """It says how batteries run down and fill up."""

    range_km: _Range = None
    flat_at: _FlatAt = None
    charge_h: Annotated[
        float | None,
        dp.Option("Time to charge", unit="h", ge=0.1, le=100, advanced=True, help="From empty to full. By default, 4."),
    ] = None
