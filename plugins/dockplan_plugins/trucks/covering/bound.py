"""Lower bounds on the driving. Each puts prices on bikes and calls, and then counts every call's cheapest legs.

The quick one prices bikes by what it costs to haul them. The tighter one, for tasks that are not large, takes its
prices from flows that visit every call once, with cuts for the trucks that a set of calls needs.
"""

import highspy
import numpy as np
from scipy import sparse

import dockplan as dp
from dockplan_plugins.trucks.annealing import cheapest
from dockplan_plugins.trucks.arrays import Flags, Floats
from dockplan_plugins.trucks.clock import Allotment
from dockplan_plugins.trucks.covering.task import DEPOT, Task, Tour
from dockplan_plugins.trucks.flows import BIKES, ENTER, LEAVE, Flows

_MOST_CALLS_IN_FLOWS = 700
_NEIGHBOURS = np.array([1, 2, 3, 4, 5, 9, 17, 40])


def lower_bound(task: Task, tours: list[Tour], time: Allotment) -> float:
    """`tours` are any plan, which keeps the program feasible."""
    unit_m = float(np.median(task.metres[DEPOT, 1:])) or 1.0
    length = task.metres / unit_m
    height = _heights(length, task, time)
    # Two calls in a row must fit a truck together.
    length[np.abs(task.loaded[:, None] + task.loaded) > task.capacity] = np.inf
    np.fill_diagonal(length, np.inf)
    hauled = 2 * (height * task.loaded).sum() / task.capacity + _cheapest_legs(
        length - np.abs(height[:, None] - height)
    )
    bound = max(hauled, _cheapest_legs(length))
    if len(length) <= _MOST_CALLS_IN_FLOWS:
        bound = max(bound, _by_flows(length, task, tours, time))
    return float(bound * unit_m)


def _cheapest_legs(cost: Floats) -> float:
    """Every call is entered once and left once."""
    entering = cost.min(axis=0)
    entering[DEPOT] = 0
    return float(entering.sum() + (cost - entering)[1:].min(axis=1).sum())


def _heights(length: Floats, task: Task, time: Allotment) -> Floats:
    """A landscape that bikes flow down, and that is nowhere steeper than a leg is long. The depot is at 0."""
    count, apart = len(length), np.minimum(length, length.T)
    near = cheapest(apart * 1e6, min(count, _NEIGHBOURS[-1] + 1))[:, np.minimum(_NEIGHBOURS, count - 1)]
    near = np.column_stack([near, np.full(count, DEPOT)])
    one, other = np.unique(np.sort([np.indices(near.shape)[0].ravel(), near.ravel()], axis=0), axis=1)
    tails, heads = np.concatenate([one, other]), np.concatenate([other, one])
    places = sparse.eye_array(count, format="csc")[1:]
    legs = places[:, tails] - places[:, heads]
    model, loaded, limits = highspy.Highs(), task.loaded[1:], (np.zeros(len(tails)), np.full(len(tails), np.inf))
    model.setOptionValue("output_flag", False)
    model.addRows(count - 1, loaded, loaded, 0, [], [], [])
    model.addCols(len(tails), apart[tails, heads], *limits, legs.nnz, legs.indptr, legs.indices, legs.data)
    if dp.solve(model, time) != "optimal":
        return np.zeros(count)
    height = np.array([0, *model.getSolution().row_dual])
    # The program knew only some legs.
    height = ((height + apart).min(axis=1) + (height - apart).max(axis=1)) / 2
    return np.asarray(height - height[DEPOT])


def _by_flows(length: Floats, task: Task, tours: list[Tour], time: Allotment) -> float:
    count, bound = len(length), 0.0
    calls = np.arange(count) != DEPOT
    flows = Flows(length, task.capacity)
    flows.add_places(np.arange(count), np.column_stack([calls, calls, task.loaded]))
    depot = flows.first_row[DEPOT]
    flows.add_columns(np.zeros(4), np.inf, (depot + np.array([ENTER, LEAVE, BIKES, BIKES]), [-1, -1, -1, 1]))
    ring = np.array([call for tour in tours for call in (DEPOT, *tour)])
    flows.add_legs(ring, np.roll(ring, -1))
    flows.add_short_legs(np.arange(count), 4)

    def needed(inside: Flags) -> Floats:
        return np.asarray(np.maximum(1.0, np.ceil(np.abs((inside * task.loaded).sum(axis=1)) / task.capacity)))

    while not time.should_stop() and (prices := flows.solve(time)) is not None:
        for side in (prices.enter, prices.leave, prices.bikes):
            side[DEPOT] = 0
        paid = (prices.enter + prices.leave + prices.bikes * task.loaded).sum()
        paid += (prices.cuts * needed(flows.inside)).sum()
        bound = max(bound, paid + _cheapest_legs(flows.leg_costs(prices) - prices.leave[:, None] - prices.enter))
        if time.should_stop():
            break
        sets = flows.broken_cuts(calls, needed)
        if not flows.add_paying_legs(prices) + len(sets):
            break
        flows.add_cuts(sets, needed(sets))
    return bound
