"""Turns the layers and options into the problem's arrays, or says why no plan can be made."""

import datetime
from dataclasses import dataclass

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Flags, Floats, Ints
from dockplan_plugins.trucks.clock import DAY_S, seconds_after
from dockplan_plugins.trucks.distances import Distances, choose_depot, distances_between, require_near
from dockplan_plugins.trucks.options import RouteOptions
from dockplan_plugins.trucks.routing.closures import opening_s
from dockplan_plugins.trucks.routing.marginal_gains import Levels, Sides, sides_of
from dockplan_plugins.trucks.routing.pareto_cost import trial_stations
from dockplan_plugins.trucks.routing.problem import ProblemData, in_steps
from dockplan_plugins.trucks.routing.truck_states import TruckState, seconds_of_shift, stops_done, truck_states

_LONGEST_S = 1e9
_MANY_RIDERS_SHARE = 0.2


@dataclass(frozen=True)
class Instance:
    """The arrays that the methods take, and what it takes to check a plan and put it into words."""

    data: ProblemData
    pareto_trial: ProblemData | None
    """Under the Pareto rule, a small part of the problem without it, to tell what the rule costs."""
    distances: Distances
    fleet: list[TruckState]
    stations: pd.DataFrame
    """The open ones, by id, with `bikes` as the plan finds them, `size`, `best_level`, and `opens_s`."""
    curves: Floats
    window: str
    shift_s: float

    def expected(self, change: Ints | int = 0) -> Floats:
        """The riders that each station fails."""
        return np.asarray(self.curves[np.arange(len(self.curves)), self.stations["bikes"].to_numpy() + change])


def build_instance(given: dp.Stations, rates: dp.Rates, options: RouteOptions, run: dp.Run) -> Instance:
    stations, shift_s, done = run.usable(given), seconds_of_shift(options), stops_done(options)
    depot = choose_depot(stations, options.fleet.depot, options.driving.matrix, run)
    require_near(depot, stations, "The depot", "depot")
    end = options.fleet.end_place or depot
    require_near(end, stations, "The end place", "end_place")
    fleet = truck_states(given, options, depot, done)

    window = rates.window(stations, options.window.start, options.window.end)
    during = (window.edges_min[:-1] * 60 - seconds_after(datetime.time(), options.begins)) % DAY_S < shift_s
    if window.rentals[:, during].sum() > _MANY_RIDERS_SHARE * window.rentals.sum():
        run.warn("Many of the riders come during the shift, but the plan is judged as if it were done before them.")

    frame = pd.DataFrame(stations.frame[["station_id", "name", "lat", "lon"]]).set_index("station_id", drop=False)
    bikes = stations.frame["bikes"].to_numpy(np.int64)
    sizes = bikes + stations.frame["docks"].to_numpy(np.int64)
    moved = done.groupby("station_id")["change"].sum().reindex(frame.index, fill_value=0).to_numpy(np.int64)
    if options.mid_shift.done and options.mid_shift.counts == "before":
        bikes = np.clip(bikes + moved, 0, sizes)

    curves = dp.dissatisfaction_curves(sizes, window.rentals, window.returns)
    levels = Levels(bikes, sizes, -np.diff(curves, axis=1), moved)
    opens_s, wanted = opening_s(given, stations, options, run), levels.to_best
    frame = frame.assign(bikes=bikes, size=sizes, best_level=bikes + wanted, opens_s=opens_s)
    if wanted.any() and not wanted[opens_s < shift_s].any() and not options.mid_shift.done:
        raise dp.InputError("Every station that needs a truck is unreachable, or in an area closed all shift.")

    # Stations that want nothing are measured too, since without the Pareto rule they may give or take.
    rows = np.flatnonzero((opens_s < shift_s) & wanted.any())
    levels = Levels(bikes[rows], sizes[rows], levels.saving[rows], moved[rows])

    places = {depot: _place_name(depot, "Depot", given)}
    places.setdefault(end, _place_name(end, "End place", given))
    for number, truck in enumerate(fleet, 1):
        places.setdefault(truck.place, _place_name(truck.place, f"Truck {number}'s place", given))
    named = [(name, place) for place, name in places.items()]
    all_distances = distances_between(frame.iloc[rows], named, options.driving.matrix, options.driving.truck_kmh, run)
    if "steps" in options.solver.time_model or options.solver.method == "ip":
        _require_a_bike_a_step(options.solver.step_min, options.driving.handling_s)

    def data_among(is_usable: Flags, *, pareto: bool) -> tuple[ProblemData, Distances]:
        sides = sides_of(levels, is_usable, pareto=pareto)
        distances = all_distances.among(np.append(sides.station, len(rows) + np.arange(len(places))))
        index = {place: len(sides.station) + number for number, place in enumerate(places)}
        ends = np.array([(index[truck.place], index[end]) for truck in fleet])
        return _problem_data(options, sides, distances, opens_s[rows], fleet, ends), distances

    data, distances = data_among(np.ones(len(rows), np.bool_), pareto=options.rules.keeps_pareto)
    data = _with_time_to_get_home(data, options, run)
    count, pareto_trial = len(data.max_bikes), None
    if cut_off := {distances.ids[place] for place in np.flatnonzero(~distances.has_round_trip(count)[:count])}:
        run.warn(f"Stations that the matrix gives no way to or from ({len(cut_off):,}) are left out.")

    if options.rules.keeps_pareto and count:
        is_tried = trial_stations(levels, all_distances, shift_s)
        pareto_trial = data_among(is_tried, pareto=False)[0]._replace(shift_s=data.shift_s)
    return Instance(data, pareto_trial, distances, fleet, frame, curves, str(window), shift_s)


