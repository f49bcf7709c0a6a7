"""What routes gain: exactly, for as few pairs as a bound allows, or by the paper's relaxed model."""

from functools import lru_cache

import numpy as np

import dockplan as dp
from dockplan_plugins.trikes.ends import Floats, Ints
from dockplan_plugins.trikes.matching import Graph, least_needed
from dockplan_plugins.trikes.pair import with_trike
from dockplan_plugins.trikes.setting import Setting

ROUNDING = 1e-7
_PAIRS_A_ROUND = 1000
_CHAINS_BYTES = 200e6


class Scales:
    """Weighs pairs exactly."""

    def __init__(self, setting: Setting, capacity: int) -> None:
        self._setting, self._capacity = setting, capacity
        usual_bytes = 8 * len(setting.sources.stretches) * ((setting.sources.sizes + 1.0) ** 2).mean()
        kept = lru_cache(int(_CHAINS_BYTES / usual_bytes) + 1)
        self._source, self._sink = kept(setting.sources.chain), kept(setting.sinks.chain)

    def weigh(self, pairs: Ints) -> Floats:
        """Rows of the gain and the bikes delivered."""

        def some(part: Ints) -> list[tuple[float, float]]:
            return [with_trike(self._source(one), self._sink(other), self._capacity) for one, other in part.tolist()]

        found = np.reshape([row for part in dp.side_by_side(some, np.array_split(pairs, 8)) for row in part], (-1, 2))
        found[:, 0] = self._setting.without[pairs].sum(axis=1) - found[:, 0]
        return found


def upper_bounds(setting: Setting, capacity: int) -> Floats:
    """For each pair. Neither end can gain more than from a trike that serves it alone, as well as can be done."""
    source, sink = (setting.without - ends.failures(capacity, wisely=True) for ends in (setting.sources, setting.sinks))
    return np.asarray(source[setting.pairs[:, 0]] + sink[setting.pairs[:, 1]] + ROUNDING)


def exact_graph(
    setting: Setting, scales: Scales, bounds: Floats, trikes: int, least_gain: float, run: dp.Run
) -> tuple[Graph, Floats, int]:
    """Weighs pairs by falling bound, until the rest cannot matter. Those keep their bound and a gain of 0.

    It gives the graph, the most that each pair can gain, and how many were weighed.
    """
    order, gains, most = np.argsort(-bounds, kind="stable"), np.zeros(len(bounds)), bounds.copy()
    done, needed = 0, int((bounds > least_gain + ROUNDING).sum())
    while done < needed and not (done and run.should_stop()):
        run.progress(0.7 * done / needed, "Weighing pairs of stations")
        rows = order[done : min(done + max(_PAIRS_A_ROUND, done // 20), needed)]
        gains[rows] = most[rows] = scales.weigh(setting.pairs[rows])[:, 0]
        done += len(rows)
        least = least_needed(setting.pairs[order[:done]], gains[order[:done]], trikes)
        needed = min(needed, int((bounds >= least).sum()))
    return Graph(setting.pairs, gains, np.zeros((2, len(setting.stations), 1))), most, done


def relaxed_graph(setting: Setting, capacity: int, trikes: int, run: dp.Run) -> tuple[Graph, Floats]:
    """The graph, and the most that one trike can add on each pair. Trikes at a station call together."""
    levels = min(trikes, -(-int(setting.sources.sizes.max()) // capacity)) if capacity else 1
    failures = [np.stack([setting.without] * 2)]
    for count in range(1, max(levels, 1) + 1):
        run.check()
        failures.append(np.stack([ends.failures(count * capacity) for ends in (setting.sources, setting.sinks)]))
    further = -np.diff(np.stack(failures, axis=2))
    most = further.max(axis=2)[[0, 1], setting.pairs].sum(axis=1)
    return Graph(setting.pairs, np.zeros(len(most)), further), most
