"""GBFS 1.x, 2.x and 3.0. Documents are known by what they hold, since many are saved under other names."""

import json
import math
import zlib
import zoneinfo
from datetime import UTC, datetime
from typing import Any, NamedTuple

import pandas as pd

from dockplan.errors import InputError, NoRows
from dockplan.formats.sources.gbfs_stations import Record, VehicleTypes, id_of, in_spec_spelling
from dockplan.formats.sources.records import frame_of
from dockplan.formats.sources.table import Table
from dockplan.layers.count_times import CLOCK_SLACK
from dockplan.layers.read_log import Action, ReadLog
from dockplan.layers.time_zones import zone_at

FEEDS = ("station_information", "station_status", "system_information", "vehicle_types")
"""The feeds that a layer is made from."""
VEHICLE_FEEDS = ("free_bike_status", "vehicle_status")
"""The feed that lists each bike has the first name before GBFS 3.0, and the second since."""
_DETAILS = ("ebikes", "broken_bikes", "broken_docks", "counted_at")
_NO_FIXED_DOCKS = ("is_virtual_station", "is_valet_station")
FREE_FLOATING = "This system is free-floating: its feed has vehicles and no stations, and Dockplan plans for stations."


def feed_of(document: Any) -> str | None:
    """Which feed a document is, or None if it is not GBFS."""
    data = document.get("data") if isinstance(document, dict) else None
    if not isinstance(data, dict):
        return None
    if isinstance(data.get("stations"), list | dict):
        stations = stations_in(document)
        if stations and not any(map(id_of, stations)):
            return None
        placed = any("lat" in station for station in stations)
        return "station_information" if placed else "station_status" if stations else "empty"
    if feed_urls(document) or "feeds" in data:
        return "gbfs"
    for key, feed in (
        ("bikes", "vehicles"),
        ("vehicles", "vehicles"),
        ("vehicle_types", "vehicle_types"),
        ("timezone", "system_information"),
        ("datasets", "manifest"),
    ):
        if key in data:
            return feed
    return "other" if "ttl" in document else None


def feed_urls(document: Record) -> dict[str, str]:
    """From gbfs.json. Before 3.0 feeds are listed by language."""
    data = document["data"]
    for listing in (data, data.get("en"), *data.values()):
        if isinstance(listing, dict) and isinstance(listing.get("feeds"), list):
            feeds = [feed for feed in listing["feeds"] if isinstance(feed, dict)]
            return {str(feed.get("name")): str(feed.get("url")) for feed in feeds}
    return {}


class _Snapshot(NamedTuple):
    time: float
    packed: bytes


