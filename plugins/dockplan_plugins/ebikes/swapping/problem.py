"""The swap vans' problem as arrays, and a route's times by the route clock."""

from typing import NamedTuple

import numpy as np

from dockplan.arrays import Floats
from dockplan.crews import Shift, TimedStop
from dockplan.operations import Pace, Truck


class Visit(NamedTuple):
    """A van swaps the emptiest batteries of a place, perhaps after fetching more from its depot."""

    place: int
    swaps: int
    reloads: bool = False


Route = list[Visit]


class SwapVan(NamedTuple):
    truck: Truck
    start: int
    end: int
    base: int | None = None
    batteries: int | None = None
    """In the middle of a shift, these two are its depot and the batteries that it has left."""
    stops_done: int = 0


class SwapProblem(NamedTuple):
    """The places are the stations that have low batteries, and then the vans' own."""

    worth: list[Floats]
    """For each station, it is what its first swap is worth, its second, and so on."""
    seconds: Floats
    vans: list[SwapVan]
    pace: Pace
    reload_s: float

    def value(self, routes: list[Route]) -> float:
        swaps = np.zeros(len(self.worth), np.int64)
        for visit in (visit for route in routes for visit in route):
            swaps[visit.place] += visit.swaps
        return float(sum(own[:count].sum() for own, count in zip(self.worth, swaps, strict=True)))

    def shift(self, van: SwapVan, route: Route) -> Shift:
        """Time a route. It may get home late."""
        hours, here, stops = van.truck.hours._replace(ends_s=np.inf), van.start, []
        for visit in route:
            way_s = self.way_s(van, here, visit.place, reloads=visit.reloads)
            arrives_s, leaves_s = hours.next_stop(float(way_s), self.pace.stop_s(visit.swaps))
            reload_s = self.reload_s if visit.reloads else None
            stops.append(TimedStop(visit.place, 0, arrives_s, leaves_s, swaps=visit.swaps, reload_s=reload_s))
            hours, here = hours.since(leaves_s), visit.place
        home_s = hours.on_the_clock(self.seconds[here, van.end], is_end=True)
        return Shift(van.truck, van.start, van.end, 0, stops, home_s, van.stops_done, van.base, van.batteries)

    def way_s(self, van: SwapVan, here: int, there: int | slice, *, reloads: bool) -> Floats:
        """Return how long it takes to get from one place to others."""
        if not reloads:
            return np.asarray(self.seconds[here, there])
        depot = van.start if van.base is None else van.base
        return np.asarray(self.seconds[here, depot] + self.reload_s + self.seconds[depot, there])
