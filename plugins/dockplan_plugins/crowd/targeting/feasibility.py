"""Checks finished targets by replaying the day. It shares nothing with the flow."""

import numpy as np

from dockplan.arrays import Ints
from dockplan_plugins.crowd.targeting.problem import TargetProblem, replay


def check_targets(problem: TargetProblem, targets: Ints) -> None:
    """Each slot's targets add up to 0, and only a slot's own riders can meet an outage."""
    outages = replay(problem.bikes, problem.size, problem.net + targets)[1]
    if targets.sum(axis=1).any() or (np.abs(outages) > np.maximum(0, problem.net * np.sign(outages))).any():
        raise RuntimeError("The targets failed their check and are not shown: they make or lose bikes.")
