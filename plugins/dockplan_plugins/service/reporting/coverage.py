"""Service by zone, and the people who live within a walk of a station, or of a bike."""

import numpy as np
import pandas as pd
from scipy import sparse

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan.equity import require_zones_here
from dockplan_plugins.service.reporting.availability import LACKS, Totals, ratio

MOMENTS = 240
"""So many moments of the period are looked at, to see who had a bike near."""
_POINTS_A_WALK = 4
_POINTS_AT_ONCE = 10_000


def by_zone(
    zones: dp.Zones, stations: dp.Stations, totals: Totals, has_bike: Floats, walk_m: float, run: dp.Run
) -> tuple[pd.DataFrame, Ints]:
    """Return the zones with their figures, and the row of each station's zone, or -1 if it has none."""
    run.progress(None, "Finding who lives within a walk")
    require_zones_here(zones, stations)
    zone_of_point, points = zones.spread(walk_m / _POINTS_A_WALK)

    zone = zones.zone_of(stations.points)
    if outside := int((zone < 0).sum()):
        run.assume(f"Stations in no zone ({outside:,}) count in the totals only.")
    is_seen = totals.by_slot["bikes_known"].sum(axis=1) > 0

    def summed(values: Floats) -> Floats:
        return np.bincount(zone[zone >= 0], values[zone >= 0], len(zones)).astype(np.float64)

    frame = zones.frame[["name", "geometry"]].assign(stations=summed(is_seen * 1.0).astype(int))
    for side in filter(totals.by_slot.__contains__, LACKS):
        out, known = (summed(totals.by_slot[name].sum(axis=1)) for name in (side, f"{LACKS[side]}_known"))
        frame[f"{side}_share"] = ratio(out, known)

    points_in = np.bincount(zone_of_point, minlength=len(zones))
    shares = _shares_near(points, stations.points[is_seen], has_bike[is_seen], walk_m, run)
    for name, share in zip(("near_station", "near_bike"), shares, strict=True):
        frame[f"{name}_share"] = np.bincount(zone_of_point, share, len(zones)) / points_in
        for who in filter(zones.frame.__contains__, ("population", "jobs")):
            frame[who] = zones.frame[who]
            frame[f"{'people' if who == 'population' else who}_{name}"] = frame[who] * frame[f"{name}_share"]
    return frame.join(zones.frame[zones.frame.columns.difference(frame.columns, sort=False)]), zone


def _shares_near(
    points: Floats, stations: Floats, has_bike: Floats, walk_m: float, run: dp.Run
) -> tuple[Floats, Floats]:
    """Return whether each point has a station within a walk, and the share of the time that one had a bike."""
    near = run.travel.within(points, stations, walk_m)
    reach = sparse.csr_array((np.ones(len(near.rows), np.float32), near.rows, near.first), (len(points), len(stations)))
    stocked, seen = (has_bike == 1).astype(np.float32), (~np.isnan(has_bike)).astype(np.float32)

    share, covered = np.zeros(len(points)), np.flatnonzero(near.counts)
    for first in range(0, len(covered), _POINTS_AT_ONCE):
        run.check()
        rows = covered[first : first + _POINTS_AT_ONCE]
        with_bike, with_reading = (((reach[rows] @ table) > 0).sum(axis=1) for table in (stocked, seen))
        share[rows] = with_bike / np.maximum(with_reading, 1)
    return (near.counts > 0).astype(np.float64), share
