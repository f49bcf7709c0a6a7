"""The best starting levels on convex curves, where taking the steepest step first is exact."""

import numpy as np

from dockplan.arrays import Floats, Ints

# Below this a curve is flat, and a station is left as it stands.
_FLAT = 1e-9


def own_best(curves: Floats, bikes: Ints, least_gain: float) -> Ints:
    """Each station's best level: of those that are equally good, the nearest to what it has."""
    (adding, gain), (taking, cost) = _steps(curves, bikes)
    least = max(least_gain, _FLAT)
    return bikes + _count(adding[gain > least], bikes) - _count(taking[-cost > least], bikes)


def best_spread(curves: Floats, bikes: Ints, least_gain: float) -> tuple[Ints, Floats]:
    """The best levels with the same bikes in all, and the gain from each bike moved, largest first."""
    (adding, gain), (taking, cost) = _steps(curves, bikes)
    pairs = min(len(gain), len(cost))
    net = gain[:pairs] - cost[:pairs]
    moved = int((net > max(least_gain, _FLAT)).sum())
    return bikes + _count(adding[:moved], bikes) - _count(taking[:moved], bikes), net[:moved]


def _steps(curves: Floats, bikes: Ints) -> tuple[tuple[Ints, Floats], tuple[Ints, Floats]]:
    """The station and gain of every bike that could be added, and likewise the cost of every one taken, best first."""
    saving = -np.diff(curves, axis=1)
    station, level = np.nonzero(~np.isnan(saving))
    saving, is_above = saving[station, level], level >= bikes[station]
    add, take = np.argsort(-saving[is_above], kind="stable"), np.argsort(saving[~is_above], kind="stable")
    return (station[is_above][add], saving[is_above][add]), (station[~is_above][take], saving[~is_above][take])


def _count(stations: Ints, like: Ints) -> Ints:
    return np.bincount(stations, minlength=len(like))
