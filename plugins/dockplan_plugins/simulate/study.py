"""Sets up the city and its riders, and plays many days of them under several schedules."""

import datetime
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

import dockplan as dp
from dockplan_plugins.simulate.engine import NOWHERE, STRANDED, TALLIES, Actions, City, Floats, Ints, Riders, play
from dockplan_plugins.simulate.journeys import HOURS, Journeys, pool_of
from dockplan_plugins.simulate.schedule import actions_of

READING_EVERY_S = 900
_NEIGHBOURS = 60
_DAYS_A_BATCH = 8
_MOST_RIDERS_A_DAY = 20_000_000
_SLOT_S, _DAY_S = 1800, 86_400
_ANY_MONDAY = pd.Timestamp("2001-01-01")


class Settings(NamedTuple):
    model: str
    days: int
    dates: str
    start: datetime.time | None
    end: datetime.time | None
    walk_share: float
    walk_m: float


class Outcome(NamedTuple):
    by_day: Floats
    """(day, schedule, tally), summed over the stations."""
    by_station: Floats
    """(schedule, tally, station), averaged over the days."""
    riders: float


def mean_and_margin(values: Floats) -> tuple[float, float]:
    """The mean, and half the width of its 95% confidence interval, which one value does not have."""
    if len(values) < 2:
        return float(values.mean()), np.nan
    return float(values.mean()), float(stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / np.sqrt(len(values)))


def with_margin(mean: float, margin: float) -> str:
    digits = 0 if abs(mean) >= 20 and not margin < 1 else 1
    return f"{mean:,.{digits}f}" + ("" if np.isnan(margin) else f" ± {margin:,.{digits}f}")


