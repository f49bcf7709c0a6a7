"""Turns the layers and options into the problem's arrays, or says why no plan can be made."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Flags, Ints
from dockplan.crews import (
    CountsTime,
    Distances,
    ShiftSoFar,
    TruckState,
    distances_between,
    place_names,
    territory_of,
)
from dockplan.equity import Priority
from dockplan.operations import Roster
from dockplan_plugins.trucks.options import RouteOptions
from dockplan_plugins.trucks.route_search.assembly import NO_WAY_S, Departure, problem_data
from dockplan_plugins.trucks.route_search.marginal_gains import SearchAim, Sides, sides_of, with_broken_bikes
from dockplan_plugins.trucks.route_search.problem import RouteProblem, in_steps
from dockplan_plugins.trucks.routing.bike_kinds import KindGains, ebikes_at, kind_gains
from dockplan_plugins.trucks.routing.night import night_of
from dockplan_plugins.trucks.routing.pareto_cost import trial_stations
from dockplan_plugins.trucks.routing.shift_problem import Names
from dockplan_plugins.trucks.routing.shortlist import shortlisted
from dockplan_plugins.trucks.shared.drift import LOAD
from dockplan_plugins.trucks.shared.levels import BikeGains
from dockplan_plugins.trucks.shared.outlook import Outlook, outlook_of
from dockplan_plugins.trucks.shared.spill_over import spill_over_among

_LEAST_SAFE_SHARE = 0.6


@dataclass(frozen=True)
class RouteInstance:
    """The arrays that the methods take, and what it takes to check a plan and put it into words."""

    data: RouteProblem
    aim: SearchAim
    kinds: KindGains | None
    """It is None if the trucks do not tell e-bikes from classic bikes."""
    pareto_trial: RouteProblem | None
    """Under the Pareto rule, a small part of the problem without it, to tell what the rule costs."""
    distances: Distances
    roster: Roster
    """With what is left of the shifts."""
    states: list[TruckState]
    stations: pd.DataFrame
    """The open ones, by id, with `bikes` as they were counted, `size`, `virtual`, `nominal`, `broken` and `opens_s`."""
    outlook: Outlook
    counted: CountsTime | None
    so_far: ShiftSoFar
    territories: list[Flags]
    """For each truck, it says which of the problem's stations it may stop at."""
    displaced: float
    """It counts the rentals and returns a day that closed stations send elsewhere."""

    @property
    def names(self) -> Names:
        return Names(self.distances, np.arange(len(self.distances.ids)), [truck.name for truck in self.roster.trucks])

    @property
    def has_territories(self) -> bool:
        return not all(own.all() for own in self.territories)


