"""The choice among listed moves, by branch and bound in HiGHS."""

import highspy
import numpy as np
from scipy import sparse

import dockplan as dp
from dockplan_plugins.crowd.arrays import METRE
from dockplan_plugins.crowd.assigning.job import Job, Moves, detours, ideal, standing

_MOST_MOVES = 250_000


def require_small(moves: int) -> None:
    if moves > _MOST_MOVES:
        raise dp.InputError(
            f"The exact method takes up to {_MOST_MOVES:,} ways to join a worker and two stations, and this has "
            f"{moves:,}. Choose the best method, which says how near it comes.",
            field="method",
        )


def every_move(job: Job) -> Moves:
    listed = np.indices((len(job.to_giver), *job.ride.shape)).reshape(3, -1).T
    return np.asarray(listed[detours(job, listed) <= job.limit])


def exact(job: Job, known: Moves, run: dp.Run, seconds: float) -> tuple[Moves, float]:
    """The best plan and a bound, over every possible move."""
    return best_among(job, every_move(job), known, run, seconds, gap=0.0)


def best_among(job: Job, listed: Moves, known: Moves, run: dp.Run, seconds: float, gap: float) -> tuple[Moves, float]:
    """No worse than `known`. The bound holds for the listed moves alone, and is minus infinity if there is none."""
    if not len(listed):
        return known, 0.0
    workers, (givers, takers), tiers = len(job.to_giver), job.ride.shape, np.vstack([job.supply, job.demand])
    rows = np.column_stack(
        [listed + np.array([0, workers, workers + givers]), np.full(len(listed), workers + len(tiers))]
    )
    moves = sparse.csc_array((np.ones(rows.size), rows.ravel(), np.arange(0, rows.size + 1, 4)))
    stations = sparse.kron(sparse.eye_array(moves.shape[0], givers + takers, k=-workers), -np.ones((1, 3)))
    matrix = sparse.hstack([moves, stations], format="csc")
    matrix.eliminate_zeros()
    model, width = highspy.Highs(), matrix.shape[1]
    model.setOptionValue("output_flag", False)
    low, high = np.zeros(matrix.shape[0]), np.zeros(matrix.shape[0])
    high[:workers], low[-1], high[-1] = 1, len(known), job.amount
    model.addRows(len(low), low, high, 0, [], [], [])
    most = np.append(np.ones(len(listed)), tiers)
    model.addCols(width, 0 * most, 0 * most, most, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    model.changeColsIntegrality(len(listed), np.arange(len(listed)), np.ones(len(listed), np.uint8))

    # The aims go in turn. One that the known plan cannot be beaten on is only held.
    unused = np.zeros(tiers.size)
    aims = [np.append(-np.ones(len(listed)), unused), np.append(np.zeros(len(listed)), np.tile([0, 1, 2], len(tiers)))]
    aims.append(np.append(detours(job, listed) / METRE, unused))
    floors, bound = [*ideal(job), -np.inf], -np.inf
    for number, aim in enumerate(aims):
        if standing(job, known)[: number + 1] != tuple(floors[: number + 1]):
            model.changeColsCost(width, np.arange(width), aim)
            status = dp.solve(model, run, time_limit=seconds, mip_rel_gap=gap if number == 2 else 0.0)
            if status != "none":
                found = listed[np.array(model.getSolution().col_value)[: len(listed)] > 0.5]
                known = min(known, found, key=lambda plan: standing(job, plan))
            if number == 2 and status != "none":
                bound = (
                    standing(job, known)[2]
                    if status == "optimal" and not gap
                    else model.getInfo().mip_dual_bound * METRE
                )
            if status != "optimal":
                break
        used = np.flatnonzero(aim)
        model.addRow(-np.inf, standing(job, known)[number], len(used), used, aim[used])
    return known, bound