class Study:
    def __init__(
        self, stations: dp.Stations, trips: dp.Trips | None, rates: dp.Rates | None, settings: Settings, run: dp.Run
    ) -> None:
        if trips is None and (rates is None or settings.model == "replay"):
            need = (
                "A replay needs trips."
                if settings.model == "replay"
                else "Give trips, rates or both, to say who rides."
            )
            raise dp.InputError(need, field="trips")
        run.progress(None, "Working out where riders go")
        self.stations, self.settings, self._run = run.usable(stations), settings, run
        self.ids = pd.Index(self.stations.frame["station_id"])
        self._seed = int(run.rng.integers(2**63))
        self._dates = pd.DatetimeIndex([_ANY_MONDAY])
        self._recorded = self._record(trips)
        demand = rates if rates is not None and settings.model != "replay" else self._plain_rates(trips)
        self.window = demand.window(self.stations, settings.start, settings.end)
        if self.window.rentals.sum() > _MOST_RIDERS_A_DAY:
            raise dp.InputError(f"The rates come to more than {_MOST_RIDERS_A_DAY:,} riders a day.", field="rates")
        if not (self.window.rentals.any() or self.window.returns.any()):
            run.warn(f"Nobody rides from {self.window}.")
        metres = run.travel.matrix(self.stations.points, self.stations.points, "ride")
        self.city = self._city(metres)
        self.days = min(settings.days, len(self._dates)) if settings.model == "replay" else settings.days
        if settings.model == "system":
            self._pool_journeys(metres)
        self._state_assumptions(demand is rates)

    def play(self, plan_sets: Sequence[Sequence[dp.Plan]]) -> Outcome:
        """Every set of plans meets the same riders on each day: common random numbers."""
        schedules = [actions_of(plans, self.ids, self.city, self._run) for plans in plan_sets]

        def one_day(day: int) -> tuple[Floats, int]:
            riders = self.riders(day)
            return np.stack([self._play(riders, actions)[0] for actions in schedules]), int((riders.start >= 0).sum())

        with self._run.off_the_clock("Loading the simulator (the first time, it compiles)"):
            done = [one_day(0)]
        by_day, by_station, riders = [], np.zeros_like(done[0][0]), 0
        while done:
            for tally, count in done:
                by_day.append(tally.sum(axis=2))
                by_station += tally
                riders += count
            self._run.progress(len(by_day) / self.days, "Simulating")
            left = range(len(by_day), min(len(by_day) + _DAYS_A_BATCH, self.days))
            done = [] if left and self._run.should_stop() else dp.side_by_side(one_day, left)
        for plans, actions, gained in zip(plan_sets, schedules, by_station[:, STRANDED].sum(axis=1), strict=True):
            if (stranded := gained / len(by_day) + actions.loads.sum()) >= 1:
                names = " and ".join(plan.name for plan in plans)
                self._run.warn(
                    f"With {names}, about {stranded:,.0f} bikes end the day in a van or trailer, not in use."
                )
        if len(by_day) < 2:
            self._run.warn("One day gives no confidence interval.")
        return Outcome(np.array(by_day), by_station / len(by_day), riders / len(by_day))

    def history(self, plans: Sequence[dp.Plan]) -> tuple[pd.DatetimeIndex, Ints]:
        """The first day's readings: their times, and (reading, bikes or docks, station)."""
        seconds = np.append(np.arange(self.city.start_s, self.city.end_s, READING_EVERY_S), self.city.end_s)
        actions = actions_of(plans, self.ids, self.city, self._run, seconds)
        _, readings = self._play(self.riders(0), actions, len(seconds))
        return self._dates[0] + pd.to_timedelta(seconds, unit="s"), readings

    def _play(self, riders: Riders, actions: Actions, readings: int = 0) -> tuple[Floats, Ints]:
        tally, read = np.zeros((TALLIES, len(self.ids))), np.zeros((readings, 2, len(self.ids)), np.int64)
        out = play(self.city, riders, actions, tally, read)
        if readings and read[-1, 0].sum() + out != self.city.bikes.sum() + actions.loads.sum():
            raise RuntimeError("The simulation failed its check and is not shown: bikes were made or lost.")
        return tally, read

    def _record(self, trips: dp.Trips | None) -> pd.DataFrame:
        """The chosen days' trips, with stations as rows of the open ones and times as seconds."""
        if trips is None:
            return pd.DataFrame({name: np.empty(0, np.int64) for name in ("day", "second", "start", "end", "ride_s")})
        try:
            self._dates = trips.days(self.settings.dates)
        except dp.InputError as error:
            raise error.at("dates") from None
        frame, midnight = trips.frame, trips.frame["started_at"].dt.normalize()
        recorded = pd.DataFrame(
            {
                "day": self._dates.get_indexer(midnight),
                "second": (frame["started_at"] - midnight).dt.total_seconds(),
                "start": self.ids.get_indexer(frame["start_station_id"]),
                "end": self.ids.get_indexer(frame["end_station_id"]),
                "ride_s": (frame["ended_at"] - frame["started_at"]).dt.total_seconds().clip(lower=1),
            }
        )
        chosen, usable = (
            recorded["day"] >= 0,
            (recorded[["start", "end"]] >= 0).all(axis=1) & recorded["ride_s"].notna(),
        )
        if not (chosen & usable).any():
            raise dp.InputError("No trip of the chosen days runs between two open stations.", field="trips")
        if left_out := int((chosen & ~usable).sum()):
            self._run.assume(f"Trips with an end at no open station ({left_out:,}) are left out.")
        if self.settings.model == "replay":
            # A replay past midnight needs the next day's trips, chosen or not.
            self._replayable = recorded.assign(second=(frame["started_at"] - self._dates[0]).dt.total_seconds())[usable]
        return recorded[chosen & usable].sort_values(["day", "second"], kind="stable")

    def _plain_rates(self, given: dp.Trips | None) -> dp.Rates:
        assert given is not None
        own_days = np.maximum(given.service_days(self.stations)[self._dates].sum(axis=1).to_numpy(), 1)
        trips, slots = self._recorded, _DAY_S // _SLOT_S
        frame = pd.DataFrame({"station_id": self.ids.repeat(slots)})
        frame["slot"] = np.tile([f"{slot // 2:02}:{slot % 2 * 30:02}" for slot in range(slots)], len(self.ids))
        for name, station, second in (
            ("rentals", "start", trips["second"]),
            ("returns", "end", trips["second"] + trips["ride_s"]),
        ):
            cell = trips[station] * slots + (second % _DAY_S // _SLOT_S).astype(np.int64)
            frame[name] = np.bincount(cell, minlength=len(frame)) / own_days.repeat(slots)
        return dp.Rates(frame)

    def _city(self, metres: Floats) -> City:
        bikes, docks = (self.stations.frame[column].to_numpy(np.int64, copy=True) for column in ("bikes", "docks"))
        count, others = min(_NEIGHBOURS, len(bikes) - 1), metres + np.diag(np.full(len(bikes), np.inf))
        nearest = np.argpartition(others, count, axis=1)[:, :count]
        nearest = np.take_along_axis(
            nearest, np.argsort(np.take_along_axis(others, nearest, 1), axis=1, kind="stable"), 1
        )
        start_s, end_s = 60 * self.window.edges_min[[0, -1]]
        apart = np.ascontiguousarray(np.take_along_axis(others, nearest, 1))
        return City(
            bikes,
            bikes + docks,
            np.ascontiguousarray(nearest, np.int32),
            apart,
            float(self.settings.walk_m),
            start_s,
            end_s,
        )

    def _pool_journeys(self, metres: Floats) -> None:
        trips = self._recorded
        cell = trips["start"].to_numpy() * HOURS + (trips["second"].to_numpy() // 3600).astype(np.int64)
        recorded = Journeys(cell, trips["end"].to_numpy(), trips["ride_s"].to_numpy(np.float64))
        # A slot's riders go where those of the hour in its middle do.
        self._hour = ((self.window.edges_min[:-1] + self.window.edges_min[1:]) // 120).astype(np.int64) % HOURS
        by_hour = np.eye(HOURS)[self._hour]
        rng = np.random.default_rng(self._seed)
        self._pool, modelled = pool_of(
            recorded, self.window.rentals @ by_hour, self.window.returns @ by_hour, metres, rng
        )
        if modelled >= 0.005:
            self._run.assume(
                f"For {modelled:.0%} of riders no trip shows where they go, so that is modelled "
                "from distance and the return rates."
            )

    def riders(self, day: int) -> Riders:
        rng = np.random.default_rng([self._seed, day + 1])
        if self.settings.model == "replay":
            trips = self._replayable
            second = trips["second"].to_numpy() - (self._dates[day] - self._dates[0]).total_seconds()
            within = (second >= self.city.start_s) & (second < self.city.end_s)
            second, start, end, ride_s = (
                second[within],
                *(trips[name].to_numpy()[within] for name in ("start", "end", "ride_s")),
            )
        else:
            second, start, slot = self._arrivals(self.window.rentals, rng)
            if self.settings.model == "system":
                end, ride_s = self._pool.draw(start * HOURS + self._hour[slot], rng)
            else:
                back_s, back_at, _ = self._arrivals(self.window.returns, rng)
                second, end = np.append(second, back_s), np.append(np.full(len(start), NOWHERE), back_at)
                start, ride_s = np.append(start, np.full(len(back_at), NOWHERE)), np.zeros(len(second))
        order = np.argsort(second, kind="stable" if self.settings.model == "replay" else None)
        walks_on = rng.random(len(order)) < self.settings.walk_share * (self.settings.model != "independent")
        return Riders(second[order], start[order], end[order], ride_s[order], walks_on)

    def _arrivals(self, expected: Floats, rng: np.random.Generator) -> tuple[Floats, Ints, Ints]:
        """The second, station and slot of each."""
        station, slot = np.divmod(np.repeat(np.arange(expected.size), rng.poisson(expected).ravel()), expected.shape[1])
        edges = 60 * self.window.edges_min
        return edges[slot] + rng.random(len(slot)) * np.diff(edges)[slot], station, slot

    def _state_assumptions(self, from_rates: bool) -> None:
        assume, settings = self._run.assume, self.settings
        assume(
            f"Each day runs from {self.window} and starts from the stations' counts. Only the plans given move bikes."
        )
        assume(
            "A trip fails if its rider finds the first station empty, or the last full. ± is a 95% confidence interval."
        )
        if settings.model == "independent":
            assume(
                "Each station stands alone: rentals and returns arrive at random, and a rider who is failed vanishes."
            )
        else:
            assume(
                f"At an empty station {settings.walk_share:.0%} of riders walk to the nearest bike within "
                f"{settings.walk_m:g} m, and the rest leave. At a full one they ride on to the nearest free dock."
            )
        if from_rates:
            assume(f"The rates' slots are taken to last {self.window.slot_min} minutes.")
        else:
            assume("Demand is the trips that were made, which leaves out the riders who were failed then.")
