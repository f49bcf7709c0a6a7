"""The island's districts, with their people and jobs."""

import geopandas as gpd
import numpy as np
import shapely

from dockplan_sample import geography

_WIDTH_M, _HEIGHT_M, _HECTARE_M = 1050, 870, 100


def zones() -> gpd.GeoDataFrame:
    """In metres from the centre. They are named like the squares of a map, but for the one with no station."""
    shapes = {"North Point": geography.north_point()}
    for column, letter in enumerate("ABCDEFGH"):
        for row in range(7):
            west, north = -4200 + column * _WIDTH_M, 3045 - row * _HEIGHT_M
            square = geography.land().intersection(shapely.box(west, north - _HEIGHT_M, west + _WIDTH_M, north))
            if square.area > _HECTARE_M**2:
                shapes[f"District {letter}{row + 1}"] = square

    steps = np.arange(-4200, 4200, _HECTARE_M) + _HECTARE_M / 2
    hectares = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    inside = np.array([shapely.contains_xy(shape, *hectares.T) for shape in shapes.values()])
    people, jobs = ((inside @ counts).round().astype(int) for counts in geography.residents(hectares))
    # Incomes rise toward the west and the north, so that there are poorer and richer districts to compare.
    east, north = shapely.get_coordinates(shapely.centroid(list(shapes.values()))).T
    income = (56_000 - 6 * east + 3 * north).round(-2).astype(int)
    columns = {"name": list(shapes), "population": people, "jobs": jobs, "median_income": income}
    return gpd.GeoDataFrame(columns, geometry=list(shapes.values()))
