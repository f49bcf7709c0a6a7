"""A small map of one truck's route, as points and lines on the page."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from dockplan.arrays import Floats
from dockplan.layers.plane import Plane
from dockplan.layers.stations import Stations
from dockplan.layers.streets import Streets

WIDTH, HEIGHT = 700, 300
_MARGIN = 24
# About 300 m, so that a route of one stop is not drawn at an absurd scale.
_LEAST_SPAN_M = 330
_MOST_STREETS = 2500
_MARK_RADIUS, _SPREADING_ROUNDS = 7.5, 40


class Mark(NamedTuple):
    x: float
    y: float
    text: str
    is_unloading: bool


class Sketch(NamedTuple):
    """From the top left corner, with north up."""

    streets: list[Floats]
    stations: Floats
    """The others, which give the bearings where there are no streets."""
    route: Floats
    ends: Floats
    marks: list[Mark]


def sketch_of(
    route: shapely.LineString,
    places: Floats,
    stops: list[tuple[str, bool]],
    stations: Stations,
    streets: Streets | None,
) -> Sketch:
    """`places` are the (lat, lon) of the start, the stops and the end. Each stop has a text, and whether it unloads."""
    plane = Plane.around(places)

    def flat(lon_lat: Floats) -> Floats:
        return plane.xy(lon_lat[:, ::-1])

    line = flat(shapely.get_coordinates(route))
    # The way from a distant depot would leave little room for the stops themselves.
    corners = plane.xy(places[1:-1] if stops else places)
    middle, size = (corners.max(axis=0) + corners.min(axis=0)) / 2, np.array([WIDTH, HEIGHT])
    scale = ((size - 2 * _MARGIN) / np.maximum(np.ptp(corners, axis=0), _LEAST_SPAN_M)).min()

    def on_page(xy: Floats) -> Floats:
        return np.asarray(((xy - middle) * [scale, -scale] + size / 2).round(1))

    reach, lines = size / 2 / scale, []
    if streets is not None:
        box = (*(middle - reach), *(middle + reach))
        (south, west), (north, east) = plane.points(np.reshape(box, (2, 2)))
        if west > east:
            # The view lies across the date line.
            west, east = -180, 180
        found = streets.frame.iloc[streets.frame.sindex.query(shapely.box(west, south, east, north))]
        order = np.lexsort((-shapely.length(found.geometry.to_numpy()), found["drive"] == "no"))[:_MOST_STREETS]
        shapes = shapely.transform(found.geometry.to_numpy()[order], flat)
        shapes = shapely.simplify(shapely.clip_by_rect(shapes, *box), 0.5 / scale)
        lines = [on_page(shapely.get_coordinates(part)) for part in shapely.get_parts(shapes) if not part.is_empty]

    others = plane.xy(stations.points)
    others = others[(np.abs(others - middle) < reach).all(axis=1) & (not lines)]
    points = on_page(plane.xy(places))
    marks = [Mark(x, y, *stop) for (x, y), stop in zip(_spread(points[1:-1]).tolist(), stops, strict=True)]
    return Sketch(lines, on_page(others), on_page(line), points[[0, -1]], marks)


def _spread(points: Floats) -> Floats:
    """Pushes apart the marks that would hide one another."""
    turns = np.arange(len(points))
    points = points + 0.1 * np.column_stack([np.cos(turns), np.sin(turns)])
    for _ in range(_SPREADING_ROUNDS):
        one, other = KDTree(points).query_pairs(2 * _MARK_RADIUS, output_type="ndarray").T
        offsets = points[one] - points[other]
        apart = np.maximum(np.linalg.norm(offsets, axis=1, keepdims=True), 1e-6)
        pushes = offsets / apart * (2 * _MARK_RADIUS - apart) / 4
        np.add.at(points, one, pushes)
        np.subtract.at(points, other, pushes)
    return np.asarray(np.clip(points, _MARK_RADIUS, [WIDTH - _MARK_RADIUS, HEIGHT - _MARK_RADIUS]).round(1))
