"""A live GBFS feed, read again and again."""

import tempfile
import time
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from dockplan.errors import InputError
from dockplan.formats.hints import Hints
from dockplan.formats.sources import gbfs
from dockplan.formats.sources.credentials import Credentials
from dockplan.formats.sources.download import Busy, download, other_feeds
from dockplan.formats.sources.gathering import Scratch, gather
from dockplan.formats.sources.gbfs_stations import Record, VehicleTypes, id_of, type_ids_of
from dockplan.formats.sources.records import load_json
from dockplan.layers.read_log import ReadLog
from dockplan.recording.readings import bikes_of, readings_of

_STATIONS_CHANGE_S = 3600
_AFTER_FAILURE_S = 300
_TRIES_FOR_A_NEW_ID = 5
"""Some feeds always have ids that they never describe, and these must not double the requests for good."""


class FeedSnapshot(NamedTuple):
    """One answer of station_status. Its times are in UTC."""

    readings: pd.DataFrame
    """A row for each station, with no time."""
    zone: str | None
    fetched_at: pd.Timestamp
    last_updated: pd.Timestamp | None
    last_reported: pd.Series
    vehicle_types: Record | None
    wait_s: float
    """How long the feed asks to be left alone, by its ttl or by Retry-After."""


class LiveFeed:
    """Only the status, and any list of single bikes, is fetched each time.

    What describes the stations and vehicles is fetched again once an hour, and when the status names a new one.
    `vehicle_types` is that document as it was last known. `note` is told of what had to be assumed.
    """

    def __init__(
        self,
        url: str,
        headers: Mapping[str, str],
        check: Callable[[], None],
        note: Callable[[str], None],
        vehicle_types: Record | None = None,
    ) -> None:
        self._url, self._check, self._note = url, check, note
        self._credentials = Credentials(url, Hints(headers=headers).headers)
        self._urls: dict[str, str] = {}
        self._documents: dict[str, Any] = {"vehicle_types": vehicle_types} if vehicle_types else {}
        self._next_discovery = 0.0
        self._tries: Counter[tuple[str, str]] = Counter()

    def snapshot(self) -> FeedSnapshot:
        if time.monotonic() >= self._next_discovery:
            self._discover()
        try:
            status = self._document(self._urls["station_status"], "station_status")
        except InputError:
            # The feed may have moved.
            self._next_discovery = 0
            raise
        fetched_at = pd.Timestamp.now("UTC").floor("s")

        ttl, stations = status.get("ttl"), gbfs.stations_in(status)
        wait_s = float(ttl) if isinstance(ttl, int | float) and ttl > 0 else 0.0
        self._require_types(stations, wait_s)
        try:
            self._look_up_new_ids(stations)
        except Busy as error:
            wait_s = max(wait_s, error.wait_s)

        updated, reported = gbfs.times_in(status)
        moment = pd.concat([reported, pd.Series([updated or fetched_at])]).clip(upper=fetched_at).max()
        readings, zone = readings_of(self._documents | {"station_status": status}, moment)
        return FeedSnapshot(readings, zone, fetched_at, updated, reported, self._documents.get("vehicle_types"), wait_s)

    def vehicles(self, of_stations: FeedSnapshot) -> FeedSnapshot | None:
        """Return the feed's list of single bikes, to go with a reading of its stations, or None if it lists none."""
        url = next(filter(None, map(self._urls.get, gbfs.VEHICLE_FEEDS)), None)
        if url is None:
            return None
        document = self._document(url, "vehicles")
        if (readings := bikes_of(self._documents | {"vehicles": document})) is None:
            return None
        return of_stations._replace(readings=readings, last_updated=gbfs.stamp_of(document), vehicle_types=None)

    def _discover(self) -> None:
        """Fetch all but the status. Where that fails, what was known will do, unless the server asks for a wait."""
        try:
            first = self._document(self._url)
            urls = {name: self._credentials.with_key(url) for name, url in other_feeds(self._url, first).items()}
            urls.setdefault(str(gbfs.feed_of(first)), self._url)
            if not set(gbfs.FEEDS[:2]) <= set(urls):
                raise InputError("It is not a GBFS feed with stations. Give the address of its gbfs.json.")
            self._documents["station_information"] = self._document(urls["station_information"], "station_information")
            self._urls = urls
            for name in ("vehicle_types", "system_information"):
                self._refresh(name)
            self._next_discovery = time.monotonic() + _STATIONS_CHANGE_S
        except InputError as error:
            if not self._urls:
                raise
            # After the wait the status comes first, or a server that keeps refusing would stop all readings.
            self._next_discovery = time.monotonic() + _wait_asked(error) + _AFTER_FAILURE_S
            if _wait_asked(error):
                raise

    def _refresh(self, name: str) -> InputError | None:
        """Fetch one document anew, and return the error if that fails. A request to wait is raised."""
        try:
            if name in self._urls:
                self._documents[name] = self._document(self._urls[name], name)
        except InputError as error:
            if _wait_asked(error):
                raise
            return error
        return None

    def _look_up_new_ids(self, stations: list[Record]) -> None:
        placed = set(map(id_of, gbfs.stations_in(self._documents["station_information"])))
        new = {("station_information", str(id)) for id in set(map(id_of, stations)) - placed}
        if "vehicle_types" in self._documents:
            types = VehicleTypes()
            types.add(self._documents["vehicle_types"]["data"]["vehicle_types"])
            new |= {("vehicle_types", id) for id in type_ids_of(stations) if id not in types}
        self._tries = Counter({key: self._tries[key] + 1 for key in new})
        for name in sorted({name for (name, _), tries in self._tries.items() if tries <= _TRIES_FOR_A_NEW_ID}):
            self._refresh(name)

    def _require_types(self, stations: list[Record], wait_s: float) -> None:
        """Refuse a reading in which bikes cannot be told from scooters, for as long as the types may yet come."""
        if "vehicle_types" in self._documents or len(type_ids_of(stations)) < 2:
            return
        if isinstance(error := self._refresh("vehicle_types"), Busy):
            raise Busy(f"Its vehicle_types did not load, so bikes cannot be told from scooters. {error}", wait_s)
        if "vehicle_types" not in self._documents:
            # It is not asked for again until the next discovery.
            self._urls.pop("vehicle_types", None)
            self._note("The feed has no vehicle_types, so bikes are assumed from the ids of the types.")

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


def _wait_asked(error: InputError) -> float:
    return max(error.wait_s, 0) if isinstance(error, Busy) else 0
