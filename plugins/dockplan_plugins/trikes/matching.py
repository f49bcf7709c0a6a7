"""The best routes for a number of trikes, as a maximum-weight matching, and which pairs can be among them."""

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

import dockplan as dp
from dockplan.arrays import Floats, Ints

ROUNDING = 1e-7
"""In riders. Gains that differ by less count as equal."""


class MatchingGraph(NamedTuple):
    """A route gains its pair's own figure, and what one more trike adds at each of its ends."""

    pairs: Ints
    pair_gains: Floats
    end_gains: Floats
    """(source or sink, stations, trikes there). Its last dimension is the most trikes at a station."""


def greedy(pairs: Ints, gains: Floats, count: int) -> list[int]:
    """The best pair whose stations are both free, again and again."""
    chosen: list[int] = []
    taken: set[int] = set()
    order = np.argsort(-gains, kind="stable")
    for row, ends in zip(order.tolist(), pairs[order].tolist(), strict=True):
        if len(chosen) == count:
            break
        if taken.isdisjoint(ends):
            chosen.append(row)
            taken.update(ends)
    return chosen


def gain_threshold(pairs: Ints, gains: Floats, trikes: int) -> float:
    """No best plan has a route that gains less.

    The other routes of a plan touch at most 2 * trikes - 2 stations. So of 2 * trikes - 1 pairs that share no station
    one is always free, and could take a worse route's place.
    """
    apart = greedy(pairs, gains, 2 * trikes - 1)
    return float(gains[apart[-1]]) if len(apart) == 2 * trikes - 1 else -np.inf


def choose_routes(
    graph: MatchingGraph, most_gain: Floats, trikes: int, least_gain: float, run: dp.Run
) -> tuple[Ints, bool]:
    """Rows of the pairs, the best first, and whether they are proven best. `most_gain` bounds each pair's gain."""
    alone, floor = first_gains(graph), least_gain + ROUNDING
    promising = np.flatnonzero(alone > floor)
    least = gain_threshold(graph.pairs[promising], alone[promising], trikes)
    kept = np.flatnonzero((most_gain > floor) & (most_gain >= least - ROUNDING))

    # What a second trike at a station adds is not known beforehand, so there the floor is charged as a price.
    price = floor if graph.end_gains.shape[2] > 1 else ROUNDING
    rows, proven = max_weight_matching(
        MatchingGraph(graph.pairs[kept], graph.pair_gains[kept], graph.end_gains), trikes, price, least - ROUNDING, run
    )
    return kept[rows][np.argsort(-alone[kept[rows]], kind="stable")], proven


def max_weight_matching(
    graph: MatchingGraph, trikes: int, price: float, least: float, run: dp.Run
) -> tuple[Ints, bool]:
    """A row of the pairs for each trike in use, and whether that is proven best. Each trike costs `price`.

    Plans are passed over in which a trike adds less than `least`.
    """
    if not len(graph.pairs):
        return np.empty(0, np.int64), True

    levels, routes = graph.end_gains.shape[2], len(graph.pairs)
    # An end is a station in one role. Its columns say whether it has a first trike, a second, and so on.
    ends, end_of = np.unique(2 * graph.pairs + np.arange(2), return_inverse=True)
    _, station_of = np.unique(ends // 2, return_inverse=True)
    each_end = sparse.eye_array(len(ends))
    at_ends = sparse.coo_array((np.ones(2 * routes), (end_of.ravel(), np.arange(routes).repeat(2))))
    one_role = sparse.coo_array((np.ones(len(ends)), (station_of, np.arange(len(ends)))))
    in_order = np.eye(levels - 1, levels, 1) - np.eye(levels - 1, levels)
    # An end has as many trikes as its routes, and takes them in order. A station has one role. Trikes are limited.
    blocks = [
        ([at_ends, sparse.kron(each_end, -np.ones((1, levels)))], 0, 0),
        ([None, sparse.kron(each_end, in_order)], -np.inf, 0),
        ([None, sparse.kron(one_role, np.eye(1, levels))], -np.inf, 1),
        ([sparse.coo_array(np.ones((1, routes))), None], -np.inf, trikes),
    ]
    matrix = sparse.block_array([block for block, _, _ in blocks], format="csr")
    matrix.eliminate_zeros()
    heights = [len(ends), len(ends) * (levels - 1), one_role.shape[0], 1]
    low, high = (np.repeat([block[side] for block in blocks], heights).astype(np.float64) for side in (1, 2))

    # A further trike at an end is allowed only if it, or a later one, could add enough.
    end_gains, best_other_end = graph.end_gains[ends % 2, ends // 2], np.full(len(ends), -np.inf)
    np.maximum.at(best_other_end, end_of, end_gains.max(axis=1)[end_of[:, ::-1]] + graph.pair_gains[:, None])
    can_be_last = end_gains + best_other_end[:, None] >= max(least, price)
    gains = np.append(graph.pair_gains - price, end_gains)
    most_gain = np.append(
        np.full(routes, float(levels)), np.logical_or.accumulate(can_be_last[:, ::-1], axis=1)[:, ::-1]
    )

    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.addCols(len(gains), -gains, np.zeros(len(gains)), most_gain, 0, [], [], [])
    model.addRows(len(low), low, high, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    # The linear program's answer is nearly always whole, and far quicker.
    status = dp.solve(model, run)
    values = np.array(model.getSolution().col_value)
    if status != "optimal" or np.abs(values - values.round()).max() > 1e-6:
        # Once the ends' trikes are whole, routing them is a transport problem, whose corners are whole too.
        counts = np.arange(routes, len(gains))
        model.changeColsIntegrality(len(counts), counts, np.ones(len(counts), np.uint8))
        model.clearSolver()
        status = dp.solve(model, run, mip_rel_gap=0.0, presolve="off")
        if status != "none":
            whole = np.array(model.getSolution().col_value)[counts].round()
            model.changeColsBounds(len(counts), counts, whole, whole)
            model.changeColsIntegrality(len(counts), counts, np.zeros(len(counts), np.uint8))
            model.clearSolver()
            status = status if dp.solve(model, run, solver="simplex") == "optimal" else "none"
        values = np.array(model.getSolution().col_value)

    plans = [] if status == "none" else [np.repeat(np.arange(routes), values[:routes].round().astype(np.int64))]
    if status != "optimal":
        alone = first_gains(graph)
        plans.append(np.array([row for row in greedy(graph.pairs, alone, trikes) if alone[row] > price], np.int64))
    return max(plans, key=lambda rows: gains_in_turn(graph, rows).sum()), status == "optimal"


def first_gains(graph: MatchingGraph) -> Floats:
    """Of each pair, with no other trike at its stations."""
    return np.asarray(graph.pair_gains + graph.end_gains[[0, 1], graph.pairs, 0].sum(axis=1))


def gains_in_turn(graph: MatchingGraph, rows: Ints) -> Floats:
    """Each route's gain, given those before it."""
    trikes_at = np.zeros(graph.end_gains.shape[1], np.int64)
    gains = graph.pair_gains[rows]
    for number, ends in enumerate(graph.pairs[rows]):
        gains[number] += graph.end_gains[[0, 1], ends, trikes_at[ends]].sum()
        trikes_at[ends] += 1
    return gains
