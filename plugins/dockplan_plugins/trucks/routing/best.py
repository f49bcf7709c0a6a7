"""The default method: population annealing over the order of visits, from the myopic plan."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import dockplan as dp
from dockplan_plugins.trucks.annealing import Budget, Outcome, Population, anneal, between, cheapest
from dockplan_plugins.trucks.arrays import Dice, Floats, Ints
from dockplan_plugins.trucks.chance import new_dice
from dockplan_plugins.trucks.routing.moves import MOST_ADDED, Board
from dockplan_plugins.trucks.routing.night import RIDER, Night, Route, gain_of, timetable
from dockplan_plugins.trucks.routing.visits import stations_of, visit_of
from dockplan_plugins.trucks.routing.walking import new_ledger, walk

_LISTED = 32
# Heat is a share of a usual stop's gain.
_HOT, _WARM, _COLD = 0.045, 0.015, 0.007
# As shares of the usual gain in a second: what a spare second is worth early on, and what one costs in the lists.
_THRIFT, _LISTED_PRICE = 0.9, 0.6
_POLISHING = 0.03
_A_SECOND = 1e-10
_POPULATION = Population(6, replaced=0.25)
# With few stations there are few small steps from plan to plan, so more walkers start, hotter, and stay apart.
_FEW_STATIONS, _HOTTEST = 20, 1.5
_POPULATION_FOR_FEW = Population(16, shrinks_from=0.9)


@dataclass(frozen=True)
class Terrain:
    """What all walkers on a night share."""

    near: Ints
    stop_gain: float
    """The gain of a usual stop, which sets the scale of the heat."""
    rate: float
    """The usual gain in a second."""


@dataclass
class RouteWalker:
    """Its arrays are replaced and never changed, so a shallow copy is a walker of its own."""

    night: Night
    terrain: Terrain
    dice: Dice
    visits: list[Ints]
    prices: Floats
    routes: list[Route]
    record: float
    hot: float
    standing: float = 0.0

    def walk(self, moves: int, cooled: float) -> None:
        night, trucks = self.night, len(self.visits)
        width = 2 * (2 * max(map(len, self.visits)) + 5 * MOST_ADDED)
        board = Board(
            np.zeros((trucks + 2, width), np.int64),
            np.array([*map(len, self.visits), 0, 0]),
            np.bincount(stations_of(np.concatenate(self.visits)), minlength=len(night.room)),
            self.terrain.near,
        )
        for truck, visits in enumerate(self.visits):
            board.visits[truck, : len(visits)] = visits
        ledger, best = new_ledger(night, board), np.empty((trucks, 2, width), np.int64)
        ledger.price[:trucks] = self.prices
        heat = self.terrain.stop_gain * between(self.hot, _COLD, cooled)
        thrift = self.terrain.rate * _THRIFT * min(1, 2 * (1 - cooled)) * min(1, 2 * (1 - cooled))
        if cooled > 1 - _POLISHING:
            heat, thrift = heat / 10, self.terrain.rate * 1e-6
        self.standing = walk(night, board, ledger, self.dice, moves, heat, thrift, best)
        self.visits = [board.visits[truck, : board.counts[truck]] for truck in range(trucks)]
        self.prices = ledger.price[:trucks]
        routes = [_route(night, truck, *best[truck]) for truck in range(trucks)]
        if (merit := _merit(night, routes)) > self.record:
            self.routes, self.record = routes, merit


def _busy_s(night: Night, routes: list[Route]) -> float:
    return sum(timetable(night, truck, route)[1] for truck, route in enumerate(routes))


def _merit(night: Night, routes: list[Route]) -> float:
    """The gain, and of plans that gain as much, the quicker."""
    return gain_of(night, routes) - _A_SECOND * _busy_s(night, routes)


def terrain_of(night: Night, routes: list[Route]) -> Terrain:
    count = len(night.room)
    gain = max(gain_of(night, routes) * RIDER, float(night.gains.max()), 1)
    rate = gain / max(_busy_s(night, routes), 60)
    price = _LISTED_PRICE * rate
    profit = np.maximum(night.gains[:, : night.capacity] - int(price * night.handling_s), 0).sum(axis=1)
    drive_s = night.drive_s[:, :count]
    cost = drive_s - profit / (2 * rate)
    lists = [np.where(night.sign == sign, cost, cost + 1e9) for sign in (1, -1)] + [drive_s]
    near = np.stack([cheapest(each, min(_LISTED, count)) for each in lists], axis=1)
    return Terrain(near, gain / max(1, sum(map(len, routes))), rate)


def search(
    night: Night,
    terrain: Terrain,
    routes: list[Route],
    budget: Budget,
    run: dp.Run,
    tell: Callable[[float, float], None],
    *,
    quick: bool = False,
) -> Outcome[RouteWalker]:
    """Improves on the routes. A `quick` search keeps more of them."""
    prices, count = np.full(len(routes), terrain.rate), int((night.twin >= np.arange(len(night.twin))).sum())
    hot, population = (_WARM, Population(2)) if quick else (_HOT, _POPULATION)
    if count <= _FEW_STATIONS:
        hot, population = _HOTTEST * min(1, 6 / count), population if quick else _POPULATION_FOR_FEW
    first = RouteWalker(
        night, terrain, new_dice(run.rng), _visits(night, routes), prices, routes, _merit(night, routes), hot
    )
    return anneal(first, population, budget, run, tell)


def _visits(night: Night, routes: list[Route]) -> list[Ints]:
    used = np.zeros_like(night.room)
    left = np.bincount([station for route in routes for station, _ in route], minlength=len(used))
    rows = []
    for route in routes:
        row = []
        for station, bikes in route:
            left[station] -= 1
            high = used[station] + bikes if left[station] or night.batch > 1 else night.room[station]
            if bikes:
                row.append(visit_of(station, used[station], high))
            used[station] += bikes
        rows.append(np.array(row, np.int64))
    return rows


def _route(night: Night, truck: int, visits: Ints, bikes: Ints) -> Route:
    """Without idle stops, unless a user's matrix makes one a short cut, and with no station twice in a row."""
    count = int(np.argmax(visits == -1))
    stops = list(zip(stations_of(visits[:count]).tolist(), bikes[:count].tolist(), strict=True))
    route: Route = []
    for index, (station, moved) in enumerate(stops):
        before = route[-1][0] if route else night.start[truck]
        after = stops[index + 1][0] if index + 1 < count else night.end[truck]
        if route and before == station:
            route[-1] = (station, route[-1][1] + moved)
        elif moved or night.drive_s[before, station] + night.drive_s[station, after] < night.drive_s[before, after]:
            route.append((station, moved))
    return route
