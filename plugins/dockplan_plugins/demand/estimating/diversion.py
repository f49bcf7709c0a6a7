"""Riders who met an empty or full station and went to a neighbour, among whose trips they were then counted."""

import numpy as np
from scipy.spatial import KDTree

import dockplan as dp
from dockplan.arrays import Floats

WALK_M, USUAL_SHARE = 500.0, 0.7
"""The share is about that of the simulator's riders, who either look ahead or walk on."""
_HARDLY_ANY = 0.25
_NEIGHBOURS = 8
_HALVING_M = 150.0
"""A neighbour that is so much farther away takes half as many of them."""
_MOST_OF_SEEN = 0.75
"""Every station keeps some riders of its own."""


def taken_in(stations: dp.Stations, went_elsewhere: Floats, seen: Floats, within_m: float) -> Floats:
    """How many of the trips `seen` at each station, in each slot, were a neighbour's riders."""
    return np.minimum(_spread(stations, went_elsewhere, seen, within_m), _MOST_OF_SEEN * seen)


def hardly_any_walk(stations: dp.Stations, counts: Floats, available: Floats, wanted: Floats) -> bool:
    """Whether the record clearly shows that stations gain few rentals on the days when their neighbours are empty.

    `counts` and `available` are by day, station and slot. Rentals are regressed on the riders whom the neighbours
    turned away, within each station and slot. Readings miss some outages, which flattens the slope, so it can rule
    walking out but cannot measure it.
    """
    is_served, seen = available == 1, counts.mean(axis=0)
    offered = np.array([_spread(stations, wanted * (1 - day), seen, WALK_M) for day in available])
    x, y = (
        is_served * (values - (values * is_served).sum(axis=0) / np.maximum(is_served.sum(axis=0), 1))
        for values in (offered, counts)
    )
    if (x * x).sum() < 1:
        return False
    slope = (x * y).sum() / (x * x).sum()
    error = np.linalg.norm((x * (y - slope * x)).sum(axis=0)) / (x * x).sum()
    return bool(slope + 2 * error < _HARDLY_ANY)


def _spread(stations: dp.Stations, went_elsewhere: Floats, seen: Floats, within_m: float) -> Floats:
    """Riders are shared among the neighbours by nearness, and by the trips seen there in that slot."""
    if len(stations) < 2:
        return np.zeros_like(seen)
    xy = dp.Plane(stations.points[:, 0].mean(), dp.Plane.around(stations.points).lon).xy(stations.points)
    metres, near = KDTree(xy).query(xy, min(_NEIGHBOURS + 1, len(xy)))
    is_neighbour = (near != np.arange(len(xy))[:, None]) & (metres <= within_m)
    nearness = np.where(is_neighbour, 0.5 ** ((metres - metres[:, [1]]).clip(0) / _HALVING_M), 0)

    weights = nearness[:, :, None] * seen[near]
    total = weights.sum(axis=1, keepdims=True)
    taken = np.zeros_like(seen)
    np.add.at(taken, near, went_elsewhere[:, None] * weights / np.where(total > 0, total, 1))
    return taken
