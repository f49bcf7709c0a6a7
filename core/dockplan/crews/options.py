"""The options that every tool for crews has."""

import datetime
from dataclasses import dataclass
from typing import Annotated

from dockplan.algorithms.parameters import Option
from dockplan.layers.fleet import Fleet
from dockplan.layers.kinds import Matrix
from dockplan.layers.places import Place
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
