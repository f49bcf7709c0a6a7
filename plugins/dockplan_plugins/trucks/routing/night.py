"""Sets the scene for a shift: its trucks, its stations and its riders. Planning and checking both begin here."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan.crews import (
    CountsTime,
    ShiftSoFar,
    TruckState,
    choose_depot,
    counts_time,
    dated_clock,
    require_near,
    seconds_gone,
    shift_so_far,
    truck_states,
    with_closures,
)
from dockplan.operations import FleetDefaults, Roster, like_trucks, roster_of
from dockplan_plugins.trucks.options import RouteOptions
from dockplan_plugins.trucks.routing.closures import opening_s
from dockplan_plugins.trucks.routing.overflow import nominal_sizes, overflow_cost
from dockplan_plugins.trucks.shared.displacement import displaced
from dockplan_plugins.trucks.shared.outlook import Outlook, outlook_of

_MOST_BROKEN = 1000


class Night(NamedTuple):
    """Holds the stations, the trucks and the riders as a plan finds them, before any route is thought of."""

    given: dp.Stations
    stations: dp.Stations
    """They are the open ones."""
    rates: dp.Rates
    roster: Roster
    states: list[TruckState]
    frame: pd.DataFrame
    """It is as `RouteInstance.stations`."""
    outlook: Outlook
    counted: CountsTime | None
    lead_s: float | None
    so_far: ShiftSoFar
    displaced: float


def night_of(given: dp.Stations, rates: dp.Rates, options: RouteOptions, run: dp.Run) -> Night:
    stations, mid_shift = run.usable(given), options.mid_shift
    whole, turned_away = _roster(given, stations, options, run), 0.0
    if options.closures.closures is not None:
        given = with_closures(given, options.closures.closures, whole.clock, run)
        stations = run.aside().usable(given)
    if options.closures.closures is not None or options.closures.displaced:
        rates, turned_away = displaced(given, rates, run)
    gone_s, so_far = seconds_gone(whole, mid_shift), shift_so_far(mid_shift, whole, given, run)
    done = so_far.done
    roster = whole if mid_shift.now is None else whole.from_time(mid_shift.now)
    states = truck_states(given, roster.trucks, mid_shift.truck_places, mid_shift.truck_loads, done)

    opens_s = np.maximum(opening_s(given, stations, options.closures, whole, run) - gone_s, 0)
    frame = _stations_frame(stations, done, options, run).assign(opens_s=opens_s)
    counted = counts_time(given, options.timing.counts_at, roster.clock, run)
    lead_s = counted.lead_s if counted and options.timing.drift and options.solver.method != "ip" else None
    shift = (roster.clock.begins, roster.ends_s)
    outlook = outlook_of(stations, frame["bikes"].to_numpy(), rates, options.window, shift, lead_s, run)
    outlook = replace(outlook, overflow_cost=overflow_cost(stations, outlook.sizes, options.extras, run))
    return Night(given, stations, rates, roster, states, frame, outlook, counted, lead_s, so_far, turned_away)


def _roster(given: dp.Stations, stations: dp.Stations, options: RouteOptions, run: dp.Run) -> Roster:
    fleet = options.fleet
    depot = partial(choose_depot, stations, fleet.depot, options.driving.matrix, run)
    if fleet.end_place is not None:
        require_near(fleet.end_place, stations, "The end place", "end_place")
    clock = dated_clock(given, fleet.shift_date, options.timing.counts_at, options.mid_shift.now)
    loads = fleet.start_load, fleet.end_load
    usual = FleetDefaults(depot, fleet.shift_start, fleet.shift_h * 3600, *loads, fleet.end_place, clock)
    if fleet.fleet is None:
        return like_trucks(fleet.trucks, fleet.truck_capacity, usual)
    return roster_of(fleet.fleet, stations, usual)


def _stations_frame(stations: dp.Stations, done: pd.DataFrame, options: RouteOptions, run: dp.Run) -> pd.DataFrame:
    frame = pd.DataFrame(stations.frame[["station_id", "name", "lat", "lon"]]).set_index("station_id", drop=False)
    bikes = stations.frame["bikes"].to_numpy(np.int64)
    sizes = bikes + stations.frame["docks"].to_numpy(np.int64)
    by_station = (
        done.groupby("station_id")[["change", "ebike_change", "broken"]].sum().reindex(frame.index, fill_value=0)
    )
    moved, ebikes_moved, collected = by_station.to_numpy(np.int64).T

    broken = _broken_bikes(stations, options, run)
    if options.mid_shift.done and options.mid_shift.counts == "before":
        bikes, broken = np.clip(bikes + moved, 0, sizes), np.maximum(broken - collected, 0)
    return frame.assign(
        bikes=bikes,
        size=sizes,
        moved=moved,
        ebikes_moved=ebikes_moved,
        broken=broken,
        nominal=nominal_sizes(stations),
        virtual=stations.is_virtual,
    )


def _broken_bikes(stations: dp.Stations, options: RouteOptions, run: dp.Run) -> Ints:
    """Those to collect."""
    if not options.extras.collect_broken:
        return np.zeros(len(stations), np.int64)
    if options.solver.method == "ip":
        raise dp.InputError("The paper's program has no broken bikes. Choose another method.", field="collect_broken")
    if "broken_bikes" not in stations.frame:
        raise dp.InputError(
            f"{stations.name} does not say which bikes are broken. It needs a column broken_bikes, as feeds have.",
            field="collect_broken",
        )

    counts: Floats = pd.to_numeric(stations.frame["broken_bikes"], errors="coerce").astype("float64").to_numpy()
    if not (counts > 0).any():
        run.warn("No open station has a broken bike to collect.")
    return np.asarray(np.nan_to_num(counts).clip(0, _MOST_BROKEN).astype(np.int64))
