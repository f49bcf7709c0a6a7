"""The methods `kga` and `gla` of Duan and Wu, which differ only in how far they look ahead."""

import heapq

import numpy as np

from dockplan.arrays import Ints
from dockplan_plugins.crowd.targeting.problem import TargetProblem, replay


def look_ahead(problem: TargetProblem, k: int | None) -> Ints:
    """Targets by slot and station, set every k slots. GLA, with no k, looks as far as every station can last."""
    targets, bikes, slot = np.zeros_like(problem.net), problem.bikes, 0
    while slot < len(targets):
        ahead = slice(slot, slot + k if k else None)
        levels = bikes + problem.net[ahead].cumsum(axis=0)
        least = np.maximum.accumulate(problem.low[ahead] - levels)
        most = np.minimum.accumulate(problem.high[ahead] - levels)

        lasts, stations = (least <= most).sum(axis=0), np.arange(len(bikes))
        span = len(levels) if k else int(lasts.min())
        while not k and span > 1 and not least[span - 1].sum() <= 0 <= most[span - 1].sum():
            span -= 1

        # A station that no target carries through all k slots is carried as far as it can be.
        last = np.minimum(lasts, span) - 1
        targets[slot] = _balanced(least[last, stations], most[last, stations], levels[span - 1], problem.size)
        bikes = replay(bikes, problem.size, (problem.net + targets)[slot : slot + span])[0][-1]
        slot += span
    return targets


def _balanced(least: Ints, most: Ints, final: Ints, size: Ints) -> Ints:
    """The smallest targets within the limits, brought to a sum of 0 at the stations with most to spare."""
    targets = np.clip(0, least, most)
    if targets.sum() < 0:
        return -_balanced(-most, -least, size - final, size)

    pickups = list(zip((least - targets).tolist(), (-final - targets).tolist(), range(len(size)), strict=True))
    heapq.heapify(pickups)
    for _ in range(targets.sum()):
        spare, bikes, station = pickups[0]
        if spare < 0:
            heapq.heapreplace(pickups, (spare + 1, bikes + 1, station))
        # With no bike to spare anywhere, the largest need goes short.
        targets[station if spare < 0 else targets.argmax()] -= 1
    return np.asarray(targets)