def _problem_data(
    options: RouteOptions, sides: Sides, distances: Distances, opens_s: Floats, fleet: list[TruckState], ends: Ints
) -> ProblemData:
    """`ends` has each truck's start and end among the places."""
    # Whole milliseconds, which are the same on every machine.
    drive_s = np.ceil(np.minimum(distances.seconds, _LONGEST_S) * 1000 - 1e-4) / 1000
    drive_s[:, : len(sides.station)] += options.driving.park_min * 60
    opens_s, loads = opens_s[sides.station], np.array([truck.load for truck in fleet])

    data = ProblemData(
        drive_s=drive_s,
        sign=sides.sign,
        wanted=sides.wanted,
        max_bikes=sides.max_bikes,
        gains=sides.gains,
        twin=sides.twin,
        opens_s=np.where(opens_s > 0, opens_s + options.driving.park_min * 60, 0),
        start=ends[:, 0].copy(),
        end=ends[:, 1].copy(),
        load=loads,
        shift_s=np.full(len(fleet), seconds_of_shift(options), np.float64),
        capacity=min(options.fleet.truck_capacity, int(sides.max_bikes.sum() + loads.max()) + 1),
        handling_s=options.driving.handling_s,
        batch=1,
    )
    return in_steps(data, options.solver.step_min * 60) if options.solver.time_model == "steps" else data


def _place_name(place: dp.Place, role: str, given: dp.Stations) -> str:
    names = given.frame["name"][given.frame["station_id"] == place.station_id]
    return f"{role}, {names.iloc[0]}" if len(names) else role


def _require_a_bike_a_step(step_min: float, handling_s: float) -> None:
    if handling_s > step_min * 60:
        raise dp.InputError(
            f"A step of {step_min:g} min is too short to handle one bike, at {handling_s:g} s each.",
            field="step_min",
        )


def _with_time_to_get_home(data: ProblemData, options: RouteOptions, run: dp.Run) -> ProblemData:
    """At the start a shift that is too short is a slip. In the middle of one, a late truck just drives home."""
    home_s, count = data.drive_s[data.start, data.end], len(data.max_bikes)
    if (home_s >= _LONGEST_S).any():
        raise dp.InputError("The matrix has no way from a truck's place to the end place.", field="matrix")
    for truck in np.flatnonzero(home_s > data.shift_s):
        words = f"Truck {truck + 1} needs {home_s[truck] / 60:,.0f} min just to reach the end place"
        if options.mid_shift.now is None:
            raise dp.InputError(f"{words}, and the shift has {options.fleet.shift_h * 60:g}.", field="shift_h")
        run.warn(f"{words}, so it may be late. It makes no stop that delays it.")

    if count and options.mid_shift.now is None:
        begins = np.maximum(data.drive_s[data.start, :count], data.opens_s)
        least_s = (begins + data.batch * data.handling_s + data.drive_s[:count, data.end].T).min()
        if least_s >= _LONGEST_S:
            raise dp.InputError("The matrix has no way from the depot to a station and back.", field="matrix")
        if least_s > data.shift_s[0]:
            raise dp.InputError(
                f"The shift of {options.fleet.shift_h * 60:g} min is too short: the quickest stop, with the drive "
                f"there and back, takes {np.ceil(least_s / 60):,.0f} min.",
                field="shift_h",
            )
    return data._replace(shift_s=np.maximum(data.shift_s, home_s))
