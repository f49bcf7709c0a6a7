"""Plain rules that send each van to its next stop: to the nearest low battery, or to the best gain a minute."""

import numpy as np

from dockplan.arrays import Floats, Ints
from dockplan.operations import ShiftHours
from dockplan_plugins.ebikes.swapping.problem import Route, SwapProblem, SwapVan, Visit


def next_visit(
    problem: SwapProblem, van: SwapVan, here: int, hours: ShiftHours, aboard: int, low: Ints, worth: Floats | None
) -> tuple[Visit, float, float] | None:
    """Return a van's next stop with its times, or None if none fits in the `hours` that it has left.

    Each station has so many `low` batteries, which are together of that `worth`. Without one, the nearest is taken.
    """
    reloads, stations, pace = aboard == 0, slice(len(low)), problem.pace
    way_s, home_s = problem.way_s(van, here, stations, reloads=reloads), problem.seconds[stations, van.end]
    spare_s = hours.working_s - way_s - home_s - pace.park_s
    in_time = np.where(spare_s >= 0, np.nan_to_num(spare_s, neginf=0) // max(pace.handling_s, 1e-3), 0)
    swaps = np.minimum(np.minimum(low, van.truck.capacity if reloads else aboard), in_time).astype(np.int64)
    score = -way_s if worth is None else worth * swaps / np.maximum(low, 1) / (way_s + pace.stop_s(swaps) + 1)

    # A stop may not span the break, so the best may not fit after all.
    fitting = np.flatnonzero(swaps > 0)
    for place in fitting[np.argsort(-score[fitting], kind="stable")].tolist():
        arrives_s, leaves_s = hours.next_stop(way_s[place], pace.stop_s(swaps[place]))
        if leaves_s <= hours.ends_s and hours.since(leaves_s).working_s >= home_s[place]:
            return Visit(place, int(swaps[place]), reloads), arrives_s, leaves_s
    return None


def routes_by_rule(problem: SwapProblem, *, by_worth: bool) -> list[Route]:
    """Give the van that is free first its next stop, until none has time for one."""
    vans, left = problem.vans, list(problem.worth)
    low, worth = np.array([len(own) for own in left], np.int64), np.array([own.sum() for own in left])
    routes: list[Route] = [[] for _ in vans]
    hours, aboard = {n: van.truck.hours for n, van in enumerate(vans)}, [van.truck.capacity for van in vans]
    while hours:
        number = min(hours, key=lambda each: hours[each].begins_s)
        van, route = vans[number], routes[number]
        here = route[-1].place if route else van.start
        if (
            found := next_visit(problem, van, here, hours[number], aboard[number], low, worth if by_worth else None)
        ) is None:
            del hours[number]
            continue
        visit, _, leaves_s = found
        route.append(visit)
        hours[number] = hours[number].since(leaves_s)
        aboard[number] = (van.truck.capacity if visit.reloads else aboard[number]) - visit.swaps
        left[visit.place] = own = left[visit.place][visit.swaps :]
        low[visit.place], worth[visit.place] = len(own), own.sum()
    return routes
