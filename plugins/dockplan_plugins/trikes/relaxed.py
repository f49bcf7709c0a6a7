"""The paper's relaxed model, which takes each end of a route alone and lets several trikes share a station."""

import numpy as np

import dockplan as dp
from dockplan.arrays import Floats
from dockplan_plugins.trikes.matching import MatchingGraph
from dockplan_plugins.trikes.problem import TrikeProblem


def relaxed_graph(data: TrikeProblem, capacity: int, trikes: int, run: dp.Run) -> tuple[MatchingGraph, Floats]:
    """The graph, and the most that one trike can add on each pair. Trikes at a station call together."""
    levels = min(trikes, -(-int(data.sources.sizes.max()) // capacity)) if capacity else 1
    failures = [np.stack([data.baseline] * 2)]
    for count in range(1, max(levels, 1) + 1):
        run.check()
        failures.append(np.stack([ends.failures(count * capacity) for ends in (data.sources, data.sinks)]))

    end_gains = -np.diff(np.stack(failures, axis=2))
    most_gain = end_gains.max(axis=2)[[0, 1], data.pairs].sum(axis=1)
    return MatchingGraph(data.pairs, np.zeros(len(most_gain)), end_gains), most_gain
