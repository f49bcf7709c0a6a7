"""Runs the dynamic program on many pairs, side by side, and keeps the stations' chains for the next pair."""

from functools import lru_cache

import numpy as np

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan_plugins.trikes.pair_dp import evaluate_pair
from dockplan_plugins.trikes.problem import TrikeProblem

_CHAINS_BYTES = 200e6
_BATCHES = 8


class PairEvaluator:
    """Evaluates pairs exactly."""

    def __init__(self, data: TrikeProblem, capacity: int) -> None:
        self._setting, self._capacity = data, capacity
        usual_bytes = 8 * len(data.sources.intervals) * ((data.sources.sizes + 1.0) ** 2).mean()
        cached = lru_cache(int(_CHAINS_BYTES / usual_bytes) + 1)
        self._source, self._sink = cached(data.sources.chain), cached(data.sinks.chain)

    def evaluate(self, pairs: Ints) -> Floats:
        """Rows of the gain and the bikes delivered."""

        def of_batch(part: Ints) -> list[tuple[float, float]]:
            return [evaluate_pair(self._source(one), self._sink(other), self._capacity) for one, other in part.tolist()]

        found = np.reshape(
            [row for part in dp.side_by_side(of_batch, np.array_split(pairs, _BATCHES)) for row in part], (-1, 2)
        )
        found[:, 0] = self._setting.baseline[pairs].sum(axis=1) - found[:, 0]
        return found
