"""Transport from rows to columns whose costs are too many to list. Arcs are added only when they would pay."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import dockplan as dp
from dockplan_plugins.crowd.arrays import Ints, Lengths
from dockplan_plugins.crowd.network import Network

NO_LIMIT = 2**40
_ARCS_A_ROW = 3
_CELLS_A_TASK = 4_000_000
# Each outweighs any change in distance, and the second any change in tiers.
_A_TIER, _A_UNIT_UNSENT = 2**46, 2**50


class Term(NamedTuple):
    table: Lengths
    rows: Ints
    columns: Ints


class Costs(NamedTuple):
    """From row i to column j: the entries of two tables, and a part for the row and for the column."""

    one: Term
    other: Term
    of_row: Ints
    of_column: Ints
    limit: int
    """What costs more is not allowed."""

    def at(self, rows: Ints, columns: Ints) -> Ints:
        one, other = (term.table[term.rows[rows], term.columns[columns]] for term in (self.one, self.other))
        return np.asarray(self.of_row[rows] + self.of_column[columns] + one + other)


def costs_from(table: Lengths, rows: Ints, columns: Ints) -> Costs:
    nothing = Term(np.zeros((1, 1), np.int32), 0 * rows, 0 * columns)
    return Costs(Term(table, rows, columns), nothing, 0 * rows, 0 * columns, NO_LIMIT)


class Transport:
    """Sends as much of `amount` as it can, then from and to the lowest tiers, then at the least cost.

    `supply` and `demand` are (rows or columns, tiers).
    """

    def __init__(self, supply: Ints, demand: Ints, amount: int) -> None:
        self._rows, self._columns = len(supply), len(demand)
        source, sink = self._rows + self._columns, self._rows + self._columns + 1
        self._network = Network(np.array([0] * source + [amount, -amount]))
        self._network.add(source, sink, _A_UNIT_UNSENT)
        self._network.add(source, np.arange(self._rows)[:, None], _A_TIER * np.arange(supply.shape[1]), supply)
        self._network.add(np.arange(self._rows, source)[:, None], sink, _A_TIER * np.arange(demand.shape[1]), demand)
        self._first = len(self._network.arcs.tail)

    def add(self, rows: Ints, columns: Ints, cost: Ints) -> None:
        self._network.add(rows, self._rows + columns, cost)

    def solve(self, check: Callable[[], object]) -> Ints:
        """The arc of each unit sent, counted in the order that they were added."""
        self._network.solve(check)
        flow = self._network.arcs.flow[self._first :]
        return np.repeat(np.arange(len(flow)), flow)

    def solve_over(self, costs: Costs, known: tuple[Ints, Ints], check: Callable[[], object]) -> tuple[Ints, Ints]:
        """The row and column of each unit sent. `known` are arcs to start from, such as those of an earlier answer."""
        cost = costs.at(*known)
        self.add(known[0][cost <= costs.limit], known[1][cost <= costs.limit], cost[cost <= costs.limit])
        rows, columns = paying_arcs(costs, np.full(self._rows, -NO_LIMIT), np.zeros(self._columns, np.int64))
        while True:
            check()
            self.add(rows, columns, costs.at(rows, columns))
            units, price = self._first + self.solve(check), self._network.price
            rows, columns = paying_arcs(costs, price[: self._rows], price[self._rows : self._rows + self._columns])
            if not len(rows):
                arcs = self._network.arcs
                return arcs.tail[units].astype(np.int64), arcs.head[units].astype(np.int64) - self._rows


def least_haul(
    table: Lengths, supply: Ints, demand: Ints, amount: int, check: Callable[[], object]
) -> tuple[Ints, Ints]:
    costs = costs_from(table, np.arange(len(supply)), np.arange(len(demand)))
    return Transport(supply, demand, amount).solve_over(
        costs, (units_of(supply)[:amount], units_of(demand)[:amount]), check
    )


def units_of(tiers: Ints) -> Ints:
    """The row of each unit, lowest tiers first."""
    return np.repeat(np.tile(np.arange(len(tiers)), tiers.shape[1]), tiers.T.ravel())


def paying_arcs(costs: Costs, row_price: Ints, column_price: Ints) -> tuple[Ints, Ints]:
    """The few that save most in each row, and the one in each column."""
    count, width = len(row_price), len(column_price)
    parts = np.array_split(np.arange(count), min(count * width // _CELLS_A_TASK + 1, 8))
    found = dp.side_by_side(lambda rows: _scan(costs, rows, row_price, column_price), parts)
    cells = np.unique(np.concatenate(found))
    return np.divmod(cells[cells >= 0], max(width, 1))


@dp.compiled
def _scan(costs: Costs, rows: Ints, row_price: Ints, column_price: Ints) -> Ints:
    width, one, other = len(column_price), costs.one, costs.other
    cells = np.full(width + len(rows) * _ARCS_A_ROW, -1)
    least = np.zeros(len(cells), np.int64)
    for number in range(len(rows)):
        row, last = rows[number], width + (number + 1) * _ARCS_A_ROW - 1
        ones, others = one.table[one.rows[row]], other.table[other.rows[row]]
        own, price, worst_kept = costs.of_row[row], row_price[row], 0
        for column in range(width):
            cost = own + costs.of_column[column] + ones[one.columns[column]] + others[other.columns[column]]
            reduced = cost + price - column_price[column]
            if reduced >= 0 or cost > costs.limit:
                continue
            if reduced < least[column]:
                least[column], cells[column] = reduced, row * width + column
            if reduced < worst_kept:
                at = last
                while at > last - _ARCS_A_ROW + 1 and least[at - 1] > reduced:
                    least[at], cells[at] = least[at - 1], cells[at - 1]
                    at -= 1
                least[at], cells[at] = reduced, row * width + column
                worst_kept = least[last]
    return cells
