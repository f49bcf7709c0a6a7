"""Puts the stations' sides, the drives and the trucks together as the problem's arrays."""

from typing import NamedTuple

import numpy as np

from dockplan.arrays import Floats, Ints
from dockplan.crews import Driving
from dockplan.operations import ShiftHours
from dockplan_plugins.trucks.route_search.marginal_gains import Sides
from dockplan_plugins.trucks.route_search.problem import RouteProblem

NO_WAY_S = 1e9


class Departure(NamedTuple):
    """A truck as the plan finds it. Its `start` and `end` count among the places that follow the sides."""

    start: int
    end: int
    load: int
    end_load: int | None
    capacity: int
    hours: ShiftHours


def problem_data(
    sides: Sides,
    seconds: Floats,
    trucks: list[Departure],
    driving: Driving,
    period_s: float,
    opens_s: Floats | None = None,
) -> RouteProblem:
    """`seconds` are the drives between the sides and then the trucks' places. `opens_s` is by side."""
    count, park_s = len(sides.station), driving.park_min * 60.0
    # Whole milliseconds, which are the same on every machine.
    drive_s = np.ceil(np.minimum(seconds, NO_WAY_S) * 1000 - 1e-4) / 1000
    drive_s[:, :count] += park_s
    for broken in np.flatnonzero(sides.sign == 0):
        # One parking serves for a station's sound bikes and its broken ones.
        sound = np.flatnonzero((sides.station == sides.station[broken]) & (sides.sign != 0))
        drive_s[broken, sound] = drive_s[sound, broken] = 0

    def whole(numbers: list[int]) -> Ints:
        return np.array(numbers, np.int64)

    loads = whole([truck.load for truck in trucks])
    # Room that no plan could fill would only slow the search.
    capacities = np.minimum([truck.capacity for truck in trucks], sides.max_bikes.sum() + loads.max() + 1)
    begins_s, _, break_at_s, break_s = np.array([truck.hours for truck in trucks], np.float64).T.copy()
    return RouteProblem(
        drive_s=drive_s,
        sign=sides.sign,
        wanted=sides.wanted,
        max_bikes=sides.max_bikes,
        gains=sides.gains,
        timed_gains=sides.timed_gains,
        twin=sides.twin,
        opens_s=np.zeros(count) if opens_s is None else np.where(opens_s > 0, opens_s + park_s, 0),
        start=count + whole([truck.start for truck in trucks]),
        end=count + whole([truck.end for truck in trucks]),
        load=loads,
        end_load=whole([truck.capacity if truck.end_load is None else truck.end_load for truck in trucks]),
        capacities=capacities,
        begins_s=begins_s,
        shift_s=np.array([truck.hours.working_s for truck in trucks], np.float64),
        break_at_s=break_at_s - begins_s,
        break_s=break_s,
        capacity=max(int(capacities.max()), 1),
        period_s=float(period_s),
        park_s=park_s,
        handling_s=float(driving.handling_s),
        batch=1,
    )
