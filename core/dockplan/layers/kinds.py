"""The layer kinds besides stations, and the list of them all."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dockplan.errors import InputError
from dockplan.layers import checks
from dockplan.layers.days import choose_days
from dockplan.layers.layer import Layer, attributes, is_spatial
from dockplan.layers.plans import Plan, Targets
from dockplan.layers.rates import Rates
from dockplan.layers.service_days import service_days
from dockplan.layers.stations import Stations
from dockplan.layers.status import Status
from dockplan.layers.streets import Streets


class Riders(Layer):
    """People who want to go from one place to another. The map shows them at their origins."""

    kind = "riders"
    required = ("rider_id", "origin_lat", "origin_lon", "dest_lat", "dest_lon")
    optional = ("appears_at",)

    @property
    def origins(self) -> NDArray[np.float64]:
        return np.asarray(self.frame[["origin_lat", "origin_lon"]], dtype=np.float64)

    @property
    def destinations(self) -> NDArray[np.float64]:
        return np.asarray(self.frame[["dest_lat", "dest_lon"]], dtype=np.float64)

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        self._require(frame)
        frame["rider_id"] = checks.unique_ids(frame["rider_id"])
        frame["dest_lat"] = checks.degrees(frame["dest_lat"], 90)
        frame["dest_lon"] = checks.degrees(frame["dest_lon"], 180)
        if "appears_at" in frame:
            frame["appears_at"] = checks.times(frame["appears_at"])
        return checks.with_points(frame, "origin_lat", "origin_lon")


class Trips(Layer):
    """Recorded trips from station to station."""

    kind = "trips"
    required = ("started_at", "ended_at", "start_station_id", "end_station_id")
    _station_columns = ("start_station_id", "end_station_id")

    def days(self, choice: str = "all") -> pd.DatetimeIndex:
        """The days with trips among "all", "weekdays", "weekends", "mon-thu", dates or date ranges, comma-separated."""
        return choose_days(self.frame["started_at"], choice, "trip")

    def service_days(self, stations: Stations, status: Status | None = None) -> pd.DataFrame:
        """Whether each station existed on each day with trips: true or false, by station id (rows) and day (columns).

        A station did not exist on a day with no trip there if `status` shows it absent or closed all day. Where
        there are no readings, it did not exist during a silence that is too long for so busy a station.
        """
        return service_days(
            self.frame, pd.Index(stations.frame["station_id"]), None if status is None else status.frame
        )

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        self._require(frame)
        for column in ("started_at", "ended_at"):
            frame[column] = checks.times(frame[column])
        # Categories keep millions of ids small, and the two ends can be compared only if they share them.
        starts, ends = (checks.as_text(frame[column]).astype("category").cat for column in self._station_columns)
        ids = starts.categories.union(ends.categories)
        frame["start_station_id"], frame["end_station_id"] = starts.set_categories(ids), ends.set_categories(ids)
        return attributes(frame)


class Matrix(Layer):
    """Distances from one place to another, which need not be the same both ways."""

    kind = "matrix"
    required = ("from_id", "to_id", "metres")
    optional = ("seconds",)

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        self._require(frame)
        for column in ("from_id", "to_id"):
            frame[column] = checks.as_text(frame[column])
        for column in {"metres", "seconds"} & set(frame):
            frame[column] = checks.amounts(frame[column])
        return attributes(frame)


class Area(Layer):
    """Polygons: a backdrop for the map, or the area for a run."""

    kind = "area"
    _ground = 2

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        if not holds_polygons(frame):
            raise InputError("An area layer needs polygons and nothing else.")
        return frame


def holds_polygons(frame: pd.DataFrame) -> bool:
    shapes = set(frame.geom_type.dropna()) if is_spatial(frame) else set()
    return bool(shapes) and shapes <= {"Polygon", "MultiPolygon"}


KINDS: dict[str, type[Layer]] = {
    kind.kind: kind for kind in (Stations, Riders, Trips, Status, Rates, Targets, Plan, Matrix, Area, Streets, Layer)
}
