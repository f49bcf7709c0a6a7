"""Turns a request into the night's arrays, or says why no plan can be made."""

import datetime
from dataclasses import dataclass

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.trucks.arrays import Flags, Floats, Ints
from dockplan_plugins.trucks.clock import DAY_S, seconds_after
from dockplan_plugins.trucks.roads import Roads, depot_among, require_near, roads_between
from dockplan_plugins.trucks.routing.access import opening_s
from dockplan_plugins.trucks.routing.fleet import Truck, fleet_of, seconds_of_shift, stops_done
from dockplan_plugins.trucks.routing.night import Night, in_steps
from dockplan_plugins.trucks.routing.pareto import trial_stations
from dockplan_plugins.trucks.routing.request import Request
from dockplan_plugins.trucks.routing.sides import Levels, Sides, sides_of

_LONGEST_S = 1e9
_MANY = 0.2


@dataclass(frozen=True)
class Setting:
    night: Night
    trial: Night | None
    """Under the Pareto rule, a small part of the night without it, to tell what the rule costs."""
    roads: Roads
    fleet: list[Truck]
    stations: pd.DataFrame
    """The open ones, by id, with `bikes` as the plan finds them, `size`, `best_level`, and `opens_s`."""
    curves: Floats
    window: str
    shift_s: float

    def expected(self, change: Ints | int = 0) -> Floats:
        """The riders that each station fails."""
        return np.asarray(self.curves[np.arange(len(self.curves)), self.stations["bikes"].to_numpy() + change])


def setting_of(request: Request, run: dp.Run) -> Setting:
    stations, shift_s, done = run.usable(request.stations), seconds_of_shift(request), stops_done(request)
    depot = depot_among(stations, request.depot, request.matrix, run)
    require_near(depot, stations, "The depot", "depot", run)
    end = request.end_place or depot
    require_near(end, stations, "The end place", "end_place", run)
    fleet = fleet_of(request, depot, done, run)

    window = request.rates.window(stations, request.start, request.end)
    during = (window.edges_min[:-1] * 60 - seconds_after(datetime.time(), request.begins)) % DAY_S < shift_s
    if window.rentals[:, during].sum() > _MANY * window.rentals.sum():
        run.warn("Many of the riders come during the shift, but the plan is judged as if it were done before them.")
    frame = pd.DataFrame(stations.frame[["station_id", "name", "lat", "lon"]]).set_index("station_id", drop=False)
    bikes = stations.frame["bikes"].to_numpy(np.int64)
    sizes = bikes + stations.frame["docks"].to_numpy(np.int64)
    moved = done.groupby("station_id")["change"].sum().reindex(frame.index, fill_value=0).to_numpy(np.int64)
    if request.done and request.counts == "before":
        bikes = np.clip(bikes + moved, 0, sizes)
    curves = dp.dissatisfaction_curves(sizes, window.rentals, window.returns)
    levels = Levels(bikes, sizes, -np.diff(curves, axis=1), moved)
    opens_s, wanted = opening_s(request, stations, run), levels.to_best
    frame = frame.assign(bikes=bikes, size=sizes, best_level=bikes + wanted, opens_s=opens_s)
    if wanted.any() and not wanted[opens_s < shift_s].any() and not request.done:
        raise dp.InputError("Every station that needs a truck is unreachable, or in an area closed all shift.")

    # Stations that want nothing are measured too, since without the Pareto rule they may give or take.
    rows = np.flatnonzero((opens_s < shift_s) & wanted.any())
    levels = Levels(bikes[rows], sizes[rows], levels.saving[rows], moved[rows])
    places = {depot: _name(depot, "Depot", request)}
    places.setdefault(end, _name(end, "End place", request))
    for number, truck in enumerate(fleet, 1):
        places.setdefault(truck.place, _name(truck.place, f"Truck {number}'s place", request))
    named = [(name, place) for place, name in places.items()]
    all_roads = roads_between(frame.iloc[rows], named, request.matrix, request.truck_kmh, run)
    if "steps" in request.time_model or request.method == "ip":
        _require_a_bike_a_step(request)

    def night_among(is_usable: Flags, *, pareto: bool) -> tuple[Night, Roads]:
        sides = sides_of(levels, is_usable, pareto=pareto)
        roads = all_roads.among(np.append(sides.station, len(rows) + np.arange(len(places))))
        index = {place: len(sides.station) + number for number, place in enumerate(places)}
        ends = np.array([(index[truck.place], index[end]) for truck in fleet])
        return _night(request, sides, roads, opens_s[rows], fleet, ends), roads

    night, roads = night_among(np.ones(len(rows), np.bool_), pareto=request.keeps_pareto)
    night = _with_time_to_get_home(night, request, run)
    count, trial = len(night.room), None
    if cut_off := {roads.ids[place] for place in np.flatnonzero(~roads.both_ways(count)[:count])}:
        run.warn(f"Stations that the matrix gives no way to or from ({len(cut_off):,}) are left out.")
    if request.keeps_pareto and count:
        is_tried = trial_stations(levels, all_roads, shift_s)
        trial = night_among(is_tried, pareto=False)[0]._replace(shift_s=night.shift_s)
    return Setting(night, trial, roads, fleet, frame, curves, str(window), shift_s)


