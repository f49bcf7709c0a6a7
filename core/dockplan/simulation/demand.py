"""Who rides on each simulated day: random arrivals at the stations' rates, or the recorded trips.

Riders belong to places, not to stations, so they are the same whichever stations are open.
"""

import copy
import datetime

import numpy as np
import pandas as pd

from dockplan.algorithms.run_state import Run
from dockplan.arrays import Flags, Floats, Ints
from dockplan.errors import InputError
from dockplan.layers.kinds import Trips
from dockplan.layers.plane import Plane
from dockplan.layers.rates import Rates
from dockplan.layers.stations import Stations
from dockplan.operations.wall_clock import DAY_S
from dockplan.simulation.destinations import HOURS, Journeys, Pool, pool_of
from dockplan.simulation.engine import NOWHERE, SimulatedRiders
from dockplan.simulation.hours import SimulatedHours
from dockplan.simulation.newcomers import Newcomers
from dockplan.simulation.options import SimulationOptions
from dockplan.simulation.reach import reach_of
from dockplan.simulation.seasons import DayTypes, day_types
from dockplan.simulation.tastes import is_all_electric, tastes_in
from dockplan.siting.planned import with_planned

UNKNOWN = "(not among the stations)"
"""The one place that stands for every station which the trips or rates name, and the stations lack."""
_FEWEST_TO_LEAVE_ONE_OUT = 3
_MOST_RIDERS = 20_000_000
_ANY_MONDAY = pd.Timestamp("2001-01-01")
_WORTH_SAYING = 0.005
"""The share of riders from which the result mentions modelled destinations, or warns of unknown stations."""


class Demand:
    """The places, their rates and the chosen trips."""

    def __init__(
        self,
        stations: Stations,
        usable: Stations,
        trips: Trips | None,
        rates: Rates | None,
        options: SimulationOptions,
        run: Run,
        *,
        has_bikes: bool = False,
    ) -> None:
        """`has_bikes` says that single bikes were given, so e-bikes are to be played even if demand names no kinds."""
        self.options, self.run, self.seed = options, run, int(run.rng.integers(2**63))
        self.is_from_rates = rates is not None and options.model != "replay"
        self.day_spread = _day_spread(rates, options, run)
        self.places, trips, rates = _with_unknown_place(stations, trips, rates if self.is_from_rates else None)
        self.reach = reach_of(self.places.points, run)
        self.metres = self.reach.metres if self.reach.ends is None else None
        """Between all the places, unless there are very many."""

        self.dates = pd.DatetimeIndex([_ANY_MONDAY])
        columns = ("second", "start", "end", "ride_s", "is_electric")
        self.recorded = pd.DataFrame({name: np.empty(0, np.int64) for name in columns})
        self.replayable = self.recorded
        if trips is not None:
            self._trips = Trips(trips.frame[self._record(trips)])
            rates = rates or self._trips.rates(self.places, self.dates)
        assert rates is not None
        self.rates = rates if options.model == "replay" else with_planned(self.places, rates, run.warn)
        self.day_types: DayTypes | None = None
        if trips is not None and options.model != "replay":
            if options.by_season:
                self.day_types = day_types(self.places, self.rates, self._trips, self.dates)
            if self.day_types is not None:
                run.assume("Each day is like the chosen weekdays or weekends of one season, as often as those come.")
            if not self.is_from_rates and (caution := trips.caution_about(self.dates)):
                run.warn(caution)
        self.tastes = tastes_in(self.places, usable, self.recorded, self.rates, options, run, insists=has_bikes)
        self.parked_share: float | None = None
        """Where e-bikes are played, it is their share of the bikes at the stations."""
        if options.model != "independent" and is_all_electric(usable, self.recorded):
            self.tastes, self.parked_share = None, 1.0 if options.play_batteries else None
        elif self.tastes is not None:
            self.parked_share = np.nansum(usable.ebikes) / usable.frame["bikes"][np.isfinite(usable.ebikes)].sum()

    def rates_without(self, date: pd.Timestamp) -> Rates:
        """A day's own trips suit its counts, since nobody rents at an empty station. So they would flatter a fit."""
        if self.is_from_rates or date not in self.dates or len(self.dates) < _FEWEST_TO_LEAVE_ONE_OUT:
            return self.rates
        return self._trips.rates(self.places, self.dates.drop(date))

    def _record(self, trips: Trips) -> pd.Series:
        """Keeps the chosen days' trips, with places as rows and times as seconds. Gives which trips are usable."""
        try:
            self.dates = trips.days(self.options.dates)
        except InputError as error:
            raise error.at("dates") from None

        frame, midnight = trips.frame, trips.frame["started_at"].dt.normalize()
        ids = pd.Index(self.places.frame["station_id"])
        recorded = pd.DataFrame(
            {
                "day": self.dates.get_indexer(midnight),
                "second": (frame["started_at"] - midnight).dt.total_seconds(),
                "start": _rows_of(frame["start_station_id"], ids),
                "end": _rows_of(frame["end_station_id"], ids),
                "ride_s": (frame["ended_at"] - frame["started_at"]).dt.total_seconds().clip(lower=1),
                "is_electric": trips.is_electric,
            }
        )
        chosen = recorded["day"] >= 0
        usable = (recorded[["start", "end"]] >= 0).all(axis=1) & recorded["ride_s"].notna()
        if not (chosen & usable).any():
            raise InputError("No trip of the chosen days runs between two stations.", field="trips")
        if left_out := int((chosen & ~usable).sum()):
            self.run.assume(f"Trips with an end at no station ({left_out:,}) are left out.")

        if self.options.model == "replay":
            # A replay past midnight needs the next day's trips, chosen or not.
            self.replayable = recorded.assign(second=(frame["started_at"] - self.dates[0]).dt.total_seconds())[usable]
        self.recorded = recorded[chosen & usable].sort_values(["day", "second"], kind="stable")
        return usable


