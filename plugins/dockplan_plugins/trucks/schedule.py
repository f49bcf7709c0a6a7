"""A finished plan as each truck's shift, and its layers. Every truck tool ends here."""

import datetime
from dataclasses import dataclass
from itertools import cycle
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import dockplan as dp
from dockplan.arrays import Floats
from dockplan_plugins.trucks.clock import clock_text
from dockplan_plugins.trucks.distances import Distances
from dockplan_plugins.trucks.roster import Truck

_TRUCK_COLORS = ("#0072b2", "#009e73", "#e69f00", "#cc79a7", "#000000", "#56b4e9", "#7f7f7f", "#8c510a")
_QUIET = dp.Style(color="#b4bec5", size=2.5, label="name")
_TYPES = {"truck": "object", "seq": "int64", "station_id": "str", "change": "int64", "name": "str", "action": "str"}
_TYPES |= {"arrive": "str", "depart": "str", "aboard": "int64", "leg_m": "float64", "lat": "float64", "lon": "float64"}
_TYPES |= {"truck_capacity": "int64", "broken": "int64"}


class Stop(NamedTuple):
    place: int
    change: int
    arrive_s: float
    depart_s: float
    broken: int = 0
    """The broken bikes collected."""

    @property
    def action(self) -> str:
        return "unload" if self.change > 0 else "load" if self.change else "collect" if self.broken else "drive by"


class Shift(NamedTuple):
    """Its times are seconds from the plan's beginning."""

    truck: Truck
    start: int
    end: int
    load: int
    stops: list[Stop]
    home_s: float
    stops_before: int = 0
    """Those already done, in a plan made mid-shift."""

    @property
    def places(self) -> list[int]:
        return [self.start, *(stop.place for stop in self.stops), self.end]

    @property
    def end_load(self) -> int:
        return self.load - sum(stop.change for stop in self.stops)


@dataclass(frozen=True)
class Schedule:
    shifts: list[Shift]
    distances: Distances
    begins: datetime.time

    def legs_m(self, shift: Shift) -> Floats:
        return self.distances.metres[shift.places[:-1], shift.places[1:]]

    @property
    def metres(self) -> float:
        return float(sum(self.legs_m(shift).sum() for shift in self.shifts))

    def break_text(self, shift: Shift) -> str:
        """Such as "01:00 to 01:30", or nothing if the truck has none."""
        _, _, at_s, length_s = shift.truck.hours
        return f"{clock_text(self.begins, at_s)} to {clock_text(self.begins, at_s + length_s)}" if length_s else ""

    def warn_of_end_loads(self, run: dp.Run) -> None:
        """Only a truck that sets out with more than it may bring back can fail to keep to that."""
        for shift in self.shifts:
            if shift.truck.end_load is not None and shift.end_load > shift.truck.end_load:
                run.warn(
                    f"{shift.truck.name} sets out with {shift.load} bikes, and comes back with {shift.end_load}, where "
                    f"its end load is {shift.truck.end_load}. No station that it can reach in time wants the rest."
                )

    def stops(self) -> gpd.GeoDataFrame:
        distances, rows = self.distances, []
        for shift in self.shifts:
            aboard = shift.load
            for seq, (stop, leg_m) in enumerate(zip(shift.stops, self.legs_m(shift), strict=False), 1):
                aboard -= stop.change
                times = (clock_text(self.begins, seconds) for seconds in (stop.arrive_s, stop.depart_s))
                what = (shift.truck.label, shift.stops_before + seq, distances.ids[stop.place], stop.change)
                where = (leg_m.round(), *distances.points[stop.place])
                room = (shift.truck.capacity, stop.broken)
                rows.append((*what, distances.names[stop.place], stop.action, *times, aboard, *where, *room))

        frame = pd.DataFrame(rows, columns=list(_TYPES)).astype(_TYPES)
        has_names = any(isinstance(shift.truck.label, str) for shift in self.shifts)
        frame = frame.astype({"truck": "str" if has_names else "int64"})
        frame = frame if frame["broken"].any() else frame.drop(columns="broken")
        return gpd.GeoDataFrame(frame, geometry=gpd.points_from_xy(frame["lon"], frame["lat"]), crs=4326)

    def routes(self, run: dp.Run, *, drawn_only: bool) -> gpd.GeoDataFrame:
        """`drawn_only` says that the distances are not the travel model's, which then goes unmentioned."""
        rows = []
        for shift in self.shifts:
            points = self.distances.points[shift.places]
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
                    "back_at": clock_text(self.begins, shift.home_s),
                    "starts_at": clock_text(self.begins, shift.truck.hours.begins_s),
                    "break": self.break_text(shift),
                    "capacity": shift.truck.capacity,
                    "geometry": shapely.remove_repeated_points(shapely.linestrings(points[:, ::-1])),
                }
            )
        routes = gpd.GeoDataFrame(rows or {"truck": [], "name": [], "break": [], "geometry": []}, crs=4326)
        return routes if any(routes["break"]) else routes.drop(columns="break")

    def layers(self, stops: gpd.GeoDataFrame, routes: gpd.GeoDataFrame, stations: dp.Stations) -> dict[str, dp.Layer]:
        places = sorted({place for shift in self.shifts for place in (shift.start, shift.end)})
        ends = gpd.GeoDataFrame(
            {"name": [self.distances.names[place] for place in places]},
            geometry=shapely.points(self.distances.points[places, ::-1]),
            crs=4326,
        )

        colors = dict(zip(routes["name"][: 2 * len(_TRUCK_COLORS)], cycle(_TRUCK_COLORS)))
        own = {str(truck): color for truck, color in zip(routes["truck"], colors.values(), strict=False)}
        numbered = dp.Style(color_by="truck", colors=own, size_by="change", size=8, label="name", text="seq")
        by_truck = dp.Style(color_by="name", colors=colors, size=2, label="name", arrows=True)
        return {
            "stops": dp.Plan(stops, name="Truck stops", style=numbered),
            "depot": dp.Layer(ends, name="Starts and ends", style=dp.Style(color="#f0e442", size=8, label="name")),
            "routes": dp.Layer(routes, name="Truck routes", style=by_truck),
            "stations": dp.Layer(stations.frame[["station_id", "name", "bikes", "docks", "geometry"]], style=_QUIET),
        }


def with_levels(stops: gpd.GeoDataFrame, found: Floats) -> gpd.GeoDataFrame:
    """With the bikes that each stop is expected to find, where that is known, and those that it is to leave there."""
    expected = pd.Series(found, stops.index).round().astype("Int64")
    return stops.assign(expected_bikes=expected, leave=(expected + stops["change"]).clip(lower=0))
