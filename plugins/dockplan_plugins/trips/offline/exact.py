"""The method `exact`: Eq. 5-7 of Li et al. as an integer program, with one variable a trip. For small cases."""

import numpy as np
import pulp

import dockplan as dp
from dockplan.arrays import Ints
from dockplan_plugins.trips.control import CancelCheck, RunControl
from dockplan_plugins.trips.offline.problem import TripProblem, empty_plan, rider_count, values_of
from dockplan_plugins.trips.offline.restricted_mip import scaled


def exact(problem: TripProblem, control: RunControl, check: CancelCheck = lambda: None) -> tuple[Ints, bool]:
    """The best plan found, and whether it is proven optimal."""
    plan = empty_plan(problem)
    riders, trips = _all_trips(problem, check)
    if not len(trips):
        return plan, True

    model = pulp.LpProblem("trips", pulp.LpMaximize)
    taken = [model.add_variable(f"t{k}", 0, 1, cat=pulp.LpInteger) for k in range(len(trips))]
    model += pulp.lpSum(worth * x for worth, x in zip(scaled(values_of(problem, trips)).tolist(), taken, strict=True))
    for owner, limits in (
        (riders, np.ones(len(plan), np.int64)),
        (problem.start.station[trips[:, 0]], problem.start.stock),
        (problem.end.station[trips[:, 1]], problem.end.stock),
    ):
        order = np.argsort(owner, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(owner[order])) + 1):
            check()
            model += pulp.lpSum(taken[k] for k in group) <= int(limits[owner[group[0]]])

    # The relaxation is nearly whole, so presolve only costs time, and it cannot be interrupted.
    found = dp.solve(model, control, mip_rel_gap=0.0, presolve="off")
    if found != "none":
        chosen = np.array([x.value() > 0.5 for x in taken])
        plan[riders[chosen]] = trips[chosen]
    return plan, found == "optimal"


def _all_trips(problem: TripProblem, check: CancelCheck) -> tuple[Ints, Ints]:
    start, end = problem.start, problem.end
    rows: list[tuple[int, int, int]] = []
    for rider in range(rider_count(problem)):
        check()
        rows += [
            (rider, i, j)
            for i in range(start.first[rider], start.first[rider + 1])
            for j in range(end.first[rider], end.first[rider + 1])
            if start.stock[start.station[i]] and end.stock[end.station[j]] and start.station[i] != end.station[j]
        ]
    table = np.array(rows, np.int64).reshape(-1, 3)
    return table[:, 0], table[:, 1:]
