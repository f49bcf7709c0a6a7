"""Extends the duals of the few stations in the linear program to all the others, by coordinate descent.

A place has prices for entering and leaving it, and one for a truckload of bikes there. They give a valid Lagrangian
bound once no leg, empty or full, makes a profit. The bound then grows by whatever profit is left to the stations, so
each station in turn takes the prices that leave it least, and hands its neighbours what it does not need.

This heuristic is not from the papers. It only tightens the bound: the caller makes any prices valid before using them.
"""

from typing import NamedTuple

import numpy as np

from dockplan.arrays import Floats, Ints
from dockplan.jit import inlined, kernel


class PlacePrices(NamedTuple):
    cost_from: Floats
    cost_to: Floats
    """The cost of each leg, and its transpose."""
    enter: Floats
    leave: Floats
    truckload: Floats


class StationProfits(NamedTuple):
    """What handling 1, 2, ... bikes at a station comes to."""

    value: Floats
    """(stations, bikes): the gain less the cost of the time."""
    visits: Floats
    max_bikes: Ints
    truckloads: Floats
    """By station: the part of a truckload that one bike adds."""


@kernel
def interpolate_prices(place_prices: PlacePrices, listed: Ints, stations: Ints) -> None:
    """Starts unlisted stations midway between what the listed places allow, which is smooth over the map."""
    for station in stations:
        empty_in, empty_out, full_in, full_out = _price_limits(place_prices, station, listed)
        place_prices.enter[station] = (empty_in - empty_out) / 2
        place_prices.leave[station] = (empty_out - empty_in) / 2
        place_prices.truckload[station] = place_prices.enter[station] - (full_in - full_out) / 2


@kernel
def improve_prices(place_prices: PlacePrices, station_profits: StationProfits, stations: Ints) -> None:
    """Afterwards no leg to or from one of these stations makes a profit."""
    for station in stations:
        empty_in, empty_out, full_in, full_out = _price_limits(place_prices, station, range(len(place_prices.enter)))
        low = min(empty_in - full_in, full_out - empty_out)
        high = max(empty_in - full_in, full_out - empty_out)

        # Between these two, any price of bikes allows the same price of a visit. Beyond them it falls too steeply.
        allowed = min(empty_in + empty_out, full_in + full_out)
        truckload = (low + high) / 2
        dearest = high if station_profits.truckloads[station] > 0 else low
        if _break_even_price(station_profits, station, truckload) > allowed:
            truckload = dearest
        elif _break_even_price(station_profits, station, truckload) > 0:
            truckload = (truckload + dearest) / 2

        spare = max(0.0, allowed - _break_even_price(station_profits, station, truckload))
        place_prices.truckload[station] = truckload
        place_prices.enter[station] = min(empty_in, full_in + truckload) - spare / 2
        place_prices.leave[station] = min(empty_out, full_out - truckload) - spare / 2


@inlined
def _price_limits(place_prices: PlacePrices, place: int, others: Ints | range) -> tuple[float, float, float, float]:
    """The most that entering and leaving may cost, for an empty truck and for a full one."""
    empty_in = empty_out = full_in = full_out = np.inf
    for other in others:
        to_reduced = place_prices.cost_to[place, other] - place_prices.leave[other]
        to_full = place_prices.cost_from[place, other] - place_prices.enter[other]
        empty_in, full_in = min(empty_in, to_reduced), min(full_in, to_reduced - place_prices.truckload[other])
        empty_out, full_out = min(empty_out, to_full), min(full_out, to_full + place_prices.truckload[other])
    return empty_in, empty_out, full_in, full_out


@inlined
def _break_even_price(station_profits: StationProfits, station: int, truckload: float) -> float:
    """The price of a visit at which the station makes no profit."""
    needed, bike = 0.0, truckload * station_profits.truckloads[station]
    for column in range(station_profits.max_bikes[station]):
        needed = max(
            needed, (station_profits.value[station, column] - bike * (column + 1)) / station_profits.visits[column]
        )
    return needed
