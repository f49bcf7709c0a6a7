"""A finished plan as each truck's shift, and its layers. Every truck tool ends here."""

from dataclasses import dataclass, replace
from itertools import chain, cycle
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dockplan import colors
from dockplan.algorithms.run_state import Run
from dockplan.arrays import Floats
from dockplan.crews.distances import Distances
from dockplan.crews.revisions import Revision
from dockplan.layers.layer import Layer
from dockplan.layers.plans import Plan
from dockplan.layers.stations import Stations
from dockplan.layers.style import Style
from dockplan.operations import DAY_S, EXACT_COLUMNS, Action, Leg, Pace, Truck, Vehicle, WallClock, by_kind, plan_of
from dockplan.operations.cells import stamp_of
from dockplan.operations.intervention import Intervention

_QUIET = Style(color=colors.BACKGROUND, size=2.5, label="name")
_IN_FRONT = [
    "truck",
    "seq",
    "station_id",
    "change",
    "name",
    "action",
    "arrive",
    "depart",
    "aboard",
    "leg_m",
    "lat",
    "lon",
]


class TimedStop(NamedTuple):
    place: int
    change: int
    arrive_s: float
    depart_s: float
    broken: int = 0
    """The broken bikes collected."""
    ebike_change: int | None = None
    """The part of the change that is in e-bikes, if the kinds are told apart."""
    swaps: int = 0
    reload_s: float | None = None
    """If a swap van fetches batteries from its depot on the way here, it is how long loading them takes."""

    @property
    def action(self) -> str:
        if self.swaps:
            return "swap"
        return "unload" if self.change > 0 else "load" if self.change else "collect" if self.broken else "drive by"


class Shift(NamedTuple):
    """Its times are seconds from the plan's beginning."""

    truck: Truck
    start: int
    end: int
    load: int
    stops: list[TimedStop]
    home_s: float
    stops_before: int = 0
    """Those already done, in a plan made mid-shift."""
    base: int | None = None
    """It is where a swap van fetches batteries, if that is not its start."""
    batteries: int | None = None
    """They are those that a swap van sets out with, if it has used some."""

    @property
    def depot(self) -> int:
        return self.start if self.base is None else self.base

    @property
    def first_batteries(self) -> int:
        return self.truck.capacity if self.batteries is None else self.batteries

    @property
    def batteries_left(self) -> list[int]:
        """Return a swap van's fresh batteries after each stop."""
        left = [self.first_batteries]
        for stop in self.stops:
            left.append((left[-1] if stop.reload_s is None else self.truck.capacity) - stop.swaps)
        return left[1:]

    @property
    def places(self) -> list[int]:
        return [self.start, *(stop.place for stop in self.stops), self.end]

    @property
    def waypoints(self) -> list[int]:
        """Return the places in the order driven, with each return for batteries."""
        stops = ([self.depot] * (stop.reload_s is not None) + [stop.place] for stop in self.stops)
        return [self.start, *chain.from_iterable(stops), self.end]

    def legs(self, table: Floats) -> Floats:
        """Return the metres or the driving seconds to each stop, and then home."""
        origins, ends = np.array(self.places[:-1]), np.array(self.places[1:])
        legs = np.array(table[origins, ends], np.float64)
        if reloads := [index for index, stop in enumerate(self.stops) if stop.reload_s is not None]:
            legs[reloads] = table[origins[reloads], self.depot] + table[self.depot, ends[reloads]]
        return legs

    @property
    def end_load(self) -> int:
        return self.load - sum(stop.change for stop in self.stops)