def _night(request: Request, sides: Sides, roads: Roads, opens_s: Floats, fleet: list[Truck], ends: Ints) -> Night:
    """`ends` has each truck's start and end among the places."""
    # Whole milliseconds, which are the same on every machine.
    drive_s = np.ceil(np.minimum(roads.seconds, _LONGEST_S) * 1000 - 1e-4) / 1000
    drive_s[:, : len(sides.station)] += request.park_min * 60
    opens_s, loads = opens_s[sides.station], np.array([truck.load for truck in fleet])

    night = Night(
        drive_s=drive_s,
        sign=sides.sign,
        wanted=sides.wanted,
        room=sides.room,
        gains=sides.gains,
        twin=sides.twin,
        opens_s=np.where(opens_s > 0, opens_s + request.park_min * 60, 0),
        start=ends[:, 0].copy(),
        end=ends[:, 1].copy(),
        load=loads,
        shift_s=np.full(len(fleet), seconds_of_shift(request), np.float64),
        capacity=min(request.truck_capacity, int(sides.room.sum() + loads.max()) + 1),
        handling_s=request.handling_s,
        batch=1,
    )
    return in_steps(night, request.step_min * 60) if request.time_model == "steps" else night


def _name(place: dp.Place, role: str, request: Request) -> str:
    names = request.stations.frame["name"][request.stations.frame["station_id"] == place.station_id]
    return f"{role}, {names.iloc[0]}" if len(names) else role


def _require_a_bike_a_step(request: Request) -> None:
    if request.handling_s > request.step_min * 60:
        raise dp.InputError(
            f"A step of {request.step_min:g} min is too short to handle one bike, at {request.handling_s:g} s each.",
            field="step_min",
        )


def _with_time_to_get_home(night: Night, request: Request, run: dp.Run) -> Night:
    """At the start a shift that is too short is a slip. In the middle of one, a late truck just drives home."""
    home_s, count = night.drive_s[night.start, night.end], len(night.room)
    if (home_s >= _LONGEST_S).any():
        raise dp.InputError("The matrix has no way from a truck's place to the end place.", field="matrix")
    for truck in np.flatnonzero(home_s > night.shift_s):
        words = f"Truck {truck + 1} needs {home_s[truck] / 60:,.0f} min just to reach the end place"
        if request.now is None:
            raise dp.InputError(f"{words}, and the shift has {request.shift_h * 60:g}.", field="shift_h")
        run.warn(f"{words}, so it may be late. It makes no stop that delays it.")
    if count and request.now is None:
        begins = np.maximum(night.drive_s[night.start, :count], night.opens_s)
        least_s = (begins + night.batch * night.handling_s + night.drive_s[:count, night.end].T).min()
        if least_s >= _LONGEST_S:
            raise dp.InputError("The matrix has no way from the depot to a station and back.", field="matrix")
        if least_s > night.shift_s[0]:
            raise dp.InputError(
                f"The shift of {request.shift_h * 60:g} min is too short: the quickest stop, with the drive there and "
                f"back, takes {np.ceil(least_s / 60):,.0f} min.",
                field="shift_h",
            )
    return night._replace(shift_s=np.maximum(night.shift_s, home_s))
