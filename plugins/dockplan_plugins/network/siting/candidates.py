"""Where a new station may stand: the user's candidates or generated ones, less those that break a rule."""

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import Delaunay, KDTree, QhullError

import dockplan as dp
from dockplan.arrays import Flags, Floats
from dockplan_plugins.network.options import Goal, Ground

_FINEST_GRID_M, _MOST_GRID_POINTS = 80.0, 400_000
# With nothing to say where land is, a gap between stations is trusted up to this many times their usual spacing.
_GAP_SPACINGS = 3.0
_NO_PLACE_FOR_A_STATION = ("motorway", "motorway_link", "trunk", "trunk_link", "steps", "pier")


def candidates_of(stations: dp.Stations, goal: Goal, ground: Ground, run: dp.Run) -> pd.DataFrame:
    """Return the candidates' station_id, name, lat, lon and capacity. Generated ones have no id or name yet."""
    if ground.candidates is not None:
        frame = pd.DataFrame(ground.candidates.frame[["station_id", "name", "lat", "lon", "capacity"]])
        dp.require_same_city(
            frame[["lat", "lon"]].to_numpy(), stations.points, "The candidates are", field="candidates"
        )
    else:
        frame = pd.DataFrame(_generated(stations, goal, ground, run), columns=["lat", "lon"])
        frame = frame.assign(station_id=None, name=None, capacity=pd.array([None] * len(frame), "Int64"))

    broken = _rules_broken(frame[["lat", "lon"]].to_numpy(np.float64), stations, ground, run)
    causes = "; ".join(f"{rule}: {is_broken.sum():,}" for rule, is_broken in broken.items() if is_broken.any())
    frame = frame[~np.logical_or.reduce(list(broken.values()))].reset_index(drop=True)
    if frame.empty:
        found = f"Candidates {causes}." if causes else "There is no free ground near the stations."
        raise dp.InputError(f"No site is left. {found} Try a smaller spacing, or give candidates.", field="spacing_m")
    if causes and ground.candidates is not None:
        run.warn(f"Some candidates are left out. Those {causes}.")
    return frame


def inside(points: Floats, shapes: np.ndarray) -> Flags:
    """Say which of the (lat, lon) points lie in any of the shapes."""
    if not len(points):
        return np.zeros(0, np.bool_)
    plane = dp.Plane.around(points)
    found = shapely.STRtree(shapely.points(plane.xy(points))).query(plane.shapes(shapes), "intersects")[1]
    return np.bincount(found, minlength=len(points)) > 0


def _rules_broken(points: Floats, stations: dp.Stations, ground: Ground, run: dp.Run) -> dict[str, Flags]:
    too_near = run.travel.direct.within(points, stations.points, max(ground.spacing_m, 1)).counts > 0
    is_excluded = (
        too_near & False if ground.excluded is None else inside(points, ground.excluded.frame.geometry.to_numpy())
    )
    # Only a candidate's nearest few stations are measured, since all within a ride would be very many.
    nearest = KDTree(_flat(stations.points, stations)).query(
        _flat(points, stations), [*range(1, min(len(stations), 3) + 1)]
    )[1]
    ride_m = np.full(nearest.shape, 0.0)
    for column, rows in enumerate(nearest.T):
        unsettled = ~too_near & ~is_excluded & (column == 0 or ride_m[:, column - 1] > ground.ride_m)
        ride_m[unsettled, column] = run.travel.metres(points[unsettled], stations.points[rows[unsettled]], "ride")
    return {
        f"within {ground.spacing_m:g} m of a station": too_near,
        "in an excluded area": is_excluded,
        f"over a ride of {ground.ride_m:g} m from any station": ride_m[:, -1] > ground.ride_m,
    }


def _flat(points: Floats, stations: dp.Stations) -> Floats:
    return dp.Plane.around(stations.points).xy(points)


