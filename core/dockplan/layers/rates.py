"""The rates layer."""

import copy
import datetime
import math
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from dockplan.arrays import Flags, Floats, Ints
from dockplan.errors import InputError
from dockplan.layers import checks
from dockplan.layers.layer import Layer, attributes
from dockplan.layers.stations import Stations

DAY_MIN = 1440
_USUAL_SLOT_MIN = 30
_OF_EBIKES = {"ebike_rentals": "rentals", "ebike_returns": "returns"}


class Window(NamedTuple):
    """Slot k runs from `edges_min[k]` to `edges_min[k + 1]` after midnight, which may pass 1440."""

    edges_min: Floats
    rentals: Floats
    returns: Floats
    """(stations, slots): the arrivals expected."""
    slot_min: int

    def __str__(self) -> str:
        first, last = (int(edge) for edge in self.edges_min[[0, -1]])
        return f"{first // 60:02}:{first % 60:02} to {(last - 1) % DAY_MIN // 60 + (last % 60 == 0):02}:{last % 60:02}"


class Rates(Layer):
    """The rentals and returns expected at each station in each slot of the day.

    It needs `station_id`, `slot` (its start, as HH:MM), `rentals` and `returns`, with each station's slot given
    once. A forecast's also have `day_spread`, the uncertainty of the day's total, which the simulator draws on.
    With two kinds of bike there are also `ebike_rentals`, the riders who want an e-bike, and `ebike_returns`.
    """

    kind = "rates"
    required = ("station_id", "slot", "rentals", "returns")
    _station_columns = ("station_id",)

    @property
    def electric(self) -> "Rates | None":
        """Return the part of the rates that is for e-bikes, or None if they do not tell the kinds apart."""
        if not set(_OF_EBIKES) <= set(self.frame):
            return None
        own = {side: self.frame[name] for name, side in _OF_EBIKES.items()}
        part = copy.copy(self)
        part.frame = self.frame[["station_id", "slot"]].assign(**own)
        return part

    @classmethod
    def of(cls, stations: Stations, rentals: Floats, returns: Floats) -> Self:
        """Make rates from arrays.

        Args:
            stations: The stations of the arrays' rows.
            rentals: The rentals expected at each station (rows) in each of a whole day's equal slots (columns).
            returns: The returns, likewise.

        Returns:
            A row for each station and slot, in that order.

        Raises:
            InputError: If a rate is negative or missing.
        """
        return cls(_table(stations, np.arange(rentals.shape[1]) * (DAY_MIN // rentals.shape[1]), rentals, returns))

    def like(self, stations: Stations, rentals: Floats, returns: Floats, *, sited: Flags | None = None) -> Self:
        """Make other rates for the same slots. Each station keeps its share of e-bikes, and a new one gets the city's.

        Args:
            stations: The stations of the arrays' rows.
            rentals: By station and slot, shaped as `window()` gives them.
            returns: Likewise.
            sited: The stations whose rates are estimates for where they now stand. That place is noted in the
                columns `for_lat` and `for_lon`, so that they are estimated again only if they move.

        Returns:
            A row for each station and slot, in that order.
        """
        minutes = self.window(stations).edges_min[:-1].astype(np.int64)
        frame = _table(stations, minutes, rentals, returns)
        for name, side in _OF_EBIKES.items() if self.electric is not None else ():
            sums = self.frame.groupby(self.frame["station_id"].astype("str"))[[name, side]].sum()
            own = (sums[name] / sums[side]).reindex(frame["station_id"]).to_numpy()
            frame[name] = frame[side] * np.nan_to_num(own, nan=sums[name].sum() / max(sums[side].sum(), 1e-9))
        if "day_spread" in self.frame:
            frame["day_spread"] = self.frame["day_spread"].iloc[0]
        if sited is not None:
            places = np.where(sited[:, None], stations.points, np.nan).repeat(len(minutes), axis=0)
            frame["for_lat"], frame["for_lon"] = places.T
        return type(self)(frame, name=self.name)

    def window(
        self, stations: Stations, start: datetime.time | None = None, end: datetime.time | None = None
    ) -> Window:
        """The rates of some hours, as arrays. What is not listed is 0, and a slot that is cut counts in proportion.

        Args:
            stations: The stations, in the order of the arrays' rows.
            start: By default, the first slot.
            end: By default, the end of the last slot. It may lie past midnight.

        Returns:
            A named tuple of `rentals` and `returns` by station and slot, the slots' `edges_min` after midnight, and
                their length `slot_min`.

        Raises:
            InputError: If the rates do not cover those hours.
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
        for name, side in _OF_EBIKES.items():
            if name in frame:
                frame[name] = checks.amounts(frame[name].astype(object).fillna(0))
                checks.refuse(frame[name], frame[name] > frame[side] + 1e-3, f"is more than all the {side}")
                frame[name] = frame[name].clip(upper=frame[side])
        is_repeat = frame.duplicated(["station_id", "slot"])
        if rounded := checks.rounded_ids(frame["station_id"][is_repeat]):
            raise InputError(f"In column station_id, {checks.rounding_advice(rounded)}")
        checks.refuse(frame["slot"], is_repeat, "is given twice for its station")
        return attributes(frame)


def _table(stations: Stations, minutes: Ints, rentals: Floats, returns: Floats) -> pd.DataFrame:
    slots = pd.Index([f"{minute // 60:02}:{minute % 60:02}" for minute in minutes])
    columns = {
        "station_id": stations.frame["station_id"].array.repeat(len(slots)),
        "slot": slots.take(np.tile(np.arange(len(slots)), len(stations))),
    }
    return pd.DataFrame(columns | {"rentals": rentals.ravel(), "returns": returns.ravel()})
