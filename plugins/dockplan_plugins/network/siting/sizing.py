"""How many docks each new station gets, and how many bikes."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan_plugins.network.options import Sizes


def sized(demand: dp.SiteDemand, room: pd.Series, sizes: Sizes) -> tuple[Ints, Ints, Floats]:
    """Each site's docks, its best starting level, and the riders that it would fail. `room` limits its docks."""
    if sizes.least_docks > sizes.most_docks:
        raise dp.InputError("The smallest station cannot be larger than the largest.", field="least_docks")
    rows = []
    for rentals, returns, most in zip(demand.rentals, demand.returns, room.fillna(sizes.most_docks), strict=True):
        options = np.arange(
            -(-sizes.least_docks // sizes.module) * sizes.module, min(most, sizes.most_docks) + 1, sizes.module
        )
        options = options if len(options) else np.array([min(most, sizes.most_docks)])
        curves = dp.dissatisfaction_curves(options, *(np.tile(each, (len(options), 1)) for each in (rentals, returns)))
        best = int((np.nanmin(curves, axis=1) + sizes.dock_gain * options).argmin())
        rows.append((options[best], np.nanargmin(curves[best]), np.nanmin(curves[best])))
    docks, bikes, failures = np.array(rows).reshape(-1, 3).T
    return docks.astype(np.int64), bikes.astype(np.int64), failures
