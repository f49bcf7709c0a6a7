"""What the budget can buy of docks and new stations."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.operations import Resource
from dockplan_plugins.network.docks.descent import among_few, descend
from dockplan_plugins.network.docks.long_run import bikes_that_fit
from dockplan_plugins.network.docks.planning import dock_problem
from dockplan_plugins.network.options import DockLimits, DockWindow

_DOCKS_A_STATION, _MOST_SIZES, _MOST_SITES = 5, 5, 64


def moved_docks(case: dp.BudgetCase) -> Iterator[dp.Offer]:
    """Offer to move docks among more and more stations."""
    return _resized(case, is_new=False)


def new_docks(case: dp.BudgetCase) -> Iterator[dp.Offer]:
    """Offer to add docks at more and more stations."""
    return _resized(case, is_new=True)


def _resized(case: dp.BudgetCase, *, is_new: bool) -> Iterator[dp.Offer]:
    stations, run = case.stations, case.run.aside()
    if stations.is_virtual.all():
        raise dp.InputError("These stations are virtual, and have no docks.")
    data, _ = dock_problem(stations, stations, case.rates, DockLimits(), DockWindow(), run)
    one = [
        Resource("stations resized", 1, "station", "once"),
        Resource("new docks" if is_new else "docks moved", 2, "dock", "once"),
    ]
    # Each size takes a descent of its own, so only the powers of two are tried.
    sizes = [size for size in case.sizes(one, len(stations) / 2) if size >= 2 - is_new and not size & (size - 1)]
    for size in sizes[:: -(-len(sizes) // _MOST_SIZES) or 1][:-1] + sizes[-1:]:
        counts = (0, _DOCKS_A_STATION * size) if is_new else (_DOCKS_A_STATION * size // 2, 0)
        after = descend(among_few(data, *counts, size, run.check), *counts, run.check).sizes
        if (change := after - data.sizes).any():
            more_bikes, frame = bikes_that_fit(data, after) - data.bikes, stations.frame
            counted = {"capacity": change, "bikes": more_bikes, "docks": change - more_bikes}
            scenario = dp.Stations(
                frame.assign(**{name: (frame[name] + own).clip(lower=0) for name, own in counted.items()})
            )
            docks, where = int(change.clip(0).sum()), dp.counted(int(np.count_nonzero(change)), "station")
            words = (
                f"{dp.counted(docks, 'new dock')} at {where}"
                if is_new
                else f"{dp.counted(docks, 'dock')} moved among {where}"
            )
            yield dp.Offer(docks, words, scenario)


def new_sites(case: dp.BudgetCase) -> Iterator[dp.Offer]:
    """Offer the first few of the best sites."""
    one = [Resource("new stations", 1, "station", "once"), Resource("station years", 1, "station", "year")]
    if not (sizes := case.sizes(one, min(len(case.stations) / 2, _MOST_SITES))):
        return
    zones: dict[str, Any] = {"zones": case.layers["zones"]} if "zones" in case.layers else {}
    if case.priority is not None:
        zones |= {"chosen_zones": case.priority[0], "least_share": 1}
    grown = case.plan("network.sites", sites=sizes[-1], time_limit_s=4, **zones).products["stations"].frame
    new = grown[~grown["station_id"].isin(case.stations.frame["station_id"])]
    for size in (size for size in sizes if size <= len(new)):
        own = new[:size]
        words = f"{dp.counted(size, 'new station')}, with {dp.counted(own['bikes'].sum(), 'bike')}"
        yield dp.Offer(size, words, dp.Stations(pd.concat([case.stations.frame, own], ignore_index=True)))
