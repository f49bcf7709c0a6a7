"""Several alternatives, played on the same days with the same riders."""

import math
import os
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from dockplan.algorithms.run_state import Run
from dockplan.arrays import Floats
from dockplan.compiling import side_by_side
from dockplan.layers.status import Status
from dockplan.simulation.action_list import ActionList
from dockplan.simulation.alternatives import Alternative, Change
from dockplan.simulation.driven_plans import DrivenPlan, night_begins_s
from dockplan.simulation.engine import BOUNDLESS, Actions, SimulatedRiders
from dockplan.simulation.network import NEW_PLACE
from dockplan.simulation.options import SimulationOptions
from dockplan.simulation.outcome import SimulatedDays
from dockplan.simulation.playing import Played, play
from dockplan.simulation.policy_runs import PolicyRun
from dockplan.simulation.recorded_moves import dates_in_turn
from dockplan.simulation.setting import Setting, behaviour_of
from dockplan.simulation.tallies import (
    CHARGED,
    COUNTED,
    COUNTED_WITH_KINDS,
    EMPTY_S,
    EXTRA_S,
    FLAT_S,
    FULL_S,
    NO_BIKE,
    NO_DOCK,
    NO_EBIKE_S,
    OVERFLOW_S,
    PLANNED_SWAPS,
    RIDERS,
    SPARE_CHARGE,
    STRANDED,
    SWAPS,
)

_READING_EVERY_S = 900
_FIRST_DAYS, _DAYS_A_BATCH = 2, 8
_DAYS_TO_SETTLE, _SETTLED_STARTS = 6, 6
_SETTLING = 500_000
"""The days on which batteries settle are numbered from here, so they have riders of their own."""


