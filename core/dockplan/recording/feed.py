"""A live GBFS feed, read again and again."""

import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from dockplan.errors import InputError
from dockplan.formats.hints import Hints
from dockplan.formats.schema.building import build, prepare
from dockplan.formats.sources import gbfs
from dockplan.formats.sources.credentials import Credentials
from dockplan.formats.sources.download import download, other_feeds
from dockplan.formats.sources.gathering import Scratch, gather
from dockplan.formats.sources.records import load_json
from dockplan.formats.sources.table import Table
from dockplan.layers.read_log import ReadLog
from dockplan.layers.time_zones import zone_at

_STATIONS_CHANGE_S = 3600
_COUNTS = ("capacity", "bikes", "docks", "ebikes", "broken_bikes", "broken_docks")


class Snapshot(NamedTuple):
    time: pd.Timestamp
    """In the city's zone."""
    readings: pd.DataFrame
    ttl_s: float


class LiveFeed:
    """Only the status is fetched each time. What says where the stations are is fetched again once an hour."""

    def __init__(self, url: str, headers: Mapping[str, str], check: Callable[[], None]) -> None:
        self._url, self._check = url, check
        self._credentials = Credentials(url, Hints(headers=headers).headers)
        self._status_url = ""
        self._documents: dict[str, Any] = {}
        self._next_discovery = 0.0

    def snapshot(self) -> Snapshot:
        if time.monotonic() >= self._next_discovery:
            try:
                self._discover()
            except InputError:
                # The stations as they were known will do meanwhile.
                if not self._status_url:
                    raise
            self._next_discovery = time.monotonic() + _STATIONS_CHANGE_S

        try:
            status = self._document(self._status_url, "station_status")
        except InputError:
            # The feed may have moved.
            self._next_discovery = 0
            raise
        ttl = status.get("ttl")
        return Snapshot(*self._readings(status), float(ttl) if isinstance(ttl, int | float) and ttl > 0 else 0.0)

    def _discover(self) -> None:
        first = self._document(self._url)
        urls = {name: self._credentials.with_key(url) for name, url in other_feeds(self._url, first).items()}
        urls.setdefault(str(gbfs.feed_of(first)), self._url)
        if not set(gbfs.FEEDS[:2]) <= set(urls):
            raise InputError("It is not a GBFS feed with stations. Give the address of its gbfs.json.")

        documents = dict(self._documents)
        for name in (name for name in gbfs.FEEDS if name in urls and name != "station_status"):
            try:
                documents[name] = self._document(urls[name], name)
            except InputError:
                if name == "station_information":
                    raise
        self._documents, self._status_url = documents, urls["station_status"]

    def _document(self, url: str, feed: str | None = None) -> Any:
        with tempfile.TemporaryDirectory(prefix="dockplan-") as folder:
            scratch = Scratch(Path(folder))
            files = gather(download(url, self._credentials, scratch, self._check), scratch)
            if len(files) != 1 or files[0].format != "json":
                raise InputError("The server's answer is not JSON.")
            document = load_json(files[0].path, Hints(), ReadLog())
        if feed is not None and gbfs.feed_of(document) != feed:
            raise InputError(f"The server's answer is not a {feed} with anything in it.")
        return document

    def _readings(self, status: dict[str, Any]) -> tuple[pd.Timestamp, pd.DataFrame]:
        """Read as any saved feed is, so that scooters, stale stations and valets are treated the same."""
        system = gbfs.System()
        for name, document in (self._documents | {"station_status": status}).items():
            system.add(name, document)
        listed, read = system.stations(), system.history()
        moment = listed.published or pd.Timestamp.now("UTC").floor("s")
        read.frame["time"] = moment.timestamp()

        stations = _layer_of(listed, "stations")[["station_id", "name", "lat", "lon", "capacity"]]
        readings = _layer_of(read, "status").astype({"station_id": "str"})
        frame = readings.drop(columns="time").merge(stations.rename(columns={"name": "station_name"}), on="station_id")
        if frame.empty:
            raise InputError("No station of its station_status is in its station_information.")

        moment = moment.tz_convert(listed.timezone or zone_at(stations["lat"], stations["lon"]))
        counts = {name: frame[name].astype("Int32") for name in _COUNTS if name in frame}
        places = frame[["station_id", "station_name", "lat", "lon"]]
        return moment, places.assign(time=moment, **counts, closed=frame.get("closed", False))


def _layer_of(table: Table, kind: str) -> pd.DataFrame:
    table.log = ReadLog()
    prepare(table, kind, Hints())
    return pd.DataFrame(build(table, Hints()).frame)
