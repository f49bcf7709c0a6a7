"""Holds a vehicle to the route clock, whether a plan or a policy gives it its stops."""

import math
from typing import NamedTuple

import numpy as np

from dockplan.layers.places import Place
from dockplan.layers.stations import Stations
from dockplan.operations.intervention import Leg, Vehicle
from dockplan.operations.route_clock import Pace, ShiftHours
from dockplan.travel.straight import StraightTravel

GRACE_S = 60.0
"""Tables give times to the minute, so a stop is late only by more than this. The grace does not add up over stops."""
_ROUNDING_S = 0.1


class AssumedDriving:
    """Gives the drives and the pace that a plan or a policy does not state."""

    def __init__(self, stations: Stations, travel: StraightTravel, pace: Pace) -> None:
        self.pace, self._travel = pace, travel
        ids = stations.frame["station_id"].tolist()
        self._places = {id: Place(lat, lon, id) for id, (lat, lon) in zip(ids, stations.points.tolist(), strict=True)}

    def place(self, station_id: str) -> Place | None:
        return self._places.get(station_id)

    def metres(self, origin: Place | None, end: Place | None, *, direct: bool = False) -> float:
        """Return the length of a drive, or with `direct` the least that it can be. An unknown end makes it 0."""
        if origin is None or end is None:
            return 0.0
        travel = self._travel.direct if direct else self._travel
        return float(travel.metres(np.array([origin[:2]]), np.array([end[:2]]), "drive")[0])


class TriedStop(NamedTuple):
    """A stop that a vehicle was asked to make. If it could not, it has no arrival."""

    truck: int | str
    station_id: str
    change: int
    planned_s: float
    arrive_s: float = math.nan
    depart_s: float = math.nan
    metres: float = 0.0
    ebike_change: int | None = None
    swaps: int = 0

    @property
    def is_late(self) -> bool:
        return self.arrive_s > self.planned_s


class Driver:
    """One shift of one vehicle. It takes its stops in order, each as soon as it is due and can be reached."""

    def __init__(self, vehicle: Vehicle, hours: ShiftHours, roads: AssumedDriving, last_s: float = math.inf) -> None:
        """No stop begins after `last_s`, when the simulation ends."""
        self._last_s = last_s
        self.hours, self.stops, self.batteries = hours, list[TriedStop](), vehicle.capacity
        self._vehicle, self._roads, self._pace = vehicle, roads, vehicle.pace or roads.pace
        self._place, self._free_s, self._is_on_course = vehicle.depot, hours.begins_s, True

    def make(
        self,
        station_id: str,
        change: int,
        handled: int,
        planned_s: float | None,
        leg: Leg | None,
        told_s: float = -math.inf,
        ebike_change: int | None = None,
        swaps: int = 0,
        reloads: bool = False,
    ) -> float | None:
        """Return when a stop happens, or None if it cannot within the shift.

        `handled` bikes take their time, and the vehicle cannot set out before `told_s`. With no `planned_s`, the stop
        is due whenever the vehicle gets there. It `swaps` no more batteries than it has, and one that `reloads` has a
        full set again.
        """
        batteries = self._vehicle.capacity if reloads else self.batteries
        handled, swaps = handled - max(swaps - batteries, 0), min(swaps, batteries)
        place, stop_s = self._roads.place(station_id), self._pace.stop_s(handled)
        metres, drive_s = self._drive(place, leg if self._is_on_course else None)
        hours = self.hours._replace(ends_s=math.inf)
        arrives_s, _ = hours.since(max(self._free_s, told_s)).next_stop(max(drive_s - _ROUNDING_S, 0), stop_s)
        planned_s = arrives_s if planned_s is None else planned_s
        arrives_s, leaves_s = hours.since(max(arrives_s, planned_s - GRACE_S)).next_stop(0, stop_s)

        is_late = arrives_s > planned_s + GRACE_S
        tried = TriedStop(self._vehicle.label, station_id, change, planned_s, ebike_change=ebike_change, swaps=swaps)
        self._is_on_course = leaves_s + is_late * self._way_home(place)[1] <= self.hours.ends_s + GRACE_S
        self._is_on_course &= not is_late or arrives_s < self._last_s
        if not self._is_on_course:
            self.stops.append(tried)
            return None
        self.batteries = batteries - swaps
        self._place, self._free_s, happens_s = place, leaves_s, arrives_s if is_late else planned_s
        self.stops.append(tried._replace(arrive_s=happens_s, depart_s=happens_s + stop_s, metres=metres))
        return happens_s

    def used(self) -> tuple[float, float]:
        """Return the seconds from setting out to getting home, and the metres driven."""
        if not (made := [stop for stop in self.stops if not math.isnan(stop.arrive_s)]):
            return 0.0, 0.0
        home_m, home_s = self._way_home(self._place)
        sets_out_s = self.hours.begins_s if self._vehicle.hours else made[0].arrive_s
        return made[-1].depart_s + home_s - sets_out_s, sum(stop.metres for stop in made) + home_m

    def _way_home(self, place: Place | None) -> tuple[float, float]:
        if (way := self._vehicle.way_home) is not None:
            return way.metres, self._seconds(way)
        metres = self._roads.metres(place, self._vehicle.end_place)
        return metres, self._seconds(Leg(metres))

    def _drive(self, place: Place | None, leg: Leg | None) -> tuple[float, float]:
        if leg is None:
            leg = Leg(self._roads.metres(self._place, place))
        elif leg.seconds is None:
            leg = Leg(max(leg.metres, self._roads.metres(self._place, place, direct=True)))
        # Where nobody says when the shift starts, it starts in time for the first stop.
        is_first = not self.stops and self._vehicle.hours is None and self._place is None
        return leg.metres, 0 if is_first else self._seconds(leg)

    def _seconds(self, leg: Leg) -> float:
        return leg.metres / (self._pace.kmh / 3.6) if leg.seconds is None else leg.seconds
