"""The time to ride between any two stations."""

import numpy as np

import dockplan as dp
from dockplan.arrays import Floats
from dockplan_plugins.trips.model import KMH_PER_M_S, SHORTEST_RIDE_S
from dockplan_plugins.trips.options import Mobility

# The table has every pair, and at this size its copies take over 3 GB.
_MOST_STATIONS = 12_000


def ride_seconds(stations: dp.Stations, mobility: Mobility, run: dp.Run) -> Floats:
    if len(stations) > _MOST_STATIONS:
        raise dp.InputError(
            f"Trips are planned among up to {_MOST_STATIONS:,} stations, and there are {len(stations):,}. Plan one "
            "district at a time.",
            field="stations",
        )
    ride_s = run.travel.matrix(stations.points, stations.points, "ride")
    ride_s *= KMH_PER_M_S / mobility.ride_kmh
    return np.maximum(ride_s, SHORTEST_RIDE_S, out=ride_s)
