"""The default method: population annealing over the order of visits, from the myopic plan."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan_plugins.trucks.route_search.local_search import END_OF_ROUTE, anneal_stage, new_cache
from dockplan_plugins.trucks.route_search.moves import MOST_ADDED, RouteSolution
from dockplan_plugins.trucks.route_search.problem import (
    GAIN_SCALE,
    Route,
    RouteProblem,
    by_period,
    is_in_time,
    merit,
    timetable,
    total_gain,
)
from dockplan_plugins.trucks.route_search.trimming import trimmed
from dockplan_plugins.trucks.route_search.visits import broken_of, in_period, pack_visit, stations_of
from dockplan_plugins.trucks.searching.annealing import (
    AnnealingResult,
    PopulationParams,
    SearchBudget,
    anneal,
    smallest_columns,
    temperature_at,
)
from dockplan_plugins.trucks.searching.rng import RngState, new_rng_state

_NUM_NEIGHBOURS = 32
# Temperature is a share of a usual stop's gain.
_HOT, _WARM, _COLD = 0.045, 0.015, 0.007
# As shares of the usual gain in a second: what a spare second is worth early on, and what one costs in the neighbour
# lists.
_EARLY_TIME_VALUE, _NEIGHBOUR_TIME_PRICE = 0.9, 0.6
# The last share of the search runs nearly cold, and gives spare time next to no value.
_POLISHING = 0.03
_POLISHING_COOLER, _POLISHING_TIME_VALUE = 10, 1e-6
# Until then a break may fall within a stop. Keeping stops clear of it makes every change a jump in the gain.
_BREAKS_BIND_FROM = 0.6
_MOVES_A_SHORT_STAGE = 5000
_TIE_BREAK_A_SECOND = 1e-10
_POPULATION = PopulationParams(6, replaced=0.25)
# With few stations there are few small steps from plan to plan, so more replicas start, hotter, and stay apart.
_FEW_STATIONS, _HOTTEST = 20, 1.5
_POPULATION_FOR_FEW = PopulationParams(16, shrinks_from=0.9)
# A large fleet's plan is still improving when time runs out, so more replicas would only share out the moves.
_MANY_TRUCKS, _POPULATION_FOR_MANY_TRUCKS = 15, PopulationParams(2, replaced=0.5)


@dataclass(frozen=True)
class SearchParams:
    """What all replicas on a problem share."""

    neighbours: Ints
    """For each place, three rows of stations: the best to load at, the best to unload at, and the nearest."""
    stop_gain: float
    """The gain of a usual stop, which sets the scale of the temperature."""
    rate: float
    """The usual gain in a second."""
    second_worth: float = 0.0
    """It is what each second of a route costs, in the units of the gains."""


@dataclass
class RouteReplica:
    """Its arrays are replaced and never changed, so a shallow copy is a replica of its own."""

    data: RouteProblem
    params: SearchParams
    rng: RngState
    visits: list[Ints]
    prices: Floats
    routes: list[Route]
    best_score: float
    start_temperature: float
    breaks_bind_from: float
    mean_score: float = 0.0

    def anneal_stage(self, moves: int, progress: float) -> None:
        data, trucks = self.data, len(self.visits)
        width = 2 * (2 * max(map(len, self.visits)) + 5 * MOST_ADDED)
        solution = RouteSolution(
            np.zeros((trucks + 2, width), np.int64),
            np.array([*map(len, self.visits), 0, 0]),
            np.bincount(stations_of(np.concatenate(self.visits)), minlength=len(data.max_bikes)),
            self.params.neighbours,
        )
        for truck, visits in enumerate(self.visits):
            solution.visits[truck, : len(visits)] = visits

        cache, best = new_cache(data, solution), np.empty((trucks, 2, width), np.int64)
        cache.price[:trucks] = self.prices

        temperature = self.params.stop_gain * temperature_at(self.start_temperature, _COLD, progress)
        time_value = self.params.rate * _EARLY_TIME_VALUE * min(1, 2 * (1 - progress)) * min(1, 2 * (1 - progress))
        if progress > 1 - _POLISHING:
            temperature, time_value = temperature / _POLISHING_COOLER, self.params.rate * _POLISHING_TIME_VALUE

        time_value = max(time_value, self.params.second_worth)
        searched = data if progress >= self.breaks_bind_from else data._replace(break_at_s=data.break_at_s + np.inf)
        self.mean_score = anneal_stage(searched, solution, cache, self.rng, moves, temperature, time_value, best)
        self.visits = [solution.visits[truck, : solution.counts[truck]] for truck in range(trucks)]
        self.prices = cache.price[:trucks]

        routes = [_decode(data, truck, *best[truck]) for truck in range(trucks)]
        if routes != self.routes and (score := objective(data, routes, self.params)) > self.best_score:
            # The kernel's plan may not keep to the breaks yet, and numbers a station's bikes in an order of its own.
            if (cut := trimmed(data, routes)) != routes:
                routes, score = cut, objective(data, cut, self.params)
            if score > self.best_score and all(is_in_time(data, truck, route) for truck, route in enumerate(routes)):
                self.routes, self.best_score = routes, score


def _busy_s(data: RouteProblem, routes: list[Route]) -> float:
    return sum(timetable(data, truck, route)[1] for truck, route in enumerate(routes))


def objective(data: RouteProblem, routes: list[Route], params: SearchParams) -> float:
    """Return the gain, less the worth of the time. Of plans that gain as much, the quicker scores more."""
    return merit(data, routes) - (_TIE_BREAK_A_SECOND + params.second_worth / GAIN_SCALE) * _busy_s(data, routes)


def search_params(data: RouteProblem, routes: list[Route], hour_worth: float = 0) -> SearchParams:
    count = len(data.max_bikes)
    gain = max(total_gain(data, routes) * GAIN_SCALE, float(data.gains.max()), 1)
    rate = gain / max(_busy_s(data, routes), 60)

    price = _NEIGHBOUR_TIME_PRICE * rate
    profit = np.maximum(data.gains[:, : data.capacity] - int(price * data.handling_s), 0).sum(axis=1)
    drive_s = data.drive_s[:, :count]
    cost = drive_s - profit / (2 * rate)
    lists = [np.where(data.sign == -sign, cost + 1e9, cost) for sign in (1, -1)] + [drive_s]
    neighbours = np.stack([smallest_columns(each, min(_NUM_NEIGHBOURS, count)) for each in lists], axis=1)
    return SearchParams(neighbours, gain / max(1, sum(map(len, routes))), rate, hour_worth * GAIN_SCALE / 3600)


def search(
    data: RouteProblem,
    params: SearchParams,
    routes: list[Route],
    budget: SearchBudget,
    run: dp.Run,
    report: Callable[[float, float], None],
) -> AnnealingResult[RouteReplica]:
    """Improves on the routes."""
    count = int((data.twin >= np.arange(len(data.twin))).sum())
    first, population = _replica(data, params, routes, run.rng, _HOT, _BREAKS_BIND_FROM), _POPULATION
    if count <= _FEW_STATIONS:
        first.start_temperature, first.breaks_bind_from = _HOTTEST * min(1, 6 / count), 0.0
        population = _POPULATION_FOR_FEW
    elif len(routes) >= _MANY_TRUCKS:
        population = _POPULATION_FOR_MANY_TRUCKS
    return anneal(first, population, budget, run, report)


def refined(
    data: RouteProblem, routes: list[Route], moves: int, rng: np.random.Generator, params: SearchParams | None = None
) -> list[Route]:
    """A short search on one core, for routes that are good already."""
    replica = _replica(data, params or search_params(data, routes), routes, rng, _WARM, 0.0)
    stages = int(np.clip(moves // _MOVES_A_SHORT_STAGE, 3, 40))
    for stage in range(stages):
        replica.anneal_stage(moves // stages + 1, stage / (stages - 1))
    return replica.routes


def _replica(
    data: RouteProblem,
    params: SearchParams,
    routes: list[Route],
    rng: np.random.Generator,
    temperature: float,
    breaks_bind_from: float,
) -> RouteReplica:
    visits, prices, score = _encode(data, routes), np.full(len(routes), params.rate), objective(data, routes, params)
    return RouteReplica(data, params, new_rng_state(rng), visits, prices, routes, score, temperature, breaks_bind_from)


def _encode(data: RouteProblem, routes: list[Route]) -> list[Ints]:
    """Each route as packed visits. A station's last visit may take all the bikes that its earlier ones leave."""
    used = np.zeros_like(data.max_bikes)
    left = np.bincount([station for route in routes for station, _ in route], minlength=len(used))

    rows: list[list[int]] = [[] for _ in routes]
    for period, truck, stop in by_period(data, routes):
        station, bikes = routes[truck][stop]
        left[station] -= 1
        is_fixed = left[station] or data.batch > 1 or data.sign[station] == 0
        if bikes:
            high = used[station] + bikes if is_fixed else data.max_bikes[station]
            rows[truck].append(in_period(pack_visit(station, used[station], high), period))
        used[station] += bikes
    return [np.array(row, np.int64) for row in rows]


def _decode(data: RouteProblem, truck: int, visits: Ints, bikes: Ints) -> Route:
    """Without idle stops, unless a user's matrix makes one a short cut, and with no station twice in a row."""
    count = int(np.argmax(visits == END_OF_ROUTE))
    handled = [int(bikes[stop] + broken_of(data, visits[stop])) for stop in range(count)]
    stops = list(zip(stations_of(visits[:count]).tolist(), handled, strict=True))

    route: Route = []
    for index, (station, moved) in enumerate(stops):
        before = route[-1][0] if route else data.start[truck]
        after = stops[index + 1][0] if index + 1 < count else data.end[truck]
        if route and before == station:
            route[-1] = (station, route[-1][1] + moved)
        elif moved or data.drive_s[before, station] + data.drive_s[station, after] < data.drive_s[before, after]:
            route.append((station, moved))
    # The break may lie between two stays at one station.
    return route if data.break_s[truck] == 0 or is_in_time(data, truck, route) else stops
