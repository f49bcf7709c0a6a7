"""GBFS 1.x, 2.x and 3.0. Documents are known by what they hold, since many are saved under other names."""

import math
import zoneinfo
from typing import Any

import pandas as pd

from dockplan.errors import InputError
from dockplan.formats.sources.records import frame_of
from dockplan.formats.sources.table import Table
from dockplan.layers.account import Account
from dockplan.layers.zones import zone_at

FEEDS = ("station_information", "station_status", "system_information")
"""The feeds that a layer is made from."""
_FLAGS = ("is_installed", "is_renting", "is_returning")
FREE_FLOATING = "This system is free-floating: its feed has vehicles and no stations, and Dockplan plans for stations."


def feed_of(document: Any) -> str | None:
    """Which feed a document is, or None if it is not GBFS."""
    data = document.get("data") if isinstance(document, dict) else None
    if not isinstance(data, dict):
        return None
    if isinstance(data.get("stations"), list | dict):
        stations = _stations(document)
        if stations and not any("station_id" in station for station in stations):
            return None
        placed = any("lat" in station for station in stations)
        return "station_information" if placed else "station_status" if stations else "empty"
    if feed_urls(document) or "feeds" in data:
        return "gbfs"
    for key, feed in (
        ("bikes", "vehicles"),
        ("vehicles", "vehicles"),
        ("timezone", "system"),
        ("datasets", "manifest"),
    ):
        if key in data:
            return feed
    return "other" if "ttl" in document else None


def feed_urls(document: dict[str, Any]) -> dict[str, str]:
    """From gbfs.json. Before 3.0 feeds are listed by language."""
    data = document["data"]
    for listing in (data, data.get("en"), *data.values()):
        if isinstance(listing, dict) and isinstance(listing.get("feeds"), list):
            feeds = [feed for feed in listing["feeds"] if isinstance(feed, dict)]
            return {str(feed.get("name")): str(feed.get("url")) for feed in feeds}
    return {}


class System:
    """Gathers one system's documents, of which any number may be snapshots of status."""

    def __init__(self) -> None:
        self.account = Account(facts={"format": "GBFS 1.x"})
        self.seen: set[str] = set()
        self.snapshots: list[tuple[float, pd.DataFrame]] = []
        self._information: dict[str, Any] | None = None
        self._newest_status: dict[str, Any] | None = None
        self._newest_time = 0.0
        self._timezone: str | None = None

    def add(self, feed: str, document: dict[str, Any]) -> None:
        self.seen.add(feed)
        if "version" in document and feed.startswith("station"):
            self.account.facts["format"] = f"GBFS {document['version']}"
        if feed == "gbfs" and (urls := feed_urls(document)) and "station_information" not in urls:
            self.seen.add("vehicles")
        elif feed == "system" and str(document["data"]["timezone"]) in zoneinfo.available_timezones():
            self._timezone = document["data"]["timezone"]
        elif feed == "station_information":
            self._add_information(document)
        elif feed == "station_status":
            time = _time_of(document)
            if time >= self._newest_time:
                self._newest_status, self._newest_time = document, time
            readings = frame_of([_reading(station) for station in _stations(document)])
            self.snapshots.append((time, readings.astype({"station_id": "category"})))

    def stations(self) -> Table:
        if self._information is None:
            raise InputError(self._why_no_stations())
        statuses = {_id(each): each for each in _stations(self._newest_status)} if self._newest_status else {}
        records = []
        for station in _stations(self._information):
            status = statuses.get(_id(station), {})
            scalars = {k: _in_one_language(v) for k, v in (status | station).items() if _is_plain(_in_one_language(v))}
            capacity = {} if "capacity" in station else {"capacity": _capacity_by_type(station)}
            records.append(scalars | capacity | _reading(status | station))
        frame = frame_of(records).drop(columns=["num_bikes_available", "num_docks_available"], errors="ignore")
        known = set(frame["station_id"])
        strays = frame_of([_reading(status) for id, status in statuses.items() if id not in known])
        self.account.record("dropped", "in station_status but not in station_information", strays)
        if self._newest_status and len(statuses) < len(given := _stations(self._newest_status)):
            repeats = frame_of([_reading(status) for status in given])
            self.account.record(
                "dropped",
                "a station's status given again later",
                repeats,
                repeats.duplicated("station_id", keep="last"),
            )
        if statuses or "empty" in self.seen:
            silent = ~frame["station_id"].isin(list(statuses))
            self.account.record("kept", "not in station_status, so with no counts", frame, silent)
        return Table(frame, self.account, timezone=self._timezone, axes_are_sure=True)

    def history(self) -> Table:
        if not self.snapshots:
            raise InputError(FREE_FLOATING if "vehicles" in self.seen else "It holds no station_status.")
        ordered = sorted(self.snapshots, key=lambda snapshot: snapshot[0])
        frame = pd.concat([readings.assign(time=time or math.nan) for time, readings in ordered], ignore_index=True)
        self.account.facts["snapshots"] = f"{len(ordered):,}"
        if self._timezone is None and self._information:
            places = frame_of(_stations(self._information))[["lat", "lon"]].apply(pd.to_numeric, errors="coerce")
            self._timezone = zone_at(places["lat"].astype(float), places["lon"].astype(float))
        return Table(frame, self.account, timezone=self._timezone)

    def _add_information(self, document: dict[str, Any]) -> None:
        earlier = self._information
        if earlier and not {*map(_id, _stations(earlier))} & {*map(_id, _stations(document))}:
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


