"""One run of `ebikes.swaps`: find the low batteries, value them, route the vans, and check the plan."""

import datetime
from functools import partial

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.crews import (
    Driving,
    MidShift,
    TruckSchedule,
    choose_depot,
    counts_time,
    dated_clock,
    distances_between,
    place_names,
    refuse,
    require_near,
    seconds_gone,
    shift_faults,
    shift_so_far,
    territory_of,
    truck_states,
)
from dockplan.operations import (
    BatteryLevels,
    BatteryModel,
    FleetDefaults,
    Roster,
    Truck,
    like_trucks,
    roster_of,
    seconds_after,
)
from dockplan_plugins.ebikes.evidence import require_ebikes
from dockplan_plugins.ebikes.options import SwapDriving, SwapRules, SwapSolver, Vans, VansSoFar
from dockplan_plugins.ebikes.swapping.continuing import continued
from dockplan_plugins.ebikes.swapping.policy import SwapDispatcher
from dockplan_plugins.ebikes.swapping.problem import SwapProblem, SwapVan
from dockplan_plugins.ebikes.swapping.result import describe_swaps
from dockplan_plugins.ebikes.swapping.rules import routes_by_rule
from dockplan_plugins.ebikes.swapping.search import searched
from dockplan_plugins.ebikes.swapping.worth import worth_of_swaps

_MOST_STATIONS = 3000
_WRITING_UP_S, _SHEET_S = 0.5, 0.08
_NO_LEVELS = (
    "Swap vans need each e-bike's battery level, and these files give none. Open the feed's list of bikes "
    "(vehicle_status or free_bike_status) as vehicles, or keep a history of it with "
    "`dockplan record FEED --out FOLDER`."
)


def plan_swaps(
    given: dp.Stations,
    rates: dp.Rates,
    vehicles: dp.Vehicles | None,
    vans: Vans,
    rules: SwapRules,
    how: SwapDriving,
    solver: SwapSolver,
    begun: VansSoFar,
    run: dp.Run,
) -> dp.Result:
    require_ebikes(given, rates, vehicles)
    if vehicles is None or not (levels := BatteryLevels(vehicles)).is_known:
        raise dp.InputError(_NO_LEVELS, field="vehicles")
    stations = run.usable(given)
    model = BatteryModel.of(levels, given).overruled(flat_at=rules.flat_at, range_km=rules.range_km)
    # The shift follows the reading of the batteries, whenever the stations were counted.
    as_read = dp.Stations(stations.frame.assign(counted_at=levels.until))
    whole, mid_shift = (
        _roster(given, as_read, vans, how, begun.now, run),
        MidShift(begun.now, begun.done, begun.done_counts),
    )
    seconds_gone(whole, mid_shift)
    so_far, roster = (
        shift_so_far(mid_shift, whole, given, run),
        whole if begun.now is None else whole.from_time(begun.now),
    )
    states = truck_states(given, [truck._replace(start_load=0) for truck in roster.trucks], "", "", so_far.done)
    driving = Driving(how.matrix, how.truck_kmh, how.park_min, 60 * how.swap_min)

    run.progress(None, "Valuing the batteries")
    bikes = _low_bikes(
        levels, stations, model, rules, [*given.ids_in(vans.unreachable), *so_far.done["station_id"]], run
    )
    begins_s = seconds_after(datetime.time(), roster.clock.begins)
    until_s = begins_s + max(3600 * rules.horizon_h, roster.ends_s)
    bikes["worth"] = worth_of_swaps(bikes, stations, rates, model, begins_s + roster.ends_s / 2, until_s)
    # A crew swaps the emptiest first, so a station's later swaps cannot be had without its earlier ones.
    bikes["worth"] = _never_rising(bikes)
    wanted = bikes if solver.method == "nearest" else bikes[bikes["worth"] > 0]
    rows = np.sort(wanted.groupby("row")["worth"].sum().nlargest(_MOST_STATIONS).index.to_numpy(np.int64))
    if wanted["row"].nunique() > len(rows):
        run.assume(f"Only the {len(rows):,} stations whose batteries are worth most were considered.")

    places = place_names(roster, [state.place for state in states], given)
    named = [(name, place) for place, name in places.items()]
    distances = distances_between(stations.frame.iloc[rows], named, how.matrix, how.truck_kmh, run)
    worth = [own.to_numpy() for _, own in wanted[wanted["row"].isin(rows)].groupby("row")["worth"]]
    problem = SwapProblem(
        worth, distances.seconds, _vans(roster.trucks, list(places), len(rows)), driving.pace, 60 * how.reload_min
    )

    nearest = routes = routes_by_rule(problem, by_worth=False)
    iterations, territories = 0, [territory_of(truck, given)[~given.frame["closed"]][rows] for truck in roster.trucks]
    if begun.now is not None or not all(own.all() for own in territories):
        under_way = [
            van._replace(
                start=len(rows) + list(places).index(state.place),
                base=van.start,
                batteries=state.batteries,
                stops_done=state.stops_done,
            )
            for van, state in zip(problem.vans, states, strict=True)
        ]
        ahead = so_far.ahead.assign(place=pd.Index(distances.ids[: len(rows)]).get_indexer(so_far.ahead["station_id"]))
        held = [
            list(ahead[["place", "pinned"]][(ahead["truck"] == number) & (ahead["place"] >= 0)].itertuples(False, None))
            for number in range(1, len(states) + 1)
        ]
        problem = problem._replace(vans=under_way)
        routes = continued(problem, held, territories, run)
    elif solver.method == "best":
        start = max(routes_by_rule(problem, by_worth=True), nearest, key=problem.value)
        seconds = run.seconds_left - _WRITING_UP_S - _SHEET_S * len(problem.vans)
        routes, iterations = searched(problem, start, seconds, solver.iterations, run)

    shifts = [problem.shift(van, route) for van, route in zip(problem.vans, routes, strict=True)]
    refuse([fault for shift in shifts for fault in shift_faults(shift, distances, driving)])
    schedule = TruckSchedule(shifts, distances, roster.clock, driving.pace, is_swapping=True, revision=so_far.revision)
    _state_assumptions(model, rules, vans, run)
    figures = {"worth": problem.value(routes), "worth_of_nearest": problem.value(nearest), "iterations": iterations}
    result = describe_swaps(stations, bikes, schedule, counts_time(as_read, None, roster.clock, run), figures, how, run)

    if how.matrix is None or len(stations) <= _MOST_STATIONS:
        everywhere = distances_between(stations.frame, named, how.matrix, how.truck_kmh, run, on_demand=True)
        city = problem._replace(seconds=everywhere.seconds, vans=_vans(roster.daily, list(places), len(stations)))
        rentals = rates.window(stations).rentals.sum(axis=1) if solver.method == "best" else None
        result.policy = SwapDispatcher(city, everywhere.metres, rentals, model.flat_at, rules.swap_below)
    return result


