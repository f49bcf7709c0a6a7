"""The plain check of the chosen sites before they are shown."""

import math

import numpy as np
import shapely

import dockplan as dp
from dockplan.arrays import Flags, Floats
from dockplan_plugins.network.options import Goal, Ground


def check_sites(
    points: Floats, is_favoured: Flags, stations: dp.Stations, goal: Goal, ground: Ground, run: dp.Run
) -> None:
    between, to_stations = (run.travel.direct.matrix(points, others) for others in (points, stations.points))
    np.fill_diagonal(between, np.inf)
    plane = dp.Plane.around(points)
    excluded = (
        np.empty(0, object) if ground.excluded is None else plane.shapes(ground.excluded.frame.geometry.to_numpy())
    )
    faults = {
        "there are too many": len(points) > goal.sites,
        "two are too near": min(between.min(), to_stations.min()) < ground.spacing_m - 0.01,
        "one is too far from the rest": to_stations.min(axis=1).max() > ground.ride_m,
        "one is in an excluded area": any(shapely.intersects_xy(area, *plane.xy(points).T).any() for area in excluded),
        "the chosen zones' places went elsewhere": (~is_favoured).sum()
        > goal.sites - math.ceil(goal.least_share * goal.sites - 1e-9),
    }
    if found := [fault for fault, holds in faults.items() if holds]:
        raise RuntimeError(f"The sites failed their check and are not shown: {'; '.join(found)}.")
