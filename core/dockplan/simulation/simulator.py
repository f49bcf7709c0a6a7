"""The simulator's public face: sets up the city and its riders, and plays many days of them under any changes."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from dockplan.algorithms.policy import Policy
from dockplan.algorithms.ready_stations import ReadyStations
from dockplan.algorithms.run_state import Control, Run
from dockplan.algorithms.settings import SETTINGS
from dockplan.errors import InputError
from dockplan.layers.joining import joined_to
from dockplan.layers.kinds import Trips
from dockplan.layers.plans import Plan
from dockplan.layers.rates import Rates
from dockplan.layers.stations import Stations
from dockplan.layers.status import Status
from dockplan.layers.vehicles import Vehicles
from dockplan.operations.appraisal import Appraisal
from dockplan.operations.intervention import Intervention
from dockplan.simulation.doubts import GIVING_UP, LOOKING, NEW_STATIONS, shifted, widened
from dockplan.simulation.options import SimulationOptions
from dockplan.simulation.outcome import SimulatedDays

if TYPE_CHECKING:
    from dockplan.simulation.experiment import Experiment

Change = Intervention | Plan | Stations | Policy
_VARIABLE = {"look_ahead_share", "look_ahead_return_share", "walk_share", "walk_m", "days"}
_VARIABLE |= {"ebike_walk_share", "ebike_give_up_share", "new_demand"}
_RIDERS_TO_VARY, _FEWEST_TO_VARY = 600_000, 6
_FAR_AHEAD = 1_000_000
"""A day's number seeds its riders, and no run plays so many days."""


