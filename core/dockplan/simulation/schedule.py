"""Plan layers as the timed actions that the engine carries out."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from dockplan.arrays import Floats
from dockplan.layers.plans import Plan
from dockplan.simulation import truck_stops
from dockplan.simulation.engine import LEAVE, READ, RESIZE, TAKE, Actions
from dockplan.simulation.network import Network
from dockplan.simulation.playing import DAY_S, Hours
from dockplan.simulation.recorded_moves import times_of

_BOUNDLESS = 10**9
_A_MOMENT_S = 1e-3
"""Between a truck's stops of the same minute, to keep their order."""

Row = tuple[float, int, int, int, int]
"""Second, what, station, amount, carrier."""


class Schedule:
    """The actions of one day, or of several in a row.

    Extra docks and shuttles come round daily. Moves and trucks' stops were planned for the first day's counts, so they
    happen once. A record gives each day the moves of its date.
    """

    def __init__(self, network: Network, hours: Hours, warn: Callable[[str], None], *, stops_first: bool) -> None:
        """With `stops_first`, trucks make all their stops before the first rider."""
        self._network, self._hours, self._warn, self._stops_first = network, hours, warn, stops_first
        self._rows: list[Row] = []
        self._carriers: list[tuple[int, int]] = []

    def add(self, plan: Plan, dates: Sequence[pd.Timestamp]) -> None:
        """`dates` are those of a record that the days in a row are to get."""
        columns = ["start_station_id", "end_station_id"] if plan.form == "shuttles" else ["station_id"]
        frame = plan.frame.assign(**{column: self._network.ids.get_indexer(plan.frame[column]) for column in columns})
        is_open = np.append(self._network.city.is_open, False)[frame[columns].to_numpy(np.int64)].all(axis=1)
        if not is_open.all():
            self._warn(f"{plan.name}: rows at closed stations ({(~is_open).sum():,}) are left out.")

        if (times := times_of(plan)) is not None:
            outside = self._record(frame[is_open], times[is_open], dates, plan.name)
        elif len(plan) and truck_stops.has_stops(plan):
            outside = self._stops(frame.assign(is_open=is_open), plan.name)
        elif plan.form == "moves":
            seconds = _clock(frame[is_open], "slot", self._hours.start_s)
            seconds = self._hours.start_s + (seconds - self._hours.start_s) % DAY_S
            outside = self._moves(frame[is_open], seconds, seconds < self._hours.end_s, plan.name)
        else:
            outside = (self._docks if plan.form == "docks" else self._shuttles)(frame[is_open])
        if outside:
            self._warn(f"{plan.name}: rows timed outside the simulated hours ({outside:,}) are left out.")

    def actions(self, readings_s: Floats | None = None) -> Actions:
        rows = self._rows + [(second, READ, 0, 0, 0) for second in ([] if readings_s is None else readings_s)]
        # At one moment, docks come first, then bikes are taken, then left, and then the stations are read.
        rows.sort(key=lambda row: (row[0], (RESIZE, TAKE, LEAVE, READ).index(row[1])))
        table = np.array(rows, np.float64).reshape(-1, 5).T
        what, station, amount, carrier = np.ascontiguousarray(table[1:], np.int64)
        loads, room = np.array(self._carriers, np.int64).reshape(-1, 2).T.copy()
        return Actions(table[0].copy(), what, station, amount, carrier, loads, room)

    def _at(self, second: float, what: int, station: int, amount: int) -> None:
        self._rows.append((second, what, station, amount, len(self._carriers) - 1))

    def _moves(self, frame: pd.DataFrame, seconds: Floats, is_within: np.ndarray, name: str) -> int:
        """Like those below, this returns how many rows fall wholly outside the hours."""
        is_move = frame["change"].to_numpy() != 0
        frame, seconds = frame[is_move & is_within], seconds[is_move & is_within]
        from_depot = int(np.max(frame["change"].groupby(seconds).sum().cumsum().to_numpy(), initial=0))
        if from_depot:
            self._warn(f"{name} adds {from_depot:,} bikes from a depot, as it leaves more than it has taken.")

        self._carriers.append((from_depot, _BOUNDLESS))
        for second, station, change in zip(seconds, frame["station_id"], frame["change"], strict=True):
            self._at(second, LEAVE if change > 0 else TAKE, station, abs(change))
        return int((is_move & ~is_within).sum())

    def _record(self, frame: pd.DataFrame, times: pd.Series, dates: Sequence[pd.Timestamp], name: str) -> int:
        rows, seconds = [], []
        for day, date in enumerate(dates):
            second = (times - date).dt.total_seconds().to_numpy() + day * DAY_S
            start_s = self._hours.start_s + day * DAY_S
            rows.append(np.flatnonzero((second >= start_s) & (second < min(start_s + DAY_S, self._hours.last_s))))
            seconds.append(second[rows[-1]])
        taken = np.concatenate(rows)
        return self._moves(frame.iloc[taken], np.concatenate(seconds), np.ones(len(taken), np.bool_), name)

    def _stops(self, frame: pd.DataFrame, name: str) -> int:
        routes, outside = list(truck_stops.routes_of(frame)), 0
        offset_s = truck_stops.offset_s(routes, self._hours)
        if self._stops_first:
            offset_s = self._hours.start_s - 1 - max(route.stops["second"].max() for route in routes)
        if aboard := sum(route.load for route in routes):
            self._warn(f"{name} adds {aboard:,} bikes from a depot, which its trucks start with.")

        for route in routes:
            self._carriers.append((route.load, route.capacity))
            for number, stop in enumerate(route.stops[["second", "station_id", "change", "is_open"]].itertuples()):
                # A little before the minute, so that a reading of that minute shows the stop.
                second = stop.second + offset_s - (len(route.stops) - number) * _A_MOMENT_S
                outside += second > self._hours.last_s
                if stop.is_open:
                    self._at(second, LEAVE if stop.change > 0 else TAKE, stop.station_id, abs(stop.change))
        return outside

    def _docks(self, frame: pd.DataFrame) -> int:
        outside = 0
        for spans, station, docks in zip(self._spans(frame), frame["station_id"], frame["extra_docks"], strict=True):
            outside += not spans
            for start, end in spans:
                self._at(max(start, self._hours.start_s), RESIZE, station, docks)
                self._at(end, RESIZE, station, -docks)
        return outside

    def _shuttles(self, frame: pd.DataFrame) -> int:
        outside, routes = 0, frame[["start_station_id", "end_station_id", "stops", "load"]].itertuples(index=False)
        for spans, (source, sink, stops, load) in zip(self._spans(frame), routes, strict=True):
            outside += not spans
            self._carriers.append((0, load))
            for start, end in spans:
                # A last stop at the source would only strand a load.
                for stop, second in enumerate(np.linspace(start, end, stops)[: stops - stops % 2]):
                    if second >= self._hours.start_s:
                        self._at(second, *((LEAVE, sink) if stop % 2 else (TAKE, source)), load)
        return outside

    def _spans(self, frame: pd.DataFrame) -> list[list[tuple[float, float]]]:
        """Each row's hours come round daily, so they may meet the simulated ones several times, or not at all."""
        spans, hours = [], self._hours
        for start, end in zip(_clock(frame, "start", 0), _clock(frame, "end", 0), strict=True):
            length = (end - start) % DAY_S or DAY_S
            daily = [(start + day * DAY_S, start + day * DAY_S + length) for day in range(-2, hours.in_a_row + 1)]
            spans.append([span for span in daily if span[0] < hours.last_s and span[1] > hours.start_s])
        return spans


def _clock(frame: pd.DataFrame, column: str, blank: float) -> Floats:
    """Seconds after midnight."""
    texts = frame.get(column, [None] * len(frame))
    return np.array([int(t[:2]) * 3600 + int(t[3:]) * 60 if isinstance(t, str) else blank for t in texts], np.float64)
