"""Fleets as the policies that dispatch them."""

import datetime
from collections.abc import Sequence

import numpy as np

import dockplan as dp
from dockplan.operations import DAY_S, FleetDefaults, Vehicle, roster_of
from dockplan_plugins.simulate.options import Dispatching
from dockplan_plugins.simulate.typed_options import options_in


def policies_of(
    fleets: Sequence[dp.Fleet],
    stations: dp.Stations,
    trips: dp.Trips | None,
    rates: dp.Rates | None,
    vehicles: dp.Vehicles | None,
    options: dp.SimulationOptions,
    dispatching: Dispatching,
    run: dp.Run,
) -> list[dp.Policy]:
    """Return each fleet's policy. It knows the rates, or else the chosen days' mean, but not the riders to come."""
    if fleets and rates is None and trips is not None:
        rates = trips.rates(stations, trips.days(options.dates))
        if options.model == "replay":
            run.warn("The vans expect the mean of the very days that are replayed. Give other days' rates to be fair.")

    tool, typed = dispatching.dispatcher, options_in(dispatching.dispatcher_options, "dispatcher_options")
    policies = []
    for fleet in fleets:
        run.progress(None, f"Getting {fleet.name or 'the vans'} ready")
        at_hand = {"stations": stations, "rates": rates, "trips": trips, "vehicles": vehicles}
        try:
            result = dp.run_within(run, tool, at_hand, fleet=fleet, **typed)
        except dp.InputError as error:
            field = "fleet" if error.field == "fleet" else "dispatcher_options" if typed else "dispatcher"
            raise dp.InputError(f"{tool}: {error}", field=field) from None
        if result.policy is None:
            raise dp.InputError(f"{tool} gives no policy that the simulator can follow.", field="dispatcher")

        result.policy.name = fleet.name or "The vans"
        if not result.policy.vehicles and len(result.policy.capacities) == len(fleet):
            result.policy.vehicles = _vehicles_of(fleet, stations)
        policies.append(result.policy)
        if fleet.frame["depot"].isna().any() and "depot" not in typed:
            run.warn(f"{result.policy.name} has vans with no depot, so {tool} chooses where they start.")
        run.assume(f"The vans are dispatched by {f'{tool} {dispatching.dispatcher_options}'.strip()}.")
    return policies


def _vehicles_of(fleet: dp.Fleet, stations: dp.Stations) -> list[Vehicle]:
    """Return the vans with the hours and depots that the table gives, for a policy that does not state its own."""
    anywhere = dp.Place(np.nan, np.nan)
    trucks = roster_of(fleet, stations, FleetDefaults(lambda: anywhere, datetime.time(), DAY_S)).daily
    return [
        truck.as_vehicle()._replace(depot=None, end_place=None) if truck.depot is anywhere else truck.as_vehicle()
        for truck in trucks
    ]
