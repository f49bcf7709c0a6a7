"""The planner for scripts, which takes one request at a time."""

import datetime
import inspect
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.trips import online_trips
from dockplan_plugins.trips.control import Uninterrupted
from dockplan_plugins.trips.layers import REASONS
from dockplan_plugins.trips.online.dispatcher import Dispatcher
from dockplan_plugins.trips.online.inventory import release_due
from dockplan_plugins.trips.online.planning import compile_kernels
from dockplan_plugins.trips.online.problem import answer_times, trips_of
from dockplan_plugins.trips.options import AnswerRule, Mobility

Moment = datetime.datetime | str


class Answer(NamedTuple):
    """A promise, or if `reason` is given, a refusal. Times are on the city's clock.

    Attributes:
        rider_id: As given in the request.
        planned_at: When the rider was answered.
        start_station_id: Where a bike is reserved.
        end_station_id: Where a dock is reserved.
        pickup_at: When the rider reaches the bike.
        return_at: When the rider docks it.
        time_s: The walk, the ride and the walk on, without the wait for the answer.
        reason: Why there is no trip. The stations and the trip's times are then None.
    """

    rider_id: str
    planned_at: pd.Timestamp
    start_station_id: str | None = None
    end_station_id: str | None = None
    pickup_at: pd.Timestamp | None = None
    return_at: pd.Timestamp | None = None
    time_s: float | None = None
    reason: str | None = None


class OnlinePlanner:
    """Plan trips one request at a time, with the same plans as the tool `trips.online` gives.

    Time is whatever the calls say that it is, and never goes back. A time with no zone is on the city's clock.

    Args:
        stations: The stations and their counts at the first request, as a layer, a data frame or a path.
        rates: Rates for the method `best` to look ahead by, in any of those forms.
        **options: The other keywords of `trips.online`, such as `method`, `walk_m`, `slot_s` and `streets`.

    Attributes:
        warnings: What the tool would warn of in these inputs.

    Raises:
        InputError: If an input cannot be read, an option is unknown or out of range, or the method is `recorded`.
    """

    def __init__(self, stations: Any, rates: Any = None, **options: Any) -> None:
        self._waiting: list[tuple[str, list[float]]] = []
        self._midnight: pd.Timestamp | None = None
        self._offset: datetime.timedelta | None = None
        self._now_s = 0.0

        # Declared with the tool's own parameters, so that files are read and options checked just as they are there.
        def set_up(
            stations: dp.Stations,
            riders: dp.Riders,
            run: dp.Run,
            rates: dp.Rates | None,
            policy: AnswerRule,
            mobility: Mobility,
        ) -> dp.Result:
            stations = run.usable(stations)
            compile_kernels(stations, policy, mobility, run)
            self._dispatcher = Dispatcher(stations, rates, policy, mobility, run)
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
        """Ask for a trip, after letting time pass until `at`.

        Args:
            rider_id: A name for the rider, which comes back in the answer.
            origin: Where the rider sets out, as (lat, lon).
            destination: Where the rider is going, as (lat, lon).
            at: When the rider asks, as a datetime or as text such as "2026-05-05 07:01:30".

        Returns:
            The answers that have come due by `at`. With `omtp` that is this rider's. The other methods answer a rider
            in a later call, once the slot has closed.

        Raises:
            InputError: If a place is not on the globe, or `at` is not a date and time or is before an earlier call's.
        """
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
        """Let time pass, which frees the bikes and docks of the trips under way.

        Args:
            to: The new time, as a datetime or as text such as "2026-05-05 07:01:30".

        Returns:
            The answers of the slot that closes by then, if any, in the order of the requests.

        Raises:
            InputError: If `to` is not a date and time, or is before an earlier call's.
        """
        moment = self._local(to)
        self._midnight = self._midnight or moment.normalize()
        if (now_s := (moment - self._midnight).total_seconds()) < self._now_s:
            raise dp.InputError(f"Time cannot go back from {self._moment(self._now_s)} to {moment}.")

        self._now_s = now_s
        answers = self._answers() if self._waiting and self._due_s() <= now_s else []
        release_due(self._dispatcher.inventory, now_s)
        return answers

    def finish(self) -> list[Answer]:
        """Let time pass until the open slot closes. More requests may follow, from that time on.

        Returns:
            The answers for the riders who were still waiting, if any.
        """
        return self.advance(self._moment(self._due_s())) if self._waiting else []

    def free(self) -> pd.DataFrame:
        """Count the bikes and docks that are there now and not promised.

        Returns:
            A row for each open station, with `station_id`, `bikes` and `docks`.
        """
        bikes, docks = self._dispatcher.inventory.free.reshape(2, -1).copy()
        return pd.DataFrame(
            {"station_id": self._dispatcher.stations.frame["station_id"], "bikes": bikes, "docks": docks}
        )

    def _local(self, given: Moment) -> pd.Timestamp:
        """A time with a zone keeps to the city's clock at the first such, so that a clock change is no jump."""
        is_dated = isinstance(given, datetime.datetime) or (isinstance(given, str) and re.match(r"\d{4}-", given))
        if not is_dated or pd.isna(moment := pd.to_datetime(given, errors="coerce")):
            raise dp.InputError(f"{given!r} is not a date and time, such as 2026-05-05 07:01:30.")
        if moment.tz is None:
            return moment
        if self._offset is None:
            self._offset = moment.tz_convert(self._dispatcher.stations.timezone).utcoffset()
        return moment.tz_convert(None) + self._offset

    def _due_s(self) -> float:
        return float(answer_times(self._dispatcher.policy, np.array(self._waiting[0][1][-1])))

    def _moment(self, seconds: float) -> pd.Timestamp:
        return self._midnight + pd.to_timedelta(seconds, unit="s").ceil("ms")

    def _answers(self) -> list[Answer]:
        waiting, self._waiting = self._waiting, []
        numbers, ids = np.array([row for _, row in waiting], np.float64), self._dispatcher.stations.frame["station_id"]
        requests = self._dispatcher.make_requests(numbers[:, :2], numbers[:, 2:4], numbers[:, 4])
        self._dispatcher.answer(requests, Uninterrupted())

        planned_at = self._moment(requests.planned_s[0])
        answers = [
            Answer(id, planned_at, reason=list(REASONS)[reason])
            for (id, _), reason in zip(waiting, requests.reason, strict=True)
        ]
        for trip in trips_of(requests).itertuples():
            times = self._moment(trip.pickup_s), self._moment(trip.return_s)
            answers[trip.Index] = Answer(
                waiting[trip.Index][0], planned_at, ids[trip.start], ids[trip.end], *times, trip.time_s
            )
        return answers
