"""Degrees as metres on a flat map of one city, which may lie on the date line."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from dockplan.arrays import Floats

EARTH_RADIUS_M = 6_371_008.8
METRES_A_DEGREE = np.pi / 180 * EARTH_RADIUS_M
# A map is cut at this longitude in place of the date line, since hardly any land lies on it.
_SEAM = -179
_NEAR_THE_DATE_LINE = 170


@dataclass(frozen=True)
class Plane:
    """A flat map in metres, for geometry within one city. For the length of a way, use `run.travel`.

    Attributes:
        lat: The latitude of its origin.
        lon: The longitude of its origin.
    """

    lat: float
    lon: float

    @classmethod
    def around(cls, points: Floats) -> Self:
        """Make the plane whose origin is the median of some places.

        Args:
            points: Their (lat, lon) rows, such as `stations.points`.

        Returns:
            The plane.
        """
        lat, lon = np.asarray(points, np.float64).T
        if np.nanmax(lon) - np.nanmin(lon) > 180:
            angles = np.radians(lon)
            lon = nearest_turn(lon, np.degrees(np.arctan2(np.nansum(np.sin(angles)), np.nansum(np.cos(angles)))))
        return cls(float(np.nanmedian(lat)), float(nearest_turn(np.nanmedian(lon))))

    def xy(self, points: Floats) -> Floats:
        """Put places on the plane.

        Args:
            points: Their (lat, lon) rows.

        Returns:
            Rows of the metres east and north of the origin.
        """
        degrees = np.column_stack([nearest_turn(points[:, 1] - self.lon), points[:, 0] - self.lat])
        return np.asarray(degrees * self._scale)

    def points(self, xy: Floats) -> Floats:
        """Take places off the plane again.

        Args:
            xy: Rows of the metres east and north of the origin.

        Returns:
            Their (lat, lon) rows.
        """
        east, north = (xy / self._scale).T
        return np.column_stack([self.lat + north, nearest_turn(self.lon + east)])

    def shapes(self, shapes: NDArray[np.object_]) -> NDArray[np.object_]:
        """Put shapes on the plane. One that crosses the date line near the origin comes out in one piece.

        Args:
            shapes: An array of shapely geometries in degrees, such as `layer.frame.geometry.to_numpy()`.

        Returns:
            The same shapes, in metres east and north of the origin.
        """
        lon_lat, shape = shapely.get_coordinates(shapes, return_index=True)
        degrees = lon_lat - [self.lon, self.lat]
        east = nearest_turn(degrees[:, 0])
        # A shape that reaches the far side of the globe would be torn there, so it keeps its own longitudes.
        is_near = np.bincount(shape, np.abs(east) > 90, len(shapes)) == 0
        degrees[:, 0] = np.where(is_near[shape], east, degrees[:, 0])
        return np.asarray(shapely.transform(shapes, lambda _: degrees * self._scale))

    @property
    def _scale(self) -> Floats:
        return np.asarray(METRES_A_DEGREE * np.array([np.cos(np.radians(self.lat)), 1]))


def nearest_turn(lon: ArrayLike, to: float = 0) -> Floats:
    """Return the longitudes, with whole turns added or taken away to bring each within 180 degrees of `to`."""
    lon = np.asarray(lon, np.float64)
    return np.asarray(lon - 360 * np.round((lon - to) / 360))


def unbroken(shapes: NDArray[np.object_]) -> NDArray[np.object_]:
    """Return shapes in degrees as a map draws them: a city on the date line runs on past 180 degrees, in one piece.

    The rule depends on no other layer, so that all the layers of a city are drawn on the same side.
    """
    sides = shapely.bounds(shapes)[:, ::2]
    if not (sides < _SEAM).any() or (np.abs(shapely.get_coordinates(shapes)[:, 0]) < _NEAR_THE_DATE_LINE).any():
        return shapes
    return np.asarray(shapely.transform(shapes, lambda xy: xy + (xy[:, :1] < _SEAM) * [360, 0]))


def extent(shapes: NDArray[np.object_]) -> Floats:
    """Return the west, south, east and north of shapes as a map draws them, or NaN if there are none."""
    return np.asarray(shapely.total_bounds(unbroken(shapes)))
