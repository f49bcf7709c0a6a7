"""Groups a table's rows, summarises their numbers and dissolves their shapes."""

import re
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import dockplan as dp
from dockplan.arrays import Ints
from dockplan_plugins.tables.shared import beside, cells_of, columns_in, has_shapes, numbers_in, result_of

_NO_QUANTITY = re.compile(r"(?i)(^|_)(id|lat|lon|lng|x|y|geoid|code|zip)$")
_MOST_CHARTED = 15


def summarise(layer: dp.Layer, by: str, statistic: str, columns: str, dissolve: bool, run: dp.Run) -> dp.Result:
    cells, keys = cells_of(layer), columns_in(by, layer, "by")
    usual = [name for name in cells.select_dtypes("number") if not _NO_QUANTITY.search(name) and name not in keys]
    numbers = numbers_in(layer, columns_in(columns, layer, "columns") or usual, "columns")
    grouped = numbers.groupby(
        [cells[key] for key in keys] or np.zeros(len(cells), np.int8), dropna=False, observed=True
    )
    sizes = grouped.size()
    # A group with no figure at all has no sum, which is not the same as a sum of 0.
    found = grouped.sum(min_count=1) if statistic == "sum" else grouped.agg(statistic)
    more = found.add_suffix(f"_{statistic}").reset_index(drop=True)
    more.insert(0, "count", sizes.to_numpy())
    frame = beside(sizes.index.to_frame(index=False)[keys], more, run)
    counted = frame.columns[len(keys)]
    if dissolve and has_shapes(layer.frame):
        shapes = _dissolved(layer.frame.geometry.to_numpy(), grouped.ngroup().to_numpy(), len(frame), run)
        frame = gpd.GeoDataFrame(frame, geometry=shapes, crs=4326)
    named = " and ".join(keys)
    summary = (
        f"{dp.counted(len(layer), 'row')} make {dp.counted(len(frame), 'group')}" + f" by {named}" * bool(keys) + "."
    )
    result = result_of(frame, f"{layer.name} by {named or 'all rows'}", summary, color_by=keys[0] if keys else None)
    if has_shapes(frame):
        result.tables["groups"] = pd.DataFrame(frame.drop(columns="geometry"))
    if len(keys) == 1:
        top, title = frame.nlargest(_MOST_CHARTED, counted), f"Rows by {named}"
        labels = top[named].astype("str").fillna("(blank)")
        result.charts = [
            dp.Chart(title + ", the largest" * (len(top) < len(frame)), list(labels), {"rows": top[counted]})
        ]
    return result


def _dissolved(shapes: Any, group: Ints, count: int, run: dp.Run) -> Any:
    """Return one shape for each group. Points need no union, and are only gathered."""
    is_known, whole = ~shapely.is_missing(shapes), np.full(count, None, object)
    order = np.flatnonzero(is_known)[np.argsort(group[is_known], kind="stable")]
    are_points = bool((shapely.get_type_id(shapes[order]) == shapely.GeometryType.POINT).all())
    for number, rows in enumerate(np.split(order, np.searchsorted(group[order], np.arange(1, count)))):
        run.check()
        if len(rows):
            own = shapes[rows]
            whole[number] = shapely.multipoints(own) if are_points else shapely.union_all(shapely.make_valid(own))
    return whole
