"""Plans for vans that are under way or have territories: each keeps its stops, and takes others where that pays."""

import numpy as np

import dockplan as dp
from dockplan.arrays import Flags
from dockplan_plugins.ebikes.swapping.problem import Route, SwapProblem, SwapVan, Visit

_MOST_TRIED, _VANS_TRIED = 800, 3
_CLEARLY_PAYS = 1.5
"""A new stop must be worth so many times those that it pushes out."""


def continued(
    problem: SwapProblem, held: list[list[tuple[int, bool]]], territories: list[Flags], run: dp.Run
) -> list[Route]:
    """Return the routes. Each van holds some places in order, each of which may be pinned."""
    routes, taken, pinned = (
        list[list[int]](),
        set[int](),
        {place for own in held for place, is_pinned in own if is_pinned},
    )
    for van, own, is_allowed in zip(problem.vans, held, territories, strict=True):
        places = dict.fromkeys(
            place for place, _ in own if place not in taken and (is_allowed[place] or place in pinned)
        )
        routes.append(_in_time(problem, van, list(places), pinned))
        taken |= set(routes[-1])
    free = sorted(set(range(len(problem.worth))) - taken, key=lambda place: -problem.worth[place].sum())
    for place in free[:_MOST_TRIED]:
        run.check()
        offers = [
            (*_cheapest(problem, van, routes[n], place), n)
            for n, van in enumerate(problem.vans)
            if territories[n][place]
        ]
        for _, position, number in sorted(offers)[:_VANS_TRIED]:
            van, before = problem.vans[number], routes[number]
            after = _in_time(problem, van, [*before[:position], place, *before[position:]], pinned)
            lost = sum(problem.worth[each].sum() for each in set(before) - set(after))
            if place in after and problem.worth[place].sum() > _CLEARLY_PAYS * lost:
                routes[number] = after
                break
    return [_visits(problem, van, places) for van, places in zip(problem.vans, routes, strict=True)]


def _visits(problem: SwapProblem, van: SwapVan, places: list[int]) -> Route:
    """Swap all of each place's low batteries that the van has fresh ones for, and fetch more when it has none."""
    aboard, route = van.truck.capacity if van.batteries is None else van.batteries, Route()
    for place in places:
        reloads, aboard = not aboard, aboard or van.truck.capacity
        route.append(Visit(place, min(len(problem.worth[place]), aboard), reloads))
        aboard -= route[-1].swaps
    return route


def _cheapest(problem: SwapProblem, van: SwapVan, places: list[int], place: int) -> tuple[float, int]:
    """Return the shortest detour to a place, and the position in the route that gives it."""
    before, after = [van.start, *places], [*places, van.end]
    detours = problem.seconds[before, place] + problem.seconds[place, after] - problem.seconds[before, after]
    return float(detours.min()), int(detours.argmin())


def _in_time(problem: SwapProblem, van: SwapVan, places: list[int], pinned: set[int]) -> list[int]:
    """Take out the stops that are worth least for their time, until the van is home when its shift ends."""
    places = list(places)
    while places and not problem.shift(van, _visits(problem, van, places)).home_s <= van.truck.hours.ends_s:
        before, after, seconds = [van.start, *places[:-1]], [*places[1:], van.end], problem.seconds
        work_s = problem.pace.stop_s(np.array([len(problem.worth[place]) for place in places]))
        spent_s = seconds[before, places] + seconds[places, after] - seconds[before, after] + work_s
        rates = np.array([problem.worth[place].sum() + 1e6 * (place in pinned) for place in places]) / np.maximum(
            spent_s, 1
        )
        del places[int(np.nan_to_num(rates).argmin())]
    return places
