"""The paper's baseline that takes the stations with no free dock for longest."""

import numpy as np

from dockplan.arrays import Flags, Floats
from dockplan_plugins.corrals.placement.problem import CorralProblem


def max_minutes(data: CorralProblem, full_h: Floats, budget: int) -> Flags:
    ranked = np.argsort(-full_h, kind="stable")
    ranked = ranked[(data.allowed & ~data.forced & (full_h > 0))[ranked]]
    chosen = data.forced.copy()
    chosen[ranked[: budget - chosen.sum()]] = True
    return chosen
