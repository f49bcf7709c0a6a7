"""Duan and Wu's kGA and GLA."""

import heapq

import numpy as np

from dockplan_plugins.crowd.arrays import Ints
from dockplan_plugins.crowd.targeting.forecast import Forecast, replay


def look_ahead(forecast: Forecast, k: int | None) -> Ints:
    """Targets by slot and station, set every k slots. GLA, with no k, looks as far as every station can last."""
    targets, bikes, slot = np.zeros_like(forecast.net), forecast.bikes, 0
    while slot < len(targets):
        ahead = slice(slot, slot + k if k else None)
        levels = bikes + forecast.net[ahead].cumsum(axis=0)
        least = np.maximum.accumulate(forecast.low[ahead] - levels)
        most = np.minimum.accumulate(forecast.high[ahead] - levels)
        lasts, stations = (least <= most).sum(axis=0), np.arange(len(bikes))
        span = len(levels) if k else int(lasts.min())
        while not k and span > 1 and not least[span - 1].sum() <= 0 <= most[span - 1].sum():
            span -= 1
        # A station that no target carries through all k slots is carried as far as it can be.
        last = np.minimum(lasts, span) - 1
        targets[slot] = _balanced(least[last, stations], most[last, stations], levels[span - 1], forecast.size)
        bikes = replay(bikes, forecast.size, (forecast.net + targets)[slot : slot + span])[0][-1]
        slot += span
    return targets


def _balanced(least: Ints, most: Ints, final: Ints, size: Ints) -> Ints:
    targets = np.clip(0, least, most)
    if targets.sum() < 0:
        return -_balanced(-most, -least, size - final, size)
    givers = list(zip((least - targets).tolist(), (-final - targets).tolist(), range(len(size)), strict=True))
    heapq.heapify(givers)
    for _ in range(targets.sum()):
        spare, bikes, station = givers[0]
        if spare < 0:
            heapq.heapreplace(givers, (spare + 1, bikes + 1, station))
        # With no bike to spare anywhere, the largest need goes short.
        targets[station if spare < 0 else targets.argmax()] -= 1
    return np.asarray(targets)
