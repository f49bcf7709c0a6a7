"""A map as a picture for paper, drawn with no browser."""

import io
import textwrap
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from dockplan.arrays import Floats
from dockplan.layers.layer import Layer
from dockplan.layers.meanings import column_title
from dockplan.layers.plane import METRES_A_DEGREE, extent, unbroken
from dockplan.layers.stations import Stations
from dockplan.layers.style import Style
from dockplan.layers.symbols import size_scale, size_shares, style_of, symbols_of
from dockplan.rendering.charts import drawing
from dockplan.text import show

WIDTH_IN, HEIGHT_IN = 7.3, 4.1
_MAP_SHARE, _MARGIN, _LEAST_SPAN_DEGREES = 0.77, 0.08, 0.008
_POINTS_A_PIXEL, _ROOMY_POINTS = 0.6, 250
_MOST_TEXTS, _MOST_IN_LEGEND, _LONGEST_NAME = 150, 18, 24
_FEW_TEXTS, _PLACE_NAMES = 40, 7
_HALO = [withStroke(linewidth=1.8, foreground="white")]


def map_png(layers: Sequence[Layer], main: Sequence[Layer], stations: Stations | None = None) -> bytes:
    """Return the picture. `layers` come top first, the view fits the `main` ones, and `stations` name a few places."""
    corners = np.array([extent(layer.frame.geometry.to_numpy()) for layer in main])
    low, high = np.nanmin(corners[:, :2], axis=0), np.nanmax(corners[:, 2:], axis=0)
    middle, shape = (low + high) / 2, np.array([WIDTH_IN * _MAP_SHARE, HEIGHT_IN])
    shape /= [np.cos(np.radians(middle[1])), 1]
    reach = shape * (np.maximum(high - low, _LEAST_SPAN_DEGREES) / shape).max() * (0.5 + _MARGIN)
    view = shapely.box(*(middle - reach), *(middle + reach))

    places = [] if stations is None else _place_names(stations, main, view)
    names = [
        *(each for layer in layers for each in (layer.name, *style_of(layer).colors)),
        *(name for name, _ in places),
    ]
    with drawing(" ".join(map(str, names))):
        figure = Figure(figsize=(WIDTH_IN, HEIGHT_IN))
        axes = figure.add_axes((0.002, 0.002, _MAP_SHARE, 0.996), facecolor="#eef3f6", xticks=[], yticks=[])
        keys = [_draw(axes, layer, view, -depth) for depth, layer in enumerate(layers) if style_of(layer).visible]
        for name, point in places:
            look = {"fontsize": 6, "style": "italic", "color": "#46535d", "ha": "center", "path_effects": _HALO}
            axes.annotate(name, point, (0, -3), textcoords="offset points", va="top", zorder=0.5, **look)  # type: ignore[arg-type]
        axes.set(xlim=view.bounds[::2], ylim=view.bounds[1::2], aspect="auto")
        axes.spines[:].set_visible(True)
        _scale_bar(axes, 2 * reach[0] * METRES_A_DEGREE * np.cos(np.radians(middle[1])))

        shown = [key for own in keys for key in own][:_MOST_IN_LEGEND]
        legend = figure.legend(
            handles=shown, loc="upper left", bbox_to_anchor=(_MAP_SHARE, 1), fontsize=6.5, labelspacing=0.7
        )
        for text, key in zip(legend.get_texts(), shown, strict=True):
            text.set_fontweight("bold" if key.get_gid() else "normal")
        figure.savefig(file := io.BytesIO(), format="png", dpi=220)
    return file.getvalue()


def _place_names(
    stations: Stations, main: Sequence[Layer], view: shapely.Geometry
) -> list[tuple[str, tuple[float, float]]]:
    """Choose a few stations far apart, and clear of the numbered places, whose names give the reader bearings."""
    west, south, east, north = view.bounds
    frame = stations.frame[stations.frame["name"] != stations.frame["station_id"]]
    # Names are wider than they are high, and must not run off the edge.
    xy = (frame[["lon", "lat"]].to_numpy(np.float64) - [west, south]) / [east - west, north - south]
    is_clear = (np.abs(xy - 0.5) < [0.36, 0.44]).all(axis=1)
    for layer in (each for each in main if style_of(each).text in each.frame and len(each) <= _FEW_TEXTS):
        for taken in (shapely.get_coordinates(layer.frame.geometry.to_numpy()) - [west, south]) / [
            east - west,
            north - south,
        ]:
            is_clear &= (np.abs(xy - [0, 0.03] - taken) > [0.13, 0.04]).any(axis=1)

    chosen, apart = list[int](), np.where(is_clear, 2 - np.linalg.norm(xy - 0.5, axis=1), 0)
    while len(chosen) < _PLACE_NAMES and apart.max(initial=0) > 0.14:
        chosen.append(int(apart.argmax()))
        apart = np.minimum(apart, np.linalg.norm((xy - xy[chosen[-1]]) * [0.55, 1], axis=1))
    return [
        (textwrap.fill(row.name, 26, max_lines=2, placeholder="…"), (row.lon, row.lat))
        for row in frame.iloc[chosen].itertuples()
    ]


