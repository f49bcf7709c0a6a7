"""The stations' sizes as arrays, and a plan as the moves that lead from them."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

import dockplan as dp
from dockplan.arrays import Floats, Ints

NEW = -1
"""In place of the station that a dock comes from."""


@dataclass(frozen=True)
class DockProblem:
    """By station. A size is the bikes and the free docks together."""

    sizes: Ints
    bikes: Ints
    least: Ints
    most: Ints
    is_unknown: np.typing.NDArray[np.bool_]
    """A station with no demand is likelier outside the data than unused, so it keeps its bikes as well as its docks."""
    rentals: Floats
    returns: Floats
    _curves: dict[tuple[int, int], Floats] = field(default_factory=dict)

    def curves(self, stations: Ints, sizes: Ints) -> list[Floats]:
        """The riders that each would fail at that size, by its bikes. Each is worked out once."""
        pairs = list(zip(stations.tolist(), sizes.tolist(), strict=True))
        if lacking := [pair for pair in pairs if pair not in self._curves]:
            rows, own = np.array(lacking).T
            curves = dp.dissatisfaction_curves(own, self.rentals[rows], self.returns[rows])
            self._curves.update({pair: curve[: pair[1] + 1] for pair, curve in zip(lacking, curves, strict=True)})
        return [self._curves[pair] for pair in pairs]


class Move(NamedTuple):
    source: int
    target: int
    gain: float


class Allocation(NamedTuple):
    sizes: Ints
    bikes: Ints
    moves: list[Move]
    before: float
    """The riders failed a day before the first move."""

    @property
    def after(self) -> float:
        return self.before - sum(move.gain for move in self.moves)
