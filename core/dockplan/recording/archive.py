"""A folder of Parquet files that grows by one reading at a time, and opens as a status history."""

from pathlib import Path

import pandas as pd
import pyarrow as pa

from dockplan.errors import InputError
from dockplan.formats.writing import cannot_write, replacing
from dockplan.recording.feed import Snapshot

_MOST_ROWS_IN_A_FILE = 300_000
_PATTERN = "status-*.parquet"


class Archive:
    """The newest file is written anew with each reading, and takes the old one's place only once it is whole.

    So a kill or a power cut at any moment loses at most the reading under way, and the folder always opens.
    """

    def __init__(self, folder: Path) -> None:
        self._folder, self._rows = folder, pd.DataFrame()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._file = max(folder.glob(_PATTERN), default=None)
            if self._file is not None:
                self._rows = pd.read_parquet(self._file)
        except pa.ArrowException:
            raise InputError(f"{self._file} is damaged. Move it out of the folder.", field="out") from None
        except OSError as error:
            raise cannot_write(folder, error) from None

    def require_same_system(self, snapshot: Snapshot) -> None:
        if len(self._rows) and not snapshot.readings["station_id"].isin(self._rows.get("station_id", [])).any():
            raise InputError(f"{self._folder} holds the history of another system. Choose another folder.", field="out")

    def add(self, snapshot: Snapshot) -> bool:
        """False if the feed has nothing new. A frozen feed thus leaves a gap, and no false outage."""
        times = self._rows.get("time", pd.Series())
        if len(times) and (times == snapshot.time).any():
            return False

        has_room = len(times) and len(times) + len(snapshot.readings) <= _MOST_ROWS_IN_A_FILE
        if self._file is not None and has_room and times.max().date() == snapshot.time.date():
            rows, file = pd.concat([self._rows, snapshot.readings], ignore_index=True), self._file
        else:
            rows, file = (
                snapshot.readings,
                self._folder / f"status-{snapshot.time.tz_convert('UTC'):%Y%m%dT%H%M%SZ}.parquet",
            )
            if file.exists():
                # An old answer from a cache.
                return False

        # A station's readings side by side are much alike, and so shrink best.
        rows = rows.sort_values(["station_id", "time"], kind="stable", ignore_index=True)
        with replacing(file) as draft, draft.open("wb") as target:
            rows.to_parquet(target, compression="zstd", index=False)
        self._rows, self._file = rows, file
        return True
