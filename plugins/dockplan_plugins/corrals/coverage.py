"""The paper's maximum coverage program, in PuLP."""

from typing import NamedTuple

import numpy as np
import pulp
from scipy import sparse

import dockplan as dp
from dockplan_plugins.corrals.shortage import Flags, Floats


class Sites(NamedTuple):
    near: sparse.csr_array
    """Row s marks the sites whose corral would cover station s."""
    weight: Floats
    forced: Flags
    allowed: Flags
    """Forced sites are allowed too."""
    appeal: Floats
    """Decides between sites that cover as much."""

    def covered(self, chosen: Flags) -> Flags:
        return np.asarray(self.near @ chosen.astype(np.float64) > 0)

    def worth(self, chosen: Flags) -> float:
        return float(self.weight[self.covered(chosen)].sum())

    def gains(self, chosen: Flags) -> Floats:
        """What one more corral would add at each site."""
        return np.asarray((self.weight * ~self.covered(chosen)) @ self.near * self.allowed)


def greedy(sites: Sites, budget: int) -> Flags:
    chosen = sites.forced.copy()
    while chosen.sum() < budget and (gains := sites.gains(chosen)).any():
        chosen[gains.argmax()] = True
    return chosen


def best_cover(sites: Sites, budget: int, run: dp.Run) -> tuple[Flags, float]:
    """The corrals, and a bound on what any can cover, which they reach unless time ran out."""
    chosen, spare = greedy(sites, budget), budget - int(sites.forced.sum())
    everything = sites.worth(sites.allowed)
    if spare <= 1 or sites.worth(chosen) == everything:
        return _tidied(sites, chosen), sites.worth(chosen)
    gains, fixed = sites.gains(sites.forced), sites.worth(sites.forced)
    largest = np.sort(gains)[::-1]
    # A site is of no use if, even with the best others and no overlap, it falls short of the greedy choice.
    useful = np.flatnonzero(
        (gains > 0) & (fixed + gains + largest[: spare - 1].sum() >= sites.worth(chosen) * (1 - 1e-9))
    )
    needy = np.flatnonzero((sites.weight > 0) & ~sites.covered(sites.forced))

    model = pulp.LpProblem("corrals", pulp.LpMaximize)
    placed = [model.add_variable(f"y_{site}", 0, 1, cat=pulp.LpInteger) for site in useful]
    reach = sites.near[needy][:, useful]
    worth: list[tuple[pulp.LpVariable, float]] = []
    for weight, columns in zip(
        sites.weight[needy] / largest[0], np.split(reach.indices, reach.indptr[1:-1]), strict=True
    ):
        if len(columns):
            # With whole corrals this is 0 or 1 of its own accord.
            covered = model.add_variable(f"x_{len(worth)}", 0, 1)
            model += covered <= pulp.lpSum(placed[column] for column in columns)
            worth.append((covered, 1000 * float(weight)))
    model += pulp.lpSum(placed) <= spare
    model += pulp.lpSum(weight * covered for covered, weight in worth)
    status = dp.solve(model, run, mip_rel_gap=0.0)
    if status != "none":
        solved = sites.forced.copy()
        solved[useful] = [variable.value() > 0.5 for variable in placed]
        chosen = max(solved, chosen, key=sites.worth)
    if status == "optimal":
        return _tidied(sites, chosen), sites.worth(chosen)
    run.should_stop()
    return _tidied(sites, chosen), min(everything, fixed + largest[:spare].sum())


def _tidied(sites: Sites, chosen: Flags) -> Flags:
    """Drops each corral that adds nothing, and moves the others to the most appealing site that adds as much."""
    chosen = chosen.copy()
    for site in np.flatnonzero(chosen & ~sites.forced):
        chosen[site] = False
        gains = sites.gains(chosen)
        if gains[site] > 0:
            chosen[np.where(gains >= gains[site] * (1 - 1e-12), sites.appeal, -np.inf).argmax()] = True
    return chosen