def build_instance(given: dp.Stations, rates: dp.Rates, options: RouteOptions, run: dp.Run) -> RouteInstance:
    given, stations, rates, roster, states, frame, outlook, counted, lead_s, so_far, turned_away = night_of(
        given, rates, options, run
    )
    mid_shift, opens_s, shift = options.mid_shift, frame["opens_s"].to_numpy(), (roster.clock.begins, roster.ends_s)

    kinds = None
    if (electric := _rates_of_ebikes(stations, rates, options, run)) is not None:
        is_before = mid_shift.done and mid_shift.counts == "before"
        ebikes = ebikes_at(stations, outlook.bikes, frame["ebikes_moved"].to_numpy() * bool(is_before))
        kinds = kind_gains(
            outlook, outlook_of(stations, ebikes, electric, options.window, shift, lead_s, run), roster.ends_s
        )

    spills = options.rules.spill_over == "yes" or (options.rules.spill_over is None and lead_s is not None)
    spill_over = spill_over_among(stations, run) if spills and options.solver.method == "best" else None
    levels = outlook.levels(frame["moved"].to_numpy(), roster.ends_s, options.timing.risk, spill_over)
    _warn_if_risk_binds(levels, options.timing.risk, run)
    is_needy = levels.wanted.any(axis=(0, 2)) | (frame["broken"] > 0).to_numpy()
    if is_needy.any() and not is_needy[opens_s < roster.ends_s].any() and not mid_shift.done:
        raise dp.InputError("Every station that needs a truck is unreachable, or in an area closed all shift.")

    # Stations that want nothing are measured too, since without the Pareto rule they may give or take.
    rows = np.flatnonzero((opens_s < roster.ends_s) & is_needy.any())
    places = place_names(roster, [state.place for state in states], given)
    worth = np.maximum(levels.gains[len(levels.gains) // 2], 0).sum(axis=2)
    worth[:, LOAD] += frame["broken"].to_numpy() * options.extras.broken_worth
    depots, reach_m = np.array([place[:2] for place in places]), roster.ends_s * options.driving.truck_kmh / 3.6
    rows = shortlisted(rows, worth, stations.points, depots, max(reach_m, 1), run)
    levels = levels.of(rows)

    named = [(name, place) for place, name in places.items()]
    all_distances = distances_between(frame.iloc[rows], named, options.driving.matrix, options.driving.truck_kmh, run)
    trucks = departures(roster, states, list(places))
    if "steps" in options.solver.time_model or options.solver.method == "ip":
        _require_a_bike_a_step(options.solver.step_min, options.driving.handling_s)

    def data_among(is_usable: Flags, broken: Ints, *, pareto: bool) -> tuple[RouteProblem, Distances, Sides]:
        sides = with_broken_bikes(sides_of(levels, is_usable, pareto=pareto), broken, options.extras.broken_worth)
        distances = all_distances.among(np.append(sides.station, len(rows) + np.arange(len(places))))
        period_s, own_opens_s = roster.ends_s / len(levels.gains), opens_s[rows[sides.station]]
        data = problem_data(sides, distances.seconds, trucks, options.driving, period_s, own_opens_s)
        is_stepped = options.solver.time_model == "steps"
        return in_steps(data, options.solver.step_min * 60) if is_stepped else data, distances, sides

    broken = frame["broken"].to_numpy()[rows]
    data, distances, sides = data_among(np.ones(len(rows), np.bool_), broken, pareto=options.rules.keeps_pareto)
    data = _with_time_to_get_home(data, roster, options, run)
    count, pareto_trial = len(data.max_bikes), None
    if cut_off := {distances.ids[place] for place in np.flatnonzero(~distances.has_round_trip(count)[:count])}:
        run.warn(f"Stations that the matrix gives no way to or from ({len(cut_off):,}) are left out.")

    if options.rules.keeps_pareto and count and not stations.is_virtual.all():
        is_tried = trial_stations(levels, all_distances, roster.ends_s)
        pareto_trial = data_among(is_tried, 0 * broken, pareto=False)[0]._replace(shift_s=data.shift_s)
    aim = SearchAim(None if levels.tilt is None else levels.tilt[:, sides.station])
    if kinds is not None and options.solver.method == "best" and options.extras.choice_worth and count:
        aim = aim._replace(for_kinds=kinds.for_search(rows[sides.station], data, options.extras.choice_worth))
    asked = options.favoured
    priority = Priority.asked(asked.zones, asked.priority_zones, asked.priority, stations)
    if priority is not None and options.solver.method == "best":
        frame["has_priority"] = priority.holds_at(stations.points)
        aim = aim._replace(weights=np.where(frame["has_priority"], 1, 1 / priority.weight)[rows[sides.station]])
    own_rows = np.flatnonzero(~given.frame["closed"])[rows[sides.station]]
    territories = [territory_of(truck, given, asked.zones)[own_rows] for truck in roster.trucks]
    known = (states, frame, outlook, counted, so_far, territories, turned_away)
    return RouteInstance(data, aim, kinds, pareto_trial, distances, roster, *known)


def departures(roster: Roster, states: list[TruckState], places: list[dp.Place]) -> list[Departure]:
    return [
        Departure(
            places.index(state.place),
            places.index(truck.end_place),
            state.load,
            truck.end_load,
            truck.capacity - state.broken,
            truck.hours,
        )
        for truck, state in zip(roster.trucks, states, strict=True)
    ]


def _rates_of_ebikes(stations: dp.Stations, rates: dp.Rates, options: RouteOptions, run: dp.Run) -> dp.Rates | None:
    """Return the rates of e-bikes if the trucks are to tell the kinds apart, which takes counts and rates of both."""
    has_both = 0 < np.nansum(stations.ebikes) < stations.frame["bikes"].sum()
    if options.extras.bike_kinds and has_both != (rates.electric is not None):
        lacking = "The rates do not say who wants an e-bike" if has_both else "The stations do not count both kinds"
        run.assume(f"{lacking}, so the trucks move whichever bikes are there.")
    return rates.electric if options.extras.bike_kinds and has_both else None


def _warn_if_risk_binds(levels: BikeGains, risk: float, run: dp.Run) -> None:
    """It is judged in the middle of the shift."""
    gains, safe = np.maximum(levels.gains[len(levels.gains) // 2], 0), levels.safe[len(levels.gains) // 2]
    if gains[np.arange(gains.shape[2]) < safe[..., None]].sum() < _LEAST_SAFE_SHARE * gains.sum():
        run.warn(
            f"The counts drift so far that stops are kept small, to hold their risk of falling short to {risk:.1%}. A "
            'higher risk (--risk) would spare more riders, and by day "Dispatch vans now" spares more still.'
        )


def _require_a_bike_a_step(step_min: float, handling_s: float) -> None:
    if handling_s > step_min * 60:
        raise dp.InputError(
            f"A step of {step_min:g} min is too short to handle one bike, at {handling_s:g} s each.",
            field="step_min",
        )


def _with_time_to_get_home(data: RouteProblem, roster: Roster, options: RouteOptions, run: dp.Run) -> RouteProblem:
    """At the start a shift that is too short is a slip. In the middle of one, a late truck just drives home."""
    home_s, count = data.drive_s[data.start, data.end], len(data.max_bikes)
    field = "shift_h" if options.fleet.fleet is None else "fleet"
    if (home_s >= NO_WAY_S).any():
        raise dp.InputError("The matrix has no way from a truck's place to the end place.", field="matrix")
    for truck in np.flatnonzero(home_s > data.shift_s):
        words = f"{roster.trucks[truck].name} needs {home_s[truck] / 60:,.0f} min just to reach the end place"
        if options.mid_shift.now is None:
            raise dp.InputError(f"{words}, and the shift has {data.shift_s[truck] / 60:g}.", field=field)
        run.warn(f"{words}, so it may be late. It makes no stop that delays it.")

    if count and options.mid_shift.now is None:
        begins = np.maximum(data.drive_s[data.start, :count], data.opens_s - (data.begins_s + data.break_s)[:, None])
        least_s = (begins + data.batch * data.handling_s + data.drive_s[:count, data.end].T).min(axis=1)
        if least_s.min() >= NO_WAY_S:
            raise dp.InputError("The matrix has no way from the depot to a station and back.", field="matrix")
        if (least_s > data.shift_s).all():
            raise dp.InputError(
                f"The shift of {data.shift_s.max() / 60:g} min is too short: the quickest stop, with the drive "
                f"there and back, takes {np.ceil(least_s.min() / 60):,.0f} min.",
                field=field,
            )
    # A short shift must not be all slack.
    slack_s = np.minimum(60 * options.fleet.slack_min, data.shift_s / 4)
    return data._replace(shift_s=np.maximum(data.shift_s - slack_s, home_s))
