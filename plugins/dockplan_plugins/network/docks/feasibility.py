"""The plain check of every allocation before it is shown."""

import numpy as np

from dockplan_plugins.network.docks.problem import Allocation, DockProblem
from dockplan_plugins.network.options import DockBudget


def check_allocation(data: DockProblem, plan: Allocation, budget: DockBudget, module: int) -> None:
    change = plan.sizes - data.sizes
    faults = {
        "a station is outside its sizes": ((plan.sizes < data.least) | (plan.sizes > data.most)).any(),
        "a station has a part of a module": (change % module).any(),
        "too many docks are moved": np.maximum(-change, 0).sum() > budget.moves,
        "docks are lost, or too many are new": not 0 <= change.sum() <= budget.new_docks,
        "too many stations change": np.count_nonzero(change) > (budget.most_stations or len(change)),
        "bikes are made or lost": plan.bikes.sum() != data.bikes.sum(),
        "a station's bikes do not fit": ((plan.bikes < 0) | (plan.bikes > plan.sizes)).any(),
    }
    if found := [fault for fault, holds in faults.items() if holds]:
        raise RuntimeError(f"The plan failed its check and is not shown: {'; '.join(found)}.")