def _draw(axes: Axes, layer: Layer, view: shapely.Geometry, height: int) -> list[Line2D]:
    """Gives the layer's part of the legend."""
    style, (styles, symbol_of_row, _), frame = style_of(layer), symbols_of(layer), layer.frame
    shapes, is_sized = unbroken(frame.geometry.to_numpy()), style.size_by in frame
    in_view, dimension = shapely.intersects(shapes, view), int(shapely.get_dimensions(shapes).max(initial=0))
    if not in_view.any():
        return []
    scale = _POINTS_A_PIXEL * (np.clip(np.sqrt(_ROOMY_POINTS / in_view.sum()), 0.45, 1) if dimension < 2 else 1)
    shares = size_shares(frame[style.size_by]) if is_sized else np.ones(len(frame))
    sizes = shares * (style.size or (4, 2, 1)[dimension]) * scale

    keys = []
    for symbol, own in enumerate(styles):
        if len(rows := np.flatnonzero(in_view & (symbol_of_row == symbol))):
            _shapes(axes, gpd.GeoSeries(shapes[rows]), sizes[rows], own, dimension, height)
            is_number = own.legend.isdecimal() and style.color_by == "truck"
            keys.append(_key(f"Truck {own.legend}" if is_number else own.legend, own.color, dimension))
    if style.text in frame and dimension == 0 and in_view.sum() <= _MOST_TEXTS:
        for point, text, size in zip(shapes[in_view], frame[style.text][in_view], sizes[in_view], strict=True):
            look: dict[str, Any] = (
                {"fontsize": 7.5, "weight": "bold"} if in_view.sum() <= _FEW_TEXTS else {"fontsize": 4.5}
            )
            axes.annotate(
                show(text),
                point.centroid.coords[0],
                (size + 1, -2),
                textcoords="offset points",
                path_effects=_HALO,
                **look,
            )

    title = _key(layer.name, styles[0].color, dimension) if len(styles) == 1 else _key(layer.name, "none", 0)
    title.set_gid("title")
    for share, words in size_scale(frame[style.size_by]) if is_sized and dimension == 0 else []:
        keys.append(_key(f"{column_title(style.size_by or '')}: {words}", "#8a949b", 0))
        keys[-1].set_markersize(2 * share * (style.size or 4) * scale)
    return [title, *(key for key in keys if key.get_label().strip())]  # type: ignore[attr-defined]


def _shapes(axes: Axes, shapes: gpd.GeoSeries, sizes: Floats, style: Style, dimension: int, height: int) -> None:
    look = {"alpha": style.opacity, "zorder": height}
    if dimension == 2:
        shapes.plot(ax=axes, aspect=None, color=style.color, edgecolor="#b4bcc2", linewidth=0.3, **look)
    elif dimension == 1:
        parts, row = shapely.get_parts(shapes.to_numpy(), return_index=True)
        lines = [shapely.get_coordinates(part) for part in parts]
        axes.add_collection(LineCollection(lines, colors=style.color, linewidths=sizes[row], **look))
    else:
        xy, row = shapely.get_coordinates(shapes.to_numpy(), return_index=True)
        outline = {"edgecolors": "#1d2830", "linewidths": 0.25 * ((style.size or 4) > 3)}
        axes.scatter(xy[:, 0], xy[:, 1], (2 * sizes[row]) ** 2, style.color, **outline, **look)  # type: ignore[arg-type]


def _key(words: str, color: str, dimension: int) -> Line2D:
    words = textwrap.fill(words, _LONGEST_NAME, subsequent_indent=" ", max_lines=3, placeholder="…")
    look: dict[str, Any] = {"marker": ("o", "", "s")[dimension], "linestyle": "-" if dimension == 1 else ""}
    # matplotlib leaves out a label that starts with an underscore.
    return Line2D([], [], color=color, markersize=5, label=f" {words}", **look)


def _scale_bar(axes: Axes, width_m: float) -> None:
    power = 10 ** np.floor(np.log10(width_m / 5))
    metres = max(step * power for step in (1, 2, 5) if step * power <= width_m / 5)
    axes.plot([0.02, 0.02 + metres / width_m], [0.03, 0.03], color="#24313b", transform=axes.transAxes, linewidth=1.5)
    words = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    axes.text(0.02, 0.045, words, transform=axes.transAxes, fontsize=7)
