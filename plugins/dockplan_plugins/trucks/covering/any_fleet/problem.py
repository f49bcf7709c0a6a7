"""The targets to meet as arrays: a one-commodity pickup and delivery problem with any number of trucks."""

from typing import NamedTuple

import numpy as np

from dockplan.arrays import Floats, Ints

DEPOT = 0
Route = list[int]
"""One truck's clients in order, without the depot."""


class CoverProblem(NamedTuple):
    """Client 0 is the depot. Every other client is a station's target, or a part of one that fits a truck."""

    metres: Floats
    loaded: Ints
    """Bikes onto the truck at each client, or off it if negative."""
    capacity: int
    seconds: Floats
    """From client to client, with the parking and handling at the second."""
    shift_s: float
    """Infinite unless the user sets one."""


def route_total(table: Floats, route: Route) -> float:
    return float(table[[DEPOT, *route], [*route, DEPOT]].sum())


def start_load(data: CoverProblem, route: Route) -> int:
    """The fewest bikes that the truck can leave with."""
    return -int(np.cumsum(data.loaded[route]).min(initial=0))
