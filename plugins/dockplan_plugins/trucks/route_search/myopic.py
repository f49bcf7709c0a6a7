"""The dispatcher's rule: the truck that is free first goes to the stop with the best gain per minute.

Without the Pareto rule a stop may lose riders so that the next one gains more, so a second plan weighs pairs of stops
too, and the better plan is taken.
"""

from collections.abc import Callable

import numpy as np

from dockplan.arrays import Flags, Floats, Ints
from dockplan.operations import handling_begins_s
from dockplan_plugins.trucks.route_search.problem import (
    SLACK_S,
    Route,
    RouteProblem,
    arrives_at_s,
    breaks_pareto,
    merit,
    opens_for_s,
)
from dockplan_plugins.trucks.route_search.trimming import trimmed

# A pair ends at one of the most promising stations, and begins at one of those least out of the way to it.
_PAIR_ENDS, _PAIR_STARTS = 8, 60
_STOPS_TO_UNLOAD, _USUAL_LEG_S = 2, 180


def myopic(data: RouteProblem, check: Callable[[], None] = lambda: None) -> list[Route]:
    """Each truck's route. `check` is called before every choice, and may raise."""
    plans = [_dispatched(data, check, weighs_pairs=False)]
    if breaks_pareto(data):
        plans.append(_dispatched(data, check, weighs_pairs=True))
    return max(plans, key=lambda routes: merit(data, routes))


def _dispatched(data: RouteProblem, check: Callable[[], None], *, weighs_pairs: bool) -> list[Route]:
    dispatch = _Dispatch(data)
    while np.isfinite(dispatch.clock).any():
        check()
        truck = int((data.begins_s + dispatch.clock).argmin())
        rates = dispatch.rates(truck)
        choices = [dispatch.best_stop(truck, rates), *(dispatch.pairs(truck, rates) if weighs_pairs else [])]

        rate, stops = max(choices, key=lambda choice: choice[0])
        if rate <= 0:
            dispatch.clock[truck] = np.inf
            continue
        for station, bikes in stops:
            dispatch.send(truck, station, bikes)
    return trimmed(data, dispatch.routes)


