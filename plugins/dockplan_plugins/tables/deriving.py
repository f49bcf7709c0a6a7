"""Adds a calculated field to a layer, or draws buffers around it."""

import geopandas as gpd
import numpy as np
import shapely

import dockplan as dp
from dockplan_plugins.tables.shared import cells_of, places_of, result_of, shapes_of

_MOST_BUFFERS = 200_000


def with_field(layer: dp.Layer, expression: str, name: str, run: dp.Run) -> dp.Result:
    if not (name := name.strip()) or name.lower() == "geometry":
        raise dp.InputError("Give the new column a name, other than geometry.", field="name")
    try:
        values = layer.calculated(expression)
    except dp.InputError as error:
        raise error.at("expression") from None
    if name in layer.frame:
        run.warn(f"In the new layer, the result takes the place of the column {name}.")
    if blanks := int(values.isna().sum()):
        run.warn(f"Rows where a value is missing, or the arithmetic has no answer ({blanks:,}), are blank.")
    summary = f"{name} has {dp.counted(values.nunique(), 'different value')}."
    if values.dtype.kind == "b":
        summary = f"{name} is true for {values.sum():,} of {dp.counted(len(values), 'row')}."
    elif values.dtype.kind in "iuf" and blanks < len(values):
        low, middle, high = (
            f"{each:,.0f}" if abs(each) >= 1000 else f"{each:.3g}" for each in values.quantile([0, 0.5, 1])
        )
        summary = f"{name} runs from {low} to {high}, with a median of {middle}."
    frame = layer.frame.assign(**{name: values})
    return result_of(frame, f"{layer.name} with {name}", summary, like=layer, color_by=name, blank=blanks)


def buffered(layer: dp.Layer, distance_m: float, dissolve: bool) -> dp.Result:
    if len(layer) > _MOST_BUFFERS:
        raise dp.InputError(
            f"Up to {_MOST_BUFFERS:,} features can be buffered, and this has {len(layer):,}.", field="layer"
        )
    shapes = shapes_of(layer, "layer")
    plane = dp.Plane.around(places_of(shapes))
    areas = shapely.buffer(plane.shapes(shapes), distance_m)
    whole = shapely.union_all(areas)
    in_degrees = shapely.transform(np.array([whole]) if dissolve else areas, lambda xy: plane.points(xy)[:, ::-1])
    cells = {"name": [f"Within {distance_m:g} m of {layer.name}"]} if dissolve else cells_of(layer)
    summary = f"{whole.area / 1e6:,.1f} square km lie within {distance_m:g} m of {layer.name or 'the layer'}."
    frame = gpd.GeoDataFrame(cells, geometry=in_degrees, crs=4326)
    return result_of(frame, f"{distance_m:g} m around {layer.name}", summary, area_km2=whole.area / 1e6)
