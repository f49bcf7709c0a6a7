"""The problem of `trucks.route` as its methods see it, with one entry for each station."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan.crews import Distances, TruckAtStart
from dockplan.operations import ShiftHours
from dockplan_plugins.trucks.route_search.problem import GAIN_SCALE, Route, RouteProblem, timetable


class Names(NamedTuple):
    """Says what the arrays of a `RouteProblem` stand for."""

    distances: Distances
    places: Ints
    """It has each place's row in the distances."""
    trucks: list[str]

    def among(self, stations: Ints, count: int, trucks: list[int]) -> "Names":
        """Return them for some of the `count` stations, and some of the trucks."""
        places = np.append(self.places[stations], self.places[count:])
        return Names(self.distances, places, [self.trucks[truck] for truck in trucks])


class ShiftProblem(dp.TruckProblem):
    """Wraps the arrays, which list a station once for each way in which bikes may move there."""

    def __init__(self, data: RouteProblem, names: Names, own: dict[str, Callable[[], list[Route]]]) -> None:
        """`own` runs each of the built-in methods, which work on the arrays themselves."""
        self._data, self._names, self._own, count = data, names, own, len(data.sign)
        keys = [
            (str(names.distances.ids[place]), sign == 0) for place, sign in zip(names.places, data.sign, strict=False)
        ]
        number = {key: station for station, key in enumerate(dict.fromkeys(keys))}
        self._station_of = np.array([number[key] for key in keys], np.int64)
        self._firsts = np.unique(self._station_of, return_index=True)[1]
        self._signs = np.where(data.sign < 0, 1, -1)
        self._sides = {
            (station, sign): side
            for side, (station, sign) in enumerate(zip(self._station_of.tolist(), self._signs.tolist(), strict=True))
        }
        self.ids, self.is_broken = [id for id, _ in number], data.sign[self._firsts] == 0
        self.points = names.distances.points[names.places[self._firsts]]
        self.wanted, self.least, self.most = (
            np.bincount(self._station_of, self._signs * bikes, len(number)).astype(np.int64)
            for bikes in (data.wanted, data.max_bikes * (self._signs < 0), data.max_bikes * (self._signs > 0))
        )
        ends_s = data.begins_s + data.shift_s + data.break_s
        by_truck = (
            data.capacities,
            data.load,
            data.end_load,
            data.start - count + len(number),
            data.end - count + len(number),
            data.begins_s,
            ends_s,
        )
        self.trucks = [
            TruckAtStart(*each) for each in zip(names.trucks, *(column.tolist() for column in by_truck), strict=True)
        ]

    @cached_property
    def drive_s(self) -> Floats:  # type: ignore[override]
        places = np.append(self._names.places[self._firsts], self._names.places[len(self._data.sign) :])
        return np.asarray(self._names.distances.seconds[np.ix_(places, places)])

    def gain(self, station: int, change: int, at_s: float = 0) -> float:
        if not self.least[station] <= change <= self.most[station]:
            return -np.inf
        period = min(int(max(at_s, 0) / self._data.period_s), len(self._data.timed_gains) - 1)
        return int(self._data.timed_gains[period, self._side(station, change), : abs(change)].sum()) / GAIN_SCALE

    def by_own_method(self, name: str) -> list[list[tuple[int, int]]]:
        return [
            [(int(self._station_of[side]), int(self._signs[side] * bikes)) for side, bikes in route]
            for route in self._own[name]()
        ]

    def as_listed(self, route: list[tuple[int, int]]) -> Route:
        """Return a route as the arrays list its stations."""
        return [(self._side(station, change), abs(int(change))) for station, change in route]

    def _side(self, station: int, change: int) -> int:
        return self._sides.get((station, 1 if change > 0 else -1), int(self._firsts[station]))

    def _times(self, truck: int, route: list[tuple[int, int]]) -> tuple[list[float], float]:
        data = self._data
        hours = ShiftHours(
            data.begins_s[truck], np.inf, data.begins_s[truck] + data.break_at_s[truck], data.break_s[truck]
        )
        times, home_s = timetable(data, truck, self.as_listed(route))
        return [hours.on_the_clock(ends_s, is_end=True) for _, ends_s in times], home_s - data.shift_s[truck]
