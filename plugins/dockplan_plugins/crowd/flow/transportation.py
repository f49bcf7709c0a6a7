"""The transportation problem, for costs that are too many to list.

It is solved by column generation: solve over a few arcs, add those with a negative reduced cost, and go on from the
same basis until there are none.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import dockplan as dp
from dockplan.arrays import Ints
from dockplan_plugins.crowd.distances import Millimetres
from dockplan_plugins.crowd.flow.min_cost_flow import MinCostFlow

NO_LIMIT = 2**40
_ARCS_A_ROW = 3
_CELLS_A_TASK, _MOST_TASKS = 4_000_000, 8
# Each outweighs any change in distance, and the second any change in tiers.
_TIER_PENALTY, _UNSENT_PENALTY = 2**46, 2**50


class CostTerm(NamedTuple):
    table: Millimetres
    rows: Ints
    columns: Ints


class ImplicitCosts(NamedTuple):
    """From row i to column j: the entries of two tables, and a part for the row and for the column."""

    one: CostTerm
    other: CostTerm
    of_row: Ints
    of_column: Ints
    limit: int
    """What costs more is not allowed."""

    def at(self, rows: Ints, columns: Ints) -> Ints:
        one, other = (term.table[term.rows[rows], term.columns[columns]] for term in (self.one, self.other))
        return np.asarray(self.of_row[rows] + self.of_column[columns] + one + other)


def costs_from(table: Millimetres, rows: Ints, columns: Ints) -> ImplicitCosts:
    nothing = CostTerm(np.zeros((1, 1), np.int32), 0 * rows, 0 * columns)
    return ImplicitCosts(CostTerm(table, rows, columns), nothing, 0 * rows, 0 * columns, NO_LIMIT)


class TransportationSolver:
    """Sends as much of `amount` as it can, then from and to the lowest tiers, then at the least cost.

    `supply` and `demand` are (rows or columns, tiers).
    """

    def __init__(self, supply: Ints, demand: Ints, amount: int) -> None:
        self._rows, self._columns = len(supply), len(demand)
        source, sink = self._rows + self._columns, self._rows + self._columns + 1
        self._network = MinCostFlow(np.array([0] * source + [amount, -amount]))

        self._network.add(source, sink, _UNSENT_PENALTY)
        self._network.add(source, np.arange(self._rows)[:, None], _TIER_PENALTY * np.arange(supply.shape[1]), supply)
        self._network.add(
            np.arange(self._rows, source)[:, None], sink, _TIER_PENALTY * np.arange(demand.shape[1]), demand
        )
        self._first = len(self._network.arcs.tail)

    def add(self, rows: Ints, columns: Ints, cost: Ints) -> None:
        self._network.add(rows, self._rows + columns, cost)

    def solve(self, check: Callable[[], object]) -> Ints:
        """The arc of each unit sent, counted in the order that they were added."""
        self._network.solve(check)
        flow = self._network.arcs.flow[self._first :]
        return np.repeat(np.arange(len(flow)), flow)

    def solve_by_column_generation(
        self, costs: ImplicitCosts, known: tuple[Ints, Ints], check: Callable[[], object]
    ) -> tuple[Ints, Ints]:
        """The row and column of each unit sent. `known` are arcs to start from, such as those of an earlier answer."""
        cost = costs.at(*known)
        self.add(known[0][cost <= costs.limit], known[1][cost <= costs.limit], cost[cost <= costs.limit])

        # With these potentials every arc pays, so the cheapest come in.
        rows, columns = improving_arcs(costs, np.full(self._rows, -NO_LIMIT), np.zeros(self._columns, np.int64))
        while True:
            check()
            self.add(rows, columns, costs.at(rows, columns))
            units, potential = self._first + self.solve(check), self._network.potential
            rows, columns = improving_arcs(
                costs, potential[: self._rows], potential[self._rows : self._rows + self._columns]
            )
            if not len(rows):
                arcs = self._network.arcs
                return arcs.tail[units].astype(np.int64), arcs.head[units].astype(np.int64) - self._rows


def solve_transportation(
    table: Millimetres, supply: Ints, demand: Ints, amount: int, check: Callable[[], object]
) -> tuple[Ints, Ints]:
    """The row and column of each unit sent, where `table` holds every cost."""
    costs = costs_from(table, np.arange(len(supply)), np.arange(len(demand)))
    return TransportationSolver(supply, demand, amount).solve_by_column_generation(
        costs, (units_of(supply)[:amount], units_of(demand)[:amount]), check
    )


def units_of(tiers: Ints) -> Ints:
    """The row of each unit, lowest tiers first."""
    return np.repeat(np.tile(np.arange(len(tiers)), tiers.shape[1]), tiers.T.ravel())


def improving_arcs(costs: ImplicitCosts, row_potential: Ints, column_potential: Ints) -> tuple[Ints, Ints]:
    """Arcs with a negative reduced cost: the best few of each row, and the best of each column."""
    count, width = len(row_potential), len(column_potential)
    parts = np.array_split(np.arange(count), min(count * width // _CELLS_A_TASK + 1, _MOST_TASKS))
    found = dp.side_by_side(lambda rows: _price_rows(costs, rows, row_potential, column_potential), parts)
    cells = np.unique(np.concatenate(found))
    return np.divmod(cells[cells >= 0], max(width, 1))


@dp.compiled
def _price_rows(costs: ImplicitCosts, rows: Ints, row_potential: Ints, column_potential: Ints) -> Ints:
    """The pricing step of column generation over these rows. A cell is row * width + column, or -1 for none.

    `cells` has a place for each column's best, and then `_ARCS_A_ROW` places for each row's, which insertion keeps in
    order. `least` holds their reduced costs. So if no cell is found, no allowed arc of these rows would pay.
    """
    width, one, other = len(column_potential), costs.one, costs.other
    cells = np.full(width + len(rows) * _ARCS_A_ROW, -1)
    least = np.zeros(len(cells), np.int64)

    for number in range(len(rows)):
        row, last = rows[number], width + (number + 1) * _ARCS_A_ROW - 1
        ones, others = one.table[one.rows[row]], other.table[other.rows[row]]
        own, potential, worst_kept = costs.of_row[row], row_potential[row], 0
        for column in range(width):
            cost = own + costs.of_column[column] + ones[one.columns[column]] + others[other.columns[column]]
            reduced = cost + potential - column_potential[column]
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
