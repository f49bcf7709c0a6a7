"""The layer kinds besides stations, and the list of them all."""

import numpy as np
import pandas as pd

from dockplan.arrays import Floats, Ints
from dockplan.errors import InputError
from dockplan.layers import checks
from dockplan.layers.bike_types import electric_in
from dockplan.layers.blocks import in_blocks
from dockplan.layers.closures import Closures
from dockplan.layers.days import choose_days, words_on_period
from dockplan.layers.fleet import Fleet
from dockplan.layers.layer import Layer, attributes, is_spatial
from dockplan.layers.plans import Plan, Targets
from dockplan.layers.prices import Prices
from dockplan.layers.rates import DAY_MIN, Rates
from dockplan.layers.service_days import service_days
from dockplan.layers.sites import Sites
from dockplan.layers.stations import Stations
from dockplan.layers.status import Status
from dockplan.layers.streets import Streets
from dockplan.layers.vehicles import Vehicles
from dockplan.layers.weather import Weather
from dockplan.layers.zones import Zones


class Riders(Layer):
    """People who want to go from one place to another. The map shows them at their origins.

    It needs `rider_id`, which must differ from row to row, `origin_lat`, `origin_lon`, `dest_lat` and `dest_lon`. It
    may have `appears_at`.
    """

    kind = "riders"
    required = ("rider_id", "origin_lat", "origin_lon", "dest_lat", "dest_lon")
    optional = ("appears_at",)

    @property
    def origins(self) -> Floats:
        """Where the riders start, as (lat, lon) rows."""
        return np.asarray(self.frame[["origin_lat", "origin_lon"]], dtype=np.float64)

    @property
    def destinations(self) -> Floats:
        """Where the riders want to go, as (lat, lon) rows."""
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
    """Recorded trips from station to station.

    It needs `started_at` and `ended_at`, in local time, and `start_station_id` and `end_station_id`, which are
    missing where an end has no station. Where a file gives it there are also `bike_id` and `bike_type`, which is
    "classic" or "electric".
    """

    kind = "trips"
    required = ("started_at", "ended_at", "start_station_id", "end_station_id")
    _station_columns = ("start_station_id", "end_station_id")

    @property
    def is_electric(self) -> Floats:
        """Return 1 for each trip by e-bike, 0 for each by classic bike, and NaN where the kind is not known."""
        return electric_in(self.frame)

    def days(self, choice: str = "all") -> pd.DatetimeIndex:
        """Choose among the days that have trips. A day with under a tenth of the usual counts only if named by date.

        Args:
            choice: "all", "weekdays", "weekends", "mon-thu", a date or "2026-05-04..2026-05-06", with commas
                between. "recent" is the last four weeks and "year" the last twelve months, and either can stand before
                another word, as in "recent weekdays". The weekend is that of the layer's `country`.

        Returns:
            The days, in order.

        Raises:
            InputError: If the words name no days, or none that has trips.
        """
        return choose_days(self.frame["started_at"], choice, "trip", lambda: self.country)

    def caution_about(self, days: pd.DatetimeIndex) -> str:
        """Check whether some days are much busier or quieter than the latest ones.

        Args:
            days: The days, as `days()` gives them.

        Returns:
            A warning, or "" if they are like them.
        """
        return words_on_period(self.frame["started_at"], days)

    def service_days(self, stations: Stations, status: Status | None = None) -> pd.DataFrame:
        """Work out on which days each station existed.

        A station did not exist on a day with no trip there if the readings show it absent or closed all day. Where
        there are none, it did not exist during a silence that is too long for so busy a station.

        Args:
            stations: The stations, whose own ids the trips must have, as they do inside a tool.
            status: A status history, if there is one.

        Returns:
            True or false, by station id (rows) and day with trips (columns).
        """
        return service_days(
            self.frame, pd.Index(stations.frame["station_id"]), None if status is None else status.frame
        )

    def counts(self, stations: Stations, days: pd.DatetimeIndex, slot_min: int = 30) -> tuple[Ints, Ints]:
        """Count each station's rentals and returns by the time of day.

        A return counts with the day that its trip began on, so that rentals and returns balance.

        Args:
            stations: The stations, whose own ids the trips must have, as they do inside a tool.
            days: The days to count, as `days()` gives them.
            slot_min: The length of a slot.

        Returns:
            The rentals and the returns over all those days, each by station (rows) and slot from midnight (columns).

        Raises:
            InputError: If the slots do not divide the day evenly.
        """
        if DAY_MIN % slot_min:
            mend = "Try 15, 30 or 60."
            raise InputError(f"A day is not a whole number of {slot_min}-minute slots. {mend}", field="slot_min")
        ids, slots = pd.Index(stations.frame["station_id"]), DAY_MIN // slot_min
        counts = np.zeros((2, len(ids), slots), np.int64)
        for block in in_blocks(self.frame):
            is_chosen = block["started_at"].dt.normalize().isin(days).to_numpy()
            for total, end, time in zip(counts, ("start", "end"), ("started_at", "ended_at"), strict=True):
                minute = block[time].to_numpy()[is_chosen].astype("datetime64[m]").astype(np.int64)
                cell = ids.get_indexer(block[f"{end}_station_id"][is_chosen]) * slots + minute % DAY_MIN // slot_min
                total += np.bincount(cell[cell >= 0], minlength=total.size).reshape(total.shape)
        return counts[0], counts[1]

    def rates(self, stations: Stations, days: pd.DatetimeIndex, slot_min: int = 30) -> Rates:
        """The plain mean of the trips made, with nothing added for the riders whom a station failed.

        Args:
            stations: The stations, whose own ids the trips must have, as they do inside a tool.
            days: The days to average. Each station is averaged over those on which it existed.
            slot_min: The length of a slot.

        Returns:
            A row for each station and each slot of the day.

        Raises:
            InputError: If the slots do not divide the day evenly.
        """
        rentals, returns = self.counts(stations, days, slot_min)
        existed = self.service_days(stations)
        own_days = np.maximum(existed.reindex(columns=days, fill_value=True).sum(axis=1).to_numpy()[:, None], 1)
        return Rates.of(stations, rentals / own_days, returns / own_days)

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
    """Distances from one place to another, which need not be the same both ways.

    It needs `from_id`, `to_id` and `metres`, and may have `seconds`.
    """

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
    """Polygons: a backdrop for the map, or the area for a run.

    It needs a GeoDataFrame with no other kind of shape.
    """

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
    kind.kind: kind
    for kind in (
        Stations,
        Riders,
        Trips,
        Status,
        Vehicles,
        Rates,
        Targets,
        Plan,
        Matrix,
        Fleet,
        Prices,
        Closures,
        Weather,
        Sites,
        Area,
        Zones,
        Streets,
        Layer,
    )
}
