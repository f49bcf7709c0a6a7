"""The bikes that stand beyond a virtual station's nominal size, which trucks can be asked to clear."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan_plugins.trucks.options import Extras


def nominal_sizes(stations: dp.Stations) -> Floats:
    """Return each virtual station's nominal size, and infinity for any other and for one that has none."""
    return np.where(stations.is_virtual, stations.frame["capacity"].to_numpy(np.float64, na_value=np.inf), np.inf)


def overflow_cost(stations: dp.Stations, sizes: Ints, extras: Extras, run: dp.Run) -> Floats | float:
    """Return what each station's overflow counts as, in riders, at each number of bikes."""
    if not extras.clear_overflow:
        return 0.0
    if not np.isfinite(nominal := nominal_sizes(stations)).any():
        raise dp.InputError(
            "No station is virtual and has a nominal size as its capacity, so none can overflow.",
            field="clear_overflow",
        )
    run.assume(
        f"In the search and the gap, a bike of overflow that is cleared counts as {extras.overflow_worth:g} riders. It "
        "is not among the riders spared."
    )
    return np.asarray(extras.overflow_worth * np.maximum(np.arange(sizes.max() + 1) - nominal[:, None], 0))


def overflow_cleared(stops: pd.DataFrame, nominal: pd.Series) -> int:
    """Return the fall in overflow, by the bikes that each stop is expected to find."""
    beyond = stops["expected_bikes"].to_numpy(np.float64) - nominal[stops["station_id"]].to_numpy()
    return int((np.maximum(beyond, 0) - np.maximum(beyond + stops["change"].to_numpy(), 0)).sum())
