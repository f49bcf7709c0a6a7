"""Solves one slot by the chosen method. `crowd.assign` calls it once, and `crowd.day` for each slot."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.crowd.assignment.best import best
from dockplan_plugins.crowd.assignment.exact import exact
from dockplan_plugins.crowd.assignment.feasibility import check_moves
from dockplan_plugins.crowd.assignment.greedy import greedy
from dockplan_plugins.crowd.assignment.instance import ROUNDING_MM, AssignmentInstance, build_problem
from dockplan_plugins.crowd.assignment.lagrangian import NO_CEILING, cheapest_moves, improve_prices
from dockplan_plugins.crowd.assignment.local_search import local_search
from dockplan_plugins.crowd.assignment.problem import AssignmentProblem, Moves, detours
from dockplan_plugins.crowd.assignment.trm import two_round_matching
from dockplan_plugins.crowd.distances import METRE
from dockplan_plugins.crowd.flow.transportation import NO_LIMIT
from dockplan_plugins.crowd.options import WorkerTerms


@dataclass(frozen=True)
class Assignment:
    moves: pd.DataFrame
    """`worker`, `start` and `end` as rows of the layers."""
    bound_m: float
    trm_m: float
    """These two are NaN if not known, or if TRM makes other moves."""


def compile_kernels(method: str, run: dp.Run) -> None:
    table, tiers = np.ones((1, 1), np.int32), np.array([[1, 0, 0]])
    problem = AssignmentProblem(table, table, table, tiers, tiers, 1, NO_LIMIT)
    with run.off_the_clock("Loading the planner (the first time, it compiles)"):
        moves = two_round_matching(problem, run.check)
        if method == "local-search":
            local_search(problem, np.random.default_rng(0), run.should_stop)
        elif method == "best":
            cheapest_moves(problem, np.zeros(2), 1, NO_CEILING)
            improve_prices(problem, moves, problem.move_limits(True), np.zeros(3), 1.0, 1.0, NO_LIMIT)


def solve_slot(
    instance: AssignmentInstance,
    method: str,
    offer: WorkerTerms,
    seconds: float,
    report_progress: Callable[[float], None],
    run: dp.Run,
) -> Assignment:
    """Takes about `seconds` at most. `report_progress` hears the share that is done."""
    kept_s, (problem, pickups, dropoffs) = run.seconds_left - seconds, build_problem(instance, method, offer, run)
    deadline = time.monotonic() + run.seconds_left - kept_s

    moves: Moves = np.empty((0, 3), np.int64)
    trm, bound = moves, -np.inf if problem.amount else 0.0
    if problem.amount and method == "greedy":
        moves = greedy(problem, run.rng)
    elif problem.amount and method == "local-search":
        moves = local_search(problem, run.rng, lambda: run.should_stop() or _is_past(deadline, run))
    elif problem.amount:
        moves = trm = two_round_matching(problem, run.check)
        if method == "exact":
            moves, bound = exact(problem, trm, run, max(0, deadline - time.monotonic()))
        elif method == "best":
            moves, bound = best(problem, trm, deadline, report_progress, run)

    check_moves(problem, moves)

    moves = moves[np.argsort(moves[:, 0])]
    frame = pd.DataFrame(
        {"worker": instance.workers[moves[:, 0]], "start": pickups[moves[:, 1]], "end": dropoffs[moves[:, 2]]}
    )
    bound_m = max(0, bound - ROUNDING_MM * len(moves)) / METRE if np.isfinite(bound) else np.nan
    return Assignment(frame, bound_m, detours(problem, trm).sum() / METRE if len(trm) == len(moves) else np.nan)


def _is_past(deadline: float, run: dp.Run) -> bool:
    if is_past := time.monotonic() > deadline:
        run.warn("The local search ran out of time.")
    return is_past
