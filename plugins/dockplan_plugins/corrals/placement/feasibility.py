"""The plain check of every plan before it is shown."""

from dockplan.arrays import Flags
from dockplan_plugins.corrals.placement.problem import CorralProblem


def check_sites(data: CorralProblem, chosen: Flags, budget: int) -> None:
    if chosen.sum() > budget or (data.forced & ~chosen).any() or (chosen & ~data.allowed).any():
        raise RuntimeError("The plan failed its check and is not shown: it breaks the budget, or a wish for a site.")
