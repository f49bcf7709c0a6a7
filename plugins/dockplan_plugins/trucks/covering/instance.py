"""Turns targets into a problem, or says which of them no truck can meet."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Flags, Ints
from dockplan.crews import Distances, Driving, choose_depot, distances_between
from dockplan.operations import ShiftHours, Truck
from dockplan_plugins.trucks.covering.any_fleet.problem import DEPOT, CoverProblem
from dockplan_plugins.trucks.options import TargetRules, UnlimitedFleet

_MOST_CLIENTS = 6000


class CoverInstance(NamedTuple):
    data: CoverProblem
    distances: Distances
    places: Ints
    """Each client's place in `distances`."""
    truck: Truck
    """What every truck is like."""


def build_instance(
    stations: dp.Stations, targets: dp.Targets, fleet: UnlimitedFleet, driving: Driving, rules: TargetRules, run: dp.Run
) -> CoverInstance:
    depot = choose_depot(stations, fleet.depot, driving.matrix, run)
    stops = stops_to_make(stations, targets, [depot], rules, run)
    change = stops["change"].to_numpy()
    # Refuses too many stops before their distances are worked out.
    count_parts(change, fleet.truck_capacity)

    distances, home = distances_between(stops, [("Depot", depot)], driving.matrix, driving.truck_kmh, run), len(stops)
    lost = _refuse_or_trim(
        stops, ~distances.has_round_trip(home)[:home], "has no way to it and back in the matrix", rules, run
    )

    shift_s = np.inf if fleet.shift_h is None else fleet.shift_h * 3600
    way_s = np.where(lost, 0, (distances.seconds[home] + distances.seconds[:, home])[:home]) + driving.park_min * 60
    in_time = np.floor((shift_s - 0.01 - way_s) / max(driving.handling_s, 1e-9))
    lost |= _refuse_or_trim(stops, ~lost & (in_time < (change != 0)), "cannot be served within the shift", rules, run)

    parts = count_parts(change * ~lost, np.clip(in_time, 1, fleet.truck_capacity).astype(np.int64))
    if (parts > 1).any():
        run.assume(f"Targets too large for one truck or shift ({(parts > 1).sum():,}) are split into even parts.")

    place, loaded = even_parts(change, parts * ~lost)
    place, loaded = np.insert(place, DEPOT, home), np.insert(loaded, DEPOT, 0)
    work_s = driving.pace.stop_s(loaded) * (place != home)

    # Rounded, so that every machine has the same numbers. A binary fraction of a metre also adds up exactly.
    metres = (distances.metres[np.ix_(place, place)] * 64).round() / 64
    seconds = np.ceil((distances.seconds[np.ix_(place, place)] + work_s) * 1024) / 1024
    data = CoverProblem(metres, loaded.astype(np.int64), fleet.truck_capacity, seconds, shift_s)
    return CoverInstance(data, distances, place, Truck(0, fleet.truck_capacity, depot, depot, ShiftHours(0, shift_s)))


def stops_to_make(
    stations: dp.Stations, targets: dp.Targets, depots: list[dp.Place], rules: TargetRules, run: dp.Run
) -> pd.DataFrame:
    """The open stations to visit, each with its `change`."""
    stops = _feasible_targets(stations, targets, rules, run)
    is_depot = stops["station_id"].isin([depot.station_id for depot in depots])
    stops = stops[(stops["change"] != 0) | (rules.visit_unchanged & ~is_depot)]
    return stops[~_refuse_or_trim(stops, stops["closed"].to_numpy(), "is closed", rules, run)]


def even_parts(change: Ints, parts: Ints) -> tuple[Ints, Ints]:
    """Each part's stop, and the bikes loaded there."""
    place = np.repeat(np.arange(len(change)), parts)
    nth = np.arange(len(place)) - np.searchsorted(place, place)
    return place, (-np.sign(change[place]) * ((np.abs(change[place]) + nth) // parts[place])).astype(np.int64)


def count_parts(change: Ints, most: Ints | int) -> Ints:
    parts = np.maximum(1, -(-np.abs(change) // most))
    if parts.sum() > _MOST_CLIENTS:
        raise dp.InputError(
            f"The targets need {parts.sum():,} stops, and the most is {_MOST_CLIENTS:,}. Use larger trucks, a longer "
            "shift or fewer targets.",
            field="targets",
        )
    return np.asarray(parts)


def _feasible_targets(stations: dp.Stations, targets: dp.Targets, rules: TargetRules, run: dp.Run) -> pd.DataFrame:
    """The stations that have one, each with a `change` that its bikes and docks allow."""
    given = targets.frame
    if "slot" in given and given["slot"].nunique() > 1:
        run.warn(f"{targets.name} has several slots. They are added up, and met at once from the present counts.")
    elif given["station_id"].duplicated().any():
        run.warn(f"{targets.name} has several rows for a station. Their changes are added up.")

    change = given["change"].groupby(given["station_id"].astype("str")).sum()
    stops = pd.DataFrame(stations.frame).drop(columns="geometry")
    stops = stops.assign(change=stops["station_id"].map(change)).dropna(subset="change").astype({"change": "int64"})
    bikes, docks, capacity = (stops[name].astype("float64") for name in ("bikes", "docks", "capacity"))
    most_out, most_in = bikes.fillna(capacity).fillna(np.inf), docks.fillna(capacity - bikes.fillna(0)).fillna(np.inf)
    if (is_virtual := stops["station_id"].isin(stations.frame["station_id"][stations.is_virtual])).any():
        most_out, most_in = most_out.mask(is_virtual, bikes.fillna(np.inf)), most_in.mask(is_virtual, np.inf)
    possible = stops["change"].clip(-most_out, most_in.clip(lower=0)).astype("int64")

    over = ((possible != stops["change"]) & ~stops["closed"]).to_numpy()
    if over.any():
        wanted, allowed = stops["change"][over].iloc[0], possible[over].iloc[0]
        what = f"is to give {-wanted} bikes and has {-allowed}"
        what = what if wanted < 0 else f"is to get {wanted} bikes and has room for {allowed}"
        _refuse_or_trim(stops, over, what, rules, run)
    return stops.assign(change=possible.where(over, stops["change"]))


def _refuse_or_trim(stops: pd.DataFrame, faulty: Flags, what: str, rules: TargetRules, run: dp.Run) -> Flags:
    if faulty.any():
        first = stops[faulty].iloc[0]
        name = first["station_id"] + (f" ({first['name']})" if first["name"] != first["station_id"] else "")
        words = f"Station {name} {what}" + (f", with {faulty.sum() - 1:,} more like it" if faulty.sum() > 1 else "")
        if rules.out_of_reach == "refuse":
            raise dp.InputError(
                f"A target is out of reach. {words}. Mend that, or choose to trim targets out of reach.",
                field="targets",
            )
        run.warn(f"Targets out of reach were trimmed. {words}.")
    return faulty.copy()
