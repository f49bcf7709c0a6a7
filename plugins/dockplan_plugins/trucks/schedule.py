"""A finished plan as each truck's shift, and its layers. Both tools end here."""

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

_TRUCK_COLORS = ("#0072b2", "#009e73", "#e69f00", "#cc79a7", "#000000", "#56b4e9", "#7f7f7f", "#8c510a")
_ACTIONS = {"load": "#8e44ad", "unload": "#d55e00", "drive by": "#9aa7b0"}
_QUIET = dp.Style(color="#b4bec5", size=2.5, label="name")
_TYPES = {"truck": "int64", "seq": "int64", "station_id": "str", "change": "int64", "name": "str", "action": "str"}
_TYPES |= {"arrive": "str", "depart": "str", "aboard": "int64", "leg_m": "float64", "lat": "float64", "lon": "float64"}


class Stop(NamedTuple):
    place: int
    change: int
    arrive_s: float
    depart_s: float


class Shift(NamedTuple):
    truck: int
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
    truck_capacity: int

    def legs_m(self, shift: Shift) -> Floats:
        return self.distances.metres[shift.places[:-1], shift.places[1:]]

    @property
    def metres(self) -> float:
        return float(sum(self.legs_m(shift).sum() for shift in self.shifts))

    def stops(self) -> gpd.GeoDataFrame:
        distances, rows = self.distances, []
        for shift in self.shifts:
            aboard = shift.load
            for seq, (stop, leg_m) in enumerate(zip(shift.stops, self.legs_m(shift), strict=False), 1):
                aboard -= stop.change
                action = "unload" if stop.change > 0 else "load" if stop.change else "drive by"
                times = (clock_text(self.begins, seconds) for seconds in (stop.arrive_s, stop.depart_s))
                what = (shift.truck, shift.stops_before + seq, distances.ids[stop.place], stop.change)
                where = (leg_m.round(), *distances.points[stop.place])
                rows.append((*what, distances.names[stop.place], action, *times, aboard, *where))

        frame = pd.DataFrame(rows, columns=list(_TYPES)).astype(_TYPES).assign(truck_capacity=self.truck_capacity)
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
                    "truck": shift.truck,
                    "name": f"Truck {shift.truck}",
                    "stops": len(changes),
                    "start_load": shift.load,
                    "loaded": -changes[changes < 0].sum(),
                    "unloaded": changes[changes > 0].sum(),
                    "end_load": shift.end_load,
                    "metres": self.legs_m(shift).sum().round(1),
                    "hours": round(shift.home_s / 3600, 2),
                    "back_at": clock_text(self.begins, shift.home_s),
                    "geometry": shapely.remove_repeated_points(shapely.linestrings(points[:, ::-1])),
                }
            )
        return gpd.GeoDataFrame(rows or {"truck": [], "name": [], "geometry": []}, crs=4326)

    def layers(self, stops: gpd.GeoDataFrame, routes: gpd.GeoDataFrame, stations: dp.Stations) -> dict[str, dp.Layer]:
        places = sorted({place for shift in self.shifts for place in (shift.start, shift.end)})
        ends = gpd.GeoDataFrame(
            {"name": [self.distances.names[place] for place in places]},
            geometry=shapely.points(self.distances.points[places, ::-1]),
            crs=4326,
        )

        colors = dict(zip(routes["name"][: 2 * len(_TRUCK_COLORS)], cycle(_TRUCK_COLORS)))
        by_action = dp.Style(color_by="action", colors=_ACTIONS, size_by="change", size=7, label="name", text="seq")
        by_truck = dp.Style(color_by="name", colors=colors, size=2, label="name", arrows=True)
        return {
            "stops": dp.Plan(stops, name="Truck stops", style=by_action),
            "depot": dp.Layer(ends, name="Starts and ends", style=dp.Style(color="#f0e442", size=8, label="name")),
            "routes": dp.Layer(routes, name="Truck routes", style=by_truck),
            "stations": dp.Layer(stations.frame[["station_id", "name", "bikes", "docks", "geometry"]], style=_QUIET),
        }
