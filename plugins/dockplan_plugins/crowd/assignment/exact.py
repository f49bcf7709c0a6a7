"""The method `exact`: branch and bound in HiGHS over every move. `best` uses the same model over a few."""

import highspy
import numpy as np
from scipy import sparse

import dockplan as dp
from dockplan_plugins.crowd.assignment.problem import (
    TIERS,
    AssignmentProblem,
    Moves,
    detours,
    ideal_objective,
    objective,
)
from dockplan_plugins.crowd.distances import METRE

_MOST_MOVES = 250_000
# The place of the detour in `objective`.
_DETOUR_AIM = 2


def require_small(moves: int) -> None:
    if moves > _MOST_MOVES:
        raise dp.InputError(
            f"The exact method takes up to {_MOST_MOVES:,} ways to join a worker and two stations, and this has "
            f"{moves:,}. Choose the best method, which says how near it comes.",
            field="method",
        )


def every_move(problem: AssignmentProblem) -> Moves:
    candidates = np.indices((len(problem.to_pickup), *problem.ride.shape)).reshape(3, -1).T
    return np.asarray(candidates[detours(problem, candidates) <= problem.limit])


def exact(problem: AssignmentProblem, known: Moves, run: dp.Run, seconds: float) -> tuple[Moves, float]:
    """The best plan and a bound, over every possible move."""
    return solve_mip(problem, every_move(problem), known, run, seconds, gap=0.0)


def solve_mip(
    problem: AssignmentProblem, candidates: Moves, known: Moves, run: dp.Run, seconds: float, gap: float
) -> tuple[Moves, float]:
    """No worse than `known`. The bound holds for the listed moves alone, and is minus infinity if there is none."""
    if not len(candidates):
        return known, 0.0

    # A row for each worker and station, and one that counts the moves. A column for each move and station's tier.
    workers, (pickups, dropoffs), tiers = (
        len(problem.to_pickup),
        problem.ride.shape,
        np.vstack([problem.supply, problem.demand]),
    )
    rows = np.column_stack(
        [candidates + np.array([0, workers, workers + pickups]), np.full(len(candidates), workers + len(tiers))]
    )
    moves = sparse.csc_array((np.ones(rows.size), rows.ravel(), np.arange(0, rows.size + 1, 4)))
    stations = sparse.kron(sparse.eye_array(moves.shape[0], pickups + dropoffs, k=-workers), -np.ones((1, TIERS)))
    matrix = sparse.hstack([moves, stations], format="csc")
    matrix.eliminate_zeros()

    model, width = highspy.Highs(), matrix.shape[1]
    model.setOptionValue("output_flag", False)
    low, high = np.zeros(matrix.shape[0]), np.zeros(matrix.shape[0])
    high[:workers], low[-1], high[-1] = 1, len(known), problem.amount
    model.addRows(len(low), low, high, 0, [], [], [])
    most = np.append(np.ones(len(candidates)), tiers)
    model.addCols(width, 0 * most, 0 * most, most, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    model.changeColsIntegrality(len(candidates), np.arange(len(candidates)), np.ones(len(candidates), np.uint8))

    # The aims go in turn. One that the known plan cannot be beaten on is only held.
    unused = np.zeros(tiers.size)
    aims = [
        np.append(-np.ones(len(candidates)), unused),
        np.append(np.zeros(len(candidates)), np.tile(np.arange(TIERS), len(tiers))),
    ]
    aims.append(np.append(detours(problem, candidates) / METRE, unused))
    floors, bound = [*ideal_objective(problem), -np.inf], -np.inf
    for number, aim in enumerate(aims):
        if objective(problem, known)[: number + 1] != tuple(floors[: number + 1]):
            model.changeColsCost(width, np.arange(width), aim)
            status = dp.solve(model, run, time_limit=seconds, mip_rel_gap=gap if number == _DETOUR_AIM else 0.0)
            if status != "none":
                found = candidates[np.array(model.getSolution().col_value)[: len(candidates)] > 0.5]
                known = min(known, found, key=lambda plan: objective(problem, plan))
            if number == _DETOUR_AIM and status != "none":
                bound = (
                    objective(problem, known)[2]
                    if status == "optimal" and not gap
                    else model.getInfo().mip_dual_bound * METRE
                )
            if status != "optimal":
                break

        used = np.flatnonzero(aim)
        model.addRow(-np.inf, objective(problem, known)[number], len(used), used, aim[used])
    return known, bound