class System:
    """Gathers one system's documents, of which any number may be snapshots of status."""

    def __init__(self) -> None:
        self.log = ReadLog(facts={"format": "GBFS 1.x"})
        self.seen: set[str] = set()
        self.snapshots: list[_Snapshot] = []
        self.fleets: list[_Snapshot] = []
        """They are the lists of single vehicles."""
        self._information: Record | None = None
        self._newest_status: Record | None = None
        self._newest_time = 0.0
        self._timezone: str | None = None
        self._types = VehicleTypes()

    def add(self, feed: str, document: Record) -> None:
        self.seen.add(feed)
        if "version" in document and feed.startswith(("station", "vehicles")):
            self.log.facts["format"] = f"GBFS {document['version']}"

        if feed == "gbfs" and (urls := feed_urls(document)) and "station_information" not in urls:
            self.seen.add("vehicles")
        elif feed == "system_information" and str(document["data"]["timezone"]) in zoneinfo.available_timezones():
            self._timezone = document["data"]["timezone"]
        elif feed == "vehicle_types":
            self._types.add(document["data"]["vehicle_types"])
        elif feed == "station_information":
            self._add_information(document)
        elif feed == "vehicles":
            listed = vehicles_in(document)
            time = _seconds(document.get("last_updated")) or max(map(_reported, listed), default=0.0)
            self.fleets.append(_Snapshot(time, zlib.compress(json.dumps(listed).encode(), 1)))
        elif feed == "station_status":
            time = _time_of(document)
            if _rank(time) >= _rank(self._newest_time) or self._newest_status is None:
                self._newest_status, self._newest_time = document, time
            # The vehicle types may come in a later file, so a snapshot waits, packed to save memory.
            self.snapshots.append(_Snapshot(time, zlib.compress(json.dumps(stations_in(document)).encode(), 1)))

    def stations(self) -> Table:
        if self._information is None:
            raise InputError(self._why_no_stations())
        statuses = self._latest_of_each(stations_in(self._newest_status) if self._newest_status else [])
        placed = stations_in(self._information)
        last = {id_of(station): station for station in placed}
        twice = [station for station in placed if id_of(station) is not None and last[id_of(station)] is not station]
        self._record("dropped", "listed again later in station_information", twice)
        placed = [station for station in placed if id_of(station) is None or last[id_of(station)] is station]

        records = []
        readings = self._readings([statuses.get(id_of(station), {}) | station for station in placed])
        for station, reading in zip(placed, readings, strict=True):
            status = statuses.get(id_of(station), {})
            scalars = {k: _in_one_language(v) for k, v in (status | station).items() if _is_plain(_in_one_language(v))}
            capacity = {} if station.get("capacity") is not None else {"capacity": self._types.capacity(station)}
            records.append(scalars | capacity | reading)
            if status and self._newest_time:
                records[-1].setdefault("counted_at", self._newest_time)

        frame = frame_of(records).drop(columns=["num_bikes_available", "num_docks_available"], errors="ignore")
        strays = [status for id, status in statuses.items() if id not in last]
        self._record("dropped", "in station_status but not in station_information", strays)
        if statuses or "empty" in self.seen:
            silent = ~frame["station_id"].isin(list(statuses))
            self.log.record("kept", "not in station_status, so with no counts", frame, silent)
        if "vehicles" in self.seen:
            self.log.remark("Its list of single vehicles is left unread. To have it, open the feed as vehicles.")
        self.log.added += [name for name in _DETAILS if name in frame]
        if ahead := sum(each.time > self._newest_time for each in self.snapshots):
            self.log.remark(f"Snapshots that are dated in the future ({ahead:,}) are left out.")
        published = pd.Timestamp(self._newest_time, unit="s", tz="UTC") if self._newest_time else None
        return Table(frame, self.log, timezone=self._zone(), axes_are_sure=True, published=published)

    def history(self) -> Table:
        if not self.snapshots:
            raise InputError(FREE_FLOATING if "vehicles" in self.seen else "It holds no station_status.")
        frames = []
        for time, packed in sorted(self.snapshots):
            statuses = self._latest_of_each(json.loads(zlib.decompress(packed)))
            readings = frame_of(self._readings(list(statuses.values())))
            frames.append(readings.astype({"station_id": "category"}).assign(time=time or math.nan))
        frame = pd.concat(frames, ignore_index=True)
        self.log.facts["snapshots"] = f"{len(frames):,}"
        self.log.added += [name for name in _DETAILS if name in frame]

        stations = (
            [in_spec_spelling(station) for station in stations_in(self._information)] if self._information else []
        )
        for flag in _NO_FIXED_DOCKS:
            if ids := [id_of(station) for station in stations if station.get(flag) in (True, "true", "1")]:
                frame[flag] = frame["station_id"].isin(ids) | (frame[flag].fillna(False) if flag in frame else False)
        return Table(frame, self.log, timezone=self._zone())

    def vehicles(self) -> Table:
        if not self.fleets:
            raise InputError("It has no free_bike_status or vehicle_status, which lists each bike.")
        frames = []
        for time, packed in sorted(self.fleets):
            listed = json.loads(zlib.decompress(packed))
            readings = list(map(self._types.bike, listed))
            others = [vehicle for vehicle, reading in zip(listed, readings, strict=True) if reading is None]
            self._record("dropped", "a scooter or another vehicle, and no bike", others)
            if bikes := list(filter(None, readings)):
                frames.append(frame_of(bikes).assign(time=time or math.nan))
        if not frames:
            has_stations = self._information is not None
            raise NoRows("Its list of single vehicles has no bike in it." + f" {FREE_FLOATING}" * (not has_stations))
        self.log.facts["snapshots"] = f"{len(frames):,}"
        return Table(
            pd.concat(frames, ignore_index=True), self.log, timezone=self._zone(), axes_are_sure=True, kind="vehicles"
        )

    def _zone(self) -> str | None:
        """Return the zone where the stations stand, since feeds often declare UTC or their vendor's zone."""
        stations = stations_in(self._information) if self._information else []
        places = pd.DataFrame([[each.get("lat"), each.get("lon")] for each in stations], columns=["lat", "lon"])
        lat, lon = (pd.to_numeric(places[axis].astype("str"), errors="coerce").astype(float) for axis in places)
        if not (is_placed := (lat.abs() <= 90) & (lon.abs() <= 180) & ((lat != 0) | (lon != 0))).any():
            return self._timezone

        zone, now = zone_at(lat[is_placed], lon[is_placed]), pd.Timestamp.now("UTC")
        if self._timezone and zone.startswith("Etc/"):
            # Stations on the open sea say less of their zone than the feed does.
            return self._timezone
        if self._timezone and now.tz_convert(self._timezone).utcoffset() != now.tz_convert(zone).utcoffset():
            self.log.remark(
                f"It declares the time zone {self._timezone}, but its times are shown in {zone}, where it is."
            )
        return zone

    def _readings(self, statuses: list[Record]) -> list[Record]:
        readings, narrowed = [], []
        for status in statuses:
            reading, is_narrowed = self._types.reading(status)
            readings.append(reading | self._types.details(status))
            if "counted_at" in readings[-1]:
                readings[-1]["counted_at"] = _seconds(readings[-1]["counted_at"]) or None
            narrowed += [status] * is_narrowed
        self._record("mended", "scooters and other vehicles, or their docks, are not counted", narrowed)
        return readings

    def _latest_of_each(self, statuses: list[Record]) -> dict[str | None, Record]:
        latest = {id_of(status): status for status in statuses}
        if len(latest) < len(statuses):
            latest |= {id_of(status): status for status in sorted(statuses, key=_reported)}
            older = [status for status in statuses if latest[id_of(status)] is not status]
            self._record("dropped", "a station's status given again later", older)
        return latest

    def _record(self, action: Action, reason: str, stations: list[Record]) -> None:
        if stations:
            self.log.record(action, reason, frame_of(stations))

    def _add_information(self, document: Record) -> None:
        earlier = self._information
        if earlier and not {*map(id_of, stations_in(earlier))} & {*map(id_of, stations_in(document))}:
            raise InputError("It holds the feeds of more than one system. Open them one at a time.")
        if earlier is None or _time_of(document) >= _time_of(earlier):
            self._information = document

    def _why_no_stations(self) -> str:
        if "station_status" in self.seen:
            return "It has station_status but no station_information, which says where the stations are."
        if "vehicles" in self.seen:
            return FREE_FLOATING
        if "empty" in self.seen:
            return "It lists no stations."
        if "manifest" in self.seen:
            return "It is a manifest of several systems. Open one system's gbfs.json."
        if "gbfs" in self.seen:
            return "It only lists addresses, and no station_information lies beside it. Open the feed's URL instead."
        return "It is part of a GBFS feed, but not of its stations. Open station_information or gbfs.json."


