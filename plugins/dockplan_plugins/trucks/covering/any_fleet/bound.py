"""Lower bounds on the driving. Each puts prices on bikes and clients, and then counts every client's cheapest legs.

The quick one prices bikes by what it costs to haul them. The tighter one, for problems that are not large, takes its
prices from flows that visit every client once, with cuts for the trucks that a set of clients needs.
"""

import highspy
import numpy as np
from scipy import sparse

import dockplan as dp
from dockplan.arrays import Flags, Floats
from dockplan_plugins.trucks.covering.any_fleet.problem import DEPOT, CoverProblem, Route
from dockplan_plugins.trucks.searching.annealing import smallest_columns
from dockplan_plugins.trucks.searching.arc_flow import BIKES, ENTER, LEAVE, ArcFlowLP
from dockplan_plugins.trucks.searching.time_budget import TimeBudget

_MOST_CLIENTS_IN_LP = 700
_FIRST_LEGS_A_CLIENT = 4
# The transport problem joins each client to its neighbours of these ranks.
_NEIGHBOURS = np.array([1, 2, 3, 4, 5, 9, 17, 40])


def lower_bound(data: CoverProblem, routes: list[Route], time: TimeBudget) -> float:
    """`routes` are any plan, which keeps the program feasible."""
    unit_m = float(np.median(data.metres[DEPOT, 1:])) or 1.0
    length = data.metres / unit_m
    potential = _transport_potentials(length, data, time)

    # Two clients in a row must fit a truck together.
    length[np.abs(data.loaded[:, None] + data.loaded) > data.capacity] = np.inf
    np.fill_diagonal(length, np.inf)

    hauled = 2 * (potential * data.loaded).sum() / data.capacity + _cheapest_legs(
        length - np.abs(potential[:, None] - potential)
    )
    bound = max(hauled, _cheapest_legs(length))
    if len(length) <= _MOST_CLIENTS_IN_LP:
        bound = max(bound, _arc_flow_bound(length, data, routes, time))
    return float(bound * unit_m)


def _cheapest_legs(cost: Floats) -> float:
    """Every client is entered once and left once."""
    entering = cost.min(axis=0)
    entering[DEPOT] = 0
    return float(entering.sum() + (cost - entering)[1:].min(axis=1).sum())


def _transport_potentials(length: Floats, data: CoverProblem, time: TimeBudget) -> Floats:
    """The duals of a transport problem for the bikes. No two differ by more than their leg, and the depot's is 0."""
    count, apart = len(length), np.minimum(length, length.T)
    neighbours = smallest_columns(apart * 1e6, min(count, _NEIGHBOURS[-1] + 1))[:, np.minimum(_NEIGHBOURS, count - 1)]
    neighbours = np.column_stack([neighbours, np.full(count, DEPOT)])
    one, other = np.unique(np.sort([np.indices(neighbours.shape)[0].ravel(), neighbours.ravel()], axis=0), axis=1)
    tails, heads = np.concatenate([one, other]), np.concatenate([other, one])

    places = sparse.eye_array(count, format="csc")[1:]
    legs = places[:, tails] - places[:, heads]
    model, loaded, limits = highspy.Highs(), data.loaded[1:], (np.zeros(len(tails)), np.full(len(tails), np.inf))
    model.setOptionValue("output_flag", False)
    model.addRows(count - 1, loaded, loaded, 0, [], [], [])
    model.addCols(len(tails), apart[tails, heads], *limits, legs.nnz, legs.indptr, legs.indices, legs.data)
    if dp.solve(model, time) != "optimal":
        return np.zeros(count)

    potential = np.array([0, *model.getSolution().row_dual])
    # The program knew only some legs.
    potential = ((potential + apart).min(axis=1) + (potential - apart).max(axis=1)) / 2
    return np.asarray(potential - potential[DEPOT])


def _arc_flow_bound(length: Floats, data: CoverProblem, routes: list[Route], time: TimeBudget) -> float:
    count, bound = len(length), 0.0
    clients = np.arange(count) != DEPOT
    lp = ArcFlowLP(length, data.capacity)
    lp.add_places(np.arange(count), np.column_stack([clients, clients, data.loaded]))
    depot = lp.first_row[DEPOT]
    lp.add_columns(np.zeros(4), np.inf, (depot + np.array([ENTER, LEAVE, BIKES, BIKES]), [-1, -1, -1, 1]))

    tour = np.array([client for route in routes for client in (DEPOT, *route)])
    lp.add_legs(tour, np.roll(tour, -1))
    lp.add_short_legs(np.arange(count), _FIRST_LEGS_A_CLIENT)

    def needed(inside: Flags) -> Floats:
        return np.asarray(np.maximum(1.0, np.ceil(np.abs((inside * data.loaded).sum(axis=1)) / data.capacity)))

    while not time.should_stop() and (duals := lp.solve(time)) is not None:
        for side in (duals.enter, duals.leave, duals.bikes):
            side[DEPOT] = 0
        paid = (duals.enter + duals.leave + duals.bikes * data.loaded).sum()
        paid += (duals.cuts * needed(lp.inside)).sum()
        bound = max(bound, paid + _cheapest_legs(lp.priced_leg_costs(duals) - duals.leave[:, None] - duals.enter))
        if time.should_stop():
            break

        sets = lp.violated_cuts(clients, needed)
        if not lp.add_improving_legs(duals) + len(sets):
            break
        lp.add_cuts(sets, needed(sets))
    return bound
