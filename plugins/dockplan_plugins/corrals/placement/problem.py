"""The placement problem as arrays, which every method takes."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

import dockplan as dp
from dockplan.arrays import Flags, Floats
from dockplan_plugins.corrals.options import Siting
from dockplan_plugins.corrals.shortage import Shortage


class CorralProblem(NamedTuple):
    neighbours: sparse.csr_array
    """Row s marks the sites whose corral would cover station s."""
    weight: Floats
    forced: Flags
    allowed: Flags
    """Forced sites are allowed too."""
    tie_break: Floats
    """Decides between sites that cover as much."""

    def covered(self, chosen: Flags) -> Flags:
        return np.asarray(self.neighbours @ chosen.astype(np.float64) > 0)

    def coverage(self, chosen: Flags) -> float:
        return float(self.weight[self.covered(chosen)].sum())

    def gains(self, chosen: Flags) -> Floats:
        """What one more corral would add at each site."""
        return np.asarray((self.weight * ~self.covered(chosen)) @ self.neighbours * self.allowed)


def build_problem(neighbours: sparse.csr_array, shortage: Shortage, forced: Flags, allowed: Flags) -> CorralProblem:
    """Of sites that cover as much, the one that is full longest wins, and then the one that is short longest."""
    return CorralProblem(
        neighbours, shortage.weight, forced, allowed, tie_break=shortage.full_h + 1e-3 * shortage.short_h
    )


def forced_and_allowed(stations: dp.Stations, siting: Siting) -> tuple[Flags, Flags]:
    """Among the open stations."""
    frame, named = stations.frame, []
    for field, text in (("force", siting.force), ("forbid", siting.forbid)):
        try:
            named.append(frame["station_id"].isin(stations.ids_in(text)))
        except dp.InputError as error:
            raise error.at(field) from None

    forced, forbidden = named
    for faulty, why in ((forced & forbidden, "is forbidden one too"), (forced & frame["closed"], "is closed")):
        if faulty.any():
            raise dp.InputError(f"{frame['name'][faulty].iloc[0]} must have a corral, but {why}.", field="force")
    if forced.sum() > siting.corrals:
        raise dp.InputError(
            f"{forced.sum():,} stations must have a corral, but there are {siting.corrals:,}.", field="force"
        )
    return forced[~frame["closed"]].to_numpy(), ~forbidden[~frame["closed"]].to_numpy()
