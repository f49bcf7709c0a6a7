"""What every tool for crews needs: driving times, schedules, their check and their sheets.

The families of trucks and swap vans share it. Other plugins may use it too, but it may change between releases.
"""

from dockplan.crews.crew_check import refuse, shift_faults
from dockplan.crews.dating import CountsTime, counts_time, dated_clock
from dockplan.crews.distances import Distances, choose_depot, distances_between, place_names, require_near
from dockplan.crews.on_demand import MOST_FOR_ALL_PAIRS
from dockplan.crews.options import (
    Depot,
    Driving,
    DrivingSpeed,
    FleetTable,
    OwnDistances,
    ParkingTime,
    ShiftDate,
    ShiftStart,
    Unreachable,
)
from dockplan.crews.schedule import Shift, TimedStop, TruckSchedule, with_levels

__all__ = [
    "MOST_FOR_ALL_PAIRS",
    "CountsTime",
    "Depot",
    "Distances",
    "Driving",
    "DrivingSpeed",
    "FleetTable",
    "OwnDistances",
    "ParkingTime",
    "Shift",
    "ShiftDate",
    "ShiftStart",
    "TimedStop",
    "TruckSchedule",
    "Unreachable",
    "choose_depot",
    "counts_time",
    "dated_clock",
    "distances_between",
    "place_names",
    "refuse",
    "require_near",
    "shift_faults",
    "with_levels",
]
