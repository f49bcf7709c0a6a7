"""In a very large city, the stations that a night's trucks choose from. Only these are measured against each other."""

import numpy as np

import dockplan as dp
from dockplan.arrays import Floats, Ints

MOST_STATIONS = 2500


def shortlisted(rows: Ints, worth: Floats, points: Floats, depots: Floats, reach_m: float, run: dp.Run) -> Ints:
    """`worth` is by station and side. It counts for less, the more of `reach_m` the way there and back takes."""
    if len(rows) <= MOST_STATIONS:
        return rows
    away_m = run.travel.straight.matrix(points[rows], depots, "drive").min(axis=1)
    # A little worth for all, so that of stations that gain nothing the nearest are taken.
    scores = (worth[rows] + 1e-6) * (1 - 2 * away_m / reach_m)[:, None]
    ranks = np.argsort(np.argsort(-scores, axis=0), axis=0).min(axis=1)
    run.assume(
        f"Of the {len(rows):,} stations, the trucks choose among the {MOST_STATIONS:,} that gain most for their "
        "distance from a depot. The bound holds only for plans among those."
    )
    return np.sort(rows[np.argsort(ranks, kind="stable")[:MOST_STATIONS]])
