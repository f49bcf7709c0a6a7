"""One run of `trucks.cover` with a fleet table."""

import time
from functools import partial
from itertools import groupby

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.crews import (
    Distances,
    Driving,
    Shift,
    TimedStop,
    TruckSchedule,
    choose_depot,
    dated_clock,
    distances_between,
    place_names,
    refuse,
    shift_faults,
)
from dockplan.operations import DAY_S, FleetDefaults, Roster, Truck, roster_of
from dockplan_plugins.trucks.covering.given_fleet.problem import FleetData, best_loading
from dockplan_plugins.trucks.covering.given_fleet.search import A_BIKE_UNMET_M, FleetReplica
from dockplan_plugins.trucks.covering.instance import count_parts, even_parts, stops_to_make
from dockplan_plugins.trucks.covering.result import SolvedCover, build_result
from dockplan_plugins.trucks.options import SearchLimits, TargetRules, UnlimitedFleet
from dockplan_plugins.trucks.searching.annealing import (
    PopulationParams,
    SearchBudget,
    anneal,
    smallest_columns,
    warn_if_starved,
)
from dockplan_plugins.trucks.searching.rng import new_rng_state
from dockplan_plugins.trucks.searching.time_budget import DEFAULT_LIMIT_S

_NUM_NEIGHBOURS = 24
# Temperature is a share of a usual leg. Few clients leave few small steps from plan to plan.
_HOT, _HOT_FOR_FEW, _COLD, _FEW_CLIENTS = 1.0, 4.0, 0.03, 20
_MOVES_A_CLIENT_SQUARED = 20_000
_SEARCH_SHARE = 0.9


def plan_fleet_cover(
    stations: dp.Stations,
    targets: dp.Targets,
    fleet: UnlimitedFleet,
    driving: Driving,
    rules: TargetRules,
    limits: SearchLimits,
    run: dp.Run,
) -> dp.Result:
    assert fleet.fleet is not None
    began, depot = time.monotonic(), partial(choose_depot, stations, fleet.depot, driving.matrix, run)
    shift_s = DAY_S if fleet.shift_h is None else fleet.shift_h * 3600
    clock = dated_clock(stations, fleet.shift_date)
    roster = roster_of(fleet.fleet, stations, FleetDefaults(depot, fleet.shift_start, shift_s, clock=clock))
    stops = stops_to_make(stations, targets, [truck.depot for truck in roster.trucks], rules, run)

    places = place_names(roster, [], stations)
    distances = distances_between(stops, [(n, p) for p, n in places.items()], driving.matrix, driving.truck_kmh, run)
    index = {place: len(stops) + number for number, place in enumerate(places)}
    data = _fleet_data(stops, roster, index, distances, driving)
    left_s = _SEARCH_SHARE * (limits.time_limit_s or DEFAULT_LIMIT_S) - (time.monotonic() - began)
    solved = _search(data, limits, left_s, run) if len(stops) else SolvedCover([[] for _ in data.depot], None, 0, [])

    shifts = [_shift(data, number, truck, solved.routes[number]) for number, truck in enumerate(roster.trucks)]
    schedule = TruckSchedule(shifts, distances, roster.clock, driving.pace)
    refuse([fault for shift in shifts for fault in shift_faults(shift, distances, driving)])
    _account_for_targets(schedule, stops, rules, run)
    schedule.warn_of_end_loads(run)
    run.assume("The trucks are those of the fleet. One with no start load may leave its depot with any load.")
    return build_result(stations, targets, schedule, solved, driving, run)