class Simulator:
    """Plays days of riders at the stations, to see what a change would do.

    A change is an `Intervention`, a `Plan`, a `Policy`, or a scenario, which is an edited copy of the stations. Within
    one call, every alternative meets the same riders on the same day, so the differences between them are not luck.
    A vehicle takes time to drive, park and handle bikes, so a stop that it cannot reach happens late or not at all.

    Args:
        stations: The stations, with their counts at the start of each day.
        trips: Recorded trips. They give destinations and durations, and the demand too if there are no rates.
        rates: The demand. Without trips, destinations are modelled.
        status: A status history. The shares that set how riders behave are fitted to it, unless the options give them.
        vehicles: Single bikes. The last reading gives the batteries' levels, and a history how they run down.
        options: Who rides, and when. By default, 40 days of random riders.
        run: Inside a tool, its run, which gives the seed, the distances, progress and Cancel, and takes the notes.
        seed: The seed, where there is no run.

    Attributes:
        stations: The open stations, with any missing counts filled in.
        options: The options, with the riders' shares filled in. With one kind of bike, those for e-bikes are None.
        batteries: The `dockplan.operations.BatteryModel` that is played, or None if batteries are not.
        match: With a status history, the time empty, full and with no e-bike that was `observed` beside that
            `simulated` from the same days' counts, and their `correlation_by_station`. Otherwise None.

    Raises:
        InputError: If there are neither trips nor rates, or none of them fits the stations or the options.
    """

    def __init__(
        self,
        stations: Stations,
        *,
        trips: Trips | None = None,
        rates: Rates | None = None,
        status: Status | None = None,
        vehicles: Vehicles | None = None,
        options: SimulationOptions | None = None,
        run: Run | None = None,
        seed: int = 0,
    ) -> None:
        # These bring in numba, which `import dockplan` should not wait for.
        from dockplan.simulation.behaviour import settle_behaviour
        from dockplan.simulation.setting import Setting

        options = options or SimulationOptions()
        if trips is None and options.model == "replay":
            raise InputError("A replay needs trips.", field="trips")
        if trips is None and rates is None:
            raise InputError("Give trips, rates or both, to say who rides.", field="trips")

        # A run has joined its inputs already.
        self._join_to = stations if run is None else None
        if run is None:
            defaults = {setting.name: setting.default for setting in SETTINGS}
            run = Run(defaults | {"seed": seed, "time_limit_s": np.inf}, Control())
            trips = None if trips is None else joined_to(stations, trips)
            rates = None if rates is None else joined_to(stations, rates)
            status = None if status is None else joined_to(stations, status)
            vehicles = None if vehicles is None else joined_to(stations, vehicles)
            self._completion = ReadyStations(stations, status, vehicles, run)
            stations = self._completion.of(stations)

        run.progress(None, "Working out where riders go")
        self._run, self.stations = run, run.usable(stations)
        self._setting = Setting(stations, self.stations, trips, rates, vehicles, options, run)
        self._first_day = 0
        self.batteries = None if self._setting.batteries is None else self._setting.batteries.model
        self.options, self.match = settle_behaviour(self._setting, status)

    @property
    def notes(self) -> list[str]:
        """The warnings and assumptions so far. Inside a tool, its result shows them."""
        return [*self._run._warnings, *self._run._assumptions]

    def play(self, changes: Sequence[Change] = ()) -> SimulatedDays:
        """Play the days under some changes.

        Args:
            changes: They all apply together, with at most one scenario and one policy. By default, none.

        Returns:
            The counts by day and by station. A run that is cancelled or out of time gives the days done.
        """
        return self.compare([changes])[0]

    def compare(self, alternatives: Sequence[Sequence[Change]]) -> list[SimulatedDays]:
        """Play the same days under each of several sets of changes.

        If any has trucks that set out in the evening, and the options give no start, all the days run from then.

        Args:
            alternatives: The sets of changes. An empty one stands for doing nothing.

        Returns:
            The counts of each. They have the same days, so they can be subtracted day by day.
        """
        return self._experiment(alternatives).outcomes()

    def appraise(
        self, alternatives: Sequence[Sequence[Change]], played: Sequence[SimulatedDays], *, looking: bool = False
    ) -> list[tuple[Appraisal, dict[str, Appraisal]]]:
        """Judge alternatives with ranges that also cover how many riders give up, and what new stations attract.

        Args:
            alternatives: As for `compare`. The others are set against the first.
            played: What `compare` gave for them. Some of its days are played again under each other assumption.
            looking: Whether also to try fewer and more riders who look ahead, which leaves the ranges as they are.

        Returns:
            For each but the first, its appraisal, and what that becomes under each other assumption, by its words.
        """
        whole = [each.appraisal(played[0]) for each in played[1:]]
        days = max(
            _RIDERS_TO_VARY // max(played[0].by_day["riders"].mean(), 1),
            _FEWEST_TO_VARY,
            3 * self.options.days_in_a_row,
        )
        has_policy = any(isinstance(each, Policy) for changes in alternatives for each in changes)
        days = int(
            min(_FEWEST_TO_VARY // 2 * self.options.days_in_a_row if has_policy else days, len(played[0].by_day))
        )
        has_new = any(each.name == "new stations" for appraisal in whole for each in appraisal.resources)
        tried = (LOOKING if looking and not has_policy else {}) | GIVING_UP | (NEW_STATIONS if has_new else {})

        others: list[dict[str, Appraisal]] = [{} for _ in whole]
        for words, changed in tried.items() if self.options.model != "independent" else ():
            if all(getattr(self.options, name) == value for name, value in changed.items()) or self._run.should_stop():
                continue
            without, *outcomes = self.varied(**changed, days=days).compare(alternatives)
            first, *usual = (replace(each, by_day=each.by_day[: len(without.by_day)]) for each in played)
            for own, appraisal, before, after in zip(others, whole, usual, outcomes, strict=True):
                own[words] = shifted(appraisal, before.appraisal(first), after.appraisal(without))
        return [(widened(appraisal, own), own) for appraisal, own in zip(whole, others, strict=True)]

    def history(self, changes: Sequence[Change] = ()) -> Status:
        """Read every open station every 15 minutes, through the first day or the first days in a row.

        Args:
            changes: They all apply together. By default, none.

        Returns:
            The readings, by time and then in the stations' order. They bear the first chosen date of the trips, or
            2001-01-01 where there are none.
        """
        return self._experiment([changes]).history()

    def varied(self, **behaviour: Any) -> Self:
        """The same city and the same riders, who behave otherwise, to see how much an answer depends on that.

        Args:
            behaviour: New values for `look_ahead_share`, `look_ahead_return_share`, `walk_share`, `walk_m`,
                `ebike_walk_share`, `ebike_give_up_share`, `new_demand` or `days`.

        Returns:
            A simulator that adds no notes to the run.

        Raises:
            TypeError: If another option is named.
        """
        if not set(behaviour) <= _VARIABLE:
            raise TypeError("Only the riders' behaviour and the number of days can be varied.")
        other = copy.copy(self)
        other.options, other._run = replace(self.options, **behaviour), self._run.aside()
        other._run._deadline = self._run._deadline
        return other

    def on_other_days(self, days: int) -> Self:
        """Make a simulator of the same city with other random riders, to choose on days that are not reported on.

        Args:
            days: How many days it plays.

        Returns:
            A simulator that adds no notes to the run. In a replay, its days are the same recorded ones.
        """
        other = self.varied(days=days)
        other._first_day += 0 if self.options.model == "replay" else _FAR_AHEAD
        return other

    def _experiment(self, alternatives: Sequence[Sequence[Change]]) -> "Experiment":
        from dockplan.simulation.experiment import Experiment

        if (stations := self._join_to) is not None:
            alternatives = [[self._ready(stations, each) for each in changes] for changes in alternatives]
        return Experiment(self._setting, alternatives, self.options, self._run, self._first_day)

    def _ready(self, stations: Stations, change: Change) -> Change:
        """Do for a change what a run does for its inputs."""
        if isinstance(change, Stations):
            return self._completion.of(change)
        return joined_to(stations, change) if isinstance(change, Plan) and len(change) else change
