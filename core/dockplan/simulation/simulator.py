"""The simulator's public face: sets up the city and its riders, and plays many days of them under any plans."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from dockplan.algorithms.run_state import Control, Run
from dockplan.algorithms.settings import SETTINGS
from dockplan.arrays import Floats, Ints
from dockplan.compiling import side_by_side
from dockplan.errors import InputError
from dockplan.layers.joining import joined_to
from dockplan.layers.kinds import Trips
from dockplan.layers.plans import Plan
from dockplan.layers.rates import Rates
from dockplan.layers.stations import Stations
from dockplan.layers.status import Status
from dockplan.simulation.options import SimulationOptions
from dockplan.simulation.outcome import SimulatedDays
from dockplan.simulation.recorded_moves import days_of
from dockplan.simulation.tallies import COUNTED, EMPTY_S, FULL_S, STRANDED, TALLIES

if TYPE_CHECKING:
    from dockplan.simulation.engine import Actions, Riders

_READING_EVERY_S = 900
_DAYS_A_BATCH = 8


class Simulator:
    """Plays days of riders at the stations, to see what a plan would change.

    Every call meets the same riders on the same day, so differences between plans are not luck.

    Args:
        stations: The stations, with their counts at the start of each day.
        trips: Recorded trips. They give destinations and durations, and the demand too if there are no rates.
        rates: The demand. Without trips, destinations are modelled.
        options: Who rides, and when. By default, 40 days of random riders.
        run: Inside a tool, its run, which gives the seed, the distances, progress and Cancel, and takes the notes.
        seed: The seed, where there is no run.

    Attributes:
        stations: The open stations, with any missing counts filled in.

    Raises:
        InputError: If there are neither trips nor rates, or none of them fits the stations or the options.
    """

    def __init__(
        self,
        stations: Stations,
        *,
        trips: Trips | None = None,
        rates: Rates | None = None,
        options: SimulationOptions | None = None,
        run: Run | None = None,
        seed: int = 0,
    ) -> None:
        # These bring in numba, which `import dockplan` should not wait for.
        from dockplan.simulation.demand import Demand
        from dockplan.simulation.engine import city_of

        self._options = options = options or SimulationOptions()
        if trips is None and options.model == "replay":
            raise InputError("A replay needs trips.", field="trips")
        if trips is None and rates is None:
            raise InputError("Give trips, rates or both, to say who rides.", field="trips")

        # A run has joined its inputs already.
        self._unjoined_to = stations if run is None else None
        if run is None:
            run = Run(
                {setting.name: setting.default for setting in SETTINGS} | {"seed": seed, "time_limit_s": np.inf},
                Control(),
            )
            trips = None if trips is None else joined_to(stations, trips)
            rates = None if rates is None else joined_to(stations, rates)

        run.progress(None, "Working out where riders go")
        self._run, self.stations = run, run.usable(stations)
        self._ids = pd.Index(self.stations.frame["station_id"])
        self._demand = Demand(self.stations, trips, rates, options, run)
        self._days = min(options.days, len(self._demand.dates)) if options.model == "replay" else options.days

        metres = run.travel.matrix(self.stations.points, self.stations.points, "ride")
        self._city = city_of(self.stations, metres, options.walk_m, self._demand.window)
        if options.model == "system":
            self._demand.choose_destinations(metres)
        self._state_assumptions()

    @property
    def notes(self) -> list[str]:
        """The warnings and assumptions so far. Inside a tool, its result shows them."""
        return [*self._run._warnings, *self._run._assumptions]

    def play(self, plans: Sequence[Plan] = ()) -> SimulatedDays:
        """Play the days under some plans.

        Args:
            plans: The plans, which all apply together. By default, none.

        Returns:
            The counts by day and by station. A run that is cancelled or out of time gives the days done.
        """
        return self.compare([plans])[0]

    def compare(self, alternatives: Sequence[Sequence[Plan]]) -> list[SimulatedDays]:
        """Play the same days under each of several sets of plans.

        Args:
            alternatives: The sets of plans. An empty one stands for doing nothing.

        Returns:
            The counts of each. They have the same days, so they can be subtracted day by day.
        """
        schedules = [self._schedule(plans, self._days) for plans in alternatives]

        def one_day(day: int) -> tuple[Floats, int]:
            riders = self._demand.riders(day)
            return np.stack([self._play(riders, each[day % len(each)])[0] for each in schedules]), int(
                (riders.start >= 0).sum()
            )

        with self._run.off_the_clock("Loading the simulator (the first time, it compiles)"):
            done = [one_day(0)]
        by_day, by_station, riders = [], np.zeros_like(done[0][0]), []
        while done:
            for tally, count in done:
                by_day.append(tally.sum(axis=2))
                by_station += tally
                riders.append(count)
            self._run.progress(len(by_day) / self._days, "Simulating")
            left = range(len(by_day), min(len(by_day) + _DAYS_A_BATCH, self._days))
            done = [] if left and self._run.should_stop() else side_by_side(one_day, left)

        days, means, outcomes = np.array(by_day), by_station / len(by_day), []
        for index, (plans, schedule) in enumerate(zip(alternatives, schedules, strict=True)):
            from_depot = np.mean([schedule[day % len(schedule)].loads.sum() for day in range(len(days))])
            if (stranded := means[index, STRANDED].sum() + from_depot) >= 1:
                names = " and ".join(plan.name for plan in plans)
                self._run.warn(
                    f"With {names}, about {stranded:,.0f} bikes end the day in a van or trailer, not in use."
                )
            daily = self._table(days[:, index].T, len(self._ids)).assign(riders=riders)
            outcomes.append(SimulatedDays(daily, self._table(means[index], 1).set_axis(self._ids)))
        if len(by_day) < 2:
            self._run.warn("One day gives no confidence interval.")
        return outcomes

    def history(self, plans: Sequence[Plan] = ()) -> Status:
        """Read every station every 15 minutes through the first day.

        Args:
            plans: The plans, which all apply together. By default, none.

        Returns:
            The readings, by time and then in the stations' order. They bear the first chosen date of the trips, or
            2001-01-01 where there are none.
        """
        seconds = np.append(np.arange(self._city.start_s, self._city.end_s, _READING_EVERY_S), self._city.end_s)
        _, readings = self._play(self._demand.riders(0), self._schedule(plans, 1, seconds)[0], len(seconds))

        times = self._demand.dates[0] + pd.to_timedelta(seconds, unit="s")
        places = {"time": times.repeat(len(self._ids)), "station_id": np.tile(self._ids, len(times))}
        return Status(pd.DataFrame(places | {"bikes": readings[:, 0].ravel(), "docks": readings[:, 1].ravel()}))

    def _schedule(self, plans: Sequence[Plan], days: int, readings_s: Floats | None = None) -> list["Actions"]:
        """The actions of each day, to be taken in turn."""
        from dockplan.simulation.schedule import actions_of

        if self._unjoined_to is not None:
            plans = [joined_to(self._unjoined_to, plan) for plan in plans]
        city, is_replay = self._city, self._options.model == "replay"
        by_day = [days_of(plan, self._demand.dates, city.start_s, city.end_s, is_replay=is_replay) for plan in plans]
        for plan, own in zip(plans, by_day, strict=True):
            if own[0] is not plan:
                self._run.assume(
                    f"{plan.name} is a record: each day gets one date's moves, within the simulated hours."
                )

        # The first day's warnings stand for the rest.
        return [
            actions_of(
                [own[day % len(own)] for own in by_day], self._ids, city, _ignore if day else self._run.warn, readings_s
            )
            for day in range(min(days, math.lcm(*map(len, by_day))))
        ]

    def _play(self, riders: "Riders", actions: "Actions", readings: int = 0) -> tuple[Floats, Ints]:
        from dockplan.simulation.engine import play

        tally, read = np.zeros((TALLIES, len(self._ids))), np.zeros((readings, 2, len(self._ids)), np.int64)
        out = play(self._city, riders, actions, tally, read)
        if readings and read[-1, 0].sum() + out != self._city.bikes.sum() + actions.loads.sum():
            raise RuntimeError("The simulation failed its check and is not shown: bikes were made or lost.")
        return tally, read

    def _table(self, tally: Floats, stations: int) -> pd.DataFrame:
        """Each of the tally's columns is summed over so many `stations`."""
        span_s = self._city.end_s - self._city.start_s
        table = pd.DataFrame({name: tally[row] for name, row in COUNTED.items()})
        table.insert(0, "failed", table["no_bike"] + table["no_dock"])
        return table.assign(
            empty_share=tally[EMPTY_S] / span_s / stations, full_share=tally[FULL_S] / span_s / stations
        )

    def _state_assumptions(self) -> None:
        assume, options, window = self._run.assume, self._options, self._demand.window
        assume(f"Each day runs from {window} and starts from the stations' counts. Only the plans given move bikes.")
        assume(
            "A trip fails if its rider finds the first station empty, or the last full. ± is a 95% confidence interval."
        )

        if options.model == "independent":
            assume(
                "Each station stands alone: rentals and returns arrive at random, and a rider who is failed vanishes."
            )
        else:
            assume(
                f"At an empty station {options.walk_share:.0%} of riders walk to the nearest bike within "
                f"{options.walk_m:g} m, and the rest leave. At a full one they ride on to the nearest free dock."
            )

        if self._demand.is_from_rates:
            assume(f"The rates' slots are taken to last {window.slot_min} minutes.")
        else:
            assume("Demand is the trips that were made, which leaves out the riders who were failed then.")


def _ignore(warning: str) -> None:
    pass
