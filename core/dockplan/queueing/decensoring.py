"""Demand including what was never seen because a station was empty, or full.

The textbook rate, trips over the time available, explodes as that time nears nothing. Here the trips seen are kept,
and only the unavailable time is filled in, at a rate shrunk toward what the station's neighbours in time and place
suggest. A station that was always available keeps its plain mean.
"""

import numpy as np

from dockplan.arrays import Floats, Ints
from dockplan.layers.plane import Plane
from dockplan.layers.stations import Stations

# The prior counts as much as this many trips seen.
_PRIOR_TRIPS = 10.0
_HOURS_EITHER_SIDE, _NEIGHBOURS = 2.0, 9
# Readings can miss a bike that came and went, so a slot with trips had at least this share available.
_LEAST_SHARE = 0.3
# Riders at a busy station wait a little, and valets take bikes at a full one. So each trip shows this much service.
_MINUTES_A_TRIP = 2.0


def decensored_rates(stations: Stations, trips: Floats | Ints, share: Floats, days: Ints) -> Floats:
    """Estimate rentals, or returns, with those that were never seen because a station was empty, or full.

    Args:
        stations: The stations of the arrays' rows.
        trips: The trips seen over all the days, by station and by equal slots of a whole day, as `Trips.counts`
            gives them.
        share: The share of each slot in which the station had a bike, or a free dock.
        days: How many days each station's trips are of.

    Returns:
        The arrivals expected on one day, by station and slot.
    """
    trips, days = np.asarray(trips, np.float64), np.reshape(days, (-1, 1))
    shown = trips / days * _MINUTES_A_TRIP / (1440 / trips.shape[1])
    share = np.where(trips > 0, np.maximum(share, np.clip(shown, _LEAST_SHARE, 1)), share)
    exposure = share * days
    prior = _prior(trips, exposure, _neighbours(stations))
    while_unavailable = (trips + _PRIOR_TRIPS) * prior / (exposure * prior + _PRIOR_TRIPS)
    # A station with no trips at all is more likely outside the trips file than always empty.
    return np.asarray(trips / days + while_unavailable * (1 - share) * trips.any(axis=1, keepdims=True))


def _prior(trips: Floats, exposure: Floats, neighbours: Ints) -> Floats:
    """The neighbourhood's shape of day, at the level that the station itself shows in the hours around."""
    from scipy.ndimage import convolve1d

    slots = trips.shape[1]
    city = trips.sum(axis=0) / np.maximum(exposure.sum(axis=0), 1e-9)
    near_trips, near_exposure = (sum(table[column] for column in neighbours.T) for table in (trips, exposure))
    shape = (near_trips + city) / (near_exposure + 1)
    reach = min(int(_HOURS_EITHER_SIDE * slots / 24), (slots - 1) // 2)
    kernel = 1 - np.abs(np.arange(-reach, reach + 1)) / (reach + 1)
    expected = shape * exposure
    all_day = (trips.sum(axis=1, keepdims=True) + 1) / (expected.sum(axis=1, keepdims=True) + 1)
    seen_around, expected_around = (convolve1d(table, kernel, axis=1, mode="wrap") for table in (trips, expected))
    return np.asarray(shape * (seen_around + _PRIOR_TRIPS) / (expected_around + _PRIOR_TRIPS / all_day))


def _neighbours(stations: Stations) -> Ints:
    from scipy.spatial import KDTree

    flat = Plane(stations.points[:, 0].mean(), Plane.around(stations.points).lon).xy(stations.points)
    return np.asarray(KDTree(flat).query(flat, k=list(range(1, min(_NEIGHBOURS, len(flat)) + 1)))[1])
