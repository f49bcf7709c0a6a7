"""The targets to meet as arrays, for a given fleet. Times are working seconds, which leave out a truck's break."""

from typing import NamedTuple

import numpy as np

from dockplan.arrays import Floats, Ints
from dockplan.jit import inlined
from dockplan_plugins.trucks.searching.compiled_clock import handling_begins_s

UNSERVED = -1


class FleetData(NamedTuple):
    """A client is a station's target, or a part of one that fits the smallest truck."""

    metres: Floats
    seconds: Floats
    """From place to place."""
    place: Ints
    loaded: Ints
    """By client. Bikes go onto the truck, or off it if negative."""
    depot: Ints
    end_place: Ints
    capacity: Ints
    least_load: Ints
    most_load: Ints
    end_load: Ints
    shift_s: Floats
    break_at_s: Floats
    """These eight are by truck. It may set out with any load from the least to the most."""
    park_s: float
    handling_s: float
    asked: int
    """The bikes of all the targets, where one of 0 counts as a bike."""
    longest_m: float


@inlined
def route_cost(data: FleetData, truck: int, clients: Ints) -> tuple[float, int]:
    """The metres, which are infinite if the truck is late, and the most bikes of its targets that it can meet.

    Parts of one target in a row are one stop. It is timed as if it were met in full.
    """
    here, capacity, metres, clock = data.depot[truck], data.capacity[truck], 0.0, 0.0
    low, high, met, bikes = data.least_load[truck], data.most_load[truck], 0, 0
    for k in range(len(clients)):
        place, loaded = data.place[clients[k]], data.loaded[clients[k]]
        low, high, bikes = low + loaded, high + loaded, bikes + abs(loaded)
        met += max(abs(loaded), 1) - max(low - capacity, 0) - max(-high, 0)
        low, high = min(max(low, 0), capacity), max(min(high, capacity), 0)

        if k + 1 == len(clients) or data.place[clients[k + 1]] != place:
            stop_s = data.park_s + bikes * data.handling_s
            clock = handling_begins_s(clock + data.seconds[here, place], stop_s, 0.0, data.break_at_s[truck]) + stop_s
            metres, here, bikes = metres + data.metres[here, place], place, 0

    # A truck with no stop drives to its end place however long that takes.
    if len(clients) and clock + data.seconds[here, data.end_place[truck]] > data.shift_s[truck]:
        return np.inf, 0
    # Bikes that the truck set out with, and cannot get rid of, are no target's.
    over = min(max(low - data.end_load[truck], 0), met)
    return float(metres + data.metres[here, data.end_place[truck]]), int(met - over)


def best_loading(data: FleetData, truck: int, clients: list[int]) -> tuple[int, list[int]]:
    """The least start load with which the truck meets the most, and the bikes that it loads at each client."""

    def loading(load: int) -> list[int]:
        loads = [load]
        for client in clients:
            loads.append(int(np.clip(loads[-1] + data.loaded[client], 0, data.capacity[truck])))
        loaded, spare = np.diff(loads).tolist(), max(loads[-1] - int(data.end_load[truck]), 0)
        for stop in reversed(range(len(clients))):
            spare = min(spare, loads[stop + 1])
            left = min(spare, max(loaded[stop], 0))
            loaded[stop], spare = loaded[stop] - left, spare - left
        return list(loaded)

    ways = {load: loading(load) for load in range(data.least_load[truck], data.most_load[truck] + 1)}
    fitting = [load for load, way in ways.items() if load + sum(way) <= data.end_load[truck]] or list(ways)
    load = max(fitting, key=lambda load: (sum(map(abs, ways[load])), -load))
    return load, ways[load]
