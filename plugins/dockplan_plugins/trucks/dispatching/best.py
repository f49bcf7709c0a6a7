"""The default rule: plans all the vans' next hours together, by the search of `trucks.route`.

Each stop is valued at its own time, on counts that have drifted until then. The search starts from what the vans
meant to do, so their plans change only for the better.
"""

from typing import NamedTuple

import numpy as np

from dockplan.arrays import Floats, Ints
from dockplan_plugins.trucks.dispatching.problem import DispatchCity, Situation, Stops
from dockplan_plugins.trucks.route_search import (
    Departure,
    Route,
    RouteProblem,
    Sides,
    is_in_time,
    merit,
    myopic,
    problem_data,
    pruned,
    refined,
    sides_of,
    trimmed,
)
from dockplan_plugins.trucks.shared.drift import bike_gains, certain, drifted
from dockplan_plugins.trucks.shared.levels import BikeGains

_PERIOD_S, _MOST_PERIODS = 900, 24
_STATIONS_A_VAN, _LEAST_STATIONS = 50, 200
# The share of a drive that counts against a station when the candidates are chosen, and the bikes of a usual stop.
_DRIVE_SHARE, _USUAL_BIKES = 0.2, 20
# A van sees fresh counts before every stop, so it can take more risk than a sheet that is printed hours before.
_RISK = 0.3
_FLAT, _LEAST_GAIN = 2e-3, 0.05
# Later stops count for less: they are less sure, and a busy station that is helped early can be helped again.
_DISCOUNT_AN_HOUR = 0.6
# Each bike is charged this share of the gain of the last that the vans could get round to within the horizon. Without
# it the search fills its time with bikes whose small gains, riders and later stops mostly take back.
_BIKE_CHARGE, _BIKES_A_VAN_AND_HOUR = 0.7, 35


class Effort(NamedTuple):
    look_ahead_s: float
    moves_a_van: int
    rng: np.random.Generator
    steadiness: float = 0.0
    """The share by which a plan must be better to turn a van from its next stop."""


def look_ahead(city: DispatchCity, situation: Situation, effort: Effort) -> list[Stops]:
    if is_steady := effort.steadiness > 0 and any(situation.intended):
        situation = situation._replace(intended=_keeping_next_stops(city, situation, effort))
    departures = _departures(city, situation, effort.look_ahead_s)
    working = [van.hours for van in departures if van.hours.working_s > 0]
    if not working or not city.is_reachable.any():
        return [[] for _ in departures]
    first_s, ends_s = min(hours.begins_s for hours in working), max(hours.ends_s for hours in working)
    periods = int(np.clip(np.ceil(ends_s / _PERIOD_S), 2, _MOST_PERIODS))
    times = (np.arange(periods) + 0.5) * ends_s / periods

    rows = _candidates(city, situation, first_s, ends_s)
    levels = _levels(city, situation, rows, times)
    charge = _charge(levels.gains[times.searchsorted(first_s) % periods], len(working) * city.horizon_s / 3600)
    discount = np.exp(-_DISCOUNT_AN_HOUR * (times - first_s).clip(0) / 3600)[:, None, None, None]
    levels = levels._replace(gains=discount * (levels.gains - charge))
    # Vans with time to spare may also fetch bikes from stations that gain nothing by it.
    sides = sides_of(levels, np.ones(len(rows), np.bool_), pareto=charge > _LEAST_GAIN)
    if not len(stations := rows[sides.station]):
        return [[] for _ in departures]

    data = problem_data(sides, _seconds(city, situation, stations), departures, city.driving, ends_s / periods)
    intended = _as_routes(data, sides, stations, situation.intended)
    first = intended if any(intended) else myopic(data)
    routes = pruned(data, refined(data, first, effort.moves_a_van * len(departures), effort.rng), _LEAST_GAIN)
    if is_steady and merit(data, routes) < (1 + effort.steadiness) * merit(data, intended):
        routes = intended
    return [
        [(int(stations[side]), int(-data.sign[side] * bikes)) for side, bikes in route if bikes] for route in routes
    ]


def _keeping_next_stops(city: DispatchCity, situation: Situation, effort: Effort) -> list[Stops]:
    """The best plan in which each van first does as much of its next stop as it still can."""
    bikes, moved, vans, firsts = situation.bikes.copy(), situation.moved.copy(), [], []
    for van, stops in zip(situation.vans, situation.intended, strict=True):
        first: Stops = []
        for station, change in stops[:1]:
            least = max(van.load - van.capacity, -bikes[station])
            change = int(np.clip(change, least, min(van.load, situation.sizes[station] - bikes[station])))
            if change and city.is_reachable[station] and city.times(van, station, change)[2]:
                first, van = [(station, change)], city.after(van, station, change)[1]
                bikes[station], moved[station] = bikes[station] + change, moved[station] + change
        vans.append(van)
        firsts.append(first)

    later = situation._replace(
        bikes=bikes, moved=moved, vans=vans, intended=[stops[1:] for stops in situation.intended]
    )
    rest = look_ahead(city, later, effort._replace(steadiness=0))
    return [first + stops for first, stops in zip(firsts, rest, strict=True)]


