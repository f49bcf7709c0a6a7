"""What every tool for crews needs: driving times, schedules, their check and their sheets.

The families of trucks and swap vans share it. Other plugins may use it too, but it may change between releases.
"""

from dockplan.crews.crew_check import refuse, shift_faults
from dockplan.crews.dating import CountsTime, counts_time, dated_clock, with_closures
from dockplan.crews.distances import Distances, choose_depot, distances_between, place_names, require_near
from dockplan.crews.mid_shift import (
    NO_STOPS,
    ShiftSoFar,
    TruckState,
    seconds_gone,
    shift_so_far,
    stops_in,
    truck_states,
)
from dockplan.crews.on_demand import MOST_FOR_ALL_PAIRS
from dockplan.crews.options import (
    CountsAre,
    Depot,
    DoneCounts,
    Driving,
    DrivingSpeed,
    FleetTable,
    MidShift,
    OwnDistances,
    ParkingTime,
    PlanAgainFrom,
    ShiftDate,
    ShiftStart,
    StopsDone,
    Unreachable,
)
from dockplan.crews.problem import TruckAtStart, checked_routes
from dockplan.crews.schedule import Shift, TimedStop, TruckSchedule, with_levels
from dockplan.crews.territories import by_territory, territory_of

__all__ = [
    "MOST_FOR_ALL_PAIRS",
    "NO_STOPS",
    "CountsAre",
    "CountsTime",
    "Depot",
    "Distances",
    "DoneCounts",
    "Driving",
    "DrivingSpeed",
    "FleetTable",
    "MidShift",
    "OwnDistances",
    "ParkingTime",
    "PlanAgainFrom",
    "Shift",
    "ShiftDate",
    "ShiftSoFar",
    "ShiftStart",
    "StopsDone",
    "TimedStop",
    "TruckAtStart",
    "TruckSchedule",
    "TruckState",
    "Unreachable",
    "by_territory",
    "checked_routes",
    "choose_depot",
    "counts_time",
    "dated_clock",
    "distances_between",
    "place_names",
    "refuse",
    "require_near",
    "seconds_gone",
    "shift_faults",
    "shift_so_far",
    "stops_in",
    "territory_of",
    "truck_states",
    "with_closures",
    "with_levels",
]
