"""What every dispatching rule knows of the city, and of the vans at one moment."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

import dockplan as dp
from dockplan.arrays import Flags, Floats, Ints
from dockplan.crews import Driving
from dockplan.operations import DAY_S, ShiftHours, handling_begins_s
from dockplan_plugins.trucks.shared.drift import DailyRates
from dockplan_plugins.trucks.shared.spill_over import SpillOver

_CURVES_EVERY_S = 1800

Stops = list[tuple[int, int]]
"""One van's next stops: the station, and the change there."""


class Van(NamedTuple):
    """As it will be when it is next free. Its hours count from now."""

    place: int
    home: int
    """It must be here when its shift ends."""
    load: int
    end_load: int | None
    capacity: int
    hours: ShiftHours


class Situation(NamedTuple):
    now_s: float
    """After midnight."""
    bikes: Ints
    sizes: Ints
    moved: Ints
    """The change by stops that are under way, which `bikes` include."""
    vans: list[Van]
    intended: list[Stops]
    """What was left of each van's stops at the last decision."""
    names: Sequence[str] = ()


@dataclass(frozen=True)
class DispatchCity:
    """Places are the open stations, and then the vans' own. Its curves are worked out once, when first needed."""

    metres: Floats
    seconds: Floats
    is_reachable: Flags
    rates: DailyRates
    driving: Driving
    horizon_s: float
    spill_over: SpillOver | None
    is_virtual: Flags | None = None
    nominal: Ints | None = None
    """For the fill rule, it is what stands for each virtual station's size."""
    ids: Sequence[str] = ()
    points: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    _curves: dict[int, tuple[Ints, Floats]] = field(default_factory=dict)

    def curves_at(self, second: float, sizes: Ints) -> Floats:
        """The riders that each station fails over the horizon, by its bikes at about that time of day."""
        slot = round(second % DAY_S / _CURVES_EVERY_S)
        from_s = slot * _CURVES_EVERY_S
        first_sizes, curves = self._curves.get(slot, (None, None))
        if first_sizes is not None and curves is not None and np.array_equal(sizes, first_sizes):
            return curves
        rentals, returns = self.rates.between(from_s, from_s + self.horizon_s)
        if first_sizes is None or curves is None or sizes.max() != first_sizes.max():
            self._curves[slot] = sizes.copy(), (curves := dp.dissatisfaction_curves(sizes, rentals, returns))
            return curves
        # Flat bikes take docks, so a few sizes differ at every call. The largest keeps the curves as wide as before.
        rows, curves = np.union1d(np.flatnonzero(sizes != first_sizes), sizes.argmax()), curves.copy()
        curves[rows] = dp.dissatisfaction_curves(sizes[rows], rentals[rows], returns[rows])
        return curves

    def worth_at(self, second: float, situation: Situation, rows: Ints) -> tuple[Floats, Floats]:
        """The curves by which these stations' stops are valued then, and the bikes that they are likely to hold."""
        curves, sizes = self.curves_at(second, situation.sizes), situation.sizes
        bikes = np.clip(situation.bikes + self.rates.net_between(situation.now_s, second), 0, sizes)
        if self.spill_over is None:
            return curves[rows], bikes[rows]
        return self.spill_over.tilted(curves, self.spill_over.need(curves, bikes, sizes), rows), bikes[rows]

    def work_s(self, bikes: int | Ints) -> Floats:
        return np.asarray(self.driving.pace.stop_s(bikes))

    def times(self, van: Van, stations: int | Ints, bikes: int | Ints) -> tuple[Floats, Floats, Flags]:
        """When the van would arrive and leave, in its working seconds, and whether it could be home in time."""
        arrives_s, work_s = self.seconds[van.place, stations], self.work_s(bikes)
        arrives_s = handling_begins_s(arrives_s, work_s, 0, van.hours.break_at_s - van.hours.begins_s)
        leaves_s = arrives_s + work_s
        return arrives_s, leaves_s, leaves_s + self.seconds[stations, van.home] <= van.hours.working_s

    def after(self, van: Van, station: int, change: int) -> tuple[float, Van]:
        """When the van arrives for a stop, from now, and how it will be afterwards."""
        arrives_s, free_s = van.hours.next_stop(float(self.seconds[van.place, station]), float(self.work_s(change)))
        return arrives_s, van._replace(place=station, load=van.load - change, hours=van.hours.since(free_s))
