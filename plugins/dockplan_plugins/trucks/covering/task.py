"""Targets to meet as arrays, and the plain check of a plan that meets them."""

from typing import NamedTuple

import numpy as np

from dockplan_plugins.trucks.arrays import Floats, Ints

DEPOT = 0
Tour = list[int]
"""One truck's calls in order, without the depot."""


class Task(NamedTuple):
    """Call 0 is the depot. Every other call is a station's target, or a part of one that fits a truck."""

    metres: Floats
    loaded: Ints
    """Bikes onto the truck at each call, or off it if negative."""
    capacity: int
    seconds: Floats
    """From call to call, with the parking and handling at the second."""
    shift_s: float
    """Infinite unless the user sets one."""


def along(table: Floats, tour: Tour) -> float:
    return float(table[[DEPOT, *tour], [*tour, DEPOT]].sum())


def start_load(task: Task, tour: Tour) -> int:
    """The fewest bikes that the truck can leave with."""
    return -int(np.cumsum(task.loaded[tour]).min(initial=0))


def check(task: Task, tours: list[Tour]) -> None:
    """Shares no code with the search."""
    faults = []
    if sorted(call for tour in tours for call in tour) != list(range(1, len(task.loaded))):
        faults.append("a target is missed or met twice")
    for number, tour in enumerate(tours, 1):
        if start_load(task, tour) + np.cumsum(task.loaded[tour]).max(initial=0) > task.capacity:
            faults.append(f"truck {number} is overloaded")
        if along(task.seconds, tour) > task.shift_s + 1e-3:
            faults.append(f"truck {number} is late")
    if faults:
        raise RuntimeError(f"The plan failed its check and is not shown: {'; '.join(faults)}.")
