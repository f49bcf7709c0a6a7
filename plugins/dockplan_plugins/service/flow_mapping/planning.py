"""Counts the chosen trips between each pair of stations, and finds their flows and communities."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

import dockplan as dp
from dockplan_plugins.service.clock import chosen_days
from dockplan_plugins.service.flow_mapping.areas import areas_of
from dockplan_plugins.service.flow_mapping.communities import communities_of
from dockplan_plugins.service.flow_mapping.result import Flows, describe_flows
from dockplan_plugins.service.options import Period
from dockplan_plugins.service.wording import days_in_words


def map_flows(
    stations: dp.Stations, trips: dp.Trips, period: Period, areas: int, lines: int, communities: int | None, run: dp.Run
) -> dp.Result:
    days = chosen_days(trips, period.days)
    since_start = trips.frame["started_at"] - pd.Timedelta(minutes=period.start_min)
    day = since_start.dt.normalize()
    chosen = trips.frame[day.isin(days) & (since_start - day < pd.Timedelta(minutes=period.length_min))]

    ids, count = pd.Index(stations.frame["station_id"]), len(stations)
    start, end = (ids.get_indexer(chosen[column]) for column in ("start_station_id", "end_station_id"))
    is_whole = (start >= 0) & (end >= 0)
    if not is_whole.any():
        raise dp.InputError(f"No trip runs between two known stations on those days{period.hours}.", field="days")
    if not is_whole.all():
        run.assume(f"Trips with an end at no known station ({(~is_whole).sum():,}) count only in the other end's net.")
    run.assume("A trip counts in the hours that it began in. Bikes that the operator moved are not counted.")

    pairs = sparse.csr_array((np.ones(is_whole.sum()), (start[is_whole], end[is_whole])), (count, count))
    rentals, returns = (np.bincount(rows[rows >= 0], minlength=count) / len(days) for rows in (start, end))
    middle = dp.Plane.around(stations.points)
    places = stations.frame.geometry.to_crs(gpd.points_from_xy([middle.lon], [middle.lat], crs=4326).estimate_utm_crs())
    xy = shapely.get_coordinates(places)

    run.progress(None, "Finding the communities")
    area, community = areas_of(xy, rentals + returns, areas, run.rng), communities_of(pairs, xy, communities, run)
    if communities is not None and community.max() < communities:
        run.warn(f"The trips show only {community.max()} communities, and not the {communities} asked for.")
    flows = Flows(stations, places, pairs / len(days), rentals, returns, area, community, len(days))
    return describe_flows(flows, lines, days_in_words(days) + period.hours, run)