class RiderSource:
    """A day's riders depend on the seed and the day's number alone, so every plan can meet the same ones."""

    def __init__(self, demand: Demand, night_begins_s: float | None) -> None:
        """With `night_begins_s`, a day runs from that time on the evening before, where the options leave that open."""
        self._demand, options, run = demand, demand.options, demand.run
        self.window = demand.rates.window(demand.places, options.start, options.end)
        start_s, end_s = 60 * self.window.edges_min[[0, -1]]
        self._offset_s = 0.0
        is_open_ended = options.start is None and options.model != "independent"
        edges = (options.start, options.end)
        if night_begins_s is not None and is_open_ended and start_s == 0 and (options.end or end_s == DAY_S):
            evening = (datetime.datetime.min + datetime.timedelta(seconds=night_begins_s)).time()
            if np.ptp(demand.rates.window(demand.places).edges_min) * 60 == DAY_S and not (
                options.end and options.end > evening
            ):
                edges = (evening, options.end or evening)
                self.window = demand.rates.window(demand.places, *edges)
                self._offset_s = -DAY_S
                start_s, end_s = 60 * self.window.edges_min[[0, -1]] - DAY_S
        self.hours = SimulatedHours(float(start_s), float(end_s), options.days_in_a_row)
        self._types = demand.day_types
        self._windows = [each.window(demand.places, *edges) for each in (self._types.rates if self._types else [])]

        rentals, returns = self.window.rentals, self.window.returns
        if rentals.sum() * options.days_in_a_row > _MOST_RIDERS:
            raise InputError(f"The rates come to more than {_MOST_RIDERS:,} riders at a stretch.", field="rates")
        if not (rentals.any() or returns.any()):
            run.warn(f"Nobody rides from {self.window}.")
        self.has_riders: Flags = (rentals + returns).sum(axis=1) > 0
        self._say_who_is_unknown()
        self._unrecorded = None
        if options.model == "system":
            self._pool, self._unrecorded = self._destinations(), self._returns_to_new_stations()

    def without(self, date: pd.Timestamp) -> "RiderSource":
        """Random riders at the rates of the other days."""
        other, options = copy.copy(self), self._demand.options
        other._types = None
        other.window = self._demand.rates_without(date).window(self._demand.places, options.start, options.end)
        return other

    def dates_of(self, first_day: int) -> pd.DatetimeIndex:
        """The dates of some days in a row, which in a replay follow the calendar."""
        dates = self._demand.dates
        return pd.date_range(dates[first_day % len(dates)], periods=self.hours.in_a_row)

    def in_a_row(self, first_day: int) -> SimulatedRiders:
        if self.hours.in_a_row == 1:
            return self.riders(first_day)
        days = [self.riders(first_day + day, date) for day, date in enumerate(self.dates_of(first_day))]
        days = [each._replace(second=each.second + day * DAY_S) for day, each in enumerate(days)]
        return SimulatedRiders(*(np.concatenate(column) for column in zip(*days, strict=True)))

    def riders(self, day: int, date: pd.Timestamp | None = None) -> SimulatedRiders:
        rng, model = np.random.default_rng([self._demand.seed, day + 1]), self._demand.options.model
        spread = self._demand.day_spread
        # A stream of its own, and a factor whose mean is 1.
        busy = np.random.default_rng([self._demand.seed, day + 1, 1]).lognormal(-(spread**2) / 2, spread)
        window = self.window if self._types is None else self._windows[self._types.of(day)]
        if model == "replay":
            second, start, end, ride_s, is_electric = self._replayed(date or self._demand.dates[day])
        elif model == "system":
            second, start, slot = self._arrivals(busy * window.rentals, rng)
            end, ride_s, is_electric = self._pool.draw(start * HOURS + self._hour[slot], rng)
        else:
            second, start, _ = self._arrivals(busy * window.rentals, rng)
            back_s, back_at, _ = self._arrivals(busy * window.returns, rng)
            second, end = np.append(second, back_s), np.append(np.full(len(start), NOWHERE), back_at)
            start, ride_s = np.append(start, np.full(len(back_at), NOWHERE)), np.zeros(len(second))

        order = _order_of(second)
        reluctance, inattention = rng.random(len(order)), rng.random(len(order))
        taste = resolve = reluctance
        if (tastes := self._demand.tastes) is not None:
            # A stream of its own, so that the riders are the same with one kind of bike and with two.
            own = np.random.default_rng([self._demand.seed, day + 1, 3])
            taste, resolve = tastes.of(start, is_electric, own)[order], own.random(len(order))
        journeys = (column[order] for column in (second, start, end, ride_s))
        riders = SimulatedRiders._make((*journeys, reluctance, inattention, taste, resolve))
        return riders if self._unrecorded is None else self._unrecorded.among(riders, rng)

    def _returns_to_new_stations(self) -> Newcomers | None:
        """No recorded trip ends at a station that is still to be built, so some are sent there."""
        demand = self._demand
        if "for_lat" not in demand.rates.frame or demand.recorded.empty:
            return None
        sited = demand.rates.frame["station_id"][demand.rates.frame["for_lat"].notna()]
        rows = np.setdiff1d(np.flatnonzero(demand.places.frame["station_id"].isin(sited)), demand.recorded["end"])
        returns, points = self.window.returns[rows], demand.places.points
        return Newcomers(rows, points[rows], None, 0 * returns, returns, points, self.window)

    def _destinations(self) -> Pool:
        trips, demand = self._demand.recorded, self._demand
        cell = trips["start"].to_numpy() * HOURS + (trips["second"].to_numpy() // 3600).astype(np.int64)
        recorded = Journeys(cell, trips["end"].to_numpy(), *trips[["ride_s", "is_electric"]].to_numpy(np.float64).T)

        # A slot's riders go where those of the hour in its middle do.
        self._hour = ((self.window.edges_min[:-1] + self.window.edges_min[1:]) // 120).astype(np.int64) % HOURS
        by_hour = np.eye(HOURS)[self._hour]
        rentals, returns = self.window.rentals @ by_hour, self.window.returns @ by_hour
        pool, modelled = pool_of(recorded, rentals, returns, demand.reach, np.random.default_rng(demand.seed))
        if modelled >= _WORTH_SAYING:
            demand.run.assume(
                f"For {modelled:.0%} of riders no trip shows where they go, so that is modelled "
                "from distance and the return rates."
            )
        return pool

    def _replayed(self, date: pd.Timestamp) -> tuple[Floats, Ints, Ints, Floats, Floats]:
        trips = self._demand.replayable
        second = trips["second"].to_numpy() - (date - self._demand.dates[0]).total_seconds()
        within = (second >= self.hours.start_s) & (second < self.hours.end_s)
        start, end, ride_s = (trips[name].to_numpy()[within] for name in ("start", "end", "ride_s"))
        return second[within], start, end, ride_s, trips["is_electric"].to_numpy()[within]

    def _arrivals(self, expected: Floats, rng: np.random.Generator) -> tuple[Floats, Ints, Ints]:
        """The second, place and slot of each Poisson arrival."""
        place, slot = np.divmod(np.repeat(np.arange(expected.size), rng.poisson(expected).ravel()), expected.shape[1])
        edges = 60 * self.window.edges_min + self._offset_s
        return edges[slot] + rng.random(len(slot)) * np.diff(edges)[slot], place, slot

    def _say_who_is_unknown(self) -> None:
        is_unknown = (self._demand.places.frame["station_id"] == UNKNOWN).to_numpy()
        if ends := (self.window.rentals + self.window.returns)[is_unknown].sum():
            run = self._demand.run
            (run.warn if ends >= _WORTH_SAYING * self.window.rentals.sum() else run.assume)(
                f"About {ends:,.1f} rentals and returns a day are at stations that the list lacks. Those riders count "
                "as lost. To let them walk to a neighbour, list their stations as closed."
            )


def _order_of(seconds: Floats) -> Ints:
    """Return a stable argsort in half its time, since numpy sorts whole numbers far quicker than it argsorts."""
    bits = len(seconds).bit_length()
    # Each time's microseconds carry its row in their low bits. A second pass orders those within one microsecond.
    keys = ((seconds - seconds.min(initial=0)) * 1e6).astype(np.int64) << bits | np.arange(len(seconds))
    keys.sort()
    nearly = keys & ((1 << bits) - 1)
    return np.asarray(nearly[np.argsort(seconds[nearly], kind="stable")])


def _rows_of(stations: pd.Series, ids: pd.Index) -> Ints:
    """Look each category up once, and not each of a million trips."""
    own = stations.astype("category").cat
    return np.asarray(np.append(ids.get_indexer(own.categories), -1)[own.codes])


def _day_spread(rates: Rates | None, options: SimulationOptions, run: Run) -> float:
    spread = options.day_spread
    if spread is None and rates is not None and "day_spread" in rates.frame:
        spread = float(np.clip(np.nan_to_num(pd.to_numeric(rates.frame["day_spread"], errors="coerce").mean()), 0, 2))
    if spread and options.model != "replay":
        run.assume(f"Each day is busier or quieter than the rates, by about {spread:.0%}, as a forecast is uncertain.")
    return spread or 0.0


def _with_unknown_place(
    stations: Stations, trips: Trips | None, rates: Rates | None
) -> tuple[Stations, Trips | None, Rates | None]:
    """Puts back what joining took out, or else removing stations from the list would remove their riders too."""
    kept = ("station_id", "lat", "lon", "closed", "planned", "was_lat", "was_lon", "expected_rentals")
    places = pd.DataFrame(stations.frame[[name for name in kept if name in stations.frame]])
    if all(layer is None or layer._unjoined is None for layer in (trips, rates)):
        return Stations(places), trips, rates

    if trips is not None and trips._unjoined is not None:
        ends = {
            column: trips.frame[column].cat.add_categories([UNKNOWN]).mask(is_unknown, UNKNOWN)
            for column, is_unknown in trips._unjoined.items()
        }
        trips = Trips(trips.frame.filter([*Trips.required, "bike_type"]).assign(**ends))
    if rates is not None and rates._unjoined is not None:
        unknown = rates._unjoined.groupby("slot", as_index=False)[["rentals", "returns"]].sum()
        unknown["station_id"] = UNKNOWN
        rates = Rates(pd.concat([rates.frame.astype({"station_id": "str"}), unknown]))
    middle = Plane.around(stations.points)
    stray = pd.DataFrame({"station_id": [UNKNOWN], "lat": middle.lat, "lon": middle.lon, "closed": True})
    return Stations(pd.concat([places, stray], ignore_index=True)), trips, rates
