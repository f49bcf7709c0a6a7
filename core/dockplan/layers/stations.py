"""The stations layer."""

import re
from collections.abc import Iterable
from itertools import islice
from typing import Self

import numpy as np
import pandas as pd

from dockplan.arrays import Flags, Floats
from dockplan.errors import InputError
from dockplan.layers import checks
from dockplan.layers.bike_types import ebikes_in
from dockplan.layers.count_times import instants_of, time_of_counts
from dockplan.layers.layer import Layer, is_spatial, marks_in
from dockplan.layers.read_log import ReadLog
from dockplan.layers.time_zones import zone_at
from dockplan.layers.trip_stations import has_coordinates, stations_in
from dockplan.layers.virtual import never_full_in, virtual_in
from dockplan.text import ago, listed, quoted

_STALE = pd.Timedelta(hours=3)
_FROM_FILES = ("counted_at", "ebikes", "broken_bikes", "broken_docks", "virtual", "charging")
_STEERING = ("planned", "expected_rentals", "was_lat", "was_lon", "fixed", "least_docks", "most_docks")


class Stations(Layer):
    """Stations, with docks or without.

    It needs `station_id`, which must differ from row to row, and `lat` and `lon` or points. It always has `name`,
    `closed`, `capacity`, `bikes` and `docks`, where counts that are not known are missing values. Where a file gives
    them there are also `counted_at` (the local time of the counts), `ebikes`, `broken_bikes` and `broken_docks`,
    and the flags `virtual` and `charging`.
    """

    kind = "stations"
    required = ("station_id", "lat", "lon")
    optional = ("name", "capacity", "bikes", "docks", "closed")

    @property
    def points(self) -> Floats:
        """(lat, lon) rows, as `run.travel` takes them."""
        return np.asarray(self.frame[["lat", "lon"]], dtype=np.float64)

    @property
    def timezone(self) -> str:
        """The time zone in the middle of the stations, such as "America/New_York"."""
        return zone_at(*self.points.T)

    @property
    def counted_at(self) -> pd.Timestamp | None:
        """When the bikes were counted, in local time, or None if the file does not say.

        Quiet stations report seldom, so this is the time by which nine in ten of them had last reported.
        """
        instant = time_of_counts(reports_of(self))
        return None if instant is None else instant.tz_localize(None)

    @property
    def counts_age(self) -> pd.Timedelta | None:
        """How long ago the bikes were counted, by this computer's clock, or None if the file does not say."""
        instant = time_of_counts(reports_of(self))
        return None if instant is None else pd.Timestamp.now("UTC") - instant

    @property
    def is_never_full(self) -> Flags:
        """Tell which stations are virtual or have a valet, and so take a bike even with no free dock."""
        return never_full_in(self.frame)

    @property
    def is_virtual(self) -> Flags:
        """Tell which stations have no docks. They are never full, and their capacity is only a nominal size."""
        return virtual_in(self.frame)

    @property
    def ebikes(self) -> Floats:
        """Return how many of each station's bikes are electric, or NaN where that is not known."""
        return ebikes_in(self.frame)

    def ids_in(self, text: str) -> list[str]:
        """Find the stations that a user lists.

        Args:
            text: Ids or names, with commas or semicolons between.

        Returns:
            Their ids, in the same order.

        Raises:
            InputError: If a part names no station, or several.
        """
        ids = []
        # Names may hold commas, so semicolons go first.
        parts = [text] if row_called(self, text) is not None else re.split(r"[;\n]" if ";" in text else r"[,\n]", text)
        for part in filter(str.strip, parts):
            if (row := row_called(self, part)) is None:
                raise InputError(f"{quoted(part)} is not the id or name of a station.")
            ids.append(str(self.frame["station_id"].iloc[row]))
        return ids

    def new_ids(self, count: int, taken: Iterable[str] = ()) -> list[str]:
        """Number some stations that are still to be built.

        Args:
            count: How many.
            taken: Further ids to avoid.

        Returns:
            The first free ids of new-1, new-2 and so on. Every tool estimates the demand of a station with such an id.
        """
        used = {*self.frame["station_id"], *taken}
        return list(islice((f"new-{n}" for n in range(1, count + len(used) + 1) if f"new-{n}" not in used), count))

    def _caption(self) -> tuple[str, bool]:
        edited = f"Your edits to {self._edited_in_words()} are included." if self._read_log.edits else ""
        if (age := self.counts_age) is None:
            return edited, bool(edited)
        return f"Counted {self.counted_at:%a %d %b %Y, %H:%M} ({ago(age)}). {edited}".strip(), age > _STALE or bool(
            edited
        )

    def _edited_in_words(self) -> str:
        """Return the names of the stations that the user has edited in the app."""
        is_edited = self.frame["station_id"].isin([edit["station"] for edit in self._read_log.edits])
        return listed(self.frame["name"][is_edited].tolist(), 3) or "other stations"

    @classmethod
    def _can_be_made_of(cls, layer: Layer) -> bool:
        return has_coordinates(layer)

    @classmethod
    def _made_of(cls, layer: Layer) -> Self:
        frame, remarks = stations_in(layer)
        stations = cls(frame, name=f"Stations of {layer.name}", source=layer.source)
        facts = {name: fact for name, fact in layer._read_log.facts.items() if name in ("format", "crs")}
        stations._read_log = ReadLog(facts=facts, kind=cls.kind, remarks=remarks, preview=frame.head(0))
        return stations

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        if is_spatial(frame) and not {"lat", "lon"} <= set(frame) and (frame.geom_type == "Point").all():
            frame = frame.assign(lat=frame.geometry.y, lon=frame.geometry.x)
        self._require(frame)
        frame = checks.with_whole_names(frame, _STEERING)
        frame["station_id"] = checks.unique_ids(frame["station_id"])
        names = frame.get("name", frame["station_id"])
        frame["name"] = checks.as_text(names).astype("str").fillna(frame["station_id"])
        for column in ("capacity", "bikes", "docks"):
            frame[column] = checks.counts(frame.get(column, pd.Series(np.nan, frame.index)))
        closed = frame.get("closed", pd.Series(False, frame.index))
        answers = marks_in(closed.to_frame("closed"), "closed")
        checks.refuse(closed, answers.isna(), "is not true or false")
        frame["closed"] = answers.astype(bool)
        return checks.with_points(frame, "lat", "lon")


def own_columns(stations: Stations) -> list[str]:
    """Return the columns that are the user's own, and mean nothing to Dockplan."""
    known = {*Stations.required, *Stations.optional, *_STEERING, *_FROM_FILES, "geometry"}
    return [name for name in stations.frame if name not in known]


def reports_of(stations: Stations) -> pd.Series:
    """Return the instant at which each station with a count last reported, or a missing value."""
    frame = stations.frame
    if "counted_at" not in frame or frame.empty:
        return pd.Series(pd.NaT, frame.index, "datetime64[us, UTC]")
    return instants_of(frame["counted_at"].where(frame["bikes"].notna()), stations.timezone)


def row_called(stations: Stations, text: str) -> int | None:
    """By id, or else by name in any case."""
    frame, text = stations.frame, text.strip()
    rows = np.flatnonzero(frame["station_id"] == text)
    rows = rows if len(rows) else np.flatnonzero(frame["name"].str.casefold() == text.casefold())
    if len(rows) > 1:
        raise InputError(f"{len(rows)} stations are called {quoted(text)}. Give the id of one.")
    return int(rows[0]) if len(rows) else None
