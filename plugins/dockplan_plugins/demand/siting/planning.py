"""Finds which of the sites are new, and estimates their demand."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.demand.siting.result import describe_sites

# About five metres.
_SAME_PLACE_DEGREES = 5e-5


def estimate_sites(
    stations: dp.Stations, rates: dp.Rates, sites: dp.Sites, zones: dp.Zones | None, run: dp.Run
) -> dp.Result:
    new = _new_ones(sites, stations, rates, run)
    points = new[["lat", "lon"]].to_numpy(np.float64)
    dp.require_same_city(points, stations.points, "The sites are", field="sites")
    if zones is not None and not {"population", "jobs"} & set(zones.frame):
        run.warn(f"{zones.name} has no column of population or jobs, so it is not used.")

    run.progress(None, "Estimating the demand")
    old = dp.Stations(stations.frame[~stations.frame["station_id"].isin(new["station_id"])])
    model = dp.SiteModel(old, rates, zones)
    demand = model.demand_of(points)
    return describe_sites(old, new, demand, *model.grown(new, demand), run)


def _new_ones(sites: dp.Sites, stations: dp.Stations, rates: dp.Rates, run: dp.Run) -> pd.DataFrame:
    """Those that are no station with demand already. One that has a distant station's id gets another."""
    frame, ids = (
        pd.DataFrame(sites.frame[["station_id", "name", "lat", "lon", "capacity"]]),
        stations.frame["station_id"],
    )
    row = pd.Index(ids).get_indexer(frame["station_id"])
    apart = np.abs(frame[["lat", "lon"]].to_numpy(np.float64) - stations.points[row]).max(axis=1)
    is_there = (row >= 0) & (apart < _SAME_PLACE_DEGREES)

    # Of a whole copy of the stations, only what was added is meant, and not every station that had no trips.
    is_copy = is_there.sum() > max(len(stations), len(frame)) / 2
    is_estimated = rates.frame["station_id"][rates.frame.get("for_lat", rates.frame["rentals"] * np.nan).notna()]
    has_demand = (rates.window(stations).rentals.any(axis=1) & ~ids.isin(is_estimated).to_numpy())[row]
    is_old = (row >= 0) & ~frame["station_id"].isin(is_estimated).to_numpy() if is_copy else is_there & has_demand
    if is_old.all():
        raise dp.InputError(f"{sites.name} has no site that is not a station already.", field="sites")
    if is_old.any():
        run.assume(f"Sites that are stations already ({is_old.sum():,}) keep their demand.")

    clashes = (row >= 0) & ~is_there & ~is_old
    frame.loc[clashes, "station_id"] = stations.new_ids(int(clashes.sum()), frame["station_id"])
    if clashes.any():
        run.assume(f"Sites with the id of a station elsewhere ({clashes.sum():,}) get new ids, such as new-1.")
    return frame[~is_old].reset_index(drop=True)
