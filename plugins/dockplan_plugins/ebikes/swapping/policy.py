"""Swap vans that are sent to their next stop as a simulated day goes on."""

import copy
from itertools import pairwise
from typing import Any, Self

import numpy as np

import dockplan as dp
from dockplan.arrays import Floats
from dockplan.operations import DAY_S, Leg
from dockplan_plugins.ebikes.swapping.problem import SwapProblem
from dockplan_plugins.ebikes.swapping.rules import next_visit

_LOW_FOR_A_FLAT = 0.3


class SwapDispatcher(dp.Policy):
    """A van that is about to be free goes where low batteries and riders with few bikes are, or else to the nearest."""

    name, every_min, swaps_batteries = "The swap vans", 5, True

    def __init__(
        self, city: SwapProblem, metres: Floats, rentals: Floats | None, flat_at: float, swap_below: float
    ) -> None:
        """The `city` has every station, and hours from midnight. With no `rentals` a day, the nearest is taken."""
        self._city, self._metres, self._rentals, self._limits = city, metres, rentals, (flat_at, swap_below)
        self.vehicles = [van.truck.as_vehicle(city.pace)._replace(start_load=0) for van in city.vans]
        self.capacities = [vehicle.capacity for vehicle in self.vehicles]
        self._states = [(van.start, van.truck.capacity, -np.inf) for van in city.vans]
        """Each van has a place, its batteries, and the second at which it is free."""

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """The days share the city, which is large and does not change."""
        other = copy.copy(self)
        other._states = list(self._states)
        return other

    def decide(self, moment: dp.Moment) -> list[dp.Stop]:
        now_s, (flat_at, swap_below), count = 60 * moment.minute, self._limits, len(moment.bikes)
        rows, levels = moment.level_stations[moment.levels < swap_below], moment.levels[moment.levels < swap_below]
        low, worth = np.bincount(rows, minlength=count), None
        low[[stop.station for stop in moment.pending]] = 0
        if self._rentals is not None:
            need = 1 - np.exp(-self._rentals / (moment.bikes + 1) ** 2)
            worth = need * np.bincount(rows, np.where(levels < flat_at, 1, _LOW_FOR_A_FLAT), count)

        orders = []
        for number, van in enumerate(self._city.vans):
            # It is the shift that is under way, or else the next.
            hours = van.truck.hours.shifted(DAY_S * ((now_s - van.truck.hours.ends_s) // DAY_S + 1))
            here, aboard, free_s = self._states[number]
            if free_s < hours.begins_s:
                here, aboard = van.start, van.truck.capacity
            hours = hours.since(max(free_s, now_s))
            while hours.begins_s < now_s + 60 * self.every_min:
                if (found := next_visit(self._city, van, here, hours, aboard, low, worth)) is None:
                    break
                (place, swaps, reloads), arrives_s, leaves_s = found
                way = [here, *[van.start] * reloads, place]
                metres = sum(float(self._metres[origin, end]) for origin, end in pairwise(way))
                leg = Leg(metres, float(self._city.way_s(van, here, place, reloads=reloads)))
                orders.append(dp.Stop(number, place, 0, (arrives_s - now_s) / 60, leg, swaps, reloads))
                here, aboard, hours = place, (van.truck.capacity if reloads else aboard) - swaps, hours.since(leaves_s)
                self._states[number], low[place] = (here, aboard, leaves_s), 0
        return orders
