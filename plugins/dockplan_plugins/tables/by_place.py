"""Counts and joins the features that lie in or near others."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

import dockplan as dp
from dockplan_plugins.tables.shared import (
    beside,
    cells_of,
    columns_in,
    numbers_in,
    places_of,
    result_of,
    rows_of,
    shapes_of,
)

_AT_ONCE = 20_000
"""Shapes are worked on in blocks, between which the window can paint and Cancel is heard."""


def count_by_place(layer: dp.Layer, other: dp.Layer, within_m: float, columns: str, run: dp.Run) -> dp.Result:
    numbers = numbers_in(other, columns_in(columns, other, "columns"), "columns").astype("float64").fillna(0)
    own, theirs = _comparable(layer, other, within_m, run)
    tree, sums = shapely.STRtree(own), np.zeros((1 + numbers.shape[1], len(layer)))
    values, found = numbers.to_numpy(), 0
    step = _AT_ONCE if not within_m else int(np.clip(2e7 // len(layer), 100, _AT_ONCE))
    for first in range(0, len(theirs), step):
        run.check()
        run.progress(first / len(theirs), "Counting")
        feature, row = _pairs(tree, theirs[first : first + step], within_m)
        found += len(np.unique(feature))
        for total, weights in zip(sums, (None, *values[first + feature].T), strict=True):
            total += np.bincount(row, weights, len(layer))
    _require_some(found, layer, other, within_m)
    more = pd.DataFrame(sums[1:].T, columns=[f"{name}_sum" for name in numbers])
    more.insert(0, "count", sums[0].astype(np.int64))
    frame = beside(layer.frame, more, run)
    where = f"within {within_m:g} m of" if within_m else "in or on"
    summary = (
        f"{found:,} of the {dp.counted(len(other), 'feature')} of {other.name} lie {where} one of {layer.name}. "
        f"The most at one is {more['count'].max():,}, and {(more['count'] == 0).sum():,} have none."
    )
    counted = frame.columns[len(layer.frame.columns)]
    return result_of(
        frame, f"{layer.name} with a count of {other.name}", summary, like=layer, color_by=counted, matched=found
    )


def join_by_place(layer: dp.Layer, other: dp.Layer, within_m: float, columns: str, run: dp.Run) -> dp.Result:
    taken = columns_in(columns, other, "columns") or list(cells_of(other).columns)
    own, theirs = _comparable(layer, other, within_m, run)
    tree, rows, metres = shapely.STRtree(theirs), np.full(len(own), len(theirs)), np.full(len(own), np.nan)
    several = 0
    for first in range(0, len(own), _AT_ONCE):
        run.check()
        run.progress(first / len(own), "Joining")
        block = own[first : first + _AT_ONCE]
        if within_m:
            (feature, row), apart = tree.query_nearest(block, within_m, return_distance=True)
            metres[first + feature] = apart.round(1)
        else:
            feature, row = _pairs(tree, block, 0)
        several += int((np.bincount(feature) > 1).sum())
        np.minimum.at(rows, first + feature, row)
    rows[rows == len(theirs)] = -1
    _require_some(matched := int((rows >= 0).sum()), layer, other, within_m)
    if several:
        run.warn(f"Rows that match several features equally well ({several:,}) take the first.")
    more = rows_of(cells_of(other)[taken], rows)
    frame = beside(layer.frame, more.assign(distance_m=metres) if within_m else more, run)
    gained = dp.counted(len(taken), "column")
    summary = f"{matched:,} of {dp.counted(len(layer), 'row')} found a feature of {other.name}, and gained {gained}."
    return result_of(frame, f"{layer.name} with {other.name}", summary, like=layer, matched=matched)


def _comparable(layer: dp.Layer, other: dp.Layer, within_m: float, run: dp.Run) -> tuple[Any, Any]:
    """Return the shapes of both, which are in metres if a distance is to be measured."""
    own, theirs = shapes_of(layer, "layer"), shapes_of(other, "other")
    if not within_m:
        return own, theirs
    plane = dp.Plane.around(places_of(own))

    def flat(shapes: Any) -> Any:
        run.check()
        return np.concatenate([plane.shapes(block) for block in np.array_split(shapes, len(shapes) // _AT_ONCE + 1)])

    return flat(own), flat(theirs)


def _pairs(tree: shapely.STRtree, shapes: Any, within_m: float) -> tuple[Any, Any]:
    """Return each pair of a shape and a feature of the tree that are near enough."""
    if within_m:
        return tuple(tree.query(shapes, "dwithin", distance=within_m))
    if len(tree.geometries) >= len(shapes):
        return tuple(tree.query(shapes, "intersects"))
    # A query prepares the shapes that it is given, which pays for a few polygons and not for many points.
    row, feature = shapely.STRtree(shapes).query(tree.geometries, "intersects")
    return feature, row


def _require_some(found: int, layer: dp.Layer, other: dp.Layer, within_m: float) -> None:
    if not found:
        own, theirs = places_of(shapes_of(layer, "layer")), places_of(shapes_of(other, "other"))
        dp.require_same_city(
            theirs, own, f"{other.name or 'The other layer'} is", to=layer.name or "the layer", field="other"
        )
        near = f"lies within {within_m:g} m of" if within_m else "touches"
        raise dp.InputError(
            f"No feature of {other.name} {near} one of {layer.name}. Try a longer distance.", field="within_m"
        )