@dataclass(frozen=True)
class TruckSchedule:
    shifts: list[Shift]
    distances: Distances
    clock: WallClock
    pace: Pace
    is_swapping: bool = False
    """Whether the vehicles are swap vans, which carry batteries and no bikes."""
    revision: Revision | None = None
    """For a plan that takes the place of another, it says what the crews had."""

    def legs_m(self, shift: Shift) -> Floats:
        return shift.legs(self.distances.metres)

    @property
    def metres(self) -> float:
        return float(sum(self.legs_m(shift).sum() for shift in self.shifts))

    def break_text(self, shift: Shift) -> str:
        """Such as "01:00 to 01:30", or nothing if the truck has none."""
        _, _, at_s, length_s = shift.truck.hours
        return f"{self.clock.text(at_s)} to {self.clock.text(at_s + length_s)}" if length_s else ""

    def warn_of_end_loads(self, run: Run) -> None:
        """Only a truck that sets out with more than it may bring back can fail to keep to that."""
        for shift in self.shifts:
            if shift.truck.end_load is not None and shift.end_load > shift.truck.end_load:
                run.warn(
                    f"{shift.truck.name} sets out with {shift.load} bikes, and comes back with {shift.end_load}, where "
                    f"its end load is {shift.truck.end_load}. No station that it can reach in time wants the rest."
                )

    def intervention(self) -> Intervention:
        """Return the plan as the simulator takes it, with its times to the second."""
        vehicles, actions = [], []
        for number, shift in enumerate(self.shifts):
            seconds = shift.legs(self.distances.seconds) + np.array([*(stop.reload_s or 0 for stop in shift.stops), 0])
            *legs, home = map(Leg, self.legs_m(shift).round().tolist(), seconds.round(1).tolist())
            truck = shift.truck
            vehicles.append(Vehicle(truck.label, truck.capacity, shift.load, truck.hours, self.pace, home))
            for stop, leg in zip(shift.stops, legs, strict=True):
                where, times = str(self.distances.ids[stop.place]), (_whole(stop.arrive_s), _whole(stop.depart_s))
                visit = Action("visit", where, 0, times[0], number, times[1], leg)
                done = by_kind(visit, stop.change, stop.ebike_change)
                done += [visit._replace(verb="collect", number=stop.broken)] * bool(stop.broken)
                done += [visit._replace(verb="reload")] * (stop.reload_s is not None)
                done += [visit._replace(verb="swap", number=stop.swaps)] * bool(stop.swaps)
                actions += done or [visit]
        return Intervention(clock=self.clock, vehicles=tuple(vehicles), actions=tuple(actions))

    def stops(self) -> gpd.GeoDataFrame:
        """Return the plan's table, with what a crew and a map need beside it."""
        stops = [stop for shift in self.shifts for stop in shift.stops]
        places = [stop.place for stop in stops]
        frame = plan_of(self.intervention()).frame.astype({"station_id": "str"})
        frame["seq"] += np.array([shift.stops_before for shift in self.shifts for _ in shift.stops], np.int64)
        frame["name"] = pd.array([self.distances.names[place] for place in places], "str")
        frame["action"] = pd.array([stop.action for stop in stops], "str")
        if self.is_swapping:
            frame["swaps"] = np.array([stop.swaps for stop in stops], np.int64)
        if self.revision is not None:
            frame["revision"] = self.revision.number
        frame["lat"], frame["lon"] = self.distances.points[places].T
        frame = frame[[*_IN_FRONT, *(name for name in frame if name not in _IN_FRONT)]]
        return gpd.GeoDataFrame(frame, geometry=gpd.points_from_xy(frame["lon"], frame["lat"]), crs=4326)

    def crews(self) -> pd.DataFrame:
        """Return the shifts as a fleet table, with the moment from which their hours count, for the crews' board."""
        rows = [
            fleet_row(shift.truck._replace(start_load=shift.load), self.clock)
            | {"sets_out_from": str(self.distances.place(shift.start))}
            | {"stops_done": shift.stops_before}
            | ({"batteries": shift.first_batteries} if self.is_swapping else {})
            for shift in self.shifts
            if shift.truck.hours.working_s > 0
        ]
        table = pd.DataFrame(rows).assign(plan_begins_at=stamp_of(self.clock, 0))
        return table.astype(dict.fromkeys(("end_load", "break_min"), "Int64")) if rows else table

    def routes(self, run: Run, *, drawn_only: bool) -> gpd.GeoDataFrame:
        """`drawn_only` says that the distances are not the travel model's, which then goes unmentioned."""
        rows = []
        for shift in self.shifts:
            points = self.distances.points[shift.waypoints]
            if not drawn_only:
                points = shapely.get_coordinates(run.travel.paths(points[:-1], points[1:], "drive"))[:, ::-1]
            changes = np.array([stop.change for stop in shift.stops], np.int64)
            rows.append(
                {
                    "truck": shift.truck.label,
                    "name": shift.truck.name,
                    "stops": len(changes),
                    "start_load": shift.load,
                    "loaded": -changes[changes < 0].sum(),
                    "unloaded": changes[changes > 0].sum(),
                    "end_load": shift.end_load,
                    "metres": self.legs_m(shift).sum().round(1),
                    "hours": round((shift.home_s - shift.truck.hours.begins_s) / 3600, 2),
                    "back_at": self.clock.text(shift.home_s),
                    "starts_at": self.clock.text(shift.truck.hours.begins_s),
                    "break": self.break_text(shift),
                    "capacity": shift.truck.capacity,
                    "geometry": shapely.remove_repeated_points(shapely.linestrings(points[:, ::-1])),
                }
            )
        routes = gpd.GeoDataFrame(rows or {"truck": [], "name": [], "break": [], "geometry": []}, crs=4326)
        return routes if any(routes["break"]) else routes.drop(columns="break")

    def layers(self, stops: gpd.GeoDataFrame, routes: gpd.GeoDataFrame, stations: Stations) -> dict[str, Layer]:
        places = sorted({place for shift in self.shifts for place in (shift.start, shift.end)})
        ends = gpd.GeoDataFrame(
            {"name": [self.distances.names[place] for place in places]},
            geometry=shapely.points(self.distances.points[places, ::-1]),
            crs=4326,
        )

        by_name = dict(zip(routes["name"][: 2 * len(colors.PALETTE)], cycle(colors.PALETTE)))
        if self.revision is not None and all(isinstance(shift.truck.label, int) for shift in self.shifts):
            # A truck keeps its colour when another is out.
            by_name = {
                name: colors.PALETTE[(number - 1) % len(colors.PALETTE)]
                for name, number in zip(by_name, routes["truck"], strict=False)
            }
        own = {str(truck): color for truck, color in zip(routes["truck"], by_name.values(), strict=False)}
        work, whose = ("swaps", "Swap van") if self.is_swapping else ("change", "Truck")
        numbered = Style(color_by="truck", colors=own, size_by=work, size=8, label="name", text="seq")
        by_truck = Style(color_by="name", colors=by_name, size=2, label="name", arrows=True)
        return {
            "stops": Plan(stops, name=f"{whose} stops", style=numbered),
            "depot": Layer(ends, name="Starts and ends", style=Style(color=colors.DEPOT, size=8, label="name")),
            "routes": Layer(routes, name=f"{whose} routes", style=by_truck),
            "legs": Layer(self._legs(routes), name=f"{whose} legs", style=replace(by_truck, visible=False)),
            "stations": Layer(stations.frame[["station_id", "name", "bikes", "docks", "geometry"]], style=_QUIET),
        }

    def _legs(self, routes: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
        """Return a line for each drive, with its times, by cutting each route at its stops."""
        rows = []
        for shift, route in (
            (shift, route) for shift, route in zip(self.shifts, routes["geometry"], strict=True) if shift.stops
        ):
            line, at = shapely.get_coordinates(route), 0
            leaves = [shift.truck.hours.begins_s, *(stop.depart_s for stop in shift.stops)]
            reaches = [*(stop.arrive_s for stop in shift.stops), shift.home_s]
            for number, (place, metres) in enumerate(zip(shift.places[1:], self.legs_m(shift), strict=True)):
                is_home = number == len(shift.stops)
                apart = np.abs(line[at:] - self.distances.points[place, ::-1]).sum(axis=1)
                end = len(line) - 1 if is_home else at + int(apart.argmin())
                rows.append(
                    {
                        "truck": shift.truck.label,
                        "name": shift.truck.name,
                        "seq": shift.stops_before + number + 1,
                        "to": self.distances.names[place],
                        "leg_m": round(metres),
                        "leaves_at": stamp_of(self.clock, leaves[number]),
                        "reaches_at": stamp_of(self.clock, reaches[number]),
                        "geometry": shapely.linestrings(line[[at, *range(min(at + 1, end), end + 1)]]),
                    }
                )
                at = end
        return gpd.GeoDataFrame(rows or {"truck": [], "name": [], "geometry": []}, crs=4326)


def fleet_row(truck: Truck, clock: WallClock) -> dict[str, Any]:
    """Return a truck as a row of a fleet table."""
    begins_s, ends_s, break_at_s, break_s = truck.hours
    ends_s = min(ends_s, begins_s + DAY_S)
    return {
        "truck": truck.label,
        "capacity": truck.capacity,
        "start": clock.text(begins_s)[:5],
        "end": clock.text(ends_s)[:5],
        "break_at": clock.text(break_at_s)[:5] if break_s >= 60 else None,
        "break_min": int(break_s // 60) if break_s >= 60 else None,
        "depot": str(truck.depot),
        "end_depot": str(truck.end_place),
        "start_load": truck.start_load or 0,
        "end_load": truck.end_load,
        "territory": truck.territory or None,
    }


def _whole(second: float) -> int:
    """Round to a whole second that still has the same nearest minute, which is what the sheets show."""
    minute_s = 60 * round(second / 60)
    return minute_s + max(-29, min(round(second) - minute_s, 29))


def with_levels(stops: gpd.GeoDataFrame, found: Floats) -> gpd.GeoDataFrame:
    """With the bikes that each stop is expected to find, where that is known, and those that it is to leave there."""
    expected = pd.Series(found, stops.index).round().astype("Int64")
    stops = stops.assign(expected_bikes=expected, leave=(expected + stops["change"]).clip(lower=0))
    # What people read comes before what only programs do.
    return stops[sorted(stops, key=lambda name: name in EXACT_COLUMNS)]
