"""Plan layers as the timed actions that the engine carries out."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.simulate.engine import LEAVE, READ, RESIZE, TAKE, Actions, City, Floats

_DAY_S = 86_400
_BOUNDLESS = 10**9

Row = tuple[float, int, int, int, int]
"""Second, what, station, amount, carrier."""


def actions_of(
    plans: Sequence[dp.Plan], ids: pd.Index, city: City, run: dp.Run, readings_s: Floats | None = None
) -> Actions:
    schedule = _Schedule(ids, city, run)
    for plan in plans:
        schedule.add(plan)
    rows = schedule.rows + [(second, READ, 0, 0, 0) for second in ([] if readings_s is None else readings_s)]
    # At one moment, docks come first, then bikes are taken, then left, and then the stations are read.
    rows.sort(key=lambda row: (row[0], (RESIZE, TAKE, LEAVE, READ).index(row[1])))
    table = np.array(rows, np.float64).reshape(-1, 5).T
    what, station, amount, carrier = np.ascontiguousarray(table[1:], np.int64)
    loads, room = np.array(schedule.carriers, np.int64).reshape(-1, 2).T.copy()
    return Actions(table[0].copy(), what, station, amount, carrier, loads, room)


class _Schedule:
    def __init__(self, ids: pd.Index, city: City, run: dp.Run) -> None:
        self.rows: list[Row] = []
        self.carriers: list[tuple[int, int]] = []
        self._ids, self._city, self._run = ids, city, run

    def add(self, plan: dp.Plan) -> None:
        columns = ["start_station_id", "end_station_id"] if plan.form == "shuttles" else ["station_id"]
        frame = plan.frame.assign(**{column: self._ids.get_indexer(plan.frame[column]) for column in columns})
        is_open = (frame[columns] >= 0).all(axis=1)
        if not is_open.all():
            self._run.warn(f"{plan.name}: rows at closed stations ({(~is_open).sum():,}) are left out.")
        before = len(self.rows)
        {"moves": self._moves, "docks": self._docks, "shuttles": self._shuttles}[plan.form](frame[is_open], plan.name)
        if any(row[0] > self._city.end_s for row in self.rows[before:] if row[1] != RESIZE):
            self._run.warn(f"{plan.name}: some of it falls after the end of the simulated hours, and has no effect.")

    def _seconds(self, frame: pd.DataFrame, column: str, default: float) -> Floats:
        if column not in frame:
            return np.full(len(frame), default)
        seconds = np.array([int(text[:2]) * 3600.0 + int(text[3:]) * 60 for text in frame[column]])
        # In a window that passes midnight, the small hours are the next day's.
        return np.where(
            (seconds < self._city.start_s) & (seconds + _DAY_S <= self._city.end_s), seconds + _DAY_S, seconds
        )

    def _span(self, frame: pd.DataFrame) -> tuple[Floats, Floats]:
        start, end = self._seconds(frame, "start", self._city.start_s), self._seconds(frame, "end", self._city.end_s)
        return start, np.where((end <= start) & ("end" in frame), end + _DAY_S, end)

    def _at(self, second: float, what: int, station: int, amount: int) -> None:
        """What is due before the start is done at the start."""
        self.rows.append((max(second, self._city.start_s), what, station, amount, len(self.carriers) - 1))

    def _moves(self, frame: pd.DataFrame, name: str) -> None:
        seconds = np.maximum(self._seconds(frame, "slot", self._city.start_s), self._city.start_s)
        from_depot = int(max(0, np.max(frame["change"].groupby(seconds).sum().cumsum().to_numpy(), initial=0)))
        if net := int(frame["change"].sum()):
            self._run.warn(
                f"{name} {'adds' if net > 0 else 'removes'} {abs(net):,} bikes in all, so the fleet differs."
            )
        self.carriers.append((from_depot, _BOUNDLESS))
        for second, station, change in zip(seconds, frame["station_id"], frame["change"], strict=True):
            if change:
                self._at(second, LEAVE if change > 0 else TAKE, station, abs(change))

    def _docks(self, frame: pd.DataFrame, name: str) -> None:
        for start, end, station, docks in zip(
            *self._span(frame), frame["station_id"], frame["extra_docks"], strict=True
        ):
            self._at(start, RESIZE, station, docks)
            self._at(end, RESIZE, station, -docks)

    def _shuttles(self, frame: pd.DataFrame, name: str) -> None:
        routes = frame[["start_station_id", "end_station_id", "stops", "load"]].itertuples(index=False)
        for start, end, (source, sink, stops, load) in zip(*self._span(frame), routes, strict=True):
            self.carriers.append((0, load))
            for stop, second in enumerate(np.linspace(start, end, stops)):
                if second >= self._city.start_s:
                    self._at(second, *((LEAVE, sink) if stop % 2 else (TAKE, source)), load)
