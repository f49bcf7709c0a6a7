"""The case of no rebalancing at all: each day starts with the bikes that the last one left.

A station's count at the start of a day is then a Markov chain. Its cost is the mean of its curve over that chain's
stationary distribution, and depends on its size alone.
"""

from collections.abc import Callable

import numpy as np

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan_plugins.network.docks.greedy import Margins, changed_sizes, turns
from dockplan_plugins.network.docks.problem import Allocation, DockProblem

_STATIONS_A_CALL = 64


class LongRun:
    """Each station's failures a day in the long run. Each is worked out once."""

    def __init__(self, data: DockProblem) -> None:
        self._data, self._known = data, dict[tuple[int, int], float]()

    def costs(self, stations: Ints, sizes: Ints) -> Floats:
        pairs = list(zip(stations.tolist(), sizes.tolist(), strict=True))
        lacking = [pair for pair in pairs if pair not in self._known]
        blocks = [lacking[first : first + _STATIONS_A_CALL] for first in range(0, len(lacking), _STATIONS_A_CALL)]
        for block, found in zip(blocks, dp.side_by_side(self._work_out, blocks), strict=True):
            self._known.update(zip(block, found, strict=True))
        return np.array([self._known[pair] for pair in pairs])

    def _work_out(self, pairs: list[tuple[int, int]]) -> list[float]:
        rentals, returns = self._data.rentals, self._data.returns
        return [_mean_over_days(dp.level_transitions(size, rentals[row], returns[row])) for row, size in pairs]


def descend_long_run(
    data: DockProblem, long_run: LongRun, moves: int, new_docks: int, module: int, check: Callable[[], None]
) -> Allocation:
    sizes, made = data.sizes.copy(), []
    before, margins = long_run.costs(np.arange(len(sizes)), sizes).sum(), Margins(data, sizes, module, long_run.costs)
    for is_new in turns(moves, new_docks, module):
        check()
        if (move := margins.best(is_new=is_new)) is not None:
            changed = changed_sizes(move, sizes, module)
            sizes[list(changed)] = list(changed.values())
            margins.update(np.array(list(changed)), sizes)
            made.append(move)
    return Allocation(sizes, bikes_that_fit(data, sizes), made, float(before))


def bikes_that_fit(data: DockProblem, sizes: Ints) -> Ints:
    """Today's bikes. Those whose docks have gone move with them, to the stations that have grown."""
    fitted = np.minimum(data.bikes, sizes)
    room = np.maximum(sizes - data.sizes, 0)
    spare = (data.bikes - fitted).sum() - np.cumsum(room) + room
    return np.asarray(fitted + np.clip(spare, 0, room))


@dp.compiled
def _mean_over_days(day: Floats) -> float:
    """Return a day's failures in the long run, by Grassmann, Taksar and Heyman's elimination, which never subtracts."""
    levels = len(day)
    for last in range(levels - 1, 0, -1):
        leaving = max(day[last, :last].sum(), 1e-30)
        for row in range(last):
            day[row, last] /= leaving
            for column in range(last):
                day[row, column] += day[row, last] * day[last, column]

    share = np.zeros(levels)
    share[0] = 1
    for level in range(1, levels):
        for lower in range(level):
            share[level] += share[lower] * day[lower, level]
        share /= share.sum()

    return float((share * day[:, levels]).sum())
