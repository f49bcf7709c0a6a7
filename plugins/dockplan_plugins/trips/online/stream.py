"""The planner for scripts, which takes one request at a time."""

import datetime
import inspect
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import tzfpy

import dockplan as dp
from dockplan_plugins.trips import online_trips
from dockplan_plugins.trips.map_layers import REASONS
from dockplan_plugins.trips.online.engine import Engine, Rules, trips_of
from dockplan_plugins.trips.online.planning import compile_kernels
from dockplan_plugins.trips.online.stock import catch_up
from dockplan_plugins.trips.problem import Unwatched

Moment = datetime.datetime | str


class Answer(NamedTuple):
    """A promise, or if `reason` is given, a refusal."""

    rider_id: str
    planned_at: pd.Timestamp
    start_station_id: str | None = None
    end_station_id: str | None = None
    pickup_at: pd.Timestamp | None = None
    return_at: pd.Timestamp | None = None
    time_s: float | None = None
    reason: str | None = None


class OnlinePlanner:
    """Takes the inputs and options of `trips.online`, less the riders, and gives the same plans."""

    def __init__(self, stations: Any, rates: Any = None, **options: Any) -> None:
        self._waiting: list[tuple[str, list[float]]] = []
        self._midnight: pd.Timestamp | None = None
        self._offset: datetime.timedelta | None = None
        self._now_s = 0.0

        # Declared with the tool's own parameters, so that files are read and options checked just as they are there.
        def set_up(stations: dp.Stations, rates: dp.Rates | None, run: dp.Run, riders: None, **rules: Any) -> dp.Result:
            stations = run.usable(stations)
            compile_kernels(stations, Rules(**rules), run)
            self._engine = Engine(stations, rates, Rules(**rules), run)
            return dp.Result()

        if options.get("method") == "recorded":
            raise dp.InputError("A new request has no recorded stations. Choose another method.", field="method")
        set_up.__annotations__ = online_trips.__annotations__
        set_up.__signature__ = inspect.signature(online_trips)  # type: ignore[attr-defined]
        nobody = pd.DataFrame(0, index=[0], columns=dp.Riders.required)
        self.warnings = dp.run(
            dp.algorithm("trips.online")(set_up), stations=stations, rates=rates, riders=nobody, **options
        ).warnings

    def request(self, rider_id: str, origin: Sequence[float], destination: Sequence[float], at: Moment) -> list[Answer]:
        """Places are (lat, lon). It gives the answers that are due by `at`, which for OMTP include this rider's."""
        for place in (origin, destination):
            if (
                len(place) != 2
                or np.asarray(place).dtype.kind not in "iuf"
                or not (abs(place[0]) <= 90 and abs(place[1]) <= 180)
            ):
                raise dp.InputError(f"{place} is not a place on the globe. Give (lat, lon).")
        answers = self.advance(at)
        self._waiting.append((rider_id, [*origin, *destination, self._now_s]))
        return answers + self.advance(at)

    def advance(self, to: Moment) -> list[Answer]:
        """Lets time pass, and gives the answers of any slot that closes."""
        moment = self._local(to)
        self._midnight = self._midnight or moment.normalize()
        if (now_s := (moment - self._midnight).total_seconds()) < self._now_s:
            raise dp.InputError(f"Time cannot go back from {self._moment(self._now_s)} to {moment}.")
        self._now_s = now_s
        answers = self._answers() if self._waiting and self._due_s() <= now_s else []
        catch_up(self._engine.stock, now_s)
        return answers

    def finish(self) -> list[Answer]:
        """Lets the open slot close."""
        return self.advance(self._moment(self._due_s())) if self._waiting else []

    def free(self) -> pd.DataFrame:
        """Each open station's bikes and docks that are there now and not promised."""
        bikes, docks = self._engine.stock.free.reshape(2, -1).copy()
        return pd.DataFrame({"station_id": self._engine.stations.frame["station_id"], "bikes": bikes, "docks": docks})

    def _local(self, given: Moment) -> pd.Timestamp:
        """A time with a zone keeps to the city's clock at the first such, so that a clock change is no jump."""
        is_dated = isinstance(given, datetime.datetime) or (isinstance(given, str) and re.match(r"\d{4}-", given))
        if not is_dated or pd.isna(moment := pd.to_datetime(given, errors="coerce")):
            raise dp.InputError(f"{given!r} is not a date and time, such as 2026-05-05 07:01:30.")
        if moment.tz is None:
            return moment
        if self._offset is None:
            lat, lon = np.median(self._engine.stations.points, axis=0)
            self._offset = moment.tz_convert(tzfpy.get_tz(lon, lat)).utcoffset()
        return moment.tz_convert(None) + self._offset

    def _due_s(self) -> float:
        return float(self._engine.rules.planned_s(np.array(self._waiting[0][1][-1])))

    def _moment(self, seconds: float) -> pd.Timestamp:
        return self._midnight + pd.to_timedelta(seconds, unit="s").ceil("ms")

    def _answers(self) -> list[Answer]:
        waiting, self._waiting = self._waiting, []
        numbers, ids = np.array([row for _, row in waiting], np.float64), self._engine.stations.frame["station_id"]
        asks = self._engine.asks(numbers[:, :2], numbers[:, 2:4], numbers[:, 4])
        self._engine.answer(asks, Unwatched())
        planned_at = self._moment(asks.planned_s[0])
        answers = [
            Answer(id, planned_at, reason=list(REASONS)[reason])
            for (id, _), reason in zip(waiting, asks.reason, strict=True)
        ]
        for trip in trips_of(asks).itertuples():
            times = self._moment(trip.pickup_s), self._moment(trip.return_s)
            answers[trip.Index] = Answer(
                waiting[trip.Index][0], planned_at, ids[trip.start], ids[trip.end], *times, trip.time_s
            )
        return answers