def times_in(status: Record) -> tuple[pd.Timestamp | None, pd.Series]:
    """Return the time that a station_status gives itself, if any, and the times of its stations' last reports."""
    seconds, reports = _time_of(status), list(filter(None, map(_reported, stations_in(status))))
    updated = pd.Timestamp(int(seconds), unit="s", tz="UTC") if seconds else None
    return updated, pd.to_datetime(pd.Series(reports, dtype=float) // 1, unit="s", utc=True)


def stamp_of(document: Record) -> pd.Timestamp | None:
    """Return the time that a document gives itself, if any."""
    seconds = _seconds(document.get("last_updated"))
    return pd.Timestamp(int(seconds), unit="s", tz="UTC") if seconds else None


def stations_in(document: Record) -> list[Record]:
    """Return the stations of a station_information or a station_status, whether it has a list or a mapping by id."""
    stations = document["data"]["stations"]
    if isinstance(stations, dict):
        return [{"station_id": id} | station for id, station in stations.items() if isinstance(station, dict)]
    return [station for station in stations if isinstance(station, dict)]


def vehicles_in(document: Record) -> list[Record]:
    """Return the vehicles of a free_bike_status or a vehicle_status."""
    listed = document["data"].get("vehicles", document["data"].get("bikes"))
    return [each for each in listed if isinstance(each, dict)] if isinstance(listed, list) else []


def _is_plain(value: Any) -> bool:
    return not isinstance(value, list | dict)


def _in_one_language(value: Any) -> Any:
    """3.0 gives a name in several languages, the system's own first."""
    localised = isinstance(value, list) and value and isinstance(value[0], dict) and "text" in value[0]
    return value[0]["text"] if localised else value


def _time_of(document: Record) -> float:
    """Seconds since 1970, or 0: the feed's own stamp, or else the latest report of a station."""
    for key in ("last_updated", "lastUpdated", "lastUpdatedOther"):
        if seconds := _seconds(document.get(key)):
            return seconds
    return max(filter(None, map(_reported, stations_in(document))), key=_rank, default=0.0)


def _rank(time: float) -> tuple[bool, float]:
    """Order snapshots by their times, except that one from the future comes before all that are not."""
    return time <= (datetime.now(UTC) + CLOCK_SLACK).timestamp(), time


def _reported(status: Record) -> float:
    return _seconds(status.get("last_reported", status.get("lastReported")))


def _seconds(stamp: Any) -> float:
    try:
        seconds = float(stamp)
    except (TypeError, ValueError, OverflowError):
        try:
            moment = datetime.fromisoformat(str(stamp).upper())
        except ValueError:
            return 0.0
        seconds = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    seconds = seconds / 1000 if seconds > 1e11 else seconds
    return seconds if 1e9 < seconds < 1e10 else 0.0
