"""Spreads the prices of the few stations in the linear program to all the others.

A place has prices for entering and leaving it, and one for a truckload of bikes there. They give a valid bound once no
leg, empty or full, makes a profit. The bound then grows by whatever profit is left to the stations, so each station in
turn takes the prices that leave it least, and hands its neighbours what it does not need.
"""

from typing import NamedTuple

import numpy as np

from dockplan_plugins.trucks.arrays import Floats, Ints
from dockplan_plugins.trucks.kernels import kernel, part


class Market(NamedTuple):
    cost_from: Floats
    cost_to: Floats
    """The cost of each leg, and its transpose."""
    enter: Floats
    leave: Floats
    truckload: Floats


class Offers(NamedTuple):
    """What handling 1, 2, ... bikes at a station comes to."""

    worth: Floats
    """(stations, bikes): the gain less the cost of the time."""
    visits: Floats
    room: Ints
    truckloads: Floats
    """By station: the part of a truckload that one bike adds."""


@kernel
def interpolate(market: Market, listed: Ints, stations: Ints) -> None:
    """Starts unlisted stations midway between what the listed places allow, which is smooth over the map."""
    for station in stations:
        empty_in, empty_out, full_in, full_out = _limits(market, station, listed)
        market.enter[station], market.leave[station] = (empty_in - empty_out) / 2, (empty_out - empty_in) / 2
        market.truckload[station] = market.enter[station] - (full_in - full_out) / 2


@kernel
def bargain(market: Market, offers: Offers, stations: Ints) -> None:
    """Afterwards no leg to or from one of these stations makes a profit."""
    for station in stations:
        empty_in, empty_out, full_in, full_out = _limits(market, station, range(len(market.enter)))
        low = min(empty_in - full_in, full_out - empty_out)
        high = max(empty_in - full_in, full_out - empty_out)
        # Between these two, any price of bikes allows the same price of a visit. Beyond them it falls too steeply.
        allowed = min(empty_in + empty_out, full_in + full_out)
        truckload = (low + high) / 2
        dearest = high if offers.truckloads[station] > 0 else low
        if _needed(offers, station, truckload) > allowed:
            truckload = dearest
        elif _needed(offers, station, truckload) > 0:
            truckload = (truckload + dearest) / 2
        spare = max(0.0, allowed - _needed(offers, station, truckload))
        market.truckload[station] = truckload
        market.enter[station] = min(empty_in, full_in + truckload) - spare / 2
        market.leave[station] = min(empty_out, full_out - truckload) - spare / 2


@part
def _limits(market: Market, place: int, others: Ints | range) -> tuple[float, float, float, float]:
    """The most that entering and leaving may cost, for an empty truck and for a full one."""
    empty_in = empty_out = full_in = full_out = np.inf
    for other in others:
        inward = market.cost_to[place, other] - market.leave[other]
        outward = market.cost_from[place, other] - market.enter[other]
        empty_in, full_in = min(empty_in, inward), min(full_in, inward - market.truckload[other])
        empty_out, full_out = min(empty_out, outward), min(full_out, outward + market.truckload[other])
    return empty_in, empty_out, full_in, full_out


@part
def _needed(offers: Offers, station: int, truckload: float) -> float:
    """The price of a visit at which the station makes no profit."""
    needed, bike = 0.0, truckload * offers.truckloads[station]
    for column in range(offers.room[station]):
        needed = max(needed, (offers.worth[station, column] - bike * (column + 1)) / offers.visits[column])
    return needed
