"""What each kind of bike is worth at each station, and which kind each stop should handle.

Each kind has its own curve: the riders who want that kind and find none. The search keeps to one load a truck, and
allows for the kinds by a price on an e-bike aboard. A station gives e-bikes while it loses less than that, and takes
them while it gains more. The price is only a guide to the search. Once the routes stand, a small integer program
settles the kinds exactly. The method is not from the papers.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, sparse

import dockplan as dp
from dockplan.arrays import Flags, Floats, Ints
from dockplan.crews import TruckSchedule
from dockplan_plugins.trucks.route_search.problem import GAIN_SCALE, RouteProblem
from dockplan_plugins.trucks.shared.drift import LOAD, UNLOAD
from dockplan_plugins.trucks.shared.outlook import Outlook

_HALVINGS = 8
_MARKUP, _HIGHEST_PRICE = 2.5, 0.8
"""Where e-bikes are scarce, a price above the balancing one does better in simulation. See docs/benchmarks.md."""
_OTHER_WORK_A_BIKE_S = 50
"""Driving and parking take about so long for each bike that a truck handles."""
_RISK = 0.25
"""A crew that finds too few of a kind takes the other, so a shortfall costs little."""
_NOT_THERE = -2.0


class KindGains(NamedTuple):
    """The further riders who find their kind, for e-bikes and classic bikes, by station, side and further bike."""

    gains: Floats

    def for_search(self, stations: Ints, data: RouteProblem, worth: float) -> Floats:
        """Return the worth in riders spared of each further bike of each side, if it is of the better kind.

        At the balancing price, the best hauls that the shifts have time for load as many e-bikes as they unload.
        """
        width, side = data.gains.shape[1], np.where(data.sign > 0, LOAD, UNLOAD)
        own = np.pad(self.gains[:, stations, side], ((0, 0), (0, 0), (0, width)), "edge")[:, :, :width]
        is_allowed = np.arange(width) < data.max_bikes[:, None]
        hauls = int(data.shift_s.sum() / (2 * (data.handling_s + _OTHER_WORK_A_BIKE_S))) + 1

        def offers_at(price: float) -> tuple[Floats, Flags]:
            offers = np.hstack([own[0], own[1] - price * data.sign[:, None]])
            order = np.argsort(-offers, axis=1, kind="stable")[:, :width]
            return worth * np.take_along_axis(offers, order, 1), order < width

        low, high = 0.0, 1.0
        for _ in range(_HALVINGS):
            valued, is_electric = offers_at(price := (low + high) / 2)
            bikes = (is_allowed & (data.sign == sign)[:, None] for sign in (1, -1))
            loads, unloads = (
                _best_first((valued + data.gains / GAIN_SCALE)[each], is_electric[each]) for each in bikes
            )
            count = min(hauls, loads.shape[1], unloads.shape[1])
            pays = loads[0, :count] + unloads[0, :count] > 0
            is_short = loads[1, :count][pays].sum() < unloads[1, :count][pays].sum()
            low, high = (price, high) if is_short else (low, price)
        return offers_at(min(_MARKUP * low, _HIGHEST_PRICE))[0]

    def of_handling(self, station: int, side: int, bikes: int) -> Floats:
        """Return the gain of handling so many bikes at a station, by how many of them are electric."""
        electric, classic = (np.pad(own, (0, bikes), "edge")[:bikes].cumsum() for own in self.gains[:, station, side])
        return np.asarray(np.append(0, electric) + np.append(0, classic)[::-1])


def _best_first(gains: Floats, is_electric: Flags) -> Floats:
    return np.asarray(np.stack([gains, is_electric])[:, np.argsort(-gains, kind="stable")])


def kind_gains(outlook: Outlook, electric: Outlook, ends_s: float) -> KindGains:
    """Return the gains in the middle of the shifts. `electric` is the outlook of the e-bikes alone."""
    rates = outlook.rates
    rest = rates._replace(
        rentals=(rates.rentals - electric.rates.rentals).clip(0),
        returns=(rates.returns - electric.rates.returns).clip(0),
    )
    classic, most = replace(outlook, bikes=outlook.bikes - electric.bikes, rates=rest), int(outlook.sizes.max())
    by_kind = []
    for own in (electric, classic):
        gains, at_hand = own.shortage_gains(ends_s / 2, _RISK, most)
        gains[:, LOAD] = np.where(np.arange(gains.shape[2]) < at_hand[:, [LOAD]], gains[:, LOAD], _NOT_THERE)
        by_kind.append(np.minimum.accumulate(gains, axis=2))
    return KindGains(np.stack(by_kind))


def with_kinds(schedule: TruckSchedule, gains: KindGains, ids: pd.Index, ebikes_aboard: list[int]) -> TruckSchedule:
    """Return the schedule with the e-bikes that each stop is to handle."""
    stops = pd.DataFrame(
        [
            (truck, ids.get_loc(schedule.distances.ids[stop.place]), stop.change)
            for truck, shift in enumerate(schedule.shifts)
            for stop in shift.stops
        ],
        columns=["truck", "station", "change"],
    )
    if not stops["change"].any():
        return schedule
    loads = np.array([shift.load for shift in schedule.shifts])
    left = iter(_best_kinds(stops, gains, loads, np.array(ebikes_aboard)).tolist())
    shifts = [
        shift._replace(stops=[stop._replace(ebike_change=next(left)) for stop in shift.stops])
        for shift in schedule.shifts
    ]
    return replace(schedule, shifts=shifts)


def _best_kinds(stops: pd.DataFrame, gains: KindGains, loads: Ints, ebikes_aboard: Ints) -> Ints:
    """Choose each stop's e-bikes so that no truck ever has fewer than none of a kind.

    The unknowns are each stop's e-bikes, and then one from 0 to 1 for each further e-bike at each station. Each gains
    no more than the one before, so they fill in order by themselves.
    """
    truck, station, change = stops.to_numpy().T
    group, stations = pd.factorize(station)
    totals = np.bincount(group, change).astype(np.int64)
    curves = [
        gains.of_handling(row, UNLOAD if total > 0 else LOAD, abs(total))
        for row, total in zip(stations, totals, strict=True)
    ]
    slopes, count = np.concatenate([np.diff(curve) for curve in curves]), len(stops)

    owner = np.append(group, np.repeat(np.arange(len(stations)), np.abs(totals)))
    adds_up = sparse.csr_array((np.append(np.ones(count), -np.ones(len(slopes))), (owner, np.arange(len(owner)))))
    so_far = sparse.block_diag([np.tril(np.ones((own, own))) for own in np.bincount(truck) if own], "csr")
    gained = sparse.hstack([so_far.multiply(-np.sign(change)), sparse.csr_array((count, len(slopes)))])
    aboard = loads[truck] - so_far @ change
    solved = optimize.milp(
        np.append(np.zeros(count), -slopes),
        integrality=np.arange(len(owner)) < count,
        bounds=optimize.Bounds(0, np.append(np.abs(change), np.ones(len(slopes)))),
        constraints=[
            optimize.LinearConstraint(adds_up, 0, 0),
            optimize.LinearConstraint(gained, -ebikes_aboard[truck], aboard - ebikes_aboard[truck]),
        ],
    )
    return np.asarray(np.round(solved.x[:count]) * np.sign(change), np.int64)


def ebikes_at(stations: dp.Stations, bikes: Ints, moved: Ints) -> Ints:
    """Return each station's e-bikes after so many were moved. One that does not count them has the city's share."""
    counted = stations.ebikes
    share = np.nansum(counted) / max(stations.frame["bikes"][np.isfinite(counted)].sum(), 1)
    return np.asarray(
        np.clip(np.where(np.isnan(counted), np.round(share * bikes), counted + moved), 0, bikes), np.int64
    )