def _stations(document: dict[str, Any]) -> list[dict[str, Any]]:
    stations = document["data"]["stations"]
    if isinstance(stations, dict):
        return [{"station_id": id} | station for id, station in stations.items() if isinstance(station, dict)]
    return [station for station in stations if isinstance(station, dict)]


def _id(station: dict[str, Any]) -> str | None:
    return None if station.get("station_id") is None else str(station["station_id"]).strip()


def _reading(status: dict[str, Any]) -> dict[str, Any]:
    return {
        "station_id": _id(status),
        "bikes": status.get("num_bikes_available", status.get("num_vehicles_available")),
        "docks": status.get("num_docks_available"),
    } | {flag: status[flag] for flag in _FLAGS if flag in status}


def _is_plain(value: Any) -> bool:
    return not isinstance(value, list | dict)


def _in_one_language(value: Any) -> Any:
    """3.0 gives a name in several languages, the system's own first."""
    localised = isinstance(value, list) and value and isinstance(value[0], dict) and "text" in value[0]
    return value[0]["text"] if localised else value


def _capacity_by_type(station: dict[str, Any]) -> int | None:
    """Only 3.0's list of docks can be summed. Capacities by vehicle type overlap."""
    docks = station.get("vehicle_docks_capacity")
    counts = [each.get("count") for each in docks if isinstance(each, dict)] if isinstance(docks, list) else []
    return sum(count for count in counts if isinstance(count, int)) or None


def _time_of(document: dict[str, Any]) -> float:
    """Seconds since 1970, or 0: the feed's own stamp, or else the latest report of a station."""
    for key in ("last_updated", "lastUpdatedOther"):
        if seconds := _seconds(document.get(key)):
            return seconds
    return max((_seconds(station.get("last_reported")) for station in _stations(document)), default=0.0)


def _seconds(stamp: Any) -> float:
    try:
        seconds = float(stamp)
    except (TypeError, ValueError, OverflowError):
        moment = pd.to_datetime(stamp, utc=True, errors="coerce", format="ISO8601") if isinstance(stamp, str) else None
        seconds = 0.0 if moment is None or pd.isna(moment) else moment.timestamp()
    seconds = seconds / 1000 if seconds > 1e11 else seconds
    return seconds if 1e9 < seconds < 1e10 else 0.0
