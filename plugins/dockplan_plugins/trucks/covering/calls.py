"""Turns targets into a task, or says which of them no truck can meet."""

import datetime
from dataclasses import dataclass

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.trucks.arrays import Flags, Ints
from dockplan_plugins.trucks.covering.task import DEPOT, Task
from dockplan_plugins.trucks.roads import Roads, depot_among, require_near, roads_between

_MOST_CALLS = 6000


@dataclass(frozen=True)
class Request:
    stations: dp.Stations
    targets: dp.Targets
    matrix: dp.Matrix | None
    depot: dp.Place | None
    truck_capacity: int
    shift_h: float | None
    out_of_reach: str
    visit_unchanged: bool
    shift_start: datetime.time
    truck_kmh: float
    park_min: float
    handling_s: float
    iterations: int | None
    time_limit_s: float | None


def task_of(request: Request, run: dp.Run) -> tuple[Task, Roads, Ints]:
    """The task, the roads, and each call's place on them."""
    depot = depot_among(request.stations, request.depot, request.matrix, run)
    require_near(depot, request.stations, "The depot", "depot", run)
    stops = _targets(request, run)
    stops = stops[(stops["change"] != 0) | (request.visit_unchanged & (stops["station_id"] != depot.station_id))]
    stops = stops[~_given_up(stops, stops["closed"].to_numpy(), "is closed", request, run)]
    change = stops["change"].to_numpy()
    _parts(change, request.truck_capacity)
    roads, home = roads_between(stops, [("Depot", depot)], request.matrix, request.truck_kmh, run), len(stops)
    lost = _given_up(stops, ~roads.both_ways(home)[:home], "has no way to it and back in the matrix", request, run)
    shift_s = np.inf if request.shift_h is None else request.shift_h * 3600
    way_s = np.where(lost, 0, (roads.seconds[home] + roads.seconds[:, home])[:home]) + request.park_min * 60
    in_time = np.floor((shift_s - 0.01 - way_s) / max(request.handling_s, 1e-9))
    lost |= _given_up(stops, ~lost & (in_time < (change != 0)), "cannot be served within the shift", request, run)
    parts = _parts(change * ~lost, np.clip(in_time, 1, request.truck_capacity).astype(np.int64))
    if (parts > 1).any():
        run.assume(f"Targets too large for one truck or shift ({(parts > 1).sum():,}) are split into even parts.")

    place = np.repeat(np.arange(home), parts * ~lost)
    nth = np.arange(len(place)) - np.searchsorted(place, place)
    loaded = -np.sign(change[place]) * ((np.abs(change[place]) + nth) // parts[place])
    place, loaded = np.insert(place, DEPOT, home), np.insert(loaded, DEPOT, 0)
    work_s = (request.park_min * 60 + np.abs(loaded) * request.handling_s) * (place != home)
    # Rounded, so that every machine has the same numbers. A binary fraction of a metre also adds up exactly.
    metres = (roads.metres[np.ix_(place, place)] * 64).round() / 64
    seconds = np.ceil((roads.seconds[np.ix_(place, place)] + work_s) * 1024) / 1024
    return Task(metres, loaded.astype(np.int64), request.truck_capacity, seconds, shift_s), roads, place


def _parts(change: Ints, most: Ints | int) -> Ints:
    parts = np.maximum(1, -(-np.abs(change) // most))
    if parts.sum() > _MOST_CALLS:
        raise dp.InputError(
            f"The targets need {parts.sum():,} stops, and the most is {_MOST_CALLS:,}. Use larger trucks, a longer "
            "shift or fewer targets.",
            field="targets",
        )
    return np.asarray(parts)


def _targets(request: Request, run: dp.Run) -> pd.DataFrame:
    """The stations that have one, each with a `change` that its bikes and docks allow."""
    given = request.targets.frame
    if "slot" in given and given["slot"].nunique() > 1:
        run.warn(
            f"{request.targets.name} has several slots. They are added up, and met at once from the present counts."
        )
    elif given["station_id"].duplicated().any():
        run.warn(f"{request.targets.name} has several rows for a station. Their changes are added up.")
    change = given["change"].groupby(given["station_id"].astype("str")).sum()
    stops = pd.DataFrame(request.stations.frame).drop(columns="geometry")
    stops = stops.assign(change=stops["station_id"].map(change)).dropna(subset="change").astype({"change": "int64"})
    bikes, docks, capacity = (stops[name].astype("float64") for name in ("bikes", "docks", "capacity"))
    most_out, most_in = bikes.fillna(capacity).fillna(np.inf), docks.fillna(capacity - bikes.fillna(0)).fillna(np.inf)
    possible = stops["change"].clip(-most_out, most_in.clip(lower=0)).astype("int64")
    over = ((possible != stops["change"]) & ~stops["closed"]).to_numpy()
    if over.any():
        wanted, allowed = stops["change"][over].iloc[0], possible[over].iloc[0]
        what = f"is to give {-wanted} bikes and has {-allowed}"
        what = what if wanted < 0 else f"is to get {wanted} bikes and has room for {allowed}"
        _given_up(stops, over, what, request, run)
    return stops.assign(change=possible.where(over, stops["change"]))


def _given_up(stops: pd.DataFrame, faulty: Flags, what: str, request: Request, run: dp.Run) -> Flags:
    if faulty.any():
        first = stops[faulty].iloc[0]
        name = first["station_id"] + (f" ({first['name']})" if first["name"] != first["station_id"] else "")
        words = f"Station {name} {what}" + (f", with {faulty.sum() - 1:,} more like it" if faulty.sum() > 1 else "")
        if request.out_of_reach == "refuse":
            raise dp.InputError(
                f"A target is out of reach. {words}. Mend that, or choose to trim targets out of reach.",
                field="targets",
            )
        run.warn(f"Targets out of reach were trimmed. {words}.")
    return faulty.copy()
