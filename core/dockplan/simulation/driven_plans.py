"""An intervention's stops as its vehicles can really make them, and the day into which they fall."""

import datetime
import math
from collections.abc import Iterable

import numpy as np

from dockplan.operations.intervention import Intervention, Leg, Shuttle, Vehicle, ebike_change_of
from dockplan.operations.route_clock import Pace, ShiftHours
from dockplan.operations.wall_clock import DAY_S, seconds_after
from dockplan.simulation.driving import AssumedDriving, Driver
from dockplan.simulation.hours import SimulatedHours

USUAL_SHIFT_H = 8
"""A plan that does not give its shifts has so long from its first stop, or an hour after its last if that is later."""
_EVENING_S = 18 * 3600
_HALF_HOUR_S = 1800


class DrivenPlan:
    """Its times are seconds from the midnight before the first stop."""

    def __init__(self, intervention: Intervention, roads: AssumedDriving) -> None:
        self.intervention = intervention
        self.move_seconds = np.array(
            [np.nan if each.at_s is None else each.at_s for each in intervention.actions if each.vehicle is None]
        )
        self.moves = [each for each in intervention.actions if each.vehicle is None]
        planned = [each.at_s for each in intervention.actions if each.vehicle is not None and each.at_s is not None]
        self.is_timed = bool(planned)

        self._since_midnight_s: float = seconds_after(datetime.time(), intervention.clock.begins)
        self.move_seconds += self._since_midnight_s
        self._since_midnight_s -= (min(planned, default=0) + self._since_midnight_s) // DAY_S * DAY_S
        self.first_s, self.last_s = (pick(planned, default=0) + self._since_midnight_s for pick in (min, max))
        self.drivers = [self._driven(number, roads) for number in range(len(intervention.vehicles))]
        self.shuttle_drivers = [_shuttled(number, each, roads) for number, each in enumerate(intervention.shuttles, 1)]

    def offset_s(self, hours: SimulatedHours) -> float:
        """Return what to add to the stops' seconds, to put them within the first day's hours or else before them."""
        begins, ends = self.first_s, self.last_s
        offset = np.ceil((hours.start_s - begins) / DAY_S) * DAY_S
        is_within = begins + offset < hours.end_s and (ends + offset <= hours.end_s or ends < DAY_S)
        begins_the_day = begins + offset - hours.start_s < DAY_S / 4
        return float(offset if is_within or (begins_the_day and begins + offset < hours.end_s) else offset - DAY_S)

    def _driven(self, number: int, roads: AssumedDriving) -> Driver:
        vehicle, stops = self.intervention.vehicles[number], list(self.intervention.stops_of(number))
        times = [None if stop[0].at_s is None else stop[0].at_s + self._since_midnight_s for stop in stops]
        if vehicle.hours is None:
            known = [second for second in times if second is not None] or [0.0]
            hours = ShiftHours(known[0] - 30, max(known[0] + USUAL_SHIFT_H * 3600, max(known) + 3600))
        else:
            hours = vehicle.hours.shifted(self._since_midnight_s)

        driver = Driver(vehicle, hours, roads)
        for stop, planned_s in zip(stops, times, strict=True):
            change, handled = sum(each.change for each in stop), sum(each.number for each in stop)
            swaps = sum(each.number for each in stop if each.verb == "swap")
            reloads = any(each.verb == "reload" for each in stop)
            where, leg = stop[0].station_id, stop[0].leg
            driver.make(where, change, handled, planned_s, leg, -math.inf, ebike_change_of(stop), swaps, reloads)
        return driver


def night_begins_s(plans: Iterable[DrivenPlan]) -> float | None:
    """Return the half hour of the first stop of any evening's shift, or None if there is no such shift."""
    firsts = [60 * round(plan.first_s / 60) for plan in plans if plan.is_timed]
    return min((s // _HALF_HOUR_S * _HALF_HOUR_S for s in firsts if _EVENING_S <= s < DAY_S), default=None)


def _shuttled(number: int, shuttle: Shuttle, roads: AssumedDriving) -> Driver:
    """Drive one day of a shuttle. Unless it gives its own time, it only has to cover the way at a truck's speed."""
    ends = (shuttle.start_station_id, shuttle.end_station_id)
    end_s = shuttle.start_s + ((shuttle.end_s - shuttle.start_s) % DAY_S or DAY_S)
    vehicle = Vehicle(f"Shuttle {number}", shuttle.capacity, pace=Pace(roads.pace.kmh, 0, 0))
    driver = Driver(vehicle, ShiftHours(shuttle.start_s, end_s), roads)
    leg = Leg(roads.metres(*map(roads.place, ends), direct=True), shuttle.leg_s)
    # A last stop at the source would only strand a load.
    for stop, second in enumerate(
        np.linspace(shuttle.start_s, end_s, shuttle.stops)[: shuttle.stops // 2 * 2].tolist()
    ):
        change = shuttle.capacity * (1 if stop % 2 else -1)
        if driver.make(ends[stop % 2], change, 0, second, leg if stop else None) is None:
            driver.stops += [driver.stops[-1]] * (shuttle.stops // 2 * 2 - stop - 1)
            break
    return driver
