"""The default method: each route's exact gain, worked out for as few pairs as a bound allows."""

import numpy as np

import dockplan as dp
from dockplan.arrays import Floats
from dockplan_plugins.trikes.matching import ROUNDING, MatchingGraph, gain_threshold
from dockplan_plugins.trikes.pair_evaluator import PairEvaluator
from dockplan_plugins.trikes.problem import TrikeProblem

EVALUATING_SHARE = 0.7
"""Of the progress bar."""
_PAIRS_A_ROUND = 1000


def upper_bounds(data: TrikeProblem, capacity: int) -> Floats:
    """For each pair. Neither end can gain more than from a trike that serves it alone, as well as can be done."""
    source, sink = (data.baseline - ends.failures(capacity, optimally=True) for ends in (data.sources, data.sinks))
    return np.asarray(source[data.pairs[:, 0]] + sink[data.pairs[:, 1]] + ROUNDING)


def exact_graph(
    data: TrikeProblem, evaluator: PairEvaluator, bounds: Floats, trikes: int, least_gain: float, run: dp.Run
) -> tuple[MatchingGraph, Floats, int]:
    """Evaluates pairs by falling bound, until the rest cannot matter. Those keep their bound and a gain of 0.

    It gives the graph, the most that each pair can gain, and how many were evaluated.
    """
    order, gains, most_gain = np.argsort(-bounds, kind="stable"), np.zeros(len(bounds)), bounds.copy()
    done, needed = 0, int((bounds > least_gain + ROUNDING).sum())
    while done < needed and not (done and run.should_stop()):
        run.progress(EVALUATING_SHARE * done / needed, "Weighing pairs of stations")
        rows = order[done : min(done + max(_PAIRS_A_ROUND, done // 20), needed)]
        gains[rows] = most_gain[rows] = evaluator.evaluate(data.pairs[rows])[:, 0]
        done += len(rows)
        least = gain_threshold(data.pairs[order[:done]], gains[order[:done]], trikes)
        needed = min(needed, int((bounds >= least).sum()))

    return MatchingGraph(data.pairs, gains, np.zeros((2, len(data.stations), 1))), most_gain, done
