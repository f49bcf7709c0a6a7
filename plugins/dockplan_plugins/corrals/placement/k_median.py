"""The paper's baseline that looks at geography alone, by swap local search."""

import numpy as np
from scipy import sparse

import dockplan as dp
from dockplan.arrays import Flags, Floats
from dockplan_plugins.corrals.placement.problem import CorralProblem

_STARTS = 4
MOST_FOR_ALL_PAIRS = 3000


def k_median(data: CorralProblem, points: Floats, budget: int, run: dp.Run) -> Flags:
    """The least distance from all stations to their nearest corral that swaps reach, from a few random starts."""
    free, spare = np.flatnonzero(data.allowed & ~data.forced), budget - int(data.forced.sum())
    if not 0 < spare < len(free):
        return data.allowed if spare else data.forced

    rows = np.arange(len(points))
    if len(points) > MOST_FOR_ALL_PAIRS:
        # The sample always holds sites enough for the budget.
        sites = np.append(np.flatnonzero(data.forced), run.rng.choice(free, min(2 * spare, len(free)), replace=False))
        rows = np.union1d(sites, run.rng.choice(rows, MOST_FOR_ALL_PAIRS, replace=False))
        run.assume(f"The k-median is that of a random sample of {len(rows):,} of the {len(points):,} stations.")

    chosen, metres = np.zeros(len(points), np.bool_), run.travel.matrix(points[rows], points[rows], "ride")
    chosen[rows] = _best_of_starts(
        data._replace(forced=data.forced[rows], allowed=data.allowed[rows]), metres, spare, run
    )
    return chosen


def _best_of_starts(data: CorralProblem, metres: Floats, spare: int, run: dp.Run) -> Flags:
    free = np.flatnonzero(data.allowed & ~data.forced)
    starts = [data.forced.copy() for _ in range(_STARTS)]
    for chosen in starts:
        chosen[run.rng.choice(free, spare, replace=False)] = True
    local_optima = dp.side_by_side(lambda chosen: _swap_local_search(data, metres, chosen, run), starts)
    return min(local_optima, key=lambda chosen: metres[:, chosen].min(axis=1).sum())


def _swap_local_search(data: CorralProblem, metres: Floats, chosen: Flags, run: dp.Run) -> Flags:
    """Makes the best swap of one corral for another site, while any shortens the distance."""
    stations, nowhere = np.arange(len(metres)), 2 * metres.max() + 1
    while not run.should_stop():
        corrals = np.flatnonzero(chosen)
        apart = np.column_stack([metres[:, corrals], np.full(len(metres), nowhere)])
        nearest, second = np.partition(apart, 1, axis=1)[:, :2].T
        served = sparse.csr_array((np.ones(len(metres)), (apart.argmin(axis=1), stations)), (len(corrals), len(metres)))

        with_both = np.minimum(metres, nearest[:, None])
        total = with_both.sum(axis=0) + served @ (np.minimum(metres, second[:, None]) - with_both)
        total[data.forced[corrals]] = total[:, chosen | ~data.allowed] = np.inf

        out, into = np.unravel_index(total.argmin(), total.shape)
        if total[out, into] >= nearest.sum() - 1e-3:
            break
        chosen[corrals[out]], chosen[into] = False, True
    return chosen
