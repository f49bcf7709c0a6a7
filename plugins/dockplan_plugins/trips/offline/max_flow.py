"""Serving as many riders as possible, seen as a flow from bikes through riders to docks.

The flow is a relaxation: it may return a rider's bike to the station that it came from.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from dockplan.arrays import Flags, Ints
from dockplan_plugins.trips.model import NONE
from dockplan_plugins.trips.offline.problem import StationOptions, TripProblem, empty_plan, stock_left

_MOST_REPAIRS = 6
# Only one unit can pass a rider, so arcs of this size stay out of every minimum cut.
_NEVER_FULL = 2


class FlowRelaxation:
    """Nodes: each station's bikes, each station's docks, each rider twice (in and out), source and sink."""

    def __init__(self, problem: TripProblem) -> None:
        self._problem = problem
        self._sides = (problem.start, problem.end)
        self._owners = [np.repeat(np.arange(len(side.first) - 1), np.diff(side.first)) for side in self._sides]
        self._useful = [self._with_a_partner(0), self._with_a_partner(1)]
        stations, riders = problem.rides.stations, len(problem.start.first) - 1
        self._docks, self._in, self._out, self._source = np.cumsum([stations, stations, riders, riders])
        self._sink = self._source + 1

    def minimum_cut(self) -> tuple[int, Flags]:
        """An upper bound on the riders served, and the bikes and docks that lie on a minimum cut."""
        network = self._residual(empty_plan(self._problem), self._useful)
        flow = maximum_flow(network, self._source, self._sink)

        reached = np.zeros(self._sink + 1, np.bool_)
        reached[breadth_first_order((network - flow.flow) > 0, self._source, return_predecessors=False)] = True
        return int(flow.flow_value), np.concatenate([~reached[: self._docks], reached[self._docks : self._in]])

    def augment(self, plan: Ints) -> Ints:
        """Add riders along augmenting paths, until none is left."""
        allowed = [useful.copy() for useful in self._useful]
        most = plan
        for attempt in range(_MOST_REPAIRS):
            plan = self._augmented(plan, allowed)
            served = np.flatnonzero(plan[:, 0] != NONE)
            starts, ends = (side.station[plan[served, end]] for end, side in enumerate(self._sides))
            loops = served[starts == ends]

            # Bar one end of each loop, and let the flow find its way round.
            allowed[attempt % 2][plan[loops, attempt % 2]] = False
            plan[loops] = NONE

            if (plan[:, 0] != NONE).sum() > (most[:, 0] != NONE).sum():
                most = plan
            if not len(loops):
                break
        return most

    def _augmented(self, plan: Ints, allowed: list[Flags]) -> Ints:
        flow = maximum_flow(self._residual(plan, allowed), self._source, self._sink).flow
        changed = empty_plan(self._problem)
        for end, owner in enumerate(self._owners):
            used = self._used(plan, end) + flow[self._option_arcs(end)] > 0
            changed[owner[used], end] = np.flatnonzero(used)
        return changed

    def _residual(self, plan: Ints, allowed: list[Flags]) -> csr_array:
        bikes, docks = stock_left(self._problem, plan)
        stations, riders, served = np.arange(len(bikes)), np.arange(len(plan)), plan[:, 0] != NONE
        arcs = [
            (np.full(len(bikes), self._source), stations, bikes),
            (self._docks + stations, np.full(len(docks), self._sink), docks),
            (self._in + riders, self._out + riders, ~served),
            (self._out + riders, self._in + riders, served),
        ]

        for end in range(2):
            tail, head = self._option_arcs(end)
            used = self._used(plan, end)
            free = allowed[end] & ~used
            arcs += [(tail[free], head[free], np.full(free.sum(), _NEVER_FULL)), (head[used], tail[used], used[used])]

        tails, heads, sizes = (np.concatenate(part).astype(np.int32) for part in zip(*arcs, strict=True))
        return csr_array((sizes, (tails, heads)), shape=(self._sink + 1, self._sink + 1))

    def _option_arcs(self, end: int) -> tuple[Ints, Ints]:
        station, owner = self._sides[end].station.astype(np.int64), self._owners[end]
        return (self._out + owner, self._docks + station) if end else (station, self._in + owner)

    def _used(self, plan: Ints, end: int) -> Flags:
        used = np.zeros(len(self._owners[end]), np.bool_)
        used[plan[plan[:, end] != NONE, end]] = True
        return used

    def _with_a_partner(self, end: int) -> Flags:
        """The options with stock for which some other station has stock at the trip's other end."""
        side, other = self._sides[end], self._sides[1 - end]
        partners = self._owners[1 - end][_stocked(other)]
        only = np.zeros(len(side.first), np.int64)
        only[partners] = other.station[_stocked(other)]
        choices = np.bincount(partners, minlength=len(side.first))[self._owners[end]]
        elsewhere: Flags = (choices > 1) | ((choices == 1) & (only[self._owners[end]] != side.station))
        return _stocked(side) & elsewhere


def _stocked(side: StationOptions) -> Flags:
    return side.stock[side.station] > 0