class Experiment:
    """A repeat is one day, or so many days in a row, from the stations' counts."""

    def __init__(
        self,
        setting: Setting,
        alternatives: Sequence[Sequence[Change]],
        options: SimulationOptions,
        run: Run,
        first_day: int = 0,
    ) -> None:
        self._first_day = first_day
        # Fresh memory costs as much as drawing does, so a lone play, which is often the only one, keeps no riders.
        self._keeps_riders, setting.was_played = setting.was_played or len(alternatives) > 1, True
        self._setting, self._options, self._run, self._behaviour = setting, options, run, behaviour_of(options)
        self._alternatives = [Alternative(changes, setting, run) for changes in alternatives]
        plans = [plan for each in self._alternatives for plan in each.plans]
        self._source = setting.source(night_begins_s(plans))
        self._hours, self._is_replay = self._source.hours, options.model == "replay"

        days = min(options.days, len(setting.demand.dates)) if self._is_replay else options.days
        self._repeats = max(days // self._hours.in_a_row, 1)
        self._state_assumptions(plans)
        has_vans = self._has_vans = any(each.swaps_batteries for each in self._alternatives)
        if (batteries := setting.batteries) is not None:
            batteries.state_assumptions(run, has_vans=has_vans)
            for each in self._alternatives:
                each.charges = batteries.start(each.network, has_vans=has_vans)
        elif has_vans:
            run.warn("No battery is played, so swaps do nothing. They need stations or bikes that show the e-bikes.")

    def outcomes(self) -> list[SimulatedDays]:
        for each in self._alternatives:
            each.schedules = self._schedules(each, self._repeats)

        def one_repeat(repeat: int) -> list[Floats]:
            riders = self._riders(repeat)
            return [
                self._play(each, riders, each.schedules[repeat % len(each.schedules)], repeat)[0]
                for each in self._alternatives
            ]

        with self._run.off_the_clock("Loading the simulator (the first time, it compiles)"):
            self._settle_batteries()
            # No core waits for the first day, which with a policy takes seconds.
            done = side_by_side(one_repeat, range(min(self._repeats, _FIRST_DAYS)))
        by_day: list[list[Floats]] = [[] for _ in self._alternatives]
        by_station, count = [np.zeros_like(tally[0]) for tally in done[0]], 0
        batch = max(max(_DAYS_A_BATCH, 2 * (os.cpu_count() or 1)) // self._hours.in_a_row, 2)
        while done:
            for tallies in done:
                for index, tally in enumerate(tallies):
                    # A place with no station is always empty and full, which is no outage.
                    tally[:, [EMPTY_S, FULL_S, NO_EBIKE_S]] *= self._alternatives[index].network.city.is_open
                    by_day[index].append(tally.sum(axis=2))
                    by_station[index] += tally.sum(axis=0)
            count += len(done)
            self._run.progress(count / self._repeats, "Simulating")
            left = range(count, min(count + batch, self._repeats))
            done = [] if left and self._run.should_stop() else side_by_side(one_repeat, left)

        if count < 2:
            self._run.warn(f"One {'day' if self._hours.in_a_row == 1 else 'row of days'} gives no confidence interval.")
        parts = zip(self._alternatives, by_day, by_station, strict=True)
        return [self._outcome(each, np.concatenate(days), stations) for each, days, stations in parts]

    def history(self) -> Status:
        (alternative,), hours = self._alternatives, self._hours
        seconds = np.append(np.arange(hours.start_s, hours.last_s, _READING_EVERY_S), hours.last_s)
        self._settle_batteries()
        readings = self._play(alternative, self._riders(0), self._schedules(alternative, 1, seconds)[0])[1]

        is_open = alternative.network.city.is_open
        ids, times = (
            alternative.network.ids[is_open],
            self._setting.demand.dates[0] + pd.to_timedelta(seconds, unit="s"),
        )
        bikes, docks, ebikes = (readings[:, row, is_open].ravel() for row in range(3))
        counts = {"bikes": bikes, "docks": np.where(docks > BOUNDLESS // 2, np.nan, docks)}
        counts |= {} if self._setting.demand.tastes is None else {"ebikes": ebikes}
        return Status(pd.DataFrame({"time": times.repeat(len(ids)), "station_id": np.tile(ids, len(times))} | counts))

    def _riders(self, repeat: int) -> SimulatedRiders:
        first = self._first_day + repeat * self._hours.in_a_row
        return self._setting.riders.get(
            (id(self._source), first), partial(self._source.in_a_row, first), keeps=self._keeps_riders
        )

    def _settle_batteries(self) -> None:
        """Play some days beforehand if stations charge, since levels take that long to become what they will be."""
        batteries, today = self._setting.batteries, self._setting.today
        wiring = {each.network.is_wired.sum() for each in self._alternatives}
        if batteries is None or self._has_vans or wiring <= {today.is_wired.sum() * batteries.has_levels}:
            return
        self._run.assume("Stations charge, so days start from the levels that settle after about a week of that.")
        dates, hours = self._setting.demand.dates, self._hours._replace(in_a_row=1)
        days = range(_DAYS_TO_SETTLE + min(self._repeats, _SETTLED_STARTS) - 1)

        def riders_of(day: int) -> SimulatedRiders:
            draw = partial(self._source.riders, _SETTLING + self._first_day + day, dates[day % len(dates)])
            return self._setting.riders.get((id(self._source), _SETTLING + self._first_day + day), draw)

        riders = side_by_side(riders_of, days)

        def settle(alternative: Alternative) -> None:
            network, charges, ends = alternative.network, alternative.charges, []
            assert charges is not None
            nothing = ActionList(network, hours, self._run.warn, stops_first=False).actions()
            for day in days:
                self._run.check()
                ends.append(
                    play(network.city, self._behaviour, riders[day], nothing, hours, None, charges, day).batteries
                )
                charges = charges.following(ends[-1:])
            alternative.charges = charges.following(ends[_DAYS_TO_SETTLE - 1 :])

        side_by_side(settle, self._alternatives)

    def _play(self, alternative: Alternative, riders: SimulatedRiders, actions: Actions, repeat: int = 0) -> Played:
        number = self._first_day + repeat
        if (newcomers := alternative.network.newcomers) is not None:
            rng, end = np.random.default_rng([self._setting.demand.seed, number + 1, 2]), self._options.new_demand
            among = partial(newcomers.at(end).among, riders, rng)
            riders = self._setting.riders.get((id(self._source), number, id(newcomers), end), among)
        dispatch, roads = alternative.dispatch, self._setting.roads
        dispatcher = dispatch and PolicyRun(dispatch, len(actions.loads), self._hours, roads)
        city, charges = alternative.network.city, alternative.charges
        played = play(city, self._behaviour, riders, actions, self._hours, dispatcher, charges, number)
        alternative.shifts[repeat] = dispatcher.drivers if dispatcher else []
        return played

    def _schedules(self, alternative: Alternative, repeats: int, readings_s: Floats | None = None) -> list[Actions]:
        """The actions of each repeat, to be taken in turn. Only a record's differ from one to the next."""
        in_a_row, own_dates = self._hours.in_a_row, self._setting.demand.dates
        turns = [dates_in_turn(plan, own_dates, is_replay=self._is_replay) for plan in alternative.plans]
        stops_first = self._options.model == "independent" and self._options.start is None

        schedules = []
        for repeat in range(min(repeats, math.lcm(*(max(len(dates), 1) for dates in turns)))):
            # The first repeat's warnings stand for the rest.
            warn: Callable[[str], None] = self._run.warn if repeat == 0 else lambda _: None
            schedule = ActionList(alternative.network, self._hours, warn, stops_first=stops_first)
            for plan, dates in zip(alternative.plans, turns, strict=True):
                days = range(repeat * in_a_row, (repeat + 1) * in_a_row) if len(dates) else range(0)
                is_replayed = self._is_replay and dates is own_dates
                taken = self._source.dates_of(days.start) if is_replayed else [dates[day % len(dates)] for day in days]
                schedule.add(plan, list(taken))
            schedules.append(schedule.actions(readings_s))
        return schedules

    def _outcome(self, alternative: Alternative, by_day: Floats, by_station: Floats) -> SimulatedDays:
        in_a_row, network, days = self._hours.in_a_row, alternative.network, len(by_day)
        schedules = alternative.schedules
        from_depot = np.mean([schedules[repeat % len(schedules)].loads.sum() for repeat in range(days // in_a_row)])
        from_depot += sum(alternative.dispatch.policy.start_loads) if alternative.dispatch else 0
        if (stranded := by_station[STRANDED].sum() / (days // in_a_row) + from_depot) >= 1:
            self._run.warn(
                f"With {alternative.name}, about {stranded:,.0f} bikes end the day in a van or trailer, not in use."
            )

        is_open = network.city.is_open
        daily = self._table(by_day.T, int(is_open.sum()))
        daily["repeat"], daily["day_in_row"] = np.divmod(np.arange(days), in_a_row)
        for place in np.flatnonzero(network.ids.str.endswith(NEW_PLACE)):
            by_station[:, network.city.stand_in[place]] += by_station[:, place]
            by_station[:, place] = 0
        stations = self._table(by_station / days, 1).set_axis(network.ids)
        stations.loc[~is_open, stations.columns.str.endswith("_share")] = np.nan
        stations = stations[is_open | by_station[[RIDERS, NO_BIKE, NO_DOCK]].any(axis=0)]
        if "swaps" in daily:
            # Charging can clear more waiting bikes than a day adds, and a bike may be ridden off while it waits.
            daily["swaps"], stations["swaps"] = daily["swaps"].clip(lower=0), stations["swaps"].clip(lower=0)
        return SimulatedDays(daily, stations, **alternative.vehicles_work(days, self._run.warn))

    def _table(self, tally: Floats, stations: int) -> pd.DataFrame:
        """Each of the tally's columns is summed over so many open `stations`."""
        span_s = self._hours.end_s - self._hours.start_s
        table = pd.DataFrame({name: tally[row] for name, row in COUNTED.items()})
        table.insert(0, "failed", table["no_bike"] + table["no_dock"])
        table = table.assign(
            completed=table["riders"] - table["lost"],
            extra_min=np.maximum(tally[EXTRA_S], 0) / 60,
            empty_share=tally[EMPTY_S] / span_s / stations,
            full_share=tally[FULL_S] / span_s / stations,
        )
        if self._setting.demand.tastes is not None:
            table = table.assign(**{name: tally[row] for name, row in COUNTED_WITH_KINDS.items()})
            table["first_choice"] = table["completed"] - table["second_choice"]
            table["no_ebike_share"] = tally[NO_EBIKE_S] / span_s / stations
            table["ebike_ride_share"] = table["ebike_rentals"] / table["rentals"].where(table["rentals"] > 0)
        if self._setting.batteries is not None:
            table = table.assign(swaps=tally[SWAPS], flat_bikes=tally[FLAT_S] / span_s, charged=tally[CHARGED])
            table["usual_swaps"] = (tally[SWAPS] - tally[PLANNED_SWAPS]).clip(0)
            table["spare_charge"] = tally[SPARE_CHARGE]
        if (self._setting.today.city.nominal < BOUNDLESS).any():
            table["overflow"] = tally[OVERFLOW_S] / span_s
        return table

    def _state_assumptions(self, plans: list[DrivenPlan]) -> None:
        assume, window, in_a_row = self._run.assume, self._source.window, self._hours.in_a_row
        if in_a_row == 1:
            assume(
                f"Each day runs from {window} and starts from the stations' counts. Only the plans given move bikes."
            )
        else:
            assume(
                f"{in_a_row} days follow one another, each from {window}, "
                "and the first starts from the stations' counts. "
                "Moves and trucks' stops happen on the first day only."
            )
        if self._hours.start_s < 0:
            assume("A day starts on the evening before, as the trucks set out, so riders ride while they work.")
        elif any(plan.drivers for plan in plans):
            assume(
                "Trucks' stops that come before the simulated hours are made in their order, before the first rider."
            )
        for plan in plans:
            name = plan.intervention.name
            if plan.intervention.is_record:
                assume(f"{name} is a record: each day gets one date's moves, within the simulated hours.")
            elif plan.moves:
                assume(f"{name} names no truck, so its bikes are moved at once and nothing checks that a crew could.")

        if self._setting.demand.is_from_rates:
            assume(f"The rates' slots are taken to last {window.slot_min} minutes.")
        else:
            assume("Demand is the trips that were made, which leaves out the riders who were failed then.")
