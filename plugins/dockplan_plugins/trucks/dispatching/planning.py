"""One call of `trucks.dispatch`: set up the city and the vans, follow the rule, check the stops, and write them up."""

import datetime
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.crews import (
    MOST_FOR_ALL_PAIRS,
    Distances,
    Driving,
    MidShift,
    Shift,
    TimedStop,
    TruckSchedule,
    TruckState,
    choose_depot,
    counts_time,
    dated_clock,
    distances_between,
    place_names,
    refuse,
    shift_faults,
    shift_so_far,
    stops_in,
    territory_of,
    truck_states,
)
from dockplan.operations import FleetDefaults, Roster, roster_of, seconds_after
from dockplan_plugins.trucks.dispatching.policy import Crew, VanDispatcher
from dockplan_plugins.trucks.dispatching.problem import DispatchCity, Situation, Stops, Van
from dockplan_plugins.trucks.dispatching.result import build_result
from dockplan_plugins.trucks.dispatching.steering import planner_of
from dockplan_plugins.trucks.options import DispatchParams, VansNow
from dockplan_plugins.trucks.shared.drift import daily_rates
from dockplan_plugins.trucks.shared.spill_over import spill_over_among

# For a fleet that does not give its hours.
_DAY_STARTS, _DAY_SHIFT_S = datetime.time(6), 14 * 3600
# What did best on New York's simulated days.
_HORIZONS_H, _OTHER_HORIZON_H = {"best": 6.0}, 5.0
_MOVES_A_VAN, _MOVES_A_SIMULATED_VAN = 100_000, 5_000
_STEADINESS = 0.1
# In a simulation, searching before every stop takes three times as long as this, and spares no more riders.
_SEARCH_LASTS_S = 900


def plan_dispatch(
    given: dp.Stations,
    rates: dp.Rates,
    fleet: dp.Fleet,
    vans_now: VansNow,
    params: DispatchParams,
    driving: Driving,
    run: dp.Run,
) -> dp.Result:
    stations = run.usable(given)
    depot = partial(choose_depot, stations, vans_now.depot, driving.matrix, run)
    usual = FleetDefaults(depot, _DAY_STARTS, _DAY_SHIFT_S, 0)
    any_day = roster_of(fleet, stations, usual)
    if fleet.frame[["start", "end"]].isna().any(axis=None):
        run.assume("A van with no start sets out at 06:00, and one with no end works for 14 hours.")
    counted_at = given.counted_at
    now = vans_now.now or (any_day.clock.begins if counted_at is None else counted_at.time())
    today = usual._replace(clock=dated_clock(given, vans_now.shift_date, now=now))
    roster = roster_of(fleet, stations, today).from_time(now)
    counted = counts_time(given, None, roster.clock, run)
    mid_shift = MidShift(now, vans_now.done, vans_now.done_counts, vans_now.counts)
    so_far = shift_so_far(mid_shift, roster_of(fleet, stations, today), given, run)
    states = truck_states(given, roster.trucks, vans_now.truck_places, vans_now.truck_loads, so_far.done)

    places = place_names(roster, [state.place for state in states], given)
    named = [(name, place) for place, name in places.items()]
    # Any station may need a van later in the day, so a large city cannot be cut down to a shortlist.
    is_large = len(stations) > MOST_FOR_ALL_PAIRS
    distances = distances_between(stations.frame, named, driving.matrix, driving.truck_kmh, run, on_demand=is_large)
    index = {place: len(stations) + number for number, place in enumerate(places)}
    city = _city(given, stations, rates, distances, vans_now, params, driving, run)

    vans = [
        Van(index[state.place], index[truck.end_place], state.load, truck.end_load, truck.capacity, truck.hours)
        for truck, state in zip(roster.trucks, states, strict=True)
    ]
    bikes, docks = (stations.frame[name].to_numpy(np.int64) for name in ("bikes", "docks"))
    told = vans_now.truck_places.split(";") if vans_now.truck_places.strip() else [""] * len(states)
    done_at = [state.place.station_id if text.strip() else None for state, text in zip(states, told, strict=True)]
    held = so_far.ahead if vans_now.previous is None else stops_in(vans_now.previous, roster.trucks, "previous")
    by_station = so_far.done.groupby("station_id")["change"].sum().reindex(stations.frame["station_id"], fill_value=0)
    found = np.clip(bikes + by_station.to_numpy(np.int64) * (vans_now.counts == "before"), 0, bikes + docks)
    situation = Situation(
        seconds_after(datetime.time(), now),
        found,
        bikes + docks,
        0 * bikes,
        vans,
        _intended(held, stations, done_at),
        [truck.name for truck in roster.trucks],
    )
    territories = [territory_of(truck, given)[~given.frame["closed"]] for truck in roster.trucks]

    run.check()
    with run.off_the_clock("Planning the next stops (the first time, it compiles)"):
        until_s = min(van.hours.begins_s for van in vans if van.hours.ends_s) + 3600 * params.look_ahead_h
        pinned = _intended(held[held["pinned"]], stations, done_at)
        stops = planner_of(city, params, _MOVES_A_VAN, _STEADINESS, territories, pinned, run)(
            situation, until_s, run.rng
        )
    schedule = replace(_schedule(city, situation, stops, roster, states, distances), revision=so_far.revision)
    refuse([fault for shift in schedule.shifts for fault in shift_faults(shift, distances, driving, goes_on=True)])

    result = build_result(given, city, situation, schedule, counted, run)
    crews = [Crew(truck, index[truck.depot], index[truck.end_place]) for truck in any_day.daily]
    planner = planner_of(city, params, _MOVES_A_SIMULATED_VAN, 0, territories, [[] for _ in vans], run.aside())
    result.policy = VanDispatcher(
        fleet.name or "The vans",
        city,
        crews,
        planner,
        int(run.rng.integers(2**31)),
        _SEARCH_LASTS_S * (params.method == "best"),
    )
    return result