def _fleet_data(
    stops: pd.DataFrame, roster: Roster, index: dict[dp.Place, int], distances: Distances, driving: Driving
) -> FleetData:
    change, capacity = stops["change"].to_numpy(), np.array([truck.capacity for truck in roster.trucks])
    place, loaded = even_parts(change, count_parts(change, int(capacity.min())))
    loads = [(0, truck.capacity) if truck.start_load is None else (truck.start_load,) * 2 for truck in roster.trucks]
    # Rounded, so that every machine has the same numbers.
    metres, seconds = (distances.metres * 64).round() / 64, np.ceil(distances.seconds * 1024) / 1024
    return FleetData(
        metres,
        seconds,
        place,
        loaded,
        np.array([index[truck.depot] for truck in roster.trucks]),
        np.array([index[truck.end_place] for truck in roster.trucks]),
        capacity,
        least_load=np.array([least for least, _ in loads]),
        most_load=np.array([most for _, most in loads]),
        end_load=np.array([truck.capacity if truck.end_load is None else truck.end_load for truck in roster.trucks]),
        shift_s=np.array([truck.hours.working_s for truck in roster.trucks], np.float64),
        break_at_s=np.array([truck.hours.break_at_s - truck.hours.begins_s for truck in roster.trucks], np.float64),
        park_s=60.0 * driving.park_min,
        handling_s=float(driving.handling_s),
        asked=int(np.maximum(np.abs(loaded), 1).sum()),
        longest_m=float(metres[np.isfinite(metres)].max()),
    )


def _search(data: FleetData, limits: SearchLimits, left_s: float, run: dp.Run) -> SolvedCover:
    count, apart = len(data.loaded), data.metres[np.ix_(data.place, data.place)]
    neighbours = smallest_columns(apart, min(_NUM_NEIGHBOURS, count))
    near_m = np.take_along_axis(apart, neighbours[:, :6], axis=1)
    leg_m = round(float(near_m[np.isfinite(near_m)].mean()), 3) or 1.0
    is_few = count <= _FEW_CLIENTS

    idle: list[list[int]] = [[] for _ in data.depot]
    temperatures = leg_m * (_HOT_FOR_FEW if is_few else _HOT), leg_m * _COLD
    first = FleetReplica(data, neighbours, temperatures, new_rng_state(run.rng), idle, idle, -np.inf, leg_m)
    with run.off_the_clock("Loading the planner (the first time, it compiles)"):
        # A first plan, by taking every change that meets more bikes.
        first.penalty = A_BIKE_UNMET_M
        first.anneal_stage(20 * count, 1.0)

    budget = SearchBudget(_MOVES_A_CLIENT_SQUARED * max(count, 8) ** 2, max(left_s, 0))
    budget = SearchBudget(limits.iterations, None) if limits.iterations else budget
    population = PopulationParams(16, shrinks_from=0.9) if is_few else PopulationParams(4, replaced=0.25)
    annealed = anneal(first, population, budget, run, lambda done, _: run.progress(done, "Searching"))
    warn_if_starved(annealed, budget, run)
    return SolvedCover(annealed.best.routes, None, annealed.moves, [])


def _shift(data: FleetData, number: int, truck: Truck, clients: list[int]) -> Shift:
    load, loaded = best_loading(data, number, clients)
    depot, end, stops = int(data.depot[number]), int(data.end_place[number]), []
    here, hours = depot, truck.hours._replace(ends_s=np.inf)
    for place, stay in groupby(zip(data.place[clients].tolist(), loaded, strict=True), lambda part: part[0]):
        change = -sum(bikes for _, bikes in stay)
        times = hours.next_stop(data.seconds[here, place], data.park_s + abs(change) * data.handling_s)
        stops.append(TimedStop(place, change, *times))
        here, hours = place, hours.since(times[1])
    return Shift(truck, depot, end, load, stops, hours.on_the_clock(data.seconds[here, end], is_end=True))


def _account_for_targets(schedule: TruckSchedule, stops: pd.DataFrame, rules: TargetRules, run: dp.Run) -> None:
    asked, made = stops["change"].to_numpy(), np.zeros(len(stops), np.int64)
    is_missed = np.ones(len(stops), np.bool_)
    for stop in (stop for shift in schedule.shifts for stop in shift.stops):
        made[stop.place] += stop.change
        is_missed[stop.place] = False
    refuse(["a target is overshot"] * bool((made * asked < 0).any() or (np.abs(made) > np.abs(asked)).any()))

    if (short := is_missed | (made != asked)).any():
        words = (
            f"No plan was found in which this fleet meets every target. The best moves {np.abs(made).sum():,} of their "
            f"{np.abs(asked).sum():,} bikes. Stations left short: {short.sum():,}."
        )
        if rules.out_of_reach == "refuse":
            mend = "Add trucks or hours, or choose to trim targets out of reach."
            raise dp.InputError(f"{words} {mend}", field="fleet")
        run.warn(words)