class _Dispatch:
    """The night so far. Tables have a row for each station, and a column for each number of bikes from 1."""

    def __init__(self, data: RouteProblem) -> None:
        self.data, self.stations = data, np.arange(len(data.max_bikes))
        self.routes: list[Route] = [[] for _ in data.start]
        self.clock, self.place, self.load = np.zeros(len(data.start)), data.start.copy(), data.load.copy()
        self.bikes = np.arange(1, min(data.capacity, data.gains.shape[1]) + 1)
        self.work_s = np.ceil(self.bikes / data.batch) * data.batch * data.handling_s
        self.left, self.cumulative_gain = data.max_bikes.copy(), np.cumsum(data.gains[:, : len(self.bikes)], axis=1)
        self.room = data.capacities.copy()

    def rates(self, truck: int) -> Floats:
        """The gain a second of each stop that there is time for, whatever the truck holds."""
        begins = self._begins(truck, self.stations)
        if len(self.data.timed_gains) > 1:
            self._value_on_arrival(truck, begins)

        ends = self._ends(truck, begins[:, None], self.work_s)
        allowed = (self.bikes <= self.left[:, None]) & (ends <= self._latest(truck, self.stations)[:, None])
        if self.data.end_load[truck] < self.data.capacities[truck]:
            allowed &= self._can_be_left_again(truck, ends)
        return np.where(allowed, self.cumulative_gain / np.maximum(ends - self.clock[truck], SLACK_S), 0)

    def best_stop(self, truck: int, rates: Floats) -> tuple[float, Route]:
        rates = np.where(self.bikes <= self._most(truck, self.stations)[:, None], rates, 0)
        station, column = divmod(int(rates.argmax()), len(self.bikes))
        return rates[station, column], [(station, column + 1)]

    def pairs(self, truck: int, rates: Floats) -> list[tuple[float, Route]]:
        """The best way to each promising station by way of another, which gives it bikes or takes its bikes' place."""
        promise, pairs = rates.max(axis=1), []
        for sign in (1, -1):
            ends = np.flatnonzero((self.data.sign == sign) & (promise > 0))
            starts = np.flatnonzero((self.data.sign == -sign) & (self._most(truck, self.stations) > 0))
            for end in ends[np.argsort(-promise[ends], kind="stable")[:_PAIR_ENDS]]:
                # Only stations whose first bike pays for its haul.
                pays = (self.cumulative_gain[starts, 0] + self.cumulative_gain[end, 0] > 0) & (
                    starts != self.data.twin[end]
                )
                if pays.any():
                    pairs.append(self._best_pair(truck, starts[pays], int(end)))
        return pairs

    def send(self, truck: int, station: int, bikes: int) -> None:
        data, route = self.data, self.routes[truck]
        ends = self._ends(truck, self._begins(truck, np.array([station])), self.work_s[bikes - 1])[0]
        if route and route[-1][0] == station and not self.clock[truck] <= data.break_at_s[truck] < ends:
            route[-1] = (station, route[-1][1] + bikes)
        else:
            route.append((station, bikes))

        self.clock[truck] = ends
        self.place[truck] = station
        self.load[truck] += data.sign[station] * bikes
        self.room[truck] -= bikes * (data.sign[station] == 0)

        left = self.left[station] - bikes
        self.left[data.twin[station]], self.left[station] = 0, left
        rest = data.gains[station, data.max_bikes[station] - left :][: len(self.bikes)]
        self.cumulative_gain[station, : len(rest)] = np.cumsum(rest)

    def _best_pair(self, truck: int, starts: Ints, end: int) -> tuple[float, Route]:
        reached = self._begins(truck, starts) + self.data.drive_s[starts, end]
        starts = starts[np.argsort(reached, kind="stable")[:_PAIR_STARTS]]

        leaves = self._ends(truck, self._begins(truck, starts)[:, None], self.work_s)
        begins = np.maximum(
            leaves + self.data.drive_s[starts, end, None], opens_for_s(self.data, truck, np.array([end]))
        )
        ends = self._ends(truck, begins, self.work_s)
        allowed = self.bikes <= np.minimum(self._most(truck, starts), self.left[end])[:, None]
        allowed &= ends <= self._latest(truck, np.array([end]))
        gains = self.cumulative_gain[starts] + self.cumulative_gain[end]
        rates = np.where(allowed, gains / np.maximum(ends - self.clock[truck], SLACK_S), 0)

        row, column = divmod(int(rates.argmax()), len(self.bikes))
        return rates[row, column], [(int(starts[row]), column + 1), (end, column + 1)]

    def _begins(self, truck: int, stations: Ints) -> Floats:
        arrives = self.clock[truck] + self.data.drive_s[self.place[truck], stations]
        return np.asarray(np.maximum(arrives, opens_for_s(self.data, truck, stations)))

    def _ends(self, truck: int, begins: Floats, work_s: Floats) -> Floats:
        if np.isfinite(break_at_s := self.data.break_at_s[truck]):
            begins = handling_begins_s(begins, work_s, self.data.park_s, break_at_s)
        return np.asarray(begins + work_s)

    def _value_on_arrival(self, truck: int, begins: Floats) -> None:
        data, arrives = self.data, arrives_at_s(self.data, truck, begins)
        period = np.clip(arrives // data.period_s, 0, len(data.timed_gains) - 1).astype(np.int64)
        nth = np.minimum((data.max_bikes - self.left)[:, None] + self.bikes - 1, data.gains.shape[1] - 1)
        self.cumulative_gain = data.timed_gains[period[:, None], self.stations[:, None], nth].cumsum(axis=1)

    def _can_be_left_again(self, truck: int, ends: Floats) -> Flags:
        """Whether a pickup leaves the time to unload what may not come home, at two more stops nearby."""
        data = self.data
        over = np.where(data.sign[:, None] > 0, self.load[truck] + self.bikes - data.end_load[truck], 0)
        needed_s = over * data.handling_s + _STOPS_TO_UNLOAD * (data.park_s + _USUAL_LEG_S)
        return np.asarray((over <= 0) | (ends + needed_s <= self._latest(truck, self.stations)[:, None]))

    def _latest(self, truck: int, stations: Ints) -> Floats:
        return np.asarray(self.data.shift_s[truck] + SLACK_S - self.data.drive_s[stations, self.data.end[truck]])

    def _most(self, truck: int, stations: Ints) -> Ints:
        fits = np.where(self.data.sign[stations] >= 0, self.room[truck] - self.load[truck], self.load[truck])
        return np.asarray(np.minimum(self.left[stations], fits))
