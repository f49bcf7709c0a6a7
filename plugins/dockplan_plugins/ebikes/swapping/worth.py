"""What a swap is worth: the rides that it makes possible before the bike would be charged anyway."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan.operations import DAY_S, BatteryModel

_LOST_AT_AN_EMPTY_STATION, _WORTH_OF_THE_RIGHT_KIND = 0.5, 0.05
"""In rides, these are what it is worth to spare a rider an empty station, and one with only classic bikes."""
_USUAL_RIDE_KM, _LEAST_WORTH = 2.5, 1e-3
_AHEAD = 0.8
"""A battery that is still to go flat is worth at most so much of one that is. Half or twice it does about as well."""


def worth_of_swaps(
    bikes: pd.DataFrame, stations: dp.Stations, rates: dp.Rates, model: BatteryModel, from_s: float, until_s: float
) -> Floats:
    """Return each low bike's worth in rides, for the riders between two times after a midnight.

    `bikes` have a station's `row`, a `level` and `is_flat`, and each station's are in order of level. A flat bike adds
    one to its station's stock, so the second there is worth less than the first. One that is only low will go flat
    some rides later, wherever they have taken it.
    """
    rows, is_flat = bikes["row"].to_numpy(), bikes["is_flat"].to_numpy()
    flat, counted = (
        np.bincount(rows[own], minlength=len(stations)) for own in (is_flat, is_flat & bikes["is_counted"])
    )
    stock = np.maximum(stations.frame["bikes"].to_numpy(np.int64) - counted, 0)
    ebikes = np.clip(np.nan_to_num(stations.ebikes, nan=0).astype(np.int64) - counted, 0, stock)
    room = stations.frame["docks"].to_numpy(np.int64) + flat + 1

    rentals, returns = _between(stations, rates, from_s, until_s)
    electric = rates.electric
    wanted, brought = (rentals, returns) if electric is None else _between(stations, electric, from_s, until_s)
    gains = _LOST_AT_AN_EMPTY_STATION * _next_bikes(stock, room, rentals, returns, flat.max() + 1)
    gains += _WORTH_OF_THE_RIGHT_KIND * _next_bikes(ebikes, room, wanted, brought, flat.max() + 1)

    rides = wanted.sum(axis=1)
    is_rented = 1 - np.exp(-rides / np.maximum(ebikes, 1))
    rides_left = (bikes["level"].to_numpy() - model.flat_at) * model.range_km / _USUAL_RIDE_KM
    goes_flat = np.exp(-np.maximum(rides_left, 0) / max(rides.sum() / max(ebikes.sum(), 1), 1e-6))
    where_rides_end = gains[:, 0] @ brought.sum(axis=1) / max(brought.sum(), 1e-9)
    later = _AHEAD * is_rented[rows] * goes_flat * where_rides_end

    nth = np.minimum(bikes.groupby("row").cumcount().to_numpy(), gains.shape[1] - 1)
    return np.asarray(np.where(is_flat, gains[rows, nth], later) + _LEAST_WORTH * is_rented[rows])


def _between(stations: dp.Stations, rates: dp.Rates, from_s: float, until_s: float) -> tuple[Floats, Floats]:
    """Return the rentals and returns by station and slot, with the rates' day repeated as often as needed."""
    window = rates.window(stations)
    days = np.arange(-1, until_s // DAY_S + 1)[:, None] * DAY_S
    begins, ends = ((days + 60 * edges).ravel() for edges in (window.edges_min[:-1], window.edges_min[1:]))
    share = (np.minimum(ends, until_s) - np.maximum(begins, from_s)) / (ends - begins)
    slots = np.flatnonzero(share > 0)
    columns = slots % window.rentals.shape[1]
    return window.rentals[:, columns] * share[slots], window.returns[:, columns] * share[slots]


def _next_bikes(stock: Ints, room: Ints, rentals: Floats, returns: Floats, count: int) -> Floats:
    """Return how many more riders find a bike at each station for its first further bike, its second, and so on."""
    curves = dp.dissatisfaction_curves(stock + room, rentals, returns, only_empty=True)
    levels = np.minimum(stock[:, None] + np.arange(count + 1), (stock + room)[:, None])
    return np.asarray(np.maximum(-np.diff(np.take_along_axis(curves, levels, axis=1)), 0))
