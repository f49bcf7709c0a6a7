"""The default method: the paper's maximum coverage program, in PuLP."""

import numpy as np
import pulp

import dockplan as dp
from dockplan.arrays import Flags
from dockplan_plugins.corrals.placement.problem import CorralProblem

# What the best single site adds to the objective, which keeps small weights above the solver's tolerances.
_OBJECTIVE_SCALE = 1000


def greedy(data: CorralProblem, budget: int) -> Flags:
    chosen = data.forced.copy()
    while chosen.sum() < budget and (gains := data.gains(chosen)).any():
        chosen[gains.argmax()] = True
    return chosen


def max_coverage(data: CorralProblem, budget: int, run: dp.Run) -> tuple[Flags, float]:
    """The corrals, and a bound on what any can cover, which they reach unless time ran out."""
    chosen, spare = greedy(data, budget), budget - int(data.forced.sum())
    everything = data.coverage(data.allowed)
    if spare <= 1 or data.coverage(chosen) == everything:
        return _drop_idle_and_break_ties(data, chosen), data.coverage(chosen)

    gains, fixed = data.gains(data.forced), data.coverage(data.forced)
    largest = np.sort(gains)[::-1]
    # A site is of no use if, even with the best others and no overlap, it falls short of the greedy choice.
    useful = np.flatnonzero(
        (gains > 0) & (fixed + gains + largest[: spare - 1].sum() >= data.coverage(chosen) * (1 - 1e-9))
    )
    needy = np.flatnonzero((data.weight > 0) & ~data.covered(data.forced))

    model = pulp.LpProblem("corrals", pulp.LpMaximize)
    placed = [model.add_variable(f"y_{site}", 0, 1, cat=pulp.LpInteger) for site in useful]
    reach = data.neighbours[needy][:, useful]
    objective: list[tuple[pulp.LpVariable, float]] = []
    for weight, columns in zip(
        data.weight[needy] / largest[0], np.split(reach.indices, reach.indptr[1:-1]), strict=True
    ):
        if len(columns):
            # With whole corrals this is 0 or 1 of its own accord.
            covered = model.add_variable(f"x_{len(objective)}", 0, 1)
            model += covered <= pulp.lpSum(placed[column] for column in columns)
            objective.append((covered, _OBJECTIVE_SCALE * float(weight)))
    model += pulp.lpSum(placed) <= spare
    model += pulp.lpSum(weight * covered for covered, weight in objective)

    status = dp.solve(model, run, mip_rel_gap=0.0)
    if status != "none":
        solved = data.forced.copy()
        solved[useful] = [variable.value() > 0.5 for variable in placed]
        chosen = max(solved, chosen, key=data.coverage)
    if status == "optimal":
        return _drop_idle_and_break_ties(data, chosen), data.coverage(chosen)
    # Asking marks the run as cut short.
    run.should_stop()
    return _drop_idle_and_break_ties(data, chosen), min(everything, fixed + largest[:spare].sum())


def _drop_idle_and_break_ties(data: CorralProblem, chosen: Flags) -> Flags:
    """Drops each corral that adds nothing, and moves the others to the most appealing site that adds as much."""
    chosen = chosen.copy()
    for site in np.flatnonzero(chosen & ~data.forced):
        chosen[site] = False
        gains = data.gains(chosen)
        if gains[site] > 0:
            chosen[np.where(gains >= gains[site] * (1 - 1e-12), data.tie_break, -np.inf).argmax()] = True
    return chosen
