"""What an operator can do, for tools that plan it: vehicles, their clocks, and interventions. Plugins may use it."""

from dockplan.layers.battery_levels import SWAP_GAIN, BatteryLevels
from dockplan.operations.batteries import BatteryModel
from dockplan.operations.bills import DAYS_A_YEAR, Bill
from dockplan.operations.cells import by_kind, stamp_of, time_of_day
from dockplan.operations.estimates import Estimate, Range
from dockplan.operations.intervention import Action, Leg, Resource, Shuttle, StationChange, Vehicle
from dockplan.operations.plan_tables import intervention_of, plan_of
from dockplan.operations.resources import resources_of
from dockplan.operations.roster import FleetDefaults, Roster, Truck, like_trucks, roster_of
from dockplan.operations.route_clock import Pace, ShiftHours, elapsed_s, handling_begins_s, working_s
from dockplan.operations.stop_tables import EXACT_COLUMNS
from dockplan.operations.wall_clock import DAY_S, WallClock, seconds_after

__all__ = [
    "DAYS_A_YEAR",
    "DAY_S",
    "EXACT_COLUMNS",
    "SWAP_GAIN",
    "Action",
    "BatteryLevels",
    "BatteryModel",
    "Bill",
    "Estimate",
    "FleetDefaults",
    "Leg",
    "Pace",
    "Range",
    "Resource",
    "Roster",
    "ShiftHours",
    "Shuttle",
    "StationChange",
    "Truck",
    "Vehicle",
    "WallClock",
    "by_kind",
    "elapsed_s",
    "handling_begins_s",
    "intervention_of",
    "like_trucks",
    "plan_of",
    "resources_of",
    "roster_of",
    "seconds_after",
    "stamp_of",
    "time_of_day",
    "working_s",
]
