"""The island's streets: a grid with one-way streets downtown, shore roads, and a few bridges over the river."""

import geopandas as gpd
import numpy as np
import shapely

from dockplan_sample import geography

_BLOCK_M = (180, 130)
_ROAD_BRIDGES, _FOOTBRIDGE = (-1980, 360, 1980), -720
_DOWNTOWN = shapely.box(-500, -1500, 1200, 0)
_SHORE_ROAD_M = 25


def streets() -> gpd.GeoDataFrame:
    """In metres from the centre, with OpenStreetMap's tags."""
    banks = geography.whole_land().buffer(-_SHORE_ROAD_M, 2).simplify(8)
    lines = [shapely.LineString([(east, -3000), (east, 3700)]) for east in np.arange(-24, 25) * _BLOCK_M[0]]
    lines += [shapely.LineString([(-4400, north), (4400, north)]) for north in np.arange(-23, 28) * _BLOCK_M[1]]
    pieces = shapely.get_parts(shapely.union_all([*lines, banks.boundary], grid_size=1))
    middles = shapely.line_interpolate_point(pieces, 0.5, normalized=True)
    (west, south), (east, north) = (shapely.get_coordinates(shapely.get_point(pieces, end)).T for end in (0, -1))
    is_ashore = shapely.dwithin(middles, banks, 1.5)
    is_river = ~is_ashore & (west == east) & (abs(north) < 800)
    is_foot, is_road = is_river & (west == _FOOTBRIDGE), is_river & np.isin(west, _ROAD_BRIDGES)
    is_shore = shapely.dwithin(middles, banks.boundary, 1.5)
    is_one_way = shapely.within(pieces, _DOWNTOWN) & (south == north) & is_ashore & ~is_shore
    runs_east = (south // _BLOCK_M[1] % 2 == 0) == (west < east)
    tags = {
        "highway": np.select([is_foot, is_road | is_shore], ["cycleway", "secondary"], "residential"),
        "oneway": np.select([~is_one_way, runs_east], ["no", "yes"], "-1"),
        "bridge": np.where(is_foot | is_road, "yes", "no"),
    }
    return gpd.GeoDataFrame(tags, geometry=pieces)[is_ashore | is_foot | is_road]
