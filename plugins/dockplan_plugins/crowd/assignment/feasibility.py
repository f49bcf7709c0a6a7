"""Checks finished moves against the problem, whichever method made them."""

import numpy as np

from dockplan_plugins.crowd.assignment.problem import AssignmentProblem, Moves, detours


def check_moves(problem: AssignmentProblem, moves: Moves) -> None:
    """No worker moves two bikes, no station passes its target, and no detour passes the limit."""
    allowed = (np.ones(len(problem.to_pickup)), problem.supply.sum(axis=1), problem.demand.sum(axis=1))
    overused = any(
        (np.bincount(used, minlength=len(most)) > most).any() for used, most in zip(moves.T, allowed, strict=True)
    )
    if overused or (detours(problem, moves) > problem.limit).any():
        raise RuntimeError("The plan failed its check and is not shown: it asks too much of a worker or a station.")