def _city(
    given: dp.Stations,
    stations: dp.Stations,
    rates: dp.Rates,
    distances: Distances,
    vans_now: VansNow,
    params: DispatchParams,
    driving: Driving,
    run: dp.Run,
) -> DispatchCity:
    try:
        is_barred = stations.frame["station_id"].isin(given.ids_in(vans_now.unreachable)).to_numpy()
    except dp.InputError as error:
        raise error.at("unreachable") from None

    is_reachable = ~is_barred & distances.has_round_trip(len(stations))[: len(stations)]
    horizon_s = 3600 * (params.horizon_h or _HORIZONS_H.get(params.method, _OTHER_HORIZON_H))
    spills = params.method == "best" if params.spill_over is None else params.spill_over == "yes"
    spill_over = spill_over_among(stations, run) if spills else None
    return DispatchCity(
        distances.metres,
        distances.seconds,
        is_reachable,
        daily_rates(stations, rates, 0),
        driving,
        horizon_s,
        spill_over,
        stations.is_virtual,
        stations.frame["capacity"].fillna(round(2 * stations.frame["bikes"].mean())).to_numpy(np.int64),
        stations.frame["station_id"].tolist(),
        stations.points,
    )


def _intended(stops: pd.DataFrame, stations: dp.Stations, done_at: list[str | None]) -> list[Stops]:
    """The last call's stops. A van that is said to be at one of them has done it, and those before it."""
    stops = stops.assign(row=pd.Index(stations.frame["station_id"]).get_indexer(stops["station_id"]))
    intended = []
    for number, station_id in enumerate(done_at, 1):
        own = stops[(stops["truck"] == number) & (stops["row"] >= 0)]
        ids = own["station_id"].tolist()
        own = own[ids.index(station_id) + 1 if station_id in ids else 0 :]
        intended.append(list(zip(own["row"].tolist(), own["change"].tolist(), strict=True)))
    return intended


def _schedule(
    city: DispatchCity,
    situation: Situation,
    stops: list[Stops],
    roster: Roster,
    states: list[TruckState],
    distances: Distances,
) -> TruckSchedule:
    """A van's shift here ends with its last stop."""
    shifts = []
    for truck, first, own, state in zip(roster.trucks, situation.vans, stops, states, strict=True):
        van, timed = first, []
        for station, change in own:
            arrives_s, van = city.after(van, station, change)
            timed.append(TimedStop(station, change, arrives_s, arrives_s + float(city.work_s(change))))
        ends_s = timed[-1].depart_s if timed else first.hours.begins_s
        shifts.append(Shift(truck, first.place, van.place, first.load, timed, ends_s, state.stops_done))
    return TruckSchedule(shifts, distances, roster.clock, city.driving.pace)