def _roster(
    given: dp.Stations, stations: dp.Stations, vans: Vans, how: SwapDriving, now: datetime.time | None, run: dp.Run
) -> Roster:
    if vans.end_place is not None:
        require_near(vans.end_place, stations, "The end place", "end_place")
    depot, clock = (
        partial(choose_depot, stations, vans.depot, how.matrix, run),
        dated_clock(stations, vans.shift_date, now=now),
    )
    usual = FleetDefaults(depot, vans.shift_start, vans.shift_h * 3600, end_place=vans.end_place, clock=clock)
    return like_trucks(vans.vans, vans.batteries, usual) if vans.fleet is None else roster_of(vans.fleet, given, usual)


def _vans(trucks: list[Truck], places: list[dp.Place], stations: int) -> list[SwapVan]:
    """Return the vans, whose own places are numbered after so many stations. They carry no bikes."""
    return [
        SwapVan(truck._replace(start_load=0, end_load=None), *(stations + places.index(each) for each in truck[2:4]))
        for truck in trucks
    ]


def _low_bikes(
    levels: BatteryLevels, stations: dp.Stations, model: BatteryModel, rules: SwapRules, barred: list[str], run: dp.Run
) -> pd.DataFrame:
    """Return the bikes that a van may swap, by station and then emptiest first."""
    bikes = levels.latest
    rows = pd.Index(stations.frame["station_id"]).get_indexer(bikes["station_id"])
    is_flat = (bikes["level"] < model.flat_at) | ~bikes["is_listed"]
    bikes = bikes.assign(row=rows, is_flat=is_flat, is_counted=bikes["is_listed"] & ~bikes["broken"])
    is_low = (bikes["level"] < rules.swap_below) & (is_flat | ~bikes["broken"]) & (rows >= 0)
    charges = stations.marks("charging").to_numpy(np.bool_, na_value=False)[rows]
    if (is_low & charges).any():
        run.assume(f"Low batteries at stations that charge ({(is_low & charges).sum():,}) are left to fill there.")
    bikes = bikes[is_low & ~charges & ~bikes["station_id"].isin(barred)]
    if dropped := int((~bikes["is_listed"]).sum()):
        run.assume(
            f"This feed drops flat bikes, so those that vanished nearly flat in the last day ({dropped:,}) are taken "
            "to stand where they were last seen."
        )
    return bikes.sort_values(
        ["row", "is_flat", "level", "bike_id"], ascending=[True, False, True, True], ignore_index=True
    )


def _never_rising(bikes: pd.DataFrame) -> pd.Series:
    """Even out each station's worths, keeping their sum, until none is above the one before it."""
    from scipy.optimize import isotonic_regression

    return bikes.groupby("row")["worth"].transform(lambda own: isotonic_regression(own, increasing=False).x)


def _state_assumptions(model: BatteryModel, rules: SwapRules, vans: Vans, run: dp.Run) -> None:
    source = "" if rules.flat_at is not None else " (fitted)" if "flat_at" in model.fitted else " (assumed)"
    run.assume(
        f"A bike under {model.flat_at:.0%}{source} cannot be rented. One that no van comes to is charged "
        f"{rules.horizon_h:g} hours after the shift begins, and bikes stay where they are until a van comes."
    )
    if vans.fleet is not None:
        run.assume(f"The capacities in {vans.fleet.name or 'the fleet'} are taken to count batteries.")
