"""Packs a layer for the map's canvas: flat arrays, which are far smaller and quicker than GeoJSON."""

import base64
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from dockplan.arrays import Ints
from dockplan.colors import of_series
from dockplan.layers.layer import Layer, is_spatial
from dockplan.layers.meanings import column_title
from dockplan.layers.plane import unbroken
from dockplan.layers.style import Style
from dockplan.layers.symbols import size_scale, size_shares, style_of, symbols_of
from dockplan.text import show

POINT, LINE, OUTER_RING, HOLE = range(4)
_BLOCK = 4000


def is_drawable(layer: Layer) -> bool:
    return is_spatial(layer.frame)


def drawing_of(layer: Layer) -> dict[str, Any]:
    """The layer as shapes (points, lines and rings), each with its row, its symbol and its coordinates."""
    style, (styles, symbol_of_row, _) = style_of(layer), symbols_of(layer)
    geometry = unbroken(layer.frame.geometry.to_numpy())
    blocks = [_shapes(geometry[start : start + _BLOCK], start) for start in range(0, len(geometry) or 1, _BLOCK)]
    row, part, shape, length, xy = (np.concatenate(column) for column in zip(*blocks, strict=True))
    symbol = symbol_of_row[row]
    if style.parts:
        styles, symbol = list(style.parts), part % len(style.parts)
    drawing = {
        "name": layer.name,
        "rows": len(layer),
        "symbols": [_symbol(each, shape[symbol == index]) for index, each in enumerate(styles)],
        "isBasemap": layer.kind == "streets",
        "isBackdrop": layer._ground > 0,
        "colorBy": style.color_by,
        "bounds": [xy.min(axis=0)[::-1].tolist(), xy.max(axis=0)[::-1].tolist()] if len(xy) else None,
        "row": _packed(row, "<u4"),
        "shape": _packed(shape, "u1"),
        "symbol": _packed(symbol, "u1"),
        "first": _packed(np.concatenate([[0], np.cumsum(length)]), "<u4"),
        "microdegrees": _packed(np.round(xy * 1e6), "<i4"),
    }
    if style.size_by in layer.frame:
        drawing |= {
            "sizeBy": column_title(style.size_by or ""),
            "sizeScale": size_scale(layer.frame[style.size_by]),
            "size": _packed(255 * size_shares(layer.frame[style.size_by]), "u1"),
        }
    if style.text in layer.frame:
        drawing["texts"] = [show(value) for value in layer.frame[style.text].tolist()]
    return drawing


def _shapes(geometry: NDArray[np.object_], first_row: int) -> tuple[NDArray[Any], ...]:
    parts, row = shapely.get_parts(geometry, return_index=True)
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts, within = shapely.get_parts(parts, return_index=True)
        row = row[within]
    part = np.arange(len(row)) - np.searchsorted(row, row)
    dimensions = shapely.get_dimensions(parts)
    simple = np.flatnonzero((dimensions < 2) & ~shapely.is_empty(parts))
    rings, polygon = shapely.get_rings(parts, return_index=True)
    ring_shape = np.where(np.diff(polygon, prepend=-1) != 0, OUTER_RING, HOLE)
    shapes, source = np.concatenate([rings, parts[simple]]), np.concatenate([polygon, simple])
    return (
        row[source] + first_row,
        part[source],
        np.concatenate([ring_shape, dimensions[simple]]),
        shapely.get_num_coordinates(shapes),
        np.nan_to_num(shapely.get_coordinates(shapes), posinf=0, neginf=0),
    )


def _symbol(style: Style, shapes: Ints) -> dict[str, Any]:
    shape = min(int(shapes[0]), OUTER_RING) if len(shapes) else POINT
    return {
        "shape": shape,
        "color": style.color,
        "size": style.size or (4, 2, 1)[shape],
        "opacity": style.opacity,
        "dashed": style.dashed,
        "arrows": style.arrows,
        "legend": style.legend,
    }


def _packed(values: NDArray[Any], dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode("ascii")


def chart_data(layer: Layer, rows: int | Ints) -> dict[str, Any] | None:
    """The layer's chart for one row or several, as the map's script takes it."""
    if (chart := layer.chart) is None:
        return None
    series = []
    for (name, table), color in zip(chart.series.items(), of_series(chart.series), strict=True):
        values = np.asarray(table, np.float64)[rows].round(2)
        series.append(
            {"name": name, "color": color, "values": np.where(np.isfinite(values), values, np.array(None)).tolist()}
        )
    return {
        "title": chart.title,
        "x": [show(x) for x in np.asarray(chart.x).tolist()],
        "xLabel": chart.x_label,
        "series": series,
    }
