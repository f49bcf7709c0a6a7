"""Plays one day, or several in a row, stopping whenever a policy wants to decide."""

import numpy as np

from dockplan.arrays import Floats, Ints
from dockplan.operations.wall_clock import DAY_S
from dockplan.simulation import engine
from dockplan.simulation.engine import Actions, Behaviour, SimulatedCity, SimulatedRiders
from dockplan.simulation.hours import SimulatedHours
from dockplan.simulation.policy_runs import PolicyRun
from dockplan.simulation.tallies import TALLIES


def play(
    city: SimulatedCity,
    behaviour: Behaviour,
    riders: SimulatedRiders,
    actions: Actions,
    hours: SimulatedHours,
    dispatcher: PolicyRun | None = None,
) -> tuple[Floats, Ints]:
    """Return the tallies (day, tally, station), and any readings (reading, bikes or docks or e-bikes, station)."""
    vans = np.array(dispatcher.start_loads if dispatcher else [], np.int64)
    loads, ebike_loads = np.append(actions.loads, vans), np.append(actions.ebike_loads, 0 * vans)
    state = engine.state_at_start(city, riders, loads, ebike_loads)
    tally = np.zeros((hours.in_a_row, TALLIES, len(city.bikes)))
    readings = np.zeros((int((actions.what == engine.READ).sum()), 3, len(city.bikes)), np.int64)

    for day in range(hours.in_a_row):
        counted = (hours.start_s + day * DAY_S, hours.end_s + day * DAY_S)
        # What happens between two days' hours belongs to the first.
        end_s = min(counted[0] + DAY_S, hours.last_s)
        while dispatcher and (now := dispatcher.next_s) < end_s:
            engine.advance(city, behaviour, riders, actions, state, counted, now, tally[day], readings)
            dispatcher.step(now, state, tally[day])
        engine.advance(city, behaviour, riders, actions, state, counted, end_s, tally[day], readings)

    bikes = state.bikes.sum() + state.loads.sum() + state.counters[engine.RIDING]
    ebikes = state.ebikes.sum() + state.ebike_loads.sum() + state.is_on_ebike.sum()
    if (bikes, ebikes) != (city.bikes.sum() + loads.sum(), city.ebikes.sum() + ebike_loads.sum()):
        raise RuntimeError("The simulation failed its check and is not shown: bikes were made or lost.")
    return tally, readings
