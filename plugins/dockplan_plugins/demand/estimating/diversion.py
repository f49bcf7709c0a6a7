"""Riders who met an empty or full station and went to a neighbour, among whose trips they were then counted."""

import numpy as np
from scipy.spatial import KDTree

import dockplan as dp
from dockplan.arrays import Floats

WALK_M = 500.0
_NEIGHBOURS = 8
_HALVING_M = 150.0
"""A neighbour that is so much farther away takes half as many of them."""
_MOST_OF_SEEN = 0.75
"""Every station keeps some riders of its own."""
_METRES_A_DEGREE = 111_195


def taken_in(stations: dp.Stations, went_elsewhere: Floats, seen: Floats, within_m: float) -> Floats:
    """How many of the trips `seen` at each station, in each slot, were a neighbour's riders.

    Those who `went_elsewhere` are shared among the neighbours by nearness, and by the trips seen there in that slot.
    """
    if len(stations) < 2:
        return np.zeros_like(seen)
    lat, lon = stations.points.T
    xy = _METRES_A_DEGREE * np.column_stack([lat, lon * np.cos(np.radians(lat.mean()))])
    metres, near = KDTree(xy).query(xy, min(_NEIGHBOURS + 1, len(xy)))
    is_neighbour = (near != np.arange(len(xy))[:, None]) & (metres <= within_m)
    nearness = np.where(is_neighbour, 0.5 ** ((metres - metres[:, [1]]).clip(0) / _HALVING_M), 0)

    weights = nearness[:, :, None] * seen[near]
    total = weights.sum(axis=1, keepdims=True)
    taken = np.zeros_like(seen)
    np.add.at(taken, near, went_elsewhere[:, None] * weights / np.where(total > 0, total, 1))
    return np.minimum(taken, _MOST_OF_SEEN * seen)
