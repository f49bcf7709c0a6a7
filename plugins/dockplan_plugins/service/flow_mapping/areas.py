"""Gathers stations into areas, and draws the flows between them as arcs."""

import warnings

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.cluster.vq import kmeans2

from dockplan.arrays import Floats, Ints

_BEND, _HEAD, _POINTS_IN_AN_ARC = 0.2, 0.2, 13
_LEFT_OFF_EACH_END = 0.12
"""Arcs stop short, so that an area is not buried under their ends."""


def areas_of(xy: Floats, visits: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Each station's area, by k-means on the places of those that have trips."""
    used = np.flatnonzero(visits)
    if not count or count >= len(np.unique(xy[used], axis=0)):
        return np.arange(len(xy))
    area = np.zeros(len(xy), np.int64)
    with warnings.catch_warnings():
        # An area that ends with no station is simply not drawn.
        warnings.simplefilter("ignore")
        area[used] = kmeans2(xy[used], count, iter=30, minit="++", rng=rng)[1]
    return area


def flows_between(trips: sparse.csr_array, area: Ints) -> pd.DataFrame:
    """`start`, `end`, `trips` and `net` for each pair of different areas, the largest first."""
    pairs = trips.tocoo()
    flows = sparse.csr_array((pairs.data, (area[pairs.row], area[pairs.col])), (area.max() + 1,) * 2).tocoo()
    table = pd.DataFrame({"start": flows.row, "end": flows.col, "trips": flows.data})
    back = table.set_axis(["end", "start", "back"], axis=1)
    table = table[table["start"] != table["end"]].merge(back, how="left", on=["start", "end"])
    table["net"] = table["trips"] - table.pop("back").fillna(0)
    return table.sort_values("trips", ascending=False, kind="stable", ignore_index=True)


def arcs(start: Floats, end: Floats) -> np.ndarray:
    """Each bends to its right, so that the two directions of a pair lie apart. Places are in metres."""
    along = np.linspace(_LEFT_OFF_EACH_END, 1 - _LEFT_OFF_EACH_END, _POINTS_IN_AN_ARC)[:, None]
    way = (end - start)[:, None]
    right = way[..., ::-1] * [1, -1]
    points = start[:, None] + along * way + 2 * _BEND * along * (1 - along) * right

    # The line turns back on its outer side as half an arrowhead, which any GIS then shows too.
    last_step = points[:, -1:] - points[:, -2:-1]
    heading = last_step / np.maximum(np.linalg.norm(last_step, axis=2, keepdims=True), 1e-9)
    length = np.linalg.norm(way, axis=2, keepdims=True)
    size = _HEAD * np.minimum(length, np.median(length) if len(length) else 0)
    barb = points[:, -1:] + size * (0.6 * heading[..., ::-1] * [1, -1] - heading)
    return np.asarray(shapely.linestrings(np.concatenate([points, barb], axis=1)))
