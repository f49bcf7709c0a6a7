"""Plan layers as the timed actions that the engine carries out."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from dockplan.arrays import Floats
from dockplan.layers.plans import Plan
from dockplan.simulation.engine import LEAVE, READ, RESIZE, TAKE, Actions, City

_DAY_S = 86_400
_BOUNDLESS = 10**9

Warn = Callable[[str], None]
Row = tuple[float, int, int, int, int]
"""Second, what, station, amount, carrier."""


def actions_of(
    plans: Sequence[Plan], ids: pd.Index, city: City, warn: Warn, readings_s: Floats | None = None
) -> Actions:
    schedule = _Schedule(ids, city, warn)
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
    def __init__(self, ids: pd.Index, city: City, warn: Warn) -> None:
        self.rows: list[Row] = []
        self.carriers: list[tuple[int, int]] = []
        self._ids, self._city, self._warn = ids, city, warn

    def add(self, plan: Plan) -> None:
        columns = ["start_station_id", "end_station_id"] if plan.form == "shuttles" else ["station_id"]
        frame = plan.frame.assign(**{column: self._ids.get_indexer(plan.frame[column]) for column in columns})
        is_open = (frame[columns] >= 0).all(axis=1)
        if not is_open.all():
            self._warn(f"{plan.name}: rows at closed stations ({(~is_open).sum():,}) are left out.")
        add_rows = {"moves": self._moves, "docks": self._docks, "shuttles": self._shuttles}[plan.form]
        if outside := add_rows(frame[is_open], plan.name):
            self._warn(f"{plan.name}: rows timed outside the simulated hours ({outside:,}) are left out.")

    def _at(self, second: float, what: int, station: int, amount: int) -> None:
        self.rows.append((second, what, station, amount, len(self.carriers) - 1))

    def _moves(self, frame: pd.DataFrame, name: str) -> int:
        """Like the two below, this returns how many rows fall wholly outside the window."""
        start_s, frame = self._city.start_s, frame[frame["change"] != 0]
        seconds = start_s + (_clock(frame, "slot", start_s) - start_s) % _DAY_S
        within = seconds < self._city.end_s
        frame, seconds = frame[within], seconds[within]
        from_depot = int(np.max(frame["change"].groupby(seconds).sum().cumsum().to_numpy(), initial=0))
        if from_depot:
            self._warn(f"{name} adds {from_depot:,} bikes from a depot, as it leaves more than it has taken.")
        self.carriers.append((from_depot, _BOUNDLESS))
        for second, station, change in zip(seconds, frame["station_id"], frame["change"], strict=True):
            self._at(second, LEAVE if change > 0 else TAKE, station, abs(change))
        return int((~within).sum())

    def _docks(self, frame: pd.DataFrame, name: str) -> int:
        outside = 0
        for spans, station, docks in zip(self._spans(frame), frame["station_id"], frame["extra_docks"], strict=True):
            outside += not spans
            for start, end in spans:
                self._at(max(start, self._city.start_s), RESIZE, station, docks)
                self._at(end, RESIZE, station, -docks)
        return outside

    def _shuttles(self, frame: pd.DataFrame, name: str) -> int:
        outside, routes = 0, frame[["start_station_id", "end_station_id", "stops", "load"]].itertuples(index=False)
        for spans, (source, sink, stops, load) in zip(self._spans(frame), routes, strict=True):
            outside += not spans
            self.carriers.append((0, load))
            for start, end in spans:
                # A last stop at the source would only strand a load.
                for stop, second in enumerate(np.linspace(start, end, stops)[: stops - stops % 2]):
                    if second >= self._city.start_s:
                        self._at(second, *((LEAVE, sink) if stop % 2 else (TAKE, source)), load)
        return outside

    def _spans(self, frame: pd.DataFrame) -> list[list[tuple[float, float]]]:
        """Each row's hours come round daily, so they may meet the window twice, or not at all."""
        spans = []
        for start, end in zip(_clock(frame, "start", 0), _clock(frame, "end", 0), strict=True):
            length = (end - start) % _DAY_S or _DAY_S
            daily = [(start + day * _DAY_S, start + day * _DAY_S + length) for day in (-1, 0, 1)]
            spans.append([span for span in daily if span[0] < self._city.end_s and span[1] > self._city.start_s])
        return spans


def _clock(frame: pd.DataFrame, column: str, blank: float) -> Floats:
    """Seconds after midnight."""
    texts = frame.get(column, [None] * len(frame))
    return np.array([int(t[:2]) * 3600 + int(t[3:]) * 60 if isinstance(t, str) else blank for t in texts], np.float64)
