"""Interventions as the timed actions that the engine carries out."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from dockplan.arrays import Flags, Floats, Ints
from dockplan.operations.intervention import Action, ebike_change_of
from dockplan.operations.wall_clock import DAY_S
from dockplan.simulation.driven_plans import DrivenPlan
from dockplan.simulation.engine import BOUNDLESS, EITHER_KIND, LEAVE, READ, RESIZE, SWAP, TAKE, Actions
from dockplan.simulation.hours import SimulatedHours
from dockplan.simulation.network import StationNetwork

_A_MOMENT_S = 1e-3
"""It lies between a truck's stops of the same minute, to keep their order."""

Row = tuple[float, int, int, int, int, int]
"""It holds the second, what is done, the station, the amount, the e-bikes among it, and the carrier."""


class ActionList:
    """The actions of one day, or of several in a row.

    Extra docks and shuttles come round daily. Moves and trucks' stops were planned for the first day's counts, so they
    happen once. A record gives each day the moves of its date.
    """

    def __init__(
        self, network: StationNetwork, hours: SimulatedHours, warn: Callable[[str], None], *, stops_first: bool
    ) -> None:
        """With `stops_first`, trucks make all their stops before the first rider."""
        self._network, self._hours, self._warn, self._stops_first = network, hours, warn, stops_first
        self._open_rows = {id: row for row, id in enumerate(network.ids) if network.city.is_open[row]}
        self._rows: list[Row] = []
        self._carriers: list[tuple[int, int, int]] = []
        """Each has its load, the e-bikes in that, and its room."""

    def add(self, plan: DrivenPlan, dates: Sequence[pd.Timestamp]) -> None:
        """Add an intervention's actions. `dates` are those of a record that the days in a row are to get."""
        intervention, rows = plan.intervention, self._open_rows
        closed = sum(each.station_id not in rows for each in intervention.actions)
        closed += sum(each.station_id not in rows for each in intervention.changes)
        closed += sum(not {each.start_station_id, each.end_station_id} <= rows.keys() for each in intervention.shuttles)
        if closed:
            self._warn(f"{intervention.name}: rows at closed stations ({closed:,}) are left out.")

        outside = self._moves(plan, dates) + self._stops(plan) + self._docks(plan) + self._shuttles(plan)
        if outside:
            self._warn(f"{intervention.name}: rows timed outside the simulated hours ({outside:,}) are left out.")

    def actions(self, readings_s: Floats | None = None) -> Actions:
        rows = self._rows + [(second, READ, 0, 0, 0, 0) for second in ([] if readings_s is None else readings_s)]
        # At one moment, docks and swaps come first, then bikes are taken, then left, and then the stations are read.
        rows.sort(key=lambda row: (row[0], (RESIZE, SWAP, TAKE, LEAVE, READ).index(row[1])))
        table = np.array(rows, np.float64).reshape(-1, 6).T
        what, station, amount, ebikes, carrier = np.ascontiguousarray(table[1:], np.int64)
        loads, ebike_loads, room = np.array(self._carriers, np.int64).reshape(-1, 3).T.copy()
        return Actions(table[0].copy(), what, station, amount, ebikes, carrier, loads, ebike_loads, room)

    def _at(self, second: float, what: int, station: int, amount: int, ebikes: int = EITHER_KIND) -> None:
        self._rows.append((second, what, station, amount, ebikes, len(self._carriers) - 1))

    def _handle(self, second: float, station_id: str, change: int, ebike_change: int | None = None) -> None:
        if ebike_change and not min(change, 0) <= ebike_change <= max(change, 0):
            # One kind is left and the other taken.
            self._handle(second, station_id, ebike_change, ebike_change)
            self._handle(second, station_id, change - ebike_change, 0)
        elif change and station_id in self._open_rows:
            ebikes = EITHER_KIND if ebike_change is None else abs(ebike_change)
            self._at(second, LEAVE if change > 0 else TAKE, self._open_rows[station_id], abs(change), ebikes)

    def _swap(self, second: float, station_id: str, swaps: int) -> None:
        if swaps and station_id in self._open_rows:
            self._at(second, SWAP, self._open_rows[station_id], swaps)

    def _moves(self, plan: DrivenPlan, dates: Sequence[pd.Timestamp]) -> int:
        """Add the moves that have no vehicle. Like those below, this returns how many fall outside the hours."""
        if not plan.moves:
            return 0
        if plan.intervention.is_record:
            (chosen, seconds), outside = self._of_dates(plan, dates), 0
        else:
            start_s = self._hours.start_s
            seconds = start_s + (np.nan_to_num(plan.move_seconds, nan=start_s) - start_s) % DAY_S
            is_within: Flags = seconds < self._hours.end_s
            outside = sum(bool(plan.moves[row].change) for row in np.flatnonzero(~is_within))
            chosen, seconds = np.flatnonzero(is_within), seconds[is_within]

        moves = [plan.moves[row] for row in chosen]
        changes = pd.Series([each.change * (each.station_id in self._open_rows) for each in moves], dtype="int64")
        if from_depot := int(np.max(changes.groupby(seconds).sum().cumsum().to_numpy(), initial=0)):
            name = plan.intervention.name
            self._warn(f"{name} adds {from_depot:,} bikes from a depot, as it leaves more than it has taken.")

        self._carriers.append((from_depot, _ebikes_needed(moves, seconds, from_depot), BOUNDLESS))
        for second, move in zip(seconds.tolist(), moves, strict=True):
            self._handle(second, move.station_id, move.change, ebike_change_of([move]))
            self._swap(second, move.station_id, move.number * (move.verb == "swap"))
        return outside

    def _of_dates(self, plan: DrivenPlan, dates: Sequence[pd.Timestamp]) -> tuple[Ints, Floats]:
        """Return which of a record's moves the days get, and when."""
        rows, seconds = [], []
        for day, date in enumerate(dates):
            second = (
                plan.move_seconds + (pd.Timestamp(plan.intervention.clock.date) - date).total_seconds() + day * DAY_S
            )
            start_s = self._hours.start_s + day * DAY_S
            rows.append(np.flatnonzero((second >= start_s) & (second < min(start_s + DAY_S, self._hours.last_s))))
            seconds.append(second[rows[-1]])
        return np.concatenate(rows), np.concatenate(seconds)

    def _stops(self, plan: DrivenPlan) -> int:
        made = [[stop for stop in driver.stops if not math.isnan(stop.arrive_s)] for driver in plan.drivers]
        offset_s, outside = plan.offset_s(self._hours), 0
        if self._stops_first or not plan.is_timed:
            offset_s = self._hours.start_s - 60 - max((stop.arrive_s for own in made for stop in own), default=0)
        if aboard := sum(vehicle.start_load for vehicle in plan.intervention.vehicles):
            self._warn(f"{plan.intervention.name} adds {aboard:,} bikes from a depot, which its trucks start with.")

        for vehicle, stops in zip(plan.intervention.vehicles, made, strict=True):
            lacking = np.cumsum([stop.ebike_change or 0 for stop in stops]).max(initial=0)
            self._carriers.append((vehicle.start_load, min(int(lacking), vehicle.start_load), vehicle.capacity))
            for number, stop in enumerate(stops):
                # A little before the minute that a crew is told, so that a reading of that minute shows the stop.
                second = offset_s + 60 * round(stop.arrive_s / 60) - (len(stops) - number) * _A_MOMENT_S
                outside += second > self._hours.last_s
                self._handle(second, stop.station_id, stop.change, stop.ebike_change)
                self._swap(second, stop.station_id, stop.swaps)
        return outside

    def _docks(self, plan: DrivenPlan) -> int:
        outside = 0
        for change in (each for each in plan.intervention.changes if each.station_id in self._open_rows):
            row, spans = self._open_rows[change.station_id], self._spans(change.start_s, change.end_s)
            outside += not spans
            for start, end in spans:
                self._at(max(start, self._hours.start_s), RESIZE, row, change.extra_docks)
                self._at(end, RESIZE, row, -change.extra_docks)
        return outside

    def _shuttles(self, plan: DrivenPlan) -> int:
        outside = 0
        for shuttle, driver in zip(plan.intervention.shuttles, plan.shuttle_drivers, strict=True):
            if not {shuttle.start_station_id, shuttle.end_station_id} <= self._open_rows.keys():
                continue
            spans = self._spans(shuttle.start_s, shuttle.end_s)
            outside += not spans
            self._carriers.append((0, 0, shuttle.capacity))
            for start, _ in spans:
                for stop in driver.stops:
                    if (second := stop.arrive_s - shuttle.start_s + start) >= self._hours.start_s:
                        self._handle(second, stop.station_id, stop.change)
        return outside

    def _spans(self, start_s: float, end_s: float) -> list[tuple[float, float]]:
        """Return each time that some daily hours meet the simulated ones, which may be several times or never."""
        length, hours = (end_s - start_s) % DAY_S or DAY_S, self._hours
        daily = [(start_s + day * DAY_S, start_s + day * DAY_S + length) for day in range(-2, hours.in_a_row + 1)]
        return [span for span in daily if span[0] < hours.last_s and span[1] > hours.start_s]


def _ebikes_needed(moves: Sequence[Action], seconds: Floats, from_depot: int) -> int:
    """Return how many of the bikes from a depot are electric. They are classic unless the moves need otherwise."""
    changes = pd.Series([ebike_change_of([move]) or 0 for move in moves], dtype="int64")
    return min(int(np.max(changes.groupby(seconds).sum().cumsum().to_numpy(), initial=0)), from_depot)
