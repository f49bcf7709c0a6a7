"""Turns routes into shifts by the clock, and values their stops at their exact times."""

import geopandas as gpd
import numpy as np
import pandas as pd

from dockplan.crews import Shift, TimedStop, TruckSchedule, with_levels
from dockplan.operations import Pace, ShiftHours, stamp_of
from dockplan_plugins.trucks.route_search.problem import SLACK_S, Route, RouteProblem, timetable
from dockplan_plugins.trucks.routing.instance import RouteInstance


def build_schedule(instance: RouteInstance, routes: list[Route], pace: Pace) -> TruckSchedule:
    """Return the routes as shifts by the clock."""
    data, distances, roster, states, shifts = instance.data, instance.distances, instance.roster, instance.states, []
    for number, (route, truck, state) in enumerate(zip(routes, roster.trucks, states, strict=True)):
        stops, home_s = timed_stops(data, number, route)
        start, end = int(data.start[number]), int(data.end[number])
        shifts.append(Shift(truck, start, end, state.load, stops, home_s, state.stops_done))
    return TruckSchedule(shifts, distances, roster.clock, pace, revision=instance.so_far.revision)


def timed_stops(data: RouteProblem, truck: int, route: Route) -> tuple[list[TimedStop], float]:
    """The stops and the time home, by the clock. A station's sound and broken bikes in a row are one stop."""
    begins_s, stops = data.begins_s[truck], list[TimedStop]()
    hours = ShiftHours(begins_s, np.inf, begins_s + data.break_at_s[truck], data.break_s[truck])
    (times, home_s), left_s = timetable(data, truck, route), -np.inf
    for index, ((station, bikes), (handles_s, ends_s)) in enumerate(zip(route, times, strict=True)):
        sign, departs_s = int(data.sign[station]), hours.on_the_clock(ends_s, is_end=True)
        change, broken = -sign * bikes, bikes * (sign == 0)
        if handles_s < left_s + SLACK_S and _share_a_parking(data, route[index - 1][0], station):
            last = stops.pop()
            place = station if sign else last.place
            stops.append(TimedStop(place, last.change + change, last.arrive_s, departs_s, last.broken + broken))
        else:
            stops.append(TimedStop(station, change, hours.on_the_clock(handles_s - data.park_s), departs_s, broken))
        left_s = ends_s
    return stops, hours.on_the_clock(home_s, is_end=True)


def judged_stops(instance: RouteInstance, schedule: TruckSchedule) -> gpd.GeoDataFrame:
    """With each one's gain, and the bikes that it should find and leave."""
    gains, found = _judge(instance, [stop for shift in schedule.shifts for stop in shift.stops])
    stops = with_levels(schedule.stops().assign(gain=gains), found)
    if (opens_s := stops["station_id"].map(instance.stations["opens_s"])).any():
        stops["opens_at"] = pd.array([stamp_of(schedule.clock, each) if each else None for each in opens_s], "str")
    return stops.assign(leave=stops["leave"].clip(upper=stops["station_id"].map(instance.stations["size"])))


def riders_spared(instance: RouteInstance, data: RouteProblem, routes: list[Route]) -> float:
    """`data` is the instance's, perhaps with other trucks."""
    stops = [stop for truck, route in enumerate(routes) for stop in timed_stops(data, truck, route)[0]]
    return float(_judge(instance, stops)[0].sum())


def _judge(instance: RouteInstance, stops: list[TimedStop]) -> tuple[np.ndarray, np.ndarray]:
    rows = instance.stations.index.get_indexer([instance.distances.ids[stop.place] for stop in stops])
    seconds, changes = np.array([stop.arrive_s for stop in stops]), np.array([stop.change for stop in stops], np.int64)
    return instance.outlook.judge(rows, seconds, changes)


def _share_a_parking(data: RouteProblem, one: int, other: int) -> bool:
    return bool(data.park_s and data.drive_s[one, other] == 0)
