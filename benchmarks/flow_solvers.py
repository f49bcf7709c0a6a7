"""Our flow solvers beside maintained ones, on the problems that the crowd tools pose on New York.

`python -m benchmarks.flow_solvers`. The tools run in a process of their own, as OR-Tools' HiGHS clashes with highspy's.
Times are CPU seconds. Ours is timed inside the tool, with its building and pricing. A peer is timed on its solve alone.
"""

import time
from typing import NamedTuple
from unittest import mock

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment, linprog

import dockplan as dp
from benchmarks.common import header, in_fresh_process, require_data, row
from dockplan_plugins.crowd.flow.transportation import NO_LIMIT, ImplicitCosts, TransportationSolver, improving_arcs

HIGHS_LIMIT_S = 5
# Stands for no capacity. It is above any flow here.
WIDE = 10**6
# Above this many arcs scipy takes longer than all the rest.
MOST_FOR_SCIPY = 5_000_000


class Solved(NamedTuple):
    """A minimum-cost flow problem over the arcs that ours ended with, and what ours made of it."""

    supply: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    cost: np.ndarray
    capacity: np.ndarray
    optimum: int
    seconds: float
    costs: ImplicitCosts | None = None
    known: tuple | None = None
    """Of a transportation problem: its costs, and the arcs that it starts from. Its nodes are rows, then columns."""

    @property
    def shape(self):
        return len(self.costs.of_row), len(self.costs.of_column)

    def table(self):
        return self.costs.at(np.arange(self.shape[0])[:, None], np.arange(self.shape[1]))


def cpu_timed(function):
    began = time.process_time()
    return function(), time.process_time() - began


def part_of(network, chosen, seconds):
    """The problem on some arcs, with the flow on the others held."""
    tail, head, cost, capacity, flow, _ = (column[chosen] for column in network.arcs)
    nodes = len(network.potential)
    supply = (np.bincount(tail, flow, nodes) - np.bincount(head, flow, nodes)).astype(np.int64)
    return Solved(supply, tail, head, cost, np.minimum(capacity, WIDE), int(flow @ cost), seconds)


def record_target_stages(city):
    """The two stages of `fewest_moves`."""
    from dockplan_plugins.crowd.targeting import best, planning

    stages, first = [], {}

    class Recording(best.MinCostFlow):
        def restrict_to_optimal_face(self):
            is_real = np.arange(len(self.arcs.tail)) >= len(self.potential) - 1
            stages.append(part_of(self, is_real, time.process_time() - first["began"]))
            first["began"], is_free = time.process_time(), super().restrict_to_optimal_face()
            first.update(network=self, held=np.flatnonzero(~(is_free & is_real)))
            return is_free

    def fewest_moves(*arguments):
        first["began"] = time.process_time()
        targets = best.fewest_moves(*arguments)
        seconds, network = time.process_time() - first["began"], first["network"]
        stages.append(part_of(network, np.delete(np.arange(len(network.arcs.tail)), first["held"]), seconds))
        return targets

    with mock.patch.object(best, "MinCostFlow", Recording), mock.patch.object(planning, "fewest_moves", fewest_moves):
        dp.run("crowd.targets", **city, time_limit_s=600)
    return stages


def record_transportation(tool, **values):
    """Every transportation problem that a run solves by column generation. Each must meet all of its demand."""

    problems, set_up, solve = [], TransportationSolver.__init__, TransportationSolver.solve_by_column_generation

    def recording_set_up(self, supply, demand, amount):
        self.recorded = time.process_time(), supply.sum(axis=1), demand.sum(axis=1)
        set_up(self, supply, demand, amount)

    def recording_solve(self, costs, known, check):
        units, (began, supply, demand) = solve(self, costs, known, check), self.recorded
        seconds = time.process_time() - began
        # The problems of one unit only load the compiled code.
        if demand.sum() > 1:
            solved = part_of(self._network, slice(self._first, None), seconds)
            problems.append(solved._replace(supply=np.append(supply, -demand), costs=costs, known=known))
        return units

    with mock.patch.multiple(
        TransportationSolver, __init__=recording_set_up, solve_by_column_generation=recording_solve
    ):
        dp.run(tool, **values, time_limit_s=600)
    return problems


def record():
    from benchmarks.crowd import morning
    from benchmarks.trucks import new_york

    city = new_york()
    problems = {"Targets: each slot's riding": record_transportation("crowd.targets", **city)}
    fewest, shortest = record_target_stages(city)
    problems |= {"Targets: the fewest moves": [fewest], "Targets: the shortest of those": [shortest]}
    for moves, workers, method in ((1000, 1000, "best"), (1000, 3000, "trm"), (3000, 9000, "trm")):
        name = f"{moves:,} moves, {workers:,} workers, {method}"
        problems[name] = record_transportation("crowd.assign", **morning(moves, workers), method=method)
    return problems


def balanced(problem):
    """With a last node that takes the spare supply for nothing, and no arc twice."""
    if problem.costs is None:
        return problem
    rows, spare = np.arange(problem.shape[0]), problem.supply.sum()
    arcs = np.unique(np.column_stack([problem.tail, problem.head, problem.cost]), axis=0)
    if spare:
        arcs = np.vstack([arcs, np.column_stack([rows, np.full(len(rows), len(problem.supply)), 0 * rows])])
    supply, (tail, head, cost) = np.append(problem.supply, -spare) if spare else problem.supply, arcs.T
    return problem._replace(supply=supply, tail=tail, head=head, cost=cost, capacity=supply[tail])


