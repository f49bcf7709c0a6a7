"""From stations and rates to targets by slot."""

import datetime
from dataclasses import dataclass

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.crowd.arrays import METRE, Floats, Ints, Lengths, lengths
from dockplan_plugins.crowd.targeting.fewest import fewest_moves
from dockplan_plugins.crowd.targeting.forecast import Forecast, check, forecast_of, replay
from dockplan_plugins.crowd.targeting.look_ahead import look_ahead
from dockplan_plugins.crowd.transport import least_haul

# How much the choice of slot weighs: it only breaks ties, or with real workers to find, outweighs a few blocks.
_BY_RENTALS, _BY_WORKERS = METRE // 10, 100 * METRE


@dataclass(frozen=True)
class Day:
    stations: dp.Stations
    forecast: Forecast
    edges_min: Floats
    rentals: Floats
    """The city's, by slot."""
    apart: Lengths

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
        forecast = self.forecast
        return replay(forecast.bikes, forecast.size, forecast.net + targets)[1] + forecast.beyond


def day_of(
    given: dp.Stations,
    rates: dp.Rates,
    start: datetime.time | None,
    end: datetime.time | None,
    margin: int,
    run: dp.Run,
) -> Day:
    stations = run.usable(given)
    window, (bikes, docks) = rates.window(stations, start, end), stations.frame[["bikes", "docks"]].to_numpy(np.int64).T
    margins = np.where((window.rentals + window.returns).any(axis=1), margin, 0)
    forecast = forecast_of(bikes, bikes + docks, (window.returns - window.rentals).T, margins)
    run.assume(f"Each station's level follows the mean returns less rentals from {window}, in whole bikes.")
    if not margin:
        run.assume("Real days stray from the mean. A safety margin costs more moves and fails fewer riders.")
    elif margins.any() and (without := int((forecast.low.sum(axis=1) == 0).sum())):
        run.warn(
            f"Slots in which the city has too few bikes or docks for the margin, so that it is dropped: {without:,}."
        )
    apart = lengths(stations.points, stations.points, run, riding=True)
    return Day(stations, forecast, window.edges_min, window.rentals.sum(axis=0), apart)


def set_targets(day: Day, method: str, k: int, workers: Ints | None, run: dp.Run) -> Ints:
    """By slot and station. `workers` are those in each slot, if known."""
    with run.off_the_clock("Loading the planner (the first time, it compiles)"):
        one = np.ones((1, 1), np.int64)
        least_haul(one.astype(np.int32), one, one, 1, run.check)
    run.progress(None, "Setting targets")
    targets = None
    if method == "best":
        slot_cost = _slot_cost(day, *((day.rentals, _BY_RENTALS) if workers is None else (workers, _BY_WORKERS)))
        if (targets := fewest_moves(day.forecast, day.apart, slot_cost, run)) is None:
            run.warn("The fewest moves were not found in time, so these targets are GLA's.")
    if targets is None:
        targets = look_ahead(day.forecast, k if method == "kga" else None)
    check(day.forecast, targets)
    return targets


def _slot_cost(day: Day, busy: Floats | Ints, weight: int) -> Ints:
    """With Gumbel noise, a station that is free to choose takes each slot in proportion to how busy it is."""
    appeal = np.log(busy[:, None] + 1e-6) + np.random.default_rng(0).gumbel(size=day.forecast.net.shape)
    return np.asarray(weight * (appeal.max() - appeal), np.int64)


def haul_m(day: Day, change: Ints, run: dp.Run) -> float:
    """The least riding that meets one slot's targets."""
    givers, takers = np.flatnonzero(change < 0), np.flatnonzero(change > 0)
    apart = day.apart[np.ix_(givers, takers)]
    pairs = least_haul(apart, -change[givers, None], change[takers, None], int(change[takers].sum()), run.check)
    return float(apart[pairs].sum() / METRE)
