"""A plan as layers: the trips, the riders left out, and what became of each station."""

import geopandas as gpd
import numpy as np
import pandas as pd

import dockplan as dp
from dockplan import colors
from dockplan.arrays import Flags, Floats, Ints
from dockplan_plugins.trips.layers import NEITHER_COLOR, NO_BIKE_COLOR, NO_DOCK_COLOR, trips_layer, unserved_layer
from dockplan_plugins.trips.model import (
    FAR_FROM_DESTINATION,
    FAR_FROM_ORIGIN,
    NEITHER,
    NO_BIKE,
    NO_DOCK,
    NONE,
    SAME_STATION,
)
from dockplan_plugins.trips.offline.instance import TripInstance
from dockplan_plugins.trips.offline.problem import StationOptions, TripProblem, stock_left, times_of
from dockplan_plugins.trips.ride_times import rides_s

# Keeps the worth defined where no trip is possible.
_LEAST_TYPICAL = 1e-9
_OUTCOMES = {
    "bikes and docks left": colors.BLANK,
    "out of bikes": NO_BIKE_COLOR,
    "out of docks": NO_DOCK_COLOR,
    "out of both": NEITHER_COLOR,
    "closed": colors.CLOSED,
}
_STATIONS = dp.Style(color_by="outcome", colors=_OUTCOMES, size=5, opacity=1, label="name")
_WORTH = dp.Style(
    color_by="add",
    colors={"a bike": NO_BIKE_COLOR, "a dock": NO_DOCK_COLOR},
    size_by="worth",
    size=14,
    label="name",
    visible=False,
)


def plan_layers(
    instance: TripInstance, problem: TripProblem, plan: Ints, worth: tuple[Floats, Floats], run: dp.Run
) -> dict[str, dp.Layer]:
    trips = _trips(problem, plan)
    if problem.reward:
        worth, typical = (np.round(worth[0] / problem.reward), np.round(worth[1] / problem.reward)), 1.0
    else:
        typical = float((1 / trips["time_s"]).mean()) if len(trips) else max(*map(np.max, worth), _LEAST_TYPICAL)

    stations = _stations(instance, problem, plan, worth)
    return {
        "worth": dp.Layer(_worth(stations, typical), name="Worth of one more", style=_WORTH),
        "stations": dp.Layer(stations, name="Stations after the plan", style=_STATIONS),
        "unserved": unserved_layer(instance.riders, _reasons(problem, plan)),
        "trips": trips_layer(instance.stations, instance.riders, trips, run),
    }


def _trips(problem: TripProblem, plan: Ints) -> pd.DataFrame:
    served = np.flatnonzero(plan[:, 0] != NONE)
    starts, ends = plan[served].T
    start, end = problem.start.station[starts], problem.end.station[ends]
    columns = {
        "start": start,
        "end": end,
        "time_s": times_of(problem, plan[served]),
        "walk_to_s": problem.start.walk_s[starts],
        "ride_s": rides_s(problem.rides, start, end),
        "walk_from_s": problem.end.walk_s[ends],
    }
    return pd.DataFrame(columns, served)


def _reasons(problem: TripProblem, plan: Ints) -> Ints:
    bikes, docks = stock_left(problem, plan)
    starts, ends = np.diff(problem.start.first), np.diff(problem.end.first)
    no_bike, no_dock = _options_with(problem.start, bikes) == 0, _options_with(problem.end, docks) == 0
    impossible = _options_where(problem.start, np.isfinite(problem.start.quickest_s)) == 0

    tests = [starts == 0, ends == 0, impossible, no_bike & no_dock, no_bike, no_dock]
    reasons = [FAR_FROM_ORIGIN, FAR_FROM_DESTINATION, SAME_STATION, NEITHER, NO_BIKE, NO_DOCK]
    return np.where(plan[:, 0] == NONE, np.select(tests, reasons, default=SAME_STATION), NONE)


def _options_with(side: StationOptions, stock: Ints) -> Ints:
    return _options_where(side, stock[side.station] > 0)


def _options_where(side: StationOptions, holds: Flags) -> Ints:
    """How many of each rider's options pass."""
    return np.diff(np.concatenate([[0], np.cumsum(holds)])[side.first])


def _stations(
    instance: TripInstance, problem: TripProblem, plan: Ints, worth: tuple[Floats, Floats]
) -> gpd.GeoDataFrame:
    bikes, docks = stock_left(problem, plan)
    counts = {
        "bikes": problem.start.stock,
        "docks": problem.end.stock,
        "rentals": problem.start.stock - bikes,
        "returns": problem.end.stock - docks,
        "bikes_left": bikes,
        "docks_left": docks,
    }
    after = pd.DataFrame(counts, dtype="Int64").assign(
        outcome=np.array(list(_OUTCOMES))[(bikes == 0) + 2 * (docks == 0)],
        bike_worth=worth[0],
        dock_worth=worth[1],
    )

    every = instance.all_stations.frame
    after.index = every.index[~every["closed"]]
    return every[["station_id", "name", "geometry"]].join(after).fillna({"outcome": "closed"})


def _worth(stations: gpd.GeoDataFrame, typical: float) -> gpd.GeoDataFrame:
    """A row for each bike or dock that would help, best first, with its worth in average trips."""
    rows = pd.concat(
        stations[["station_id", "name", "geometry"]].assign(
            add=f"a {item}", worth=(stations[f"{item}_worth"] / typical).round(2)
        )
        for item in ("bike", "dock")
    )
    return rows[rows["worth"] > 0].sort_values("worth", ascending=False, kind="stable")
