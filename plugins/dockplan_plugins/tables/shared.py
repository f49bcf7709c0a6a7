"""What the table tools share: finding columns and shapes, and handing a table back."""

from contextlib import suppress
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import dockplan as dp

_PLACES = (("lat", "lon"), ("start_lat", "start_lon"))
_KEEP_THEIR_KIND = (dp.Stations, dp.Zones)


def cells_of(layer: dp.Layer) -> pd.DataFrame:
    """Return the layer's columns without its shapes."""
    return pd.DataFrame(layer.frame.drop(columns="geometry")) if has_shapes(layer.frame) else layer.frame


def has_shapes(frame: pd.DataFrame) -> bool:
    return isinstance(frame, gpd.GeoDataFrame) and "geometry" in frame


def columns_in(text: str, layer: dp.Layer, field: str) -> list[str]:
    """Return the columns that a user lists, in any case, or say which there are."""
    names = list(cells_of(layer).columns)
    known = {name.casefold(): name for name in names} | {name: name for name in names}
    asked = [text] if text in known else [part.strip() for part in text.split(",") if part.strip()]
    if unknown := [name for name in asked if name not in known and name.casefold() not in known]:
        raise dp.InputError(
            f'{layer.name or "It"} has no column "{unknown[0][:60]}". It has {", ".join(names[:30])}.', field=field
        )
    return list(dict.fromkeys(known.get(name) or known[name.casefold()] for name in asked))


def numbers_in(layer: dp.Layer, names: list[str], field: str) -> pd.DataFrame:
    """Return some columns as numbers, or say which cell is none."""
    try:
        quoted = {name: '"{}"'.format(name.replace('"', '""')) for name in names}
        return layer.frame[names].assign(
            **{
                name: layer.calculated(f"{quoted[name]} * 1")
                for name in names
                if layer.frame[name].dtype.kind not in "iuf"
            }
        )
    except dp.InputError as error:
        raise error.at(field) from None


def shapes_of(layer: dp.Layer, field: str) -> Any:
    """Return the layer's shapes in degrees. A table with coordinates, such as trips, gives points."""
    if has_shapes(layer.frame) and layer.frame.geometry.notna().any():
        return layer.frame.geometry.to_numpy()
    for names in (pair for pair in _PLACES if set(pair) <= set(layer.frame)):
        lat, lon = (
            pd.to_numeric(layer.frame[name], errors="coerce").to_numpy(np.float64, na_value=np.nan) for name in names
        )
        if (is_known := np.isfinite(lat + lon)).any():
            return np.where(is_known, shapely.points(lon, lat), None)
    raise dp.InputError(
        f"{layer.name or 'This table'} has no shapes or coordinates. Join it to a layer that has, by a column.",
        field=field,
    )


def places_of(shapes: Any) -> Any:
    """Return the (lat, lon) of a corner of some of the shapes, which is enough to tell their city."""
    known = shapes[~shapely.is_missing(shapes)]
    return shapely.get_coordinates(known[:: len(known) // 2000 + 1])[:, ::-1]


def beside(frame: pd.DataFrame, more: pd.DataFrame, run: dp.Run) -> pd.DataFrame:
    """Return the frame with further columns. One whose name is taken gets a number, so that nothing is lost."""
    taken, names = {name.casefold() for name in frame.columns}, {}
    for name in more.columns:
        tries = (name, *(f"{name}_{number}" for number in range(2, len(taken) + 3)))
        names[name] = next(each for each in tries if each.casefold() not in taken)
        taken.add(names[name].casefold())
    if renamed := [new for name, new in names.items() if new != name]:
        run.assume(f"Columns whose names were taken have a number: {', '.join(renamed)}.")
    return frame.assign(**{new: more[name].set_axis(frame.index) for name, new in names.items()})


def rows_of(frame: pd.DataFrame, rows: Any) -> pd.DataFrame:
    """Return the rows at some positions, with blanks for -1. Whole numbers and flags stay what they are."""
    types = {
        name: "boolean" if kind.kind == "b" else "Int64" for name, kind in frame.dtypes.items() if kind.kind in "bi"
    }
    return (frame.astype(types) if (rows < 0).any() else frame).reindex(rows).reset_index(drop=True)


def result_of(
    frame: pd.DataFrame,
    name: str,
    summary: str,
    *,
    like: dp.Layer | None = None,
    color_by: str | None = None,
    **metrics: float,
) -> dp.Result:
    """Return a tool's result. Stations and zones that it is `like` stay so, and other tools can take them."""
    result = dp.Result(summary=summary, metrics={"rows": len(frame)} | metrics)
    if not has_shapes(frame):
        result.tables["result"] = frame
        return result
    label = next((column for column in frame if column.lower() == "name"), None)
    style = dp.Style(color_by=color_by, label=label) if color_by else None
    result.layers["result"] = dp.Layer(frame, name=name, style=style)
    if isinstance(like, _KEEP_THEIR_KIND):
        with suppress(dp.InputError):
            result.layers["result"] = type(like)(frame, name=name, style=style)
    return result
