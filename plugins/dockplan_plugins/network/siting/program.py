"""The integer program: exact for coverage, and for the other aims a bound and a second plan.

For coverage it is Church and ReVelle's maximal covering location problem. For the other aims it adds up what each site
would win alone, which is never less than they win together. The least spacing keeps the difference small.
"""

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

import dockplan as dp
from dockplan.arrays import Flags, Floats, Ints
from dockplan_plugins.network.siting.problem import SiteProblem

_SUBGRADIENT_STEPS = 400


class SiteSolution(NamedTuple):
    chosen: Flags
    bound: float
    is_proven: bool


def solve_program(data: SiteProblem, known: Flags, seconds: float, run: dp.Run) -> SiteSolution:
    """`known` is a good plan. The program's own may be worse, if time runs out or the aim is not coverage."""
    value, alone = data.value(known), data.gains(np.zeros(len(data.worth)))
    fixed, profits = _priced(data, value) if data.power is None else (0.0, alone)
    ranked = np.sort(profits)[::-1][: data.sites]
    if (bound := fixed + ranked.sum()) <= value * (1 + 1e-9):
        return SiteSolution(known, value, True)

    # A candidate that would pull this bound below the known plan is in no better one.
    rows = np.flatnonzero(((bound - np.maximum(ranked[-1] - profits, 0) >= value * (1 - 1e-9)) & (alone > 0)) | known)
    scale = max(value, 1e-9) / 1000
    model = _model(data, rows, alone[rows], scale)
    status = dp.solve(model, run, time_limit=max(seconds, 1e-3), mip_rel_gap=0.0 if data.power is None else 0.002)
    if status == "none":
        return SiteSolution(known, float(bound), False)

    found = np.zeros(len(known), np.bool_)
    found[rows] = np.array(model.getSolution().col_value[: len(rows)]) > 0.5
    bound = min(bound, max(-model.getInfo().mip_dual_bound * scale, value))
    return SiteSolution(found, float(bound), status == "optimal" and data.power is None)


def _priced(data: SiteProblem, known_value: float) -> tuple[float, Floats]:
    """Lagrangian relaxation of the covering rows, by subgradient steps.

    Any plan covers at most the first figure, and the second's entry for each of its sites.
    """
    prices, best, step, stalled = data.worth / 2, (np.inf, 0.0, np.zeros(data.odds.shape[0])), 2.0, 0
    count = min(data.sites, data.odds.shape[0])
    for _ in range(_SUBGRADIENT_STEPS):
        profits, fixed = data.odds @ prices, float((data.worth - prices).sum())
        top = np.argpartition(-profits, count - 1)[:count]
        if (bound := fixed + profits[top].sum()) < best[0]:
            best, stalled = (bound, fixed, profits), 0
        elif (stalled := stalled + 1) > 10:
            step, stalled = step / 2, 0

        slope = np.bincount(data.odds[top].indices, minlength=len(prices)) - 1.0
        slope[((prices >= data.worth) & (slope < 0)) | ((prices <= 0) & (slope > 0))] = 0
        if not slope.any() or bound <= known_value:
            break
        prices = np.clip(
            prices - step * (bound - known_value) / (slope**2 @ data.worth) * slope * data.worth, 0, data.worth
        )
    return best[1:]


def _model(data: SiteProblem, rows: Ints, alone: Floats, scale: float) -> highspy.Highs:
    """Its first columns are the candidates, and for coverage the rest are the things that several of them cover."""
    gains, covering = alone, sparse.csr_array((0, len(rows)))
    if data.power is None:
        covering, worth = _merged(data.odds[rows].T.tocsr(), data.worth)
        is_shared = np.diff(covering.indptr) > 1
        gains, covering = np.append(worth[~is_shared] @ covering[~is_shared], worth[is_shared]), covering[is_shared]

    one, other = sparse.triu(data.conflicts[rows][:, rows], 1).nonzero()
    cliques, identity = data.cliques[:, rows], sparse.eye_array(len(rows), format="csr")
    cliques = _merged(cliques[np.diff(cliques.indptr) > 1], None)[0]
    is_apart = np.asarray((cliques.T @ cliques).tocsr()[one, other]).ravel() == 0 if len(one) else np.ones(0, np.bool_)
    counts = sparse.csr_array(np.array([np.ones(len(rows)), ~data.is_favoured[rows]], np.float64))
    limits = sparse.vstack([counts, cliques, identity[one[is_apart]] + identity[other[is_apart]]])
    matrix = sparse.block_array([[limits, None], [-covering, sparse.eye_array(covering.shape[0])]], format="csr")
    most = np.concatenate(
        [[data.sites, data.sites - data.least_favoured], np.ones(limits.shape[0] - 2), np.zeros(covering.shape[0])]
    )

    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.addCols(len(gains), -gains / scale, np.zeros(len(gains)), np.ones(len(gains)), 0, [], [], [])
    model.addRows(len(most), np.full(len(most), -np.inf), most, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    model.changeColsIntegrality(len(rows), np.arange(len(rows)), np.ones(len(rows), np.uint8))
    return model


def _merged(sets: sparse.csr_array, worth: Floats | None) -> tuple[sparse.csr_array, Floats]:
    """Rows that hold the same candidates as one, with their worth added up."""
    sets.sort_indices()
    # Sums of random numbers tell sets apart.
    keys = sets @ np.random.default_rng(0).integers(1, 2**40, sets.shape[1]).astype(np.float64)
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return sets[first], np.bincount(group, worth, len(first)).astype(np.float64)