def by_ortools(problem):
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    supply, tail, head, cost, capacity, *_ = balanced(problem)
    solver = SimpleMinCostFlow()
    solver.add_arcs_with_capacity_and_unit_cost(tail, head, capacity, cost)
    solver.set_nodes_supplies(np.arange(len(supply)), supply)
    status, seconds = cpu_timed(solver.solve)
    return solver.optimal_cost() if status == solver.OPTIMAL else np.nan, seconds


def by_highs(problem):
    """None if it runs out of time."""
    supply, tail, head, cost, capacity, *_ = problem
    arcs = np.tile(np.arange(len(tail)), 2)
    matrix = sparse.csc_array((np.repeat([1, -1], len(tail)), (np.append(tail, head), arcs)), (len(supply), len(tail)))
    model = {"A_eq": matrix, "b_eq": supply, "bounds": np.column_stack([0 * capacity, capacity])}
    found, seconds = cpu_timed(lambda: linprog(cost, **model, options={"time_limit": HIGHS_LIMIT_S}))
    return found.fun if found.success else None, seconds


def by_pot(problem):
    import ot

    supply, table = balanced(problem).supply.astype(float), problem.table()
    costs = np.zeros((len(table), len(supply) - len(table)))
    costs[:, : table.shape[1]] = table
    plan, seconds = cpu_timed(lambda: ot.emd(supply[: len(table)], -supply[len(table) :], costs, numItermax=10**9))
    return np.vdot(plan, costs), seconds


def by_pot_with_pricing(problem):
    """POT's sparse solver in place of our simplex, in the same column generation. Our pricing is timed too."""
    import ot

    supply, (height, width) = balanced(problem).supply.astype(float), problem.shape
    shape = height, len(supply) - height
    spare = np.arange(height) * shape[1] + width if shape[1] > width else np.empty(0, np.int64)
    # POT needs arcs that can carry everything, which the known ones need not. The north-west corner rule gives some.
    corner = [np.arange(len(side)).repeat(side.astype(int)) for side in (supply[:height], -supply[height:])]
    first = np.concatenate([spare, *(np.ravel_multi_index(arcs, shape) for arcs in (problem.known, corner))])

    def solve():
        cells = first
        new = improving_arcs(problem.costs, np.full(height, -NO_LIMIT), np.zeros(width, np.int64))
        while len(new[0]):
            cells = np.union1d(cells, np.ravel_multi_index(new, shape))
            rows, columns = np.divmod(cells, shape[1])
            costs = np.where(columns < width, problem.costs.at(rows, np.minimum(columns, width - 1)), 0.0)
            matrix = sparse.coo_matrix((costs, (rows, columns)), shape)
            _, log = ot.emd(supply[:height], -supply[height:], matrix, numItermax=10**9, log=True, center_dual=False)
            new = improving_arcs(
                problem.costs, *(each.round().astype(np.int64) for each in (-log["u"], log["v"][:width]))
            )
        return log["cost"]

    return cpu_timed(solve)


def by_scipy(problem):
    """As an assignment, with a column for each bike. It is quickest with the shorter side as its rows."""
    rows, columns = np.split(np.abs(problem.supply), [problem.shape[0]])
    costs = np.ascontiguousarray(problem.table().repeat(rows, axis=0).repeat(columns, axis=1).T, dtype=float)
    chosen, seconds = cpu_timed(lambda: linear_sum_assignment(costs))
    return costs[chosen].sum(), seconds


def cell(peer, problems):
    """A peer's seconds in all, and those as a multiple of ours. It stops at an optimum that is not ours."""
    optima, seconds = zip(*map(peer, problems), strict=True)
    if None in optima:
        return f"unsolved after {sum(seconds):.1f}"
    if not all(abs(optimum - each.optimum) < 0.5 for optimum, each in zip(optima, problems, strict=True)):
        raise SystemExit(f"{peer.__name__} found {optima}, and ours {[each.optimum for each in problems]}.")
    return f"{sum(seconds):.3f} ({sum(seconds) / sum(each.seconds for each in problems):.1f}x)"


def main():
    recorded, _ = in_fresh_process(record)
    flows = {name: problems for name, problems in recorded.items() if problems[0].costs is None}
    header("Minimum-cost flow", "Arcs", "Ours, CPU s", "OR-Tools", "HiGHS")
    for name, (problem,) in flows.items():
        row(
            name,
            f"{len(problem.tail):,}",
            f"{problem.seconds:.3f}",
            *(cell(peer, [problem]) for peer in (by_ortools, by_highs)),
        )

    transports = {name: problems for name, problems in recorded.items() if name not in flows}
    # This loads the compiled pricing.
    by_pot_with_pricing(next(iter(transports.values()))[0])
    header(
        "Transportation",
        "Solves",
        "Arcs",
        "Ours, CPU s",
        "POT",
        "POT with our pricing",
        "scipy",
        "OR-Tools, last round only",
    )
    for name, problems in transports.items():
        arcs = sum(np.prod(each.shape) for each in problems)
        row(
            name,
            len(problems),
            f"{arcs:,}",
            f"{sum(each.seconds for each in problems):.3f}",
            cell(by_pot, problems),
            cell(by_pot_with_pricing, problems),
            cell(by_scipy, problems) if arcs <= MOST_FOR_SCIPY else "not run",
            cell(by_ortools, problems),
        )


if __name__ == "__main__":
    require_data()
    main()
