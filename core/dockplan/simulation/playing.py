"""Plays one day, or several in a row, stopping whenever a policy wants to decide."""

from typing import NamedTuple

import numpy as np

from dockplan.arrays import Floats, Ints
from dockplan.operations.wall_clock import DAY_S
from dockplan.simulation import engine
from dockplan.simulation.battery_start import BatteryStart
from dockplan.simulation.charge import Batteries, no_batteries
from dockplan.simulation.engine import Actions, Behaviour, SimulatedCity, SimulatedRiders, State
from dockplan.simulation.hours import SimulatedHours
from dockplan.simulation.policy_runs import PolicyRun
from dockplan.simulation.tallies import CHARGED, DRAINED, SWAPPED_IN, SWAPS, TALLIES


class Played(NamedTuple):
    tally: Floats
    """It is by day, tally and station."""
    readings: Ints
    """They are by reading, bikes or docks or e-bikes, and station."""
    batteries: Batteries
    """They are as they stand at the end."""


def play(
    city: SimulatedCity,
    behaviour: Behaviour,
    riders: SimulatedRiders,
    actions: Actions,
    hours: SimulatedHours,
    dispatcher: PolicyRun | None = None,
    charges: BatteryStart | None = None,
    repeat: int = 0,
) -> Played:
    """Play the riders and the actions, and check that no bike and no charge was made or lost.

    With `charges`, batteries are played, and the number of the `repeat` settles the levels that have to be drawn.
    """
    vans = np.array(dispatcher.start_loads if dispatcher else [], np.int64)
    loads, ebike_loads = np.append(actions.loads, vans), np.append(actions.ebike_loads, 0 * vans)
    batteries = no_batteries()
    if charges is not None:
        city, batteries = charges.city, charges.batteries(ebike_loads, hours.start_s, repeat)
    state = engine.state_at_start(city, riders, loads, ebike_loads, hours.start_s)
    tally = np.zeros((hours.in_a_row, TALLIES, len(city.bikes)))
    readings = np.zeros((int((actions.what == engine.READ).sum()), 3, len(city.bikes)), np.int64)
    stock, growth = _stock(state, batteries), np.zeros((hours.in_a_row, len(city.bikes)))
    waited = _waiting(batteries) * (charges is not None and charges.is_backlog_usual)

    for day in range(hours.in_a_row):
        counted = (hours.start_s + day * DAY_S, hours.end_s + day * DAY_S)
        # What happens between two days' hours belongs to the first.
        end_s = min(counted[0] + DAY_S, hours.last_s)
        while dispatcher and (now := dispatcher.next_s) < end_s:
            engine.advance(city, behaviour, riders, actions, state, batteries, counted, now, tally[day], readings)
            dispatcher.step(now, state, batteries, tally[day])
        engine.advance(city, behaviour, riders, actions, state, batteries, counted, end_s, tally[day], readings)
        if charges is not None and charges.counts_backlog:
            growth[day], waited = _waiting(batteries) - waited, _waiting(batteries)

    stock[-1] += tally[:, [CHARGED, SWAPPED_IN]].sum() - tally[:, DRAINED].sum()
    if not np.allclose(stock, _stock(state, batteries), rtol=0, atol=1e-4):
        raise RuntimeError("The simulation failed its check and is not shown: bikes or charge were made or lost.")
    # A day's swaps are those that it calls for, so they do not depend on how many bikes happened to wait at its start.
    tally[:, SWAPS] += growth
    return Played(tally, readings, batteries)


def _stock(state: State, batteries: Batteries) -> Floats:
    """Return all the bikes, the e-bikes among them, and the charge that those hold."""
    stations = len(state.bikes)
    flat = ((batteries.place >= stations) & (batteries.place < 2 * stations)).sum()
    bikes = state.bikes.sum() + state.loads.sum() + state.counters[engine.RIDING]
    ebikes = state.ebikes.sum() + state.ebike_loads.sum() + state.is_on_ebike.sum()
    return np.array([bikes + flat, ebikes + flat, batteries.level.sum()])


def _waiting(batteries: Batteries) -> Floats:
    """Return how many bikes at each station wait for the usual crews."""
    stations = len(batteries.is_wired)
    places = batteries.place[np.isfinite(batteries.due_s)]
    places = places[(places >= 0) & (places < 2 * stations)]
    return np.bincount(places % max(stations, 1), minlength=stations).astype(np.float64)
