"""Plays one day, or several in a row, stopping whenever a policy wants to decide."""

import copy
import heapq
import itertools
from typing import NamedTuple

import numpy as np

from dockplan.algorithms.policy import Moment, Policy, Stop
from dockplan.arrays import Floats, Ints
from dockplan.simulation import engine
from dockplan.simulation.engine import Actions, Behaviour, City, Riders
from dockplan.simulation.tallies import TALLIES

DAY_S = 86_400.0


class Hours(NamedTuple):
    """Each day runs from `start_s` to `end_s` after its midnight, and so many follow one another."""

    start_s: float
    end_s: float
    in_a_row: int

    @property
    def last_s(self) -> float:
        return self.end_s + (self.in_a_row - 1) * DAY_S


class Dispatch(NamedTuple):
    """A policy, and the network's row of each station that it knows."""

    policy: Policy
    rows: Ints


def play(
    city: City, behaviour: Behaviour, riders: Riders, actions: Actions, hours: Hours, dispatch: Dispatch | None = None
) -> tuple[Floats, Ints]:
    """The tallies (day, tally, station), and the readings (reading, bikes or docks, station) that are asked for."""
    dispatcher = None if dispatch is None else _Dispatcher(dispatch, len(actions.loads), hours.start_s)
    loads = np.append(actions.loads, np.array(dispatcher.start_loads if dispatcher else [], np.int64))
    state = engine.state_at_start(city, riders, loads)
    tally = np.zeros((hours.in_a_row, TALLIES, len(city.bikes)))
    readings = np.zeros((int((actions.what == engine.READ).sum()), 2, len(city.bikes)), np.int64)

    for day in range(hours.in_a_row):
        counted = (hours.start_s + day * DAY_S, hours.end_s + day * DAY_S)
        # What happens between two days' hours belongs to the first.
        end_s = min(counted[0] + DAY_S, hours.last_s)
        while dispatcher and (now := dispatcher.next_s) < end_s:
            engine.advance(city, behaviour, riders, actions, state, counted, now, tally[day], readings)
            dispatcher.step(now, state, tally[day])
        engine.advance(city, behaviour, riders, actions, state, counted, end_s, tally[day], readings)

    if state.bikes.sum() + state.loads.sum() + state.counters[engine.RIDING] != city.bikes.sum() + loads.sum():
        raise RuntimeError("The simulation failed its check and is not shown: bikes were made or lost.")
    return tally, readings


class _Dispatcher:
    """Asks a policy at its times, and makes its stops at theirs."""

    def __init__(self, dispatch: Dispatch, first_carrier: int, start_s: float) -> None:
        self._policy, self._rows, self._first = copy.deepcopy(dispatch.policy), dispatch.rows, first_carrier
        self.room = [int(capacity) for capacity in self._policy.capacities]
        self.start_loads = list(self._policy.start_loads) or [0] * len(self.room)
        if len(self.start_loads) != len(self.room):
            raise TypeError(f"{self._policy.name}: start_loads must have one entry for each of the capacities.")
        if not self._policy.every_min > 0:
            raise TypeError(f"{self._policy.name}: every_min must be more than 0.")
        self._asks_s, self._numbers = start_s, itertools.count()
        self._pending: list[tuple[float, int, Stop]] = []

    @property
    def next_s(self) -> float:
        return min(self._asks_s, self._pending[0][0] if self._pending else np.inf)

    def step(self, now: float, state: engine.State, tally: Floats) -> None:
        """A stop that is due goes before a decision of the same moment."""
        if self._pending and self._pending[0][0] <= now:
            stop = heapq.heappop(self._pending)[2]
            what, row = engine.LEAVE if stop.change > 0 else engine.TAKE, self._rows[stop.station]
            truck = self._first + stop.truck, self.room[stop.truck]
            engine.act(what, row, abs(int(stop.change)), *truck, state.bikes, state.size, state.loads, tally)
            return

        bikes, docks = state.bikes[self._rows], np.maximum(state.size - state.bikes, 0)[self._rows]
        pending = [Stop(s.truck, s.station, s.change, (at - now) / 60) for at, _, s in sorted(self._pending)]
        for stop in self._policy.decide(Moment(now / 60, bikes, docks, state.loads[self._first :].copy(), pending)):
            if not (0 <= stop.truck < len(self.room) and 0 <= stop.station < len(self._rows) and stop.after_min >= 0):
                raise TypeError(
                    f"{self._policy.name} gave {stop}, which names no truck or station, or lies in the past."
                )
            heapq.heappush(self._pending, (now + 60.0 * stop.after_min, next(self._numbers), stop))
        self._asks_s += 60.0 * self._policy.every_min
