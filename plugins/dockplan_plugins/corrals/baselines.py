"""The paper's two baselines, which look at geography alone or at full stations alone."""

import numpy as np
from scipy import sparse

import dockplan as dp
from dockplan_plugins.corrals.coverage import Sites
from dockplan_plugins.corrals.shortage import Flags, Floats

_STARTS = 4


def max_minutes(sites: Sites, full_h: Floats, budget: int) -> Flags:
    ranked = np.argsort(-full_h, kind="stable")
    ranked = ranked[(sites.allowed & ~sites.forced & (full_h > 0))[ranked]]
    chosen = sites.forced.copy()
    chosen[ranked[: budget - chosen.sum()]] = True
    return chosen


def k_median(sites: Sites, metres: Floats, budget: int, run: dp.Run) -> Flags:
    """The least distance from all stations to their nearest corral that swaps reach, from a few random starts."""
    free, spare = np.flatnonzero(sites.allowed & ~sites.forced), budget - int(sites.forced.sum())
    if not 0 < spare < len(free):
        return sites.allowed if spare else sites.forced
    starts = [sites.forced.copy() for _ in range(_STARTS)]
    for chosen in starts:
        chosen[run.rng.choice(free, spare, replace=False)] = True
    ends = dp.side_by_side(lambda chosen: _swapped(sites, metres, chosen, run), starts)
    return min(ends, key=lambda chosen: metres[:, chosen].min(axis=1).sum())


def _swapped(sites: Sites, metres: Floats, chosen: Flags, run: dp.Run) -> Flags:
    """Makes the best swap of one corral for another site, while any shortens the distance."""
    stations, nowhere = np.arange(len(metres)), 2 * metres.max() + 1
    while not run.should_stop():
        corrals = np.flatnonzero(chosen)
        apart = np.column_stack([metres[:, corrals], np.full(len(metres), nowhere)])
        nearest, second = np.partition(apart, 1, axis=1)[:, :2].T
        served = sparse.csr_array((np.ones(len(metres)), (apart.argmin(axis=1), stations)), (len(corrals), len(metres)))
        with_both = np.minimum(metres, nearest[:, None])
        total = with_both.sum(axis=0) + served @ (np.minimum(metres, second[:, None]) - with_both)
        total[sites.forced[corrals]] = total[:, chosen | ~sites.allowed] = np.inf
        out, into = np.unravel_index(total.argmin(), total.shape)
        if total[out, into] >= nearest.sum() - 1e-3:
            break
        chosen[corrals[out]], chosen[into] = False, True
    return chosen
