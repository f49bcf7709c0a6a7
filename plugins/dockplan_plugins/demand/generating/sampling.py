"""Random places: around given points, or evenly over polygons. Places are (lat, lon) rows."""

import geopandas as gpd
import numpy as np
import shapely
from pyproj import Geod, Transformer

import dockplan as dp
from dockplan.arrays import Floats


def around(centres: Floats, radius_m: float, rng: np.random.Generator) -> Floats:
    """One place for each centre, uniform over the disc around it."""
    bearing = rng.uniform(0, 360, len(centres))
    metres = radius_m * np.sqrt(rng.random(len(centres)))
    lon, lat, _ = Geod(ellps="WGS84").fwd(centres[:, 1], centres[:, 0], bearing, metres)
    return np.column_stack([lat, lon])


def inside(shapes: gpd.GeoSeries, buffer_m: float, count: int, rng: np.random.Generator) -> Floats:
    """Places uniform over the shapes, grown by `buffer_m`. None if the shapes cover no ground."""
    middle = dp.Plane.around(shapely.get_coordinates(shapes)[:, ::-1])
    equal_area = f"+proj=laea +lat_0={middle.lat} +lon_0={middle.lon} +datum=WGS84"
    ground = shapes.dropna().to_crs(equal_area).make_valid().buffer(buffer_m, 6).union_all()
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(ground))
    if not len(triangles):
        return np.empty((0, 2))
    sizes = shapely.area(triangles)
    chosen = rng.choice(len(triangles), count, p=sizes / sizes.sum())
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[chosen, :3]
    x, y = (corners * rng.dirichlet(np.ones(3), count)[:, :, None]).sum(axis=1).T
    lon, lat = Transformer.from_crs(equal_area, 4326, always_xy=True).transform(x, y)
    return np.column_stack([lat, lon])