def _generated(stations: dp.Stations, goal: Goal, ground: Ground, run: dp.Run) -> Floats:
    """Return points on the streets, or else on a grid, thinned evenly to the number allowed."""
    points = _grid(stations, ground.ride_m) if run.streets is None else _on_streets(run.streets, stations)
    apart_m = KDTree(_flat(stations.points, stations)).query(_flat(points, stations))[0]
    points = points[(apart_m >= ground.spacing_m) & (apart_m <= ground.ride_m / _least_detour(run))]

    has_polygons = goal.zones is not None and (goal.zones.frame.geom_type.str.endswith("Polygon")).all()
    if (land := ground.land or (goal.zones if has_polygons and run.streets is None else None)) is not None:
        points = points[inside(points, land.frame.geometry.to_numpy())]
        run.assume(f"Sites are generated inside {land.name or 'the land given'}, which is taken to hold no water.")
    elif run.streets is None:
        points = points[_between_stations(points, stations)]
        run.warn(
            "Nothing says where land is, so sites are generated only in small gaps between stations, and one may still "
            "be in a pond or a building. Give streets, zones or land to look further."
        )
    if ground.excluded is not None:
        points = points[~inside(points, ground.excluded.frame.geometry.to_numpy())]

    cell_m, flat, kept = _FINEST_GRID_M * 0.99, _flat(points, stations), np.arange(len(points))
    while len(kept) and (len(kept) == len(points) or len(kept) > ground.most_candidates):
        cells = np.floor(flat / cell_m).astype(np.int64)
        kept = np.unique(cells[:, 0] * 2**32 + cells[:, 1], return_index=True)[1]
        if len(kept) <= ground.most_candidates:
            break
        cell_m *= max(np.sqrt(len(kept) / ground.most_candidates), 1.02)
    return np.asarray(points[kept].round(6))


def _least_detour(run: dp.Run) -> float:
    """Return the least ratio of a ride to the straight line. A way along streets may be as short as that line."""
    ends = np.array([[0.0, 0.0]]), np.array([[0.0, 0.01]])
    return 1.0 if run.streets else float(run.travel.metres(*ends)[0] / run.travel.direct.metres(*ends)[0])


def _grid(stations: dp.Stations, margin_m: float) -> Floats:
    plane = dp.Plane.around(stations.points)
    flat = plane.xy(stations.points)
    low, high = flat.min(axis=0) - margin_m, flat.max(axis=0) + margin_m
    step = max(_FINEST_GRID_M, float(np.sqrt((high - low).prod() / _MOST_GRID_POINTS)))
    axes = (np.arange(start, stop, step) for start, stop in zip(low, high, strict=True))
    return plane.points(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2))


def _on_streets(streets: dp.Streets, stations: dp.Stations) -> Floats:
    """Return points along the streets that can be walked, but not on a bridge, in a tunnel or on a fast road."""
    frame = streets.frame
    is_fit = (frame["walk"] != "no") & ~frame.reindex(columns=["highway"])["highway"].isin(_NO_PLACE_FOR_A_STATION)
    for tag in ("bridge", "tunnel"):
        # Any other word names a kind of bridge or tunnel, such as viaduct.
        is_fit &= ~streets.marks(tag).fillna(True).astype(bool)
    plane = dp.Plane.around(stations.points)
    lines = plane.shapes(frame.geometry[is_fit].to_numpy())
    return plane.points(shapely.get_coordinates(shapely.segmentize(lines, _FINEST_GRID_M)))


def _between_stations(points: Floats, stations: dp.Stations) -> Flags:
    flat = _flat(stations.points, stations)
    try:
        mesh = Delaunay(flat)
    except (QhullError, ValueError):
        return np.zeros(len(points), np.bool_)
    corners = flat[mesh.simplices]
    longest_m = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    is_small = longest_m <= _GAP_SPACINGS * np.median(KDTree(flat).query(flat, 2)[0][:, 1])
    return np.asarray(np.append(is_small, False)[mesh.find_simplex(_flat(points, stations))])
