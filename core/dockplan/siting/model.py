"""The public face of the model for new stations."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dockplan.arrays import Flags, Floats
from dockplan.errors import InputError
from dockplan.layers.counts import usual_capacity
from dockplan.layers.layer import attributes
from dockplan.layers.plane import Plane
from dockplan.layers.rates import Rates
from dockplan.layers.stations import Stations
from dockplan.layers.zones import Zones
from dockplan.siting.catchments import NOT_RIDING, catchments, pulls
from dockplan.siting.density import Density, Residents
from dockplan.siting.site_demand import SiteDemand
from dockplan.travel.same_city import require_same_city

# Of a normal distribution, for a range that holds eight in ten.
_RANGE = 1.2816
_BEYOND_SPACINGS, _BEYOND_M, _FEWEST_STATIONS = 3.0, 800.0, 8
_RESIDENTS_EVERY_M = 150.0


class SiteModel:
    """Estimates the demand at places that have no station, from the stations near them.

    The riders of each patch of ground choose among the stations near it, or do not ride. A new station so takes some
    riders from its neighbours, and wins others who were too far from any. All distances here are straight lines.

    Args:
        stations: The stations as they stand. Those that are closed, or have no rentals, are no evidence.
        rates: Their demand.
        zones: With people or jobs, they tell a place from its neighbours.

    Raises:
        InputError: If no open station has a rental, or the zones are in another city.
    """

    def __init__(self, stations: Stations, rates: Rates, zones: Zones | None = None) -> None:
        self._stations, self._rates = stations, rates
        self._window, self._count = rates.window(stations), len(stations)
        self._rows = np.flatnonzero(self._window.rentals.any(axis=1) & ~stations.frame["closed"].to_numpy())
        if not len(self._rows):
            raise InputError("No open station has any rentals, so nothing can be said of a new one.", field="rates")

        self._plane = Plane.around(stations.points[self._rows])
        self._xy, self._rentals = self._plane.xy(stations.points[self._rows]), self._window.rentals[self._rows].sum(1)
        pull = pulls(self._xy)
        self._catchment = catchments(pull, pull.sum(axis=0))
        self._density = Density(self._xy, self._rentals, self._catchment, self._residents(zones, stations))

    def demand_of(self, points: Floats, rentals: Floats | None = None) -> SiteDemand:
        """Open stations at some places, all at once, so that they compete with each other too.

        Args:
            points: Their (lat, lon) rows.
            rentals: Their rentals a day, where an earlier estimate or the user gives them, and otherwise NaN.

        Returns:
            Their demand, and what they take from the stations.
        """
        old, new, estimate = *self._pulls(points), self._density.at(self._plane.xy(points))
        before = old.sum(axis=0)
        after = before + new.sum(axis=0)
        lost = new.multiply(1 / ((NOT_RIDING + before) * (NOT_RIDING + after))) @ old.T
        taken = sparse.csr_array(lost.multiply(1 / self._catchment) @ self._in_all_rows)

        taken_rentals, taken_returns = taken @ self._window.rentals, taken @ self._window.returns
        whole = np.exp(estimate.log_density) * catchments(new, after)
        if rentals is not None:
            # A site that is given fewer rentals than it would take, takes fewer.
            whole = np.where(np.isnan(rentals), whole, rentals)
            less = np.fmin(rentals / np.maximum(taken_rentals.sum(axis=1), 1e-12), 1)[:, None]
            taken, taken_rentals, taken_returns = (
                sparse.csr_array(taken.multiply(less)),
                less * taken_rentals,
                less * taken_returns,
            )
        won = np.maximum(whole - taken_rentals.sum(axis=1), 0)
        # A site's day is like its neighbours'.
        of_rentals, of_returns = (
            (estimate.shares[..., None] * _as_shares(each[self._rows[estimate.neighbours]])).sum(axis=1)
            for each in self._window[1:3]
        )
        new_rentals = won[:, None] * of_rentals
        # Every new ride ends somewhere, so new returns keep the city's own proportion to new rentals.
        new_returns = won[:, None] * _as_shares(of_returns) * self._window.returns.sum() / self._window.rentals.sum()

        by_slot, reach = taken_rentals + new_rentals, np.exp(_RANGE * self._density.error(estimate.nearest_m))
        is_beyond = estimate.nearest_m > max(_BEYOND_SPACINGS * self._density.usual_m, _BEYOND_M)
        return SiteDemand(
            rentals=by_slot,
            returns=taken_returns + new_returns,
            new_rentals=new_rentals,
            new_returns=new_returns,
            taken=taken,
            low=by_slot.sum(axis=1) / reach,
            high=by_slot.sum(axis=1) * reach,
            nearest_m=estimate.nearest_m,
            is_beyond=is_beyond | (len(self._rows) < _FEWEST_STATIONS),
        )

    def grown(self, sites: pd.DataFrame, demand: SiteDemand) -> tuple[Stations, Rates]:
        """Put new stations among today's.

        Args:
            sites: Their `station_id`, `name`, `lat`, `lon` and `capacity`, and perhaps `bikes`. Without those, a
                site has the usual size and is half full.
            demand: What `demand_of` gave for them.

        Returns:
            All the stations, as a scenario for the simulator, and their rates.
        """
        old = attributes(self._stations.frame)
        capacity = sites["capacity"].fillna(usual_capacity(old))
        bikes = sites.get("bikes", capacity // 2)
        new = sites[["station_id", "name", "lat", "lon"]].assign(capacity=capacity, bikes=bikes, docks=capacity - bikes)
        new = new.assign(closed=False, planned=True, expected_rentals=demand.rentals.sum(axis=1).round(3))
        if (is_virtual := self._stations.is_virtual).any():
            old, new = old.assign(virtual=is_virtual), new.assign(virtual=is_virtual.all())
            new["docks"] = new["docks"].mask(new["virtual"])
        further = ("planned", "was_lat", "was_lon", "virtual", "ebikes", "charging")
        kept = [name for name in (*Stations.required, *Stations.optional, *further) if name in old]
        stations = Stations(pd.concat([old[kept], new], ignore_index=True))

        left = 1 - demand.taken.sum(axis=0)[:, None]
        pairs = ((self._window.rentals, demand.rentals), (self._window.returns, demand.returns))
        rentals, returns = (np.vstack([left * before, added]).round(6) for before, added in pairs)
        sited = np.append(is_sited(self._rates, self._stations), np.ones(len(new), np.bool_))
        return stations, self._rates.like(stations, rentals, returns, sited=sited)

    def prospects(self, points: Floats) -> tuple[Any, Floats, Any]:
        """Describe many candidates at once, for a search that chooses among them.

        With z the sum of the chosen candidates' odds on a patch of ground, they win z / (1 + z) of its rentals.

        Args:
            points: The candidates' (lat, lon) rows.

        Returns:
            The odds, as a sparse array by candidate and patch; the rentals a day that no station has yet, by patch;
                and by candidate and station, the share of the station's riders that the candidate would take alone.
        """
        (old, new), density = self._pulls(points), np.exp(self._density.at(self._plane.xy(points)).log_density)
        held = NOT_RIDING + old.sum(axis=0)
        odds = sparse.csr_array(new.multiply(1 / held))
        unserved = (density @ new) / np.maximum(new.sum(axis=0), 1e-300) * NOT_RIDING / held

        shares = odds.copy()
        shares.data /= 1 + shares.data
        taken = (shares.multiply(1 / held) @ old.T).multiply(1 / self._catchment) @ self._in_all_rows
        return odds, unserved, sparse.csr_array(taken)

    def lost_without(self) -> Floats:
        """Close each station in turn.

        Returns:
            For each, the rentals a day that no neighbour would take over. It is NaN for one that is no evidence.
        """
        pull, lost = pulls(self._xy), np.full(self._count, np.nan)
        held = NOT_RIDING + pull.sum(axis=0)[pull.indices]
        pull.data = pull.data / held * NOT_RIDING / (held - pull.data)
        lost[self._rows] = self._rentals * pull.sum(axis=1) / self._catchment
        return lost

    def _inherited(self, gone: Flags) -> Floats:
        """The factor on each station's demand once the stations that are `gone` have left their riders to the rest."""
        pull, factors = pulls(self._xy), np.ones(self._count)
        factors[self._rows] = catchments(pull, ~gone[self._rows] @ pull) / self._catchment
        return np.where(gone, 0, factors)

    @property
    def _in_all_rows(self) -> sparse.csr_array:
        """Turns columns for the stations with demand into columns for all."""
        return sparse.eye_array(self._count, format="csr")[self._rows]

    def _pulls(self, points: Floats) -> tuple[sparse.csr_array, sparse.csr_array]:
        pull = pulls(np.vstack([self._xy, self._plane.xy(points)]))
        return pull[: len(self._xy)], pull[len(self._xy) :]

    def _residents(self, zones: Zones | None, stations: Stations) -> Residents | None:
        if zones is None or not {"population", "jobs"} & set(zones.frame):
            return None
        zone, points = zones.spread(_RESIDENTS_EVERY_M)
        require_same_city(points, stations.points, "The zones are", field="zones")
        counts = zones.frame.reindex(columns=["population", "jobs"]).fillna(0).to_numpy(np.float64)
        people, jobs = (counts[zone] / np.bincount(zone)[zone, None]).T
        return Residents(self._plane.xy(points), people, jobs)


def _as_shares(by_slot: Floats) -> Floats:
    """Return each slot's share of its day, or zeros for a day with nothing in it."""
    return np.asarray(by_slot / np.maximum(by_slot.sum(axis=-1, keepdims=True), 1e-300))


def is_sited(rates: Rates, stations: Stations) -> Flags:
    """Whose rates are estimates."""
    sited = rates.frame["station_id"][rates.frame["for_lat"].notna()] if "for_lat" in rates.frame else []
    return np.asarray(stations.frame["station_id"].isin(sited), np.bool_)


def expected_rentals(stations: Stations) -> Floats:
    """What the stations' own column says, or NaN."""
    given = pd.to_numeric(
        stations.frame.get("expected_rentals", pd.Series(np.nan, stations.frame.index)), errors="coerce"
    )
    return np.asarray(given.where(given >= 0), np.float64)
