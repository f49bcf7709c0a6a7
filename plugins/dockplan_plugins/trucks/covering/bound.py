"""A lower bound on the driving: flows that visit every call once, with cuts for the trucks that a set of calls needs."""

import numpy as np

from dockplan_plugins.trucks.arrays import Flags, Floats
from dockplan_plugins.trucks.clock import Allotment
from dockplan_plugins.trucks.covering.task import DEPOT, Task, Tour
from dockplan_plugins.trucks.flows import BIKES, ENTER, LEAVE, Flows


def lower_bound(task: Task, tours: list[Tour], time: Allotment) -> float:
    """`tours` are any plan, which keeps the program feasible."""
    count = len(task.loaded)
    calls = np.arange(count) != DEPOT
    unit_m = float(np.median(task.metres[DEPOT, calls])) or 1.0
    length = task.metres / unit_m
    # Two calls in a row must fit a truck together.
    length[np.abs(task.loaded[:, None] + task.loaded) > task.capacity] = np.inf
    np.fill_diagonal(length, np.inf)
    flows = Flows(length, task.capacity)
    flows.add_places(np.arange(count), np.column_stack([calls, calls, task.loaded]))
    depot = flows.first_row[DEPOT]
    flows.add_columns(np.zeros(4), np.inf, (depot + np.array([ENTER, LEAVE, BIKES, BIKES]), [-1, -1, -1, 1]))
    ring = np.array([call for tour in tours for call in (DEPOT, *tour)])
    flows.add_legs(ring, np.roll(ring, -1))
    flows.add_short_legs(np.arange(count), 4)

    def needed(inside: Flags) -> Floats:
        return np.maximum(1.0, np.ceil(np.abs((inside * task.loaded).sum(axis=1)) / task.capacity))

    bound = length[:, calls].min(axis=0).sum() + length[:, DEPOT].min()
    while not time.should_stop() and (prices := flows.solve(time)) is not None:
        for side in (prices.enter, prices.leave, prices.bikes):
            side[DEPOT] = 0
        reduced = flows.leg_costs(prices) - prices.leave[:, None] - prices.enter
        # Each call is entered once, and goes on to the depot once at most.
        shortfall = reduced[:, calls].min(axis=0).sum() + np.minimum(reduced[:, DEPOT], 0).sum()
        paid = (prices.enter + prices.leave + prices.bikes * task.loaded).sum()
        bound = max(bound, paid + (prices.cuts * needed(flows.inside)).sum() + shortfall)
        if time.should_stop():
            break
        sets = flows.broken_cuts(calls, needed)
        if not flows.add_paying_legs(prices) + len(sets):
            break
        flows.add_cuts(sets, needed(sets))
    return float(bound * unit_m)
