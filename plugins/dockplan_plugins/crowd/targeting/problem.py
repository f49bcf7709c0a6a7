"""The paper's model of a day: each station's level goes up by its net demand and its target, slot by slot."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan_plugins.crowd.options import Horizon

# Rounding to these first keeps floating-point noise from deciding which way a half goes.
_NOISE_DECIMALS = 9


class TargetProblem(NamedTuple):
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


def make_problem(bikes: Ints, size: Ints, drift: Floats, margin: Ints) -> TargetProblem:
    """The running total is rounded, so that a slow drift is kept. A margin holds where the whole fleet allows it."""
    whole = np.diff(drift.cumsum(axis=0).round(_NOISE_DECIMALS).round(), axis=0, prepend=0).astype(np.int64)
    net, margin = np.clip(whole, -size, size), np.minimum(margin, size // 2)

    docked = bikes.sum() + net.sum(axis=1, keepdims=True).cumsum(axis=0)
    runs_out = bool(docked.min() < 0 or docked.max() > size.sum())
    low = margin * ((margin.sum() <= docked) & (docked <= (size - margin).sum()) & (not runs_out))
    return TargetProblem(bikes, size, net, whole - net, low, size - low, runs_out)


def replay(bikes: Ints, size: Ints, changes: Ints, low: Ints | int = 0) -> tuple[Ints, Ints]:
    """The levels after each slot, and the outages in it: returns with no dock, or if negative, rentals with no bike."""
    levels, outages = np.empty_like(changes), np.empty_like(changes)
    for slot, (change, least, most) in enumerate(zip(*np.broadcast_arrays(changes, low, size), strict=True)):
        levels[slot] = np.clip(bikes + change, least, most)
        outages[slot], bikes = bikes + change - levels[slot], levels[slot]
    return levels, outages


@dataclass(frozen=True)
class Day:
    """The problem, with the stations and hours that it is for."""

    stations: dp.Stations
    problem: TargetProblem
    edges_min: Floats
    rentals: Floats
    """The city's, by slot."""

    @property
    def slots(self) -> list[str]:
        return [f"{minute // 60 % 24:02}:{minute % 60:02}" for minute in self.edges_min[:-1].astype(int)]

    def table(self, values: Ints, column: str = "change") -> pd.DataFrame:
        """A row for each slot and station that is not 0."""
        slot, station = np.nonzero(values)
        ids, slots = self.stations.frame["station_id"].array, pd.array(self.slots, dtype="str")
        return pd.DataFrame({"station_id": ids[station], "slot": slots[slot], column: values[slot, station]})

    def outages(self, targets: Ints) -> Ints:
        """As `replay` signs them."""
        problem = self.problem
        return replay(problem.bikes, problem.size, problem.net + targets)[1] + problem.beyond


def day_of(given: dp.Stations, rates: dp.Rates, horizon: Horizon, run: dp.Run) -> Day:
    stations, margin = run.usable(given), horizon.margin
    window = rates.window(stations, horizon.start, horizon.end)
    bikes, docks = stations.frame[["bikes", "docks"]].to_numpy(np.int64).T
    margins = np.where((window.rentals + window.returns).any(axis=1), margin, 0)
    problem = make_problem(bikes, bikes + docks, (window.returns - window.rentals).T, margins)

    run.assume(f"Each station's level follows the mean returns less rentals from {window}, in whole bikes.")
    if not margin:
        run.assume("Real days stray from the mean. A safety margin costs more moves and fails fewer riders.")
    elif margins.any() and (without := int((problem.low.sum(axis=1) == 0).sum())):
        run.warn(
            f"Slots in which the city has too few bikes or docks for the margin, so that it is dropped: {without:,}."
        )

    return Day(stations, problem, window.edges_min, window.rentals.sum(axis=0))
