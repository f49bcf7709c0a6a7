"""The options that every tool for crews has."""

import datetime
from dataclasses import dataclass
from typing import Annotated, Literal

from dockplan.algorithms.parameters import Option
from dockplan.layers.fleet import Fleet
from dockplan.layers.kinds import Matrix
from dockplan.layers.places import Place
from dockplan.layers.plans import Plan
from dockplan.operations import Pace

Depot = Annotated[Place | None, Option("Depot", help="By default, the station in the middle of the city.")]
FleetTable = Annotated[
    Fleet | None,
    Option("Fleet", help="Each truck's capacity, hours, break, depot and loads. The other options fill its blanks."),
]
Unreachable = Annotated[
    str, Option("Stations a truck cannot reach", help="Ids or names, with commas or semicolons between.")
]
ShiftDate = Annotated[
    str,
    Option(
        "Date of the shift",
        advanced=True,
        nightly="next",
        help="Such as 2026-05-04, or next for the next one to begin. By default, the first after the counts.",
    ),
]
ShiftStart = Annotated[datetime.time, Option("Shift starts at")]
OwnDistances = Annotated[
    Matrix | None,
    Option("Own distances", help="From station to station, perhaps with seconds. A depot's id in it is depot."),
]
DrivingSpeed = Annotated[
    float, Option("Driving speed", unit="km/h", ge=1, le=200, advanced=True, help="A matrix's seconds outrank it.")
]
ParkingTime = Annotated[float, Option("Time to park", unit="min", ge=0, le=600, advanced=True, help="At every stop.")]


@dataclass(frozen=True)
class Driving:
    """It says how long the legs and the stops take."""

    matrix: OwnDistances = None
    truck_kmh: DrivingSpeed = 20
    park_min: ParkingTime = 3
    handling_s: Annotated[
        float,
        Option(
            "Time to handle a bike", unit="s", ge=0, le=3600, advanced=True, help="The paper's crews do 7 in 6 min."
        ),
    ] = 360 / 7

    @property
    def pace(self) -> Pace:
        return Pace(float(self.truck_kmh), 60.0 * self.park_min, float(self.handling_s))


_MID_SHIFT = {"done": True}
StopsDone = Annotated[
    list[Plan] | None,
    Option(
        "Stops done",
        advanced=True,
        help="Mid-shift: the stops made so far, or tonight's plans, oldest first. A column done may tick them off.",
    ),
]
DoneCounts = Annotated[
    str,
    Option("Last stop done by each truck", advanced=True, when=_MID_SHIFT, help="Such as 5,3,0. By default, all rows."),
]
CountsAre = Annotated[
    Literal["fresh", "before"],
    Option(
        "The stations' counts are",
        advanced=True,
        when=_MID_SHIFT,
        labels={"fresh": "Fresh, after those stops", "before": "From before the shift"},
    ),
]
KeepStops = Annotated[
    bool,
    Option("Crews keep their stops", advanced=True, when=_MID_SHIFT, help="Unless a change clearly pays."),
]
PlanAgainFrom = Annotated[
    datetime.time | None, Option("Plan again from", advanced=True, help="Mid-shift: the time now.")
]


@dataclass(frozen=True)
class MidShift:
    """It says what has happened so far, for a plan that starts in the middle of the shift."""

    now: PlanAgainFrom = None
    done: StopsDone = None
    done_counts: DoneCounts = ""
    counts: CountsAre = "fresh"
    truck_places: Annotated[
        str,
        Option(
            "Where each truck is",
            advanced=True,
            help="Places with semicolons between. By default, its last stop done, or the depot.",
        ),
    ] = ""
    truck_loads: Annotated[
        str,
        Option(
            "Bikes aboard each truck",
            advanced=True,
            help="Such as 12,0,30. By default, what follows from the start load and the stops done.",
        ),
    ] = ""
    keep_stops: KeepStops = False
