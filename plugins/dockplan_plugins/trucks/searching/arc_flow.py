"""The linear relaxation behind both tools' bounds: trucks as flows over legs, each leg driven empty or full.

Legs are added by column generation and cuts by separation, so the program stays small. A bound is always worked out
from its duals over every leg, so it holds even when the program is unfinished.
"""

from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

import dockplan as dp
from dockplan.arrays import Flags, Floats, Ints
from dockplan_plugins.trucks.searching.time_budget import TimeBudget

# The three rows of each place: trucks in, trucks out, and the balance of bikes.
ENTER, LEAVE, BIKES = range(3)
LENGTH_ROW = 0
# Values of HiGHS's simplex_strategy.
_DUAL, _PRIMAL = 1, 4
_TINY = 1e-6
_CUTS_A_ROUND = 60
# In trucks.
_LEAST_VIOLATION = 0.02
# Two sets are alike if they share more than this part of their union.
_MOST_OVERLAP = 0.6


class Duals(NamedTuple):
    rows: Floats
    length: float
    enter: Floats
    leave: Floats
    bikes: Floats
    """These three are by place, in the order of `ArcFlowLP.places`."""
    cuts: Floats


class ArcFlowLP:
    """It minimises. Legs cost their length if `most_length` is infinite; otherwise they share that allowance."""

    def __init__(self, length: Floats, capacity: int, most_length: float = np.inf) -> None:
        self.length, self.capacity = length, capacity
        self.places = np.empty(0, np.int64)
        self.first_row = np.full(len(length), -1)
        self.inside = np.empty((0, len(length)), np.bool_)
        """For each cut, the places that trucks must enter."""
        self.values = np.empty(0)
        self._cut_rows = np.empty(0, np.int64)
        self._legs = np.empty((0, 3), np.int64)
        """From, to, and the column of the empty leg, which the full one follows."""
        self._known = np.zeros(length.shape, np.bool_)
        self._was_cut = True
        self._weight = float(np.isinf(most_length))

        self._model = highspy.Highs()
        self._model.setOptionValue("output_flag", False)
        self.add_rows([-np.inf], [most_length])

    def add_rows(self, low: ArrayLike, high: ArrayLike, entries: sparse.csr_array | None = None) -> Ints:
        first, count = self._model.getNumRow(), np.size(low)
        entries = sparse.csr_array((count, 1)) if entries is None else entries
        self._model.addRows(count, low, high, entries.nnz, entries.indptr, entries.indices, entries.data)
        return np.arange(first, first + count)

    def add_columns(self, cost: Floats, most: float, *terms: tuple[ArrayLike, ArrayLike]) -> Ints:
        """Each term gives every column's row and coefficient."""
        own = np.arange(len(cost))
        return self._add_columns(cost, most, [(rows, own, values) for rows, values in terms])

    def add_places(self, places: Ints, totals: ArrayLike = 0) -> None:
        """`totals` are what enters, leaves and is loaded at each, besides what the caller's columns add."""
        sides = np.broadcast_to(totals, (len(places), 3)).astype(np.float64).ravel()
        self.first_row[places] = self.add_rows(sides, sides)[::3]
        self.places = np.concatenate([self.places, places])

    def add_legs(self, tails: Ints, heads: Ints) -> int:
        tails, heads = np.unique(np.stack([tails, heads]), axis=1)
        new = ~self._known[tails, heads] & np.isfinite(self.length[tails, heads])
        tails, heads = tails[new], heads[new]
        self._known[tails, heads] = True

        tail, head = np.repeat(tails, 2), np.repeat(heads, 2)
        own, carried = np.arange(len(tail)), np.tile([0.0, self.capacity], len(tails))
        cut, crossing = np.nonzero(self.inside[:, head] & ~self.inside[:, tail])
        entries: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = [
            (LENGTH_ROW, own, self.length[tail, head] * (1 - self._weight)),
            (self.first_row[tail] + LEAVE, own, 1),
            (self.first_row[head] + ENTER, own, 1),
            (self.first_row[tail] + BIKES, own, carried),
            (self.first_row[head] + BIKES, own, -carried),
            (self._cut_rows[cut], crossing, 1),
        ]

        columns = self._add_columns(self._weight * self.length[tail, head], np.inf, entries)
        self._legs = np.concatenate([self._legs, np.column_stack([tails, heads, columns[::2]])])
        return len(tails)

    def add_short_legs(self, places: Ints, count: int) -> None:
        """To and from the nearest places in the program."""
        nearest = self.places[np.argsort(self.length[np.ix_(places, self.places)], axis=1)[:, :count]].ravel()
        each = np.repeat(places, min(count, len(self.places)))
        self.add_legs(np.concatenate([each, nearest]), np.concatenate([nearest, each]))

    def add_improving_legs(self, duals: Duals) -> int:
        """For each place, the best leg in and the best leg out, where they would lower the cost."""
        reduced = self.priced_leg_costs(duals) - duals.leave[:, None] - duals.enter
        own = np.arange(len(self.places))
        tails, heads = np.concatenate([own, reduced.argmin(0)]), np.concatenate([reduced.argmin(1), own])
        pays = reduced[tails, heads] < -_TINY
        return self.add_legs(self.places[tails[pays]], self.places[heads[pays]])

    def priced_leg_costs(self, duals: Duals) -> Floats:
        """Between the places in the program, with the duals of the bikes and the cuts."""
        length = self.length[np.ix_(self.places, self.places)]
        hauling = self.capacity * np.maximum(duals.bikes[:, None] - duals.bikes, 0)
        return np.asarray(duals.length * length - hauling - self.cut_rewards(duals))

    def cut_rewards(self, duals: Duals) -> Floats:
        active = duals.cuts > 0
        inside = self.inside[active][:, self.places]
        # Sparse, since a threaded BLAS would take the search's cores.
        return np.asarray((sparse.csr_array(inside.T * duals.cuts[active]) @ ~inside).T, np.float64)

    def solve(self, time: TimeBudget) -> Duals | None:
        # New cuts leave the last solution's duals feasible, and new legs its flows.
        strategy, self._was_cut = _DUAL if self._was_cut else _PRIMAL, False
        dp.solve(self._model, time, presolve="off", simplex_strategy=strategy, simplex_dual_edge_weight_strategy=1)

        solution = self._model.getSolution()
        duals, self.values = np.array(solution.row_dual), np.array(solution.col_value)
        if len(duals) != self._model.getNumRow() or not np.isfinite(duals).all():
            return None

        first = self.first_row[self.places]
        length = self._weight or max(-duals[LENGTH_ROW], 1e-12)
        cuts = np.maximum(duals[self._cut_rows], 0)
        return Duals(duals, length, duals[first + ENTER], duals[first + LEAVE], duals[first + BIKES], cuts)

    def violated_cuts(self, clients: Flags, needed: Callable[[Flags], Floats]) -> Flags:
        """Sets of `clients` that fewer trucks enter than are needed. Candidates grow along the busiest legs."""
        tails, heads, columns = self._legs[self._legs[:, 2] < len(self.values)].T
        driven = self.values[columns] + self.values[columns + 1]
        tails, heads, driven = (each[driven > _TINY] for each in (tails, heads, driven))

        group, sets = np.arange(len(clients)), []
        for leg in np.argsort(-driven):
            one, other = group[tails[leg]], group[heads[leg]]
            if one != other and clients[tails[leg]] and clients[heads[leg]]:
                group[group == other] = one
                sets.append(group == one)

        inside = np.array(sets, np.bool_).reshape(-1, len(clients))
        short = needed(inside) - ((inside[:, heads] & ~inside[:, tails]) * driven).sum(axis=1)

        chosen: list[int] = []
        for index in np.argsort(inside.sum(axis=1) / len(clients) - short.round(2)):
            # Of sets that are nearly the same, one will do.
            common = (inside[chosen] & inside[index]).sum(axis=1)
            alike = common > _MOST_OVERLAP * (inside[chosen] | inside[index]).sum(axis=1)
            if short[index] > _LEAST_VIOLATION and not alike.any() and len(chosen) < _CUTS_A_ROUND:
                chosen.append(int(index))
        return inside[chosen]

    def add_cuts(self, inside: Flags, least: Floats, less: Ints | None = None) -> None:
        """Trucks entering each set, less a column if given, come to at least this many."""
        tails, heads, columns = self._legs.T
        cut, leg = np.nonzero(inside[:, heads] & ~inside[:, tails])
        entries: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = [(cut, columns[leg], 1), (cut, columns[leg] + 1, 1)]
        entries += [] if less is None else [(np.arange(len(inside)), less, -1)]
        matrix = _matrix(entries, (len(inside), self._model.getNumCol())).tocsr()

        rows = self.add_rows(least, np.full(len(inside), np.inf), matrix)
        self._was_cut = bool(len(rows))
        self._cut_rows, self.inside = np.concatenate([self._cut_rows, rows]), np.concatenate([self.inside, inside])

    def _add_columns(self, cost: Floats, most: float, entries: list[tuple[ArrayLike, ArrayLike, ArrayLike]]) -> Ints:
        first, count = self._model.getNumCol(), len(cost)
        table = _matrix(entries, (self._model.getNumRow(), count)).tocsc()
        table.eliminate_zeros()
        limits = np.zeros(count), np.full(count, most)
        self._model.addCols(count, cost, *limits, table.nnz, table.indptr, table.indices, table.data)
        return np.arange(first, first + count)


def _matrix(entries: list[tuple[ArrayLike, ArrayLike, ArrayLike]], shape: tuple[int, int]) -> sparse.coo_array:
    parts = zip(*(np.broadcast_arrays(*each) for each in entries), strict=True)
    rows, columns, values = (np.concatenate(part) for part in parts)
    return sparse.coo_array((values.astype(np.float64), (rows, columns)), shape=shape)
