"""A dispatching rule as a policy that the simulator follows."""

import copy
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

import dockplan as dp
from dockplan.operations import DAY_S, Leg, Truck
from dockplan_plugins.trucks.dispatching.problem import DispatchCity, Situation, Stops, Van

Planner = Callable[[Situation, float, np.random.Generator], list[Stops]]
"""Gives at least the stops that the vans set out for within so many seconds."""


class Crew(NamedTuple):
    """A van with its daily hours, which count from midnight, and the city's places where it starts and ends."""

    truck: Truck
    depot: int
    home: int


class VanDispatcher(dp.Policy):
    """A van gets its next stop when it is about to be free, and then keeps to it."""

    every_min = 5

    def __init__(
        self, name: str, city: DispatchCity, crews: list[Crew], planner: Planner, seed: int, plan_lasts_s: float = 0
    ) -> None:
        """For `plan_lasts_s`, vans go on to their next planned stops without a new plan, as long as those hold."""
        self._plan_lasts_s, self._planned_s = plan_lasts_s, -np.inf
        self.name, self._city, self._crews, self._planner = name, city, crews, planner
        self.vehicles = [crew.truck.as_vehicle(city.driving.pace) for crew in crews]
        self.capacities = [vehicle.capacity for vehicle in self.vehicles]
        self.start_loads = [vehicle.start_load for vehicle in self.vehicles]
        self._rng = np.random.default_rng(seed)
        self._places, self._free_s = [crew.depot for crew in crews], [-np.inf] * len(crews)
        self._intended: list[Stops] = [[] for _ in crews]

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """The days share the city, which is large and does not change."""
        other = copy.copy(self)
        for name in ("_rng", "_places", "_free_s", "_intended"):
            setattr(other, name, copy.deepcopy(getattr(self, name)))
        return other

    def decide(self, moment: dp.Moment) -> list[dp.Stop]:
        now_s, until_s = 60 * moment.minute, 60 * self.every_min
        bikes, sizes, loads = moment.bikes.copy(), moment.bikes + moment.docks, moment.loads.copy()
        moved = np.zeros_like(bikes)
        for stop in moment.pending:
            moved[stop.station] += stop.change
            loads[stop.truck] = np.clip(loads[stop.truck] - stop.change, 0, self.capacities[stop.truck])

        vans = [self._van(number, int(load), now_s) for number, load in enumerate(loads)]
        if not any(van.hours.begins_s < until_s and van.hours.working_s > 0 for van in vans):
            return []
        situation = Situation(now_s, np.clip(bikes + moved, 0, sizes), sizes, moved, vans, self._intended)
        if now_s - self._planned_s >= self._plan_lasts_s or not self._still_holds(situation, until_s):
            self._intended, self._planned_s = self._planner(situation, until_s, self._rng), now_s
        orders = []

        for number, (van, stops) in enumerate(zip(vans, self._intended, strict=True)):
            while stops and van.hours.begins_s < until_s:
                station, change = stops.pop(0)
                leg = Leg(*(float(table[van.place, station]) for table in (self._city.metres, self._city.seconds)))
                arrives_s, van = self._city.after(van, station, change)
                self._places[number], self._free_s[number] = station, now_s + van.hours.begins_s
                orders.append(dp.Stop(number, station, change, arrives_s / 60, leg))
        return orders

    def _still_holds(self, situation: Situation, until_s: float) -> bool:
        """Tell whether each van that is about to be free has a next stop that it, and the station, can still do."""
        for van, stops in zip(situation.vans, situation.intended, strict=True):
            ahead = iter(stops)
            while van.hours.begins_s < until_s and van.hours.working_s > 0:
                station, change = next(ahead, (0, 0))
                fits = (
                    0 <= van.load - change <= van.capacity
                    and 0 <= situation.bikes[station] + change <= situation.sizes[station]
                )
                if not (change and fits and self._city.times(van, station, change)[2]):
                    return False
                van = self._city.after(van, station, change)[1]
        return True

    def _van(self, number: int, load: int, now_s: float) -> Van:
        """In the shift that is under way, or else the next."""
        truck, depot, home = self._crews[number]
        gone_s = (now_s - truck.hours.ends_s) % DAY_S + truck.hours.ends_s - DAY_S
        hours = truck.hours.left_after(gone_s)
        # Each shift starts at the depot.
        if self._free_s[number] < now_s - gone_s + truck.hours.begins_s:
            self._places[number] = depot
        hours = hours.since(self._free_s[number] - now_s)
        return Van(self._places[number], home, load, truck.end_load, truck.capacity, hours)
