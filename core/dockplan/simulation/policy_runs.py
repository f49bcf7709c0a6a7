"""Asks a policy what to do as a simulation goes on, and has its vehicles do that as soon as they can."""

import copy
import heapq
import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dockplan.algorithms.policy import Moment, Policy, Stop
from dockplan.arrays import Floats, Ints
from dockplan.operations.intervention import Vehicle
from dockplan.operations.route_clock import ShiftHours
from dockplan.operations.wall_clock import DAY_S
from dockplan.simulation import engine
from dockplan.simulation.charge import Batteries
from dockplan.simulation.driving import AssumedDriving, Driver
from dockplan.simulation.hours import SimulatedHours


class Dispatch(NamedTuple):
    """A policy, with the id and the network's row of each station that it knows."""

    policy: Policy
    ids: list[str]
    rows: Ints
    sizes: Ints
    """A policy needs a number for a virtual station's size. At any other station this is boundless."""


class _Order(NamedTuple):
    due_s: float
    number: int
    stop: Stop
    told_s: float
    is_under_way: bool = False
    """It has been put off to the time at which its vehicle gets there."""


class PolicyRun:
    """One day of a policy, or one row of days."""

    def __init__(self, dispatch: Dispatch, first_carrier: int, hours: SimulatedHours, roads: AssumedDriving) -> None:
        policy = self._policy = copy.deepcopy(dispatch.policy)
        self._dispatch, self._first, self._hours, self._roads = dispatch, first_carrier, hours, roads
        self.room = [int(capacity) for capacity in policy.capacities]
        self.start_loads = list(policy.start_loads) or [0] * len(self.room)
        self._vehicles = list(policy.vehicles) or [Vehicle(number, room) for number, room in enumerate(self.room, 1)]
        for name, own in (("start_loads", self.start_loads), ("vehicles", self._vehicles)):
            if len(own) != len(self.room):
                raise TypeError(f"{policy.name}: {name} must have one entry for each of the capacities.")
        if not policy.every_min > 0:
            raise TypeError(f"{policy.name}: every_min must be more than 0.")
        self._asks_s, self._numbers = hours.start_s, itertools.count()
        self._pending: list[_Order] = []
        self._drivers: dict[tuple[int, int], Driver] = {}

    @property
    def next_s(self) -> float:
        return min(self._asks_s, self._pending[0].due_s if self._pending else math.inf)

    @property
    def drivers(self) -> list[Driver]:
        """Return the shifts that were given a stop, by vehicle and then by day."""
        return [self._drivers[key] for key in sorted(self._drivers)]

    def step(self, now: float, state: engine.State, batteries: Batteries, tally: Floats) -> None:
        """Make the next stop or ask the policy. A stop that is due goes before a decision of the same moment."""
        if self._pending and self._pending[0].due_s <= now:
            self._carry_out(heapq.heappop(self._pending), state, batteries, tally)
            return

        rows = self._dispatch.rows
        bikes, docks = (
            state.bikes[rows],
            np.maximum(np.minimum(state.size[rows], self._dispatch.sizes) - state.bikes[rows], 0),
        )
        pending = [replace(order.stop, after_min=(order.due_s - now) / 60) for order in sorted(self._pending)]
        moment = Moment(now / 60, bikes, docks, state.loads[self._first :].copy(), pending, ids=self._dispatch.ids)
        if self._policy.swaps_batteries:
            own_rows = np.full(len(state.bikes), -1)
            own_rows[rows] = np.arange(len(rows))
            parked = np.flatnonzero((batteries.place >= 0) & (batteries.place < 2 * len(own_rows)))
            parked = parked[(at := own_rows[batteries.place[parked] % len(own_rows)]) >= 0]
            moment = replace(moment, levels=batteries.level[parked], level_stations=at[at >= 0])
        for stop in self._policy.decide(moment):
            if not (0 <= stop.truck < len(self.room) and 0 <= stop.station < len(rows) and stop.after_min >= 0):
                raise TypeError(
                    f"{self._policy.name} gave {stop}, which names no truck or station, or lies in the past."
                )
            heapq.heappush(self._pending, _Order(now + 60.0 * stop.after_min, next(self._numbers), stop, now))
        self._asks_s += 60.0 * self._policy.every_min

    def _carry_out(self, order: _Order, state: engine.State, batteries: Batteries, tally: Floats) -> None:
        stop, change = order.stop, int(order.stop.change)
        if not order.is_under_way:
            # A crew cannot handle more bikes than its vehicle holds, however many it is told to.
            handled, station_id = min(abs(change), self.room[stop.truck]), self._dispatch.ids[stop.station]
            driver = self._driver(stop.truck, order.due_s)
            swaps, when = max(int(stop.swaps), 0), (order.due_s, stop.leg, order.told_s)
            happens_s = driver.make(station_id, change, handled + swaps, *when, swaps=swaps, reloads=stop.reload)
            if happens_s is None:
                return
            order = order._replace(stop=replace(stop, swaps=driver.stops[-1].swaps))
            if happens_s > order.due_s:
                heapq.heappush(self._pending, order._replace(due_s=happens_s, is_under_way=True))
                return
        what, row = engine.LEAVE if change > 0 else engine.TAKE, self._dispatch.rows[stop.station]
        truck = self._first + stop.truck, self.room[stop.truck]
        engine.act(what, row, abs(change), engine.EITHER_KIND, *truck, state, batteries, tally)
        if order.stop.swaps:
            engine.act(engine.SWAP, row, order.stop.swaps, engine.EITHER_KIND, *truck, state, batteries, tally)

    def _driver(self, truck: int, second: float) -> Driver:
        """Return the vehicle's shift that is under way at a moment, or else its last."""
        vehicle, start_s, last_s = self._vehicles[truck], self._hours.start_s, self._hours.last_s
        day = 0 if vehicle.hours is None else int((second - vehicle.hours.begins_s) // DAY_S)
        if (truck, day) not in self._drivers:
            hours = ShiftHours(start_s, math.inf) if vehicle.hours is None else vehicle.hours.shifted(day * DAY_S)
            self._drivers[truck, day] = Driver(vehicle, hours.since(start_s), self._roads, last_s)
        return self._drivers[truck, day]
