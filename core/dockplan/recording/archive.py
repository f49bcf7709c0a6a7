"""A folder of Parquet files that grows by one reading at a time, and opens as a history of stations or of bikes."""

import json
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from dockplan.errors import InputError
from dockplan.formats.sources.gbfs_stations import Record
from dockplan.formats.writing import cannot_write, replacing
from dockplan.recording.dating import Poll
from dockplan.recording.feed import FeedSnapshot

_MOST_ROWS_IN_A_FILE = 300_000
_MOST_UNSAVED = 1440
_KEYS = {"status": "station_id", "vehicles": "bike_id"}
"""For each kind of history, it names what a reading is of."""
_LOCK = ".recorder.lock"
_MEMO = b"dockplan.recorder"
"""The key in a file's metadata of what a later recorder needs to know of the feed. Older files lack it."""
_LONGEST_DAY = pd.Timedelta(hours=26)


@contextmanager
def open_archive(folder: Path) -> Iterator["Archive"]:
    """Lock the folder against other recorders, and give its archive. The system frees the lock of a killed process."""
    lock = filelock.FileLock(folder / _LOCK, blocking=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        message = f"Another recorder is writing to {folder}. Stop it, or choose another folder."
        raise InputError(message, field="out") from None
    except OSError as error:
        raise cannot_write(folder, error) from None
    try:
        yield Archive(folder)
    finally:
        lock.release()


class Archive:
    """The newest file is written anew with each reading, and takes the old one's place only once it is whole.

    So a kill or a power cut at any moment loses at most the reading under way, and the folder always opens.
    """

    def __init__(self, folder: Path, kind: str = "status") -> None:
        self._kind, self._pattern = kind, f"{kind}-*.parquet"
        self.added = 0
        """The number of readings that have been written since the archive was opened."""
        self._folder, self._rows = folder, pd.DataFrame()
        self._memo: dict[str, Any] = {}
        self._unsaved: deque[tuple[pd.Timestamp, FeedSnapshot]] = deque(maxlen=_MOST_UNSAVED)
        self._times: dict[Path, set[pd.Timestamp]] = {}
        try:
            self._file = max(folder.glob(self._pattern), default=None)
            if self._file is not None:
                with self._file.open("rb") as source:
                    table = pq.read_table(source)
                self._rows, self._memo = table.to_pandas(), json.loads((table.schema.metadata or {}).get(_MEMO, "{}"))
        except (pa.ArrowException, ValueError):
            raise InputError(f"{self._file} is damaged. Move it out of the folder.", field="out") from None
        except OSError as error:
            raise cannot_write(folder, error) from None

    def vehicle_types(self) -> Record | None:
        """Return the feed's vehicle_types document as it was at the last reading, if that is known."""
        return self._memo.get("vehicle_types")

    def last_poll(self) -> Poll | None:
        """Return the poll that gave the last reading, or None if the folder has none."""
        if self._rows.empty or "time" not in self._rows:
            return None
        time = pd.Timestamp(self._memo.get("time") or self._rows["time"].max())
        stated = self._memo.get("last_updated", time)
        return Poll(time, stated and pd.Timestamp(stated), self._rows[self._rows["time"] == time])

    def require_same_system(self, snapshot: FeedSnapshot) -> None:
        if len(self._rows) and not snapshot.readings["station_id"].isin(self._rows.get("station_id", [])).any():
            raise InputError(f"{self._folder} holds the history of another system. Choose another folder.", field="out")

    def add(self, time: pd.Timestamp, snapshot: FeedSnapshot) -> None:
        """Store the snapshot, unless its time is stored already. A frozen feed thus leaves a gap, and no false outage.

        If it cannot be written, as on a full disk, the error is raised and the snapshot is written with the next one.
        """
        self._unsaved.append((time.tz_convert(snapshot.zone), snapshot))
        self.save()

    def save(self) -> None:
        """Write the readings that have not been written yet."""
        while self._unsaved:
            time, snapshot = self._unsaved.popleft()
            if not self._has(time):
                try:
                    self._write(time, snapshot)
                except (InputError, OSError):
                    self._unsaved.appendleft((time, snapshot))
                    raise
                self.added += 1

    def _has(self, time: pd.Timestamp) -> bool:
        """Return whether any file has a reading at this time. A file holds one day, and is named by a time in it."""
        first, last = (self._file_from(time + sign * _LONGEST_DAY) for sign in (-1, 1))
        near = [file for file in self._folder.glob(self._pattern) if first <= file <= last]
        self._times = {file: self._times.get(file) or _times_in(file) for file in near}
        return self._file_from(time) in near or any(time.tz_convert("UTC") in times for times in self._times.values())

    def _file_from(self, time: pd.Timestamp) -> Path:
        return self._folder / f"{self._kind}-{time.tz_convert('UTC'):%Y%m%dT%H%M%SZ}.parquet"

    def _write(self, time: pd.Timestamp, snapshot: FeedSnapshot) -> None:
        rows, file = snapshot.readings.copy(), self._file_from(time)
        rows.insert(rows.columns.get_loc("lon") + 1, "time", time)
        has_room = 0 < len(self._rows) <= _MOST_ROWS_IN_A_FILE - len(rows)
        if self._file is not None and has_room and self._rows["time"].max().date() == time.date():
            earlier = self._rows.assign(time=self._rows["time"].dt.tz_convert(time.tz))
            rows, file = pd.concat([earlier, rows], ignore_index=True), self._file

        # A station's readings side by side are much alike, and so shrink best.
        rows = rows.sort_values([_KEYS[self._kind], "time"], kind="stable", ignore_index=True)
        stated = snapshot.last_updated and snapshot.last_updated.isoformat()
        memo = {"time": time.isoformat(), "last_updated": stated, "vehicle_types": snapshot.vehicle_types}
        table = pa.Table.from_pandas(rows, preserve_index=False)
        table = table.replace_schema_metadata(table.schema.metadata | {_MEMO: json.dumps(memo)})
        with replacing(file) as draft, draft.open("wb") as target:
            pq.write_table(table, target, compression="zstd")
        self._rows, self._file, self._memo = rows, file, memo
        self._times[file] = _distinct(rows["time"])


def _times_in(file: Path) -> set[pd.Timestamp]:
    # An old file that is damaged must not stop new readings.
    with suppress(pa.ArrowException, OSError, KeyError), file.open("rb") as source:
        return _distinct(pq.read_table(source, columns=["time"]).to_pandas()["time"])
    return set()


def _distinct(times: pd.Series) -> set[pd.Timestamp]:
    """Return the times in UTC, since a local time in the hour that comes twice equals no time of another zone."""
    return set(times.drop_duplicates().dt.tz_convert("UTC"))
