"""The paper's model of a day: each station's level goes up by its net demand and its target, slot by slot."""

from typing import NamedTuple

import numpy as np

from dockplan_plugins.crowd.arrays import Floats, Ints


class Forecast(NamedTuple):
    """Tables are (slots, stations)."""

    bikes: Ints
    size: Ints
    net: Ints
    """Returns less rentals, within the station's size."""
    beyond: Ints
    """What the net demand is beyond that."""
    low: Ints
    high: Ints
    """The levels to keep within at the end of each slot."""
    runs_out: bool
    """Of bikes or docks, in the city as a whole. Otherwise moves can prevent every outage."""


def forecast_of(bikes: Ints, size: Ints, drift: Floats, margin: Ints) -> Forecast:
    """The running total is rounded, so that a slow drift is kept. A margin holds where the whole fleet allows it."""
    whole = np.diff(drift.cumsum(axis=0).round(9).round(), axis=0, prepend=0).astype(np.int64)
    net, margin = np.clip(whole, -size, size), np.minimum(margin, size // 2)
    docked = bikes.sum() + net.sum(axis=1, keepdims=True).cumsum(axis=0)
    runs_out = bool(docked.min() < 0 or docked.max() > size.sum())
    low = margin * ((margin.sum() <= docked) & (docked <= (size - margin).sum()) & (not runs_out))
    return Forecast(bikes, size, net, whole - net, low, size - low, runs_out)


def replay(bikes: Ints, size: Ints, changes: Ints, low: Ints | int = 0) -> tuple[Ints, Ints]:
    """The levels after each slot, and the outages in it: returns with no dock, or if negative, rentals with no bike."""
    levels, outages = np.empty_like(changes), np.empty_like(changes)
    for slot, (change, least, most) in enumerate(zip(*np.broadcast_arrays(changes, low, size), strict=True)):
        levels[slot] = np.clip(bikes + change, least, most)
        outages[slot], bikes = bikes + change - levels[slot], levels[slot]
    return levels, outages


def check(forecast: Forecast, targets: Ints) -> None:
    outages = replay(forecast.bikes, forecast.size, forecast.net + targets)[1]
    if targets.sum(axis=1).any() or (np.abs(outages) > np.maximum(0, forecast.net * np.sign(outages))).any():
        raise RuntimeError("The targets failed their check and are not shown: they make or lose bikes.")