def _departures(city: DispatchCity, situation: Situation, look_ahead_s: float) -> list[Departure]:
    """The places are each van's own, each one's depot, and last "anywhere", for a van whose shift goes on."""
    count, departures = len(situation.vans), []
    first_s = min((van.hours.begins_s for van in situation.vans if van.hours.working_s > 0), default=0)
    for number, van in enumerate(situation.vans):
        until_s, home_s = first_s + look_ahead_s, city.seconds[van.place, van.home]
        hours = van.hours.until(until_s + van.hours.break_s * (van.hours.break_at_s < until_s))
        # No stop is further from the depot than the van is now, and all that it could drive meanwhile.
        farthest_s = min(home_s + hours.working_s, city.seconds[: len(city.is_reachable), van.home].max())
        goes_on = van.hours.working_s - hours.working_s > farthest_s
        if goes_on or van.hours.working_s <= home_s or not hours.working_s:
            hours = hours if goes_on else hours.until(0)
            departures.append(Departure(number, 2 * count, van.load, None, van.capacity, hours))
        else:
            departures.append(Departure(number, count + number, van.load, van.end_load, van.capacity, van.hours))
    return departures


def _seconds(city: DispatchCity, situation: Situation, stations: Ints) -> Floats:
    places = np.array([*stations, *(van.place for van in situation.vans), *(van.home for van in situation.vans)])
    seconds = np.pad(city.seconds[np.ix_(places, places)], (0, 1))
    seconds[-1, :-1] = np.inf
    return seconds


def _candidates(city: DispatchCity, situation: Situation, first_s: float, ends_s: float) -> Ints:
    """The stations with most to gain for the drive to them, as many that have bikes to spare as that lack them."""
    rows, most = np.flatnonzero(city.is_reachable), max(_STATIONS_A_VAN * len(situation.vans), _LEAST_STATIONS)
    if len(rows) <= most:
        return rows

    middle_s = situation.now_s + (first_s + ends_s) / 2
    curves, expected = city.worth_at(middle_s, situation, rows)
    curves, bikes = np.fmin(curves, np.finfo(np.float64).max), expected.round().astype(np.int64)
    best = np.clip(curves.argmin(axis=1), bikes - _USUAL_BIKES, bikes + _USUAL_BIKES)
    gains = curves[np.arange(len(rows)), bikes] - curves[np.arange(len(rows)), best]

    nearest_s = np.min([city.seconds[van.place, rows] for van in situation.vans], axis=0)
    promise = gains / (city.work_s(best - bikes) + _DRIVE_SHARE * nearest_s + 60)
    chosen = [
        np.argsort(-promise * is_side, kind="stable")[: most * 2 // 5] for is_side in (best > bikes, best < bikes)
    ]
    # The nearest can give or take bikes for the others, whatever they gain themselves.
    chosen.append(np.argsort(nearest_s, kind="stable")[: most // 5])
    intended = [station for stops in situation.intended for station, _ in stops if city.is_reachable[station]]
    return np.union1d(rows[np.concatenate(chosen)], np.array(intended, np.int64))


def _levels(city: DispatchCity, situation: Situation, rows: Ints, times: Floats) -> BikeGains:
    sizes, rates, before_s = situation.sizes[rows], city.rates.of(rows), situation.now_s
    chances, most = certain(situation.bikes[rows], sizes), max(van.capacity for van in situation.vans)
    by_period = []
    for second in situation.now_s + times:
        chances, before_s = drifted(chances, sizes, rates, before_s, second), second
        by_period.append(bike_gains(chances, city.worth_at(second, situation, rows)[0], sizes, _RISK, most))
    gains, safe = zip(*by_period, strict=True)
    is_virtual = None if city.is_virtual is None else city.is_virtual[rows]
    return BikeGains(np.stack(gains), np.stack(safe), situation.moved[rows], _FLAT, is_virtual=is_virtual)


def _charge(gains: Floats, van_hours: float) -> float:
    """It is 0 in a city whose vans have time for every bike that gains."""
    ranked, rank = np.sort(gains[gains > 0])[::-1], int(van_hours * _BIKES_A_VAN_AND_HOUR)
    return _BIKE_CHARGE * float(ranked[rank]) if rank < len(ranked) else 0.0


def _as_routes(data: RouteProblem, sides: Sides, stations: Ints, intended: list[Stops]) -> list[Route]:
    """As much of the vans' intended stops as can still be done."""
    side_of = {(station, -sign): side for side, (station, sign) in enumerate(zip(stations, sides.sign, strict=True))}
    left, routes = data.max_bikes.copy(), []
    for truck, stops in enumerate(intended):
        route: Route = []
        for station, change in stops:
            if (side := side_of.get((station, np.sign(change)))) is not None and left[side]:
                route.append((side, min(abs(change), int(left[side]))))
                left[data.twin[side]], left[side] = 0, left[side] - route[-1][1]
        while route and not is_in_time(data, truck, route):
            route.pop()
        routes.append(route)
    return trimmed(data, routes)
