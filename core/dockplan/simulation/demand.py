"""Who rides on each simulated day: random arrivals at the stations' rates, or the recorded trips."""

import numpy as np
import pandas as pd

from dockplan.algorithms.run_state import Run
from dockplan.arrays import Floats, Ints
from dockplan.errors import InputError
from dockplan.layers.kinds import Trips
from dockplan.layers.rates import Rates
from dockplan.layers.stations import Stations
from dockplan.simulation.destinations import HOURS, Journeys, pool_of
from dockplan.simulation.engine import NOWHERE, Riders
from dockplan.simulation.options import SimulationOptions

_MOST_RIDERS_A_DAY = 20_000_000
_ANY_MONDAY = pd.Timestamp("2001-01-01")
_WORTH_SAYING = 0.005
"""The share of riders with modelled destinations from which the result mentions them."""


class Demand:
    """A day's riders depend on the seed and the day's number alone, so every plan can meet the same ones."""

    def __init__(
        self, stations: Stations, trips: Trips | None, rates: Rates | None, options: SimulationOptions, run: Run
    ) -> None:
        self._options, self._run = options, run
        self._ids = pd.Index(stations.frame["station_id"])
        self._seed = int(run.rng.integers(2**63))
        self.dates = pd.DatetimeIndex([_ANY_MONDAY])
        self._recorded = pd.DataFrame({name: np.empty(0, np.int64) for name in ("second", "start", "end", "ride_s")})

        self.is_from_rates = rates is not None and options.model != "replay"
        if trips is not None:
            between_open_stations = self._record(trips)
            if not self.is_from_rates:
                rates = Trips(trips.frame[between_open_stations]).rates(stations, self.dates)
        assert rates is not None

        self.window = rates.window(stations, options.start, options.end)
        if self.window.rentals.sum() > _MOST_RIDERS_A_DAY:
            raise InputError(f"The rates come to more than {_MOST_RIDERS_A_DAY:,} riders a day.", field="rates")
        if not (self.window.rentals.any() or self.window.returns.any()):
            run.warn(f"Nobody rides from {self.window}.")

    def choose_destinations(self, metres: Floats) -> None:
        """Random riders need this before they are drawn."""
        trips = self._recorded
        cell = trips["start"].to_numpy() * HOURS + (trips["second"].to_numpy() // 3600).astype(np.int64)
        recorded = Journeys(cell, trips["end"].to_numpy(), trips["ride_s"].to_numpy(np.float64))

        # A slot's riders go where those of the hour in its middle do.
        self._hour = ((self.window.edges_min[:-1] + self.window.edges_min[1:]) // 120).astype(np.int64) % HOURS
        by_hour = np.eye(HOURS)[self._hour]
        rentals, returns = self.window.rentals @ by_hour, self.window.returns @ by_hour
        self._pool, modelled = pool_of(recorded, rentals, returns, metres, np.random.default_rng(self._seed))
        if modelled >= _WORTH_SAYING:
            self._run.assume(
                f"For {modelled:.0%} of riders no trip shows where they go, so that is modelled "
                "from distance and the return rates."
            )

    def riders(self, day: int) -> Riders:
        rng, model = np.random.default_rng([self._seed, day + 1]), self._options.model
        if model == "replay":
            second, start, end, ride_s = self._replayed(day)
        elif model == "system":
            second, start, slot = self._arrivals(self.window.rentals, rng)
            end, ride_s = self._pool.draw(start * HOURS + self._hour[slot], rng)
        else:
            second, start, _ = self._arrivals(self.window.rentals, rng)
            back_s, back_at, _ = self._arrivals(self.window.returns, rng)
            second, end = np.append(second, back_s), np.append(np.full(len(start), NOWHERE), back_at)
            start, ride_s = np.append(start, np.full(len(back_at), NOWHERE)), np.zeros(len(second))

        order = np.argsort(second, kind="stable" if model == "replay" else None)
        walks_on = rng.random(len(order)) < self._options.walk_share * (model != "independent")
        return Riders(second[order], start[order], end[order], ride_s[order], walks_on)

    def _record(self, trips: Trips) -> pd.Series:
        """Keeps the chosen days' trips, with stations as rows and times as seconds. Gives which trips are usable."""
        try:
            self.dates = trips.days(self._options.dates)
        except InputError as error:
            raise error.at("dates") from None

        frame, midnight = trips.frame, trips.frame["started_at"].dt.normalize()
        recorded = pd.DataFrame(
            {
                "day": self.dates.get_indexer(midnight),
                "second": (frame["started_at"] - midnight).dt.total_seconds(),
                "start": self._ids.get_indexer(frame["start_station_id"]),
                "end": self._ids.get_indexer(frame["end_station_id"]),
                "ride_s": (frame["ended_at"] - frame["started_at"]).dt.total_seconds().clip(lower=1),
            }
        )
        chosen = recorded["day"] >= 0
        usable = (recorded[["start", "end"]] >= 0).all(axis=1) & recorded["ride_s"].notna()
        if not (chosen & usable).any():
            raise InputError("No trip of the chosen days runs between two open stations.", field="trips")
        if left_out := int((chosen & ~usable).sum()):
            self._run.assume(f"Trips with an end at no open station ({left_out:,}) are left out.")

        if self._options.model == "replay":
            # A replay past midnight needs the next day's trips, chosen or not.
            self._replayable = recorded.assign(second=(frame["started_at"] - self.dates[0]).dt.total_seconds())[usable]
        self._recorded = recorded[chosen & usable].sort_values(["day", "second"], kind="stable")
        return usable

    def _replayed(self, day: int) -> tuple[Floats, Ints, Ints, Floats]:
        trips, (start_s, end_s) = self._replayable, 60 * self.window.edges_min[[0, -1]]
        second = trips["second"].to_numpy() - (self.dates[day] - self.dates[0]).total_seconds()
        within = (second >= start_s) & (second < end_s)
        start, end, ride_s = (trips[name].to_numpy()[within] for name in ("start", "end", "ride_s"))
        return second[within], start, end, ride_s

    def _arrivals(self, expected: Floats, rng: np.random.Generator) -> tuple[Floats, Ints, Ints]:
        """The second, station and slot of each Poisson arrival."""
        station, slot = np.divmod(np.repeat(np.arange(expected.size), rng.poisson(expected).ravel()), expected.shape[1])
        edges = 60 * self.window.edges_min
        return edges[slot] + rng.random(len(slot)) * np.diff(edges)[slot], station, slot
