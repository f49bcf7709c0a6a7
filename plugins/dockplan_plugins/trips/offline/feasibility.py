"""Checks a finished plan against the layers that it was made from. It shares nothing with the search."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.trips.model import KMH_PER_M_S, SHORTEST_RIDE_S
from dockplan_plugins.trips.offline.instance import TripInstance

_TOLERANCE_M = 1e-6


def check_trips(trips: pd.DataFrame, instance: TripInstance, run: dp.Run) -> None:
    stations, riders = instance.stations, instance.riders
    rider = pd.Index(riders.frame["rider_id"]).get_indexer(trips["rider_id"])
    start, end = (
        pd.Index(stations.frame["station_id"]).get_indexer(trips[column])
        for column in ("start_station_id", "end_station_id")
    )

    _require((rider >= 0).all() and (start >= 0).all() and (end >= 0).all(), "an unknown rider or station")
    _require(trips["rider_id"].is_unique, "a rider with two trips")
    _require((start != end).all(), "a trip that ends where it starts")

    for used, stock in ((start, "bikes"), (end, "docks")):
        taken = np.bincount(used, minlength=len(stations))
        _require((taken <= stations.frame[stock]).all(), f"more {stock} promised than a station has")

    walk_to = run.travel.metres(riders.origins[rider], stations.points[start], "walk")
    ride = run.travel.metres(stations.points[start], stations.points[end], "ride")
    walk_from = run.travel.metres(stations.points[end], riders.destinations[rider], "walk")
    _require(
        (np.maximum(walk_to, walk_from) < instance.mobility.walk_m + _TOLERANCE_M).all(), "a walk beyond the range"
    )

    ride_s = np.maximum(ride * KMH_PER_M_S / instance.mobility.ride_kmh, SHORTEST_RIDE_S)
    seconds = (walk_to + walk_from) * KMH_PER_M_S / instance.mobility.walk_kmh + ride_s
    _require(np.allclose(seconds, trips["time_s"]), "a wrong trip time")


def _require(holds: bool | np.bool_, fault: str) -> None:
    if not holds:
        raise RuntimeError(f"The plan failed its check and is not shown: it has {fault}.")
