"""The rates layer."""

import datetime
import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dockplan.errors import InputError
from dockplan.layers import checks
from dockplan.layers.layer import Layer, attributes
from dockplan.layers.stations import Stations

DAY_MIN = 1440
_USUAL_SLOT_MIN = 30


class Window(NamedTuple):
    """Slot k runs from `edges_min[k]` to `edges_min[k + 1]` after midnight, which may pass 1440."""

    edges_min: NDArray[np.float64]
    rentals: NDArray[np.float64]
    returns: NDArray[np.float64]
    """(stations, slots): the arrivals expected."""
    slot_min: int

    def __str__(self) -> str:
        first, last = (int(edge) for edge in self.edges_min[[0, -1]])
        return f"{first // 60:02}:{first % 60:02} to {(last - 1) % DAY_MIN // 60 + (last % 60 == 0):02}:{last % 60:02}"


class Rates(Layer):
    """The rentals and returns expected at each station in each slot of the day."""

    kind = "rates"
    required = ("station_id", "slot", "rentals", "returns")
    _station_columns = ("station_id",)

    def window(
        self, stations: Stations, start: datetime.time | None = None, end: datetime.time | None = None
    ) -> Window:
        """The rates as arrays in the stations' order, by default over all slots. What is not listed is 0.

        A slot that the window cuts counts in proportion. A window may run past midnight.
        """
        codes, slots = pd.factorize(self.frame["slot"])
        minutes = np.array([int(slot[:2]) * 60 + int(slot[3:]) for slot in slots])
        first = int(minutes.min())
        length = int(np.gcd.reduce(minutes - first)) or _USUAL_SLOT_MIN
        if length > 60 and DAY_MIN % length:
            # Such as 08:00 and 17:00 alone: two ordinary slots, with those between left out.
            length = math.gcd(length, 60)
        last = int(minutes.max()) + length
        begin = first if start is None else start.hour * 60 + start.minute
        finish = last if end is None else end.hour * 60 + end.minute
        if finish <= begin and end is not None:
            finish += DAY_MIN
        if not first <= begin < last or (finish > last and last - first < DAY_MIN):
            covered = Window(np.array([first, last], float), np.empty(0), np.empty(0), length)
            raise InputError(f"The rates cover {covered} only.", field="end" if first <= begin < last else "start")
        count = (last - first) // length
        grid = first + length * np.arange(2 * count + 1)
        edges = np.unique(np.clip(grid, begin, finish)).astype(np.float64)
        columns = ((edges[:-1] - first) // length).astype(int) % count
        rows = pd.Index(stations.frame["station_id"]).get_indexer(self.frame["station_id"])
        arrays = []
        for name in ("rentals", "returns"):
            table = np.zeros((len(stations) + 1, count))
            np.add.at(table, (rows, (minutes[codes] - first) // length), self.frame[name].to_numpy())
            arrays.append(table[:-1, columns] * np.diff(edges) / length)
        return Window(edges, arrays[0], arrays[1], length)

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        self._require(frame)
        frame["station_id"] = checks.as_text(frame["station_id"])
        frame["slot"] = checks.slots(frame["slot"])
        for column in ("rentals", "returns"):
            frame[column] = checks.amounts(frame[column])
        is_repeat = frame.duplicated(["station_id", "slot"])
        if rounded := checks.rounded_ids(frame["station_id"][is_repeat]):
            raise InputError(f"In column station_id, {checks.rounding_advice(rounded)}")
        checks.refuse(frame["slot"], is_repeat, "is given twice for its station")
        return attributes(frame)
