"""A plan as layers: the trips, the riders left out, and what became of each station."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import dockplan as dp
from dockplan_plugins.trips.problem import NONE, Floats, Ints, Problem, Side, stock_left, times_of
from dockplan_plugins.trips.request import Request

_BIKES, _DOCKS, _BOTH = "#d55e00", "#8e44ad", "#3b2a20"
REASONS = {
    "no station near the origin": "#7f7f7f",
    "no station near the destination": "#b0a58c",
    "no bike left near the origin": _BIKES,
    "no dock left near the destination": _DOCKS,
    "neither bike nor dock left": _BOTH,
    "would return the bike where it was taken": "#e6ab02",
}
_WALK = dp.Style(color="#009e73", size=1.6, dashed=True, legend="walk")
_TRIPS = dp.Style(label="rider_id", parts=(_WALK, dp.Style(color="#0072b2", size=1.6, legend="ride"), _WALK))
_UNSERVED = dp.Style(color_by="reason", colors=REASONS, size=2.2, opacity=0.8, label="reason")
_OUTCOMES = {
    "bikes and docks left": "#ffffff",
    "out of bikes": _BIKES,
    "out of docks": _DOCKS,
    "out of both": _BOTH,
    "closed": "#bdbdbd",
}
_STATIONS = dp.Style(color_by="outcome", colors=_OUTCOMES, size=5, opacity=1, label="name")
_WORTH = dp.Style(
    color_by="add",
    colors={"a bike": _BIKES, "a dock": _DOCKS},
    size_by="worth",
    size=14,
    label="name",
    visible=False,
)


def map_layers(
    request: Request, problem: Problem, plan: Ints, worth: tuple[Floats, Floats], run: dp.Run
) -> dict[str, dp.Layer]:
    trips = _trips(problem, plan)
    if problem.reward:
        worth, typical = (np.round(worth[0] / problem.reward), np.round(worth[1] / problem.reward)), 1.0
    else:
        typical = float((1 / trips["time_s"]).mean()) if len(trips) else max(*map(np.max, worth), 1e-9)
    stations = _stations(request, problem, plan, worth)
    return {
        "worth": dp.Layer(_worth(stations, typical), name="Worth of one more", style=_WORTH),
        "stations": dp.Layer(stations, name="Stations after the plan", style=_STATIONS),
        "unserved": unserved_layer(request.riders, _reasons(problem, plan)),
        "trips": trips_layer(request.stations, request.riders, trips, run),
    }


def trips_layer(stations: dp.Stations, riders: dp.Riders, trips: pd.DataFrame, run: dp.Run) -> dp.Layer:
    """`trips` is indexed by the riders' rows. Its `start` and `end` are the stations', and other columns are kept."""
    served, start, end = trips.index.to_numpy(), trips["start"].to_numpy(), trips["end"].to_numpy()
    points, ids = stations.points, stations.frame["station_id"].array
    legs = np.column_stack(
        [
            run.travel.paths(riders.origins[served], points[start], "walk"),
            run.travel.paths(points[start], points[end], "ride"),
            run.travel.paths(points[end], riders.destinations[served], "walk"),
        ]
    )
    rest = trips.drop(columns=["start", "end"]).round(dict.fromkeys(("walk_to_s", "ride_s", "walk_from_s"), 1))
    columns = {
        "rider_id": riders.frame["rider_id"].array[served],
        "start_station_id": ids[start],
        "end_station_id": ids[end],
    }
    frame = gpd.GeoDataFrame(
        columns | dict(rest.reset_index(drop=True).items()), geometry=shapely.multilinestrings(legs), crs=4326
    )
    return dp.Layer(frame, name="Planned trips", style=_TRIPS)


def unserved_layer(riders: dp.Riders, reason: Ints, *more: str) -> dp.Layer:
    """`reason` counts through REASONS, and is NONE for a rider who is served."""
    frame = riders.frame.loc[reason != NONE, [*dp.Riders.required, *more, "geometry"]]
    frame.insert(1, "reason", pd.array(list(REASONS), dtype="str")[reason[reason != NONE]])
    return dp.Layer(frame, name="Unserved riders", style=_UNSERVED)


def _trips(problem: Problem, plan: Ints) -> pd.DataFrame:
    served = np.flatnonzero(plan[:, 0] != NONE)
    starts, ends = plan[served].T
    start, end = problem.start.station[starts], problem.end.station[ends]
    columns = {
        "start": start,
        "end": end,
        "time_s": times_of(problem, plan[served]),
        "walk_to_s": problem.start.walk_s[starts],
        "ride_s": problem.ride_s[start, end],
        "walk_from_s": problem.end.walk_s[ends],
    }
    return pd.DataFrame(columns, served)


def _reasons(problem: Problem, plan: Ints) -> Ints:
    bikes, docks = stock_left(problem, plan)
    starts, ends = np.diff(problem.start.first), np.diff(problem.end.first)
    no_bike, no_dock = _options_with(problem.start, bikes) == 0, _options_with(problem.end, docks) == 0
    impossible = _options_where(problem.start, np.isfinite(problem.start.quickest_s)) == 0
    tests = [starts == 0, ends == 0, impossible, no_bike & no_dock, no_bike, no_dock]
    return np.where(plan[:, 0] == NONE, np.select(tests, [0, 1, 5, 4, 2, 3], default=5), NONE)


def _options_with(side: Side, stock: Ints) -> Ints:
    return _options_where(side, stock[side.station] > 0)


def _options_where(side: Side, holds: np.typing.NDArray[np.bool_]) -> Ints:
    """How many of each rider's options pass."""
    return np.diff(np.concatenate([[0], np.cumsum(holds)])[side.first])


def _stations(request: Request, problem: Problem, plan: Ints, worth: tuple[Floats, Floats]) -> gpd.GeoDataFrame:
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
    every = request.all_stations.frame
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
