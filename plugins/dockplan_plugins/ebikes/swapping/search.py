"""The swap vans as a prize-collecting routing problem, which PyVRP solves."""

import time
import warnings
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning

import dockplan as dp
from dockplan_plugins.ebikes.swapping.problem import Route, SwapProblem, SwapVan, Visit

# PyVRP works in whole numbers, and its penalties have a range. With these scales a second of lateness, or a battery
# too many, can outweigh a prize, and driving only breaks ties.
_MEAN_PRIZE, _A_BATTERY = 20_000, 100
_NO_WAY_S = 10**7
_USUAL_LEG_S = 300
_CLIENTS_A_SWAP = 2.5
_GIVES_UP_AFTER = 4000


class _Lot(NamedTuple):
    """Some of a station's batteries, which are swapped together or not at all."""

    place: int
    swaps: int
    worth: float


def searched(
    problem: SwapProblem, start: list[Route], seconds: float, iterations: int | None, run: dp.Run
) -> tuple[list[Route], int]:
    """Return routes that are worth at least as much as those to `start` from, and the iterations made."""
    started, lots = time.monotonic(), _lots(problem, start)
    if not lots:
        return start, 0
    data, done, lowest, last_gain = _data(problem, lots), 0, np.inf, 0

    def is_over(best_cost: int) -> bool:
        nonlocal done, lowest, last_gain
        done, spent = done + 1, time.monotonic() - started
        lowest, last_gain = (best_cost, done) if best_cost < lowest else (lowest, last_gain)
        run.progress(done / iterations if iterations else min(spent / max(seconds, 1e-3), 1), "Routing the vans")
        return spent >= seconds or run.should_stop() or done > (iterations or last_gain + _GIVES_UP_AFTER)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PenaltyBoundWarning)
        seed, initial = int(run.rng.integers(2**31)), _solution(problem, data, lots, start)
        best = pyvrp.solve(data, is_over, seed, collect_stats=False, initial_solution=initial).best

    routes: list[Route] = [[] for _ in problem.vans]
    for route in best.routes():
        van = problem.vans[route.vehicle_type()]
        routes[route.vehicle_type()] = _fitted(problem, van, _visits(route, lots))
    return max(routes, start, key=problem.value), done - 1


def _lots(problem: SwapProblem, start: list[Route]) -> list[_Lot]:
    """Split each station's batteries into the first few, which best repay parking, and single ones. Keep the best."""
    most, lots, rates = min(van.truck.capacity for van in problem.vans), [], []
    visited = {visit.place for route in start for visit in route}
    for place, worth in enumerate(problem.worth):
        rate = worth.cumsum() / (_USUAL_LEG_S + problem.pace.stop_s(np.arange(1, len(worth) + 1)))
        first = int(rate[:most].argmax()) + 1
        own = [_Lot(place, first, worth[:first].sum()), *(_Lot(place, 1, each) for each in worth[first:])]
        lots += own
        rates += [np.inf if place in visited else rate[first - 1]] * len(own)
    order = np.argsort(-np.array(rates), kind="stable")
    enough = max(_CLIENTS_A_SWAP * sum(visit.swaps for route in start for visit in route), 400, np.isinf(rates).sum())
    return [lots[index] for index in np.sort(order[: int(enough)])]


def _data(problem: SwapProblem, lots: list[_Lot]) -> pyvrp.ProblemData:
    """Make the model, in working seconds. Parking is part of each leg to a station, so its lots share one."""
    stations, pace = len(problem.worth), problem.pace
    places = [*range(stations, len(problem.seconds)), *dict.fromkeys(lot.place for lot in lots)]
    location, own = {place: number for number, place in enumerate(places)}, len(problem.seconds) - stations
    seconds = problem.seconds[np.ix_(places, places)] + pace.park_s * (np.array(places) < stations)
    np.fill_diagonal(seconds, 0)
    legs: list[Any] = [np.ceil(np.minimum(seconds, _NO_WAY_S)).astype(np.int64)]

    scale = _MEAN_PRIZE / np.mean([lot.worth for lot in lots])
    clients = [
        pyvrp.Client(
            location[lot.place],
            delivery=[_A_BATTERY * lot.swaps],
            service_duration=int(np.ceil(pace.handling_s * lot.swaps)),
            prize=round(scale * lot.worth) + _USUAL_LEG_S * 10,
            required=False,
        )
        for lot in lots
    ]
    # Each of the vans' places is a depot twice: to start or end at, and to fetch batteries from, which takes time.
    depots = [
        pyvrp.Depot(place, service_duration=int(np.ceil(s))) for s in (0, problem.reload_s) for place in range(own)
    ]
    types = [
        pyvrp.VehicleType(
            capacity=[_A_BATTERY * van.truck.capacity],
            start_depot=van.start - stations,
            end_depot=van.end - stations,
            shift_duration=int(van.truck.hours.working_s),
            reload_depots=[van.start - stations + own],
        )
        for van in problem.vans
    ]
    return pyvrp.ProblemData([pyvrp.Location(0, 0) for _ in places], clients, depots, types, legs, legs)


def _solution(problem: SwapProblem, data: pyvrp.ProblemData, lots: list[_Lot], start: list[Route]) -> pyvrp.Solution:
    waiting, routes = defaultdict(list), []
    for number, lot in enumerate(lots):
        waiting[lot.place].append(number)
    for number, route in enumerate(start):
        depot, activities = data.vehicle_type(number).reload_depots[0], []
        # The last stop is left out, as whole seconds make every leg a little longer.
        for visit in route[:-1]:
            activities += [pyvrp.Activity(pyvrp.ActivityType.DEPOT, depot)] * visit.reloads
            own, swaps = waiting[visit.place], visit.swaps
            while own and lots[own[0]].swaps <= swaps:
                swaps -= lots[own[0]].swaps
                activities.append(pyvrp.Activity(pyvrp.ActivityType.CLIENT, own.pop(0)))
        if any(each.is_client() for each in activities):
            routes.append(pyvrp.Route(data, activities, number))
    return pyvrp.Solution(data, routes)


def _visits(route: pyvrp.Route, lots: list[_Lot]) -> Route:
    visits, reloads = list[Visit](), False
    for activity in route.schedule():
        if activity.is_depot():
            reloads = bool(visits)
            continue
        lot = lots[activity.idx]
        if visits and visits[-1].place == lot.place and not reloads:
            visits[-1] = visits[-1]._replace(swaps=visits[-1].swaps + lot.swaps)
        else:
            visits.append(Visit(lot.place, lot.swaps, reloads))
        reloads = False
    return visits


def _fitted(problem: SwapProblem, van: SwapVan, route: Route) -> Route:
    """Drop the least worthwhile swaps until the route fits. The search does not know that no stop may span a break."""
    while route and not _fits(problem, van, route):
        index = int(np.argmin([problem.worth[visit.place][visit.swaps - 1] for visit in route]))
        visit = route.pop(index)
        if visit.swaps > 1:
            route.insert(index, visit._replace(swaps=visit.swaps - 1))
        elif visit.reloads and index < len(route):
            route[index] = route[index]._replace(reloads=True)
    return [route[0]._replace(reloads=False), *route[1:]] if route else route


def _fits(problem: SwapProblem, van: SwapVan, route: Route) -> bool:
    trips = np.cumsum([visit.reloads for visit in route])
    most = np.bincount(trips, [visit.swaps for visit in route]).max()
    return bool(most <= van.truck.capacity and problem.shift(van, route).home_s <= van.truck.hours.ends_s)
