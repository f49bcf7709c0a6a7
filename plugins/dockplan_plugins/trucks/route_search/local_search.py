"""One stage of simulated annealing over the order of visits, with the best loading for every order.

Most candidates are turned down by a bound: the route's value at its present price of time, which takes only the changed
visits to work out, because the value before and after every visit is kept. Where gains change with the time, that is
only an estimate, since a change also moves the later visits.

Between moves, every truck's route fits its capacity and shift, and its rows of the cache describe it. The acceptance
rule is that of Kirkpatrick et al., "Optimization by Simulated Annealing". The method is not from the papers.
"""

from typing import NamedTuple

import numpy as np

from dockplan.arrays import Floats, Ints
from dockplan.jit import inlined, kernel, subroutine
from dockplan_plugins.trucks.route_search.increments import NONE
from dockplan_plugins.trucks.route_search.loading import (
    backward_pass,
    concatenated_value,
    load_route,
    propagate,
    set_periods,
    start_values,
)
from dockplan_plugins.trucks.route_search.moves import MOST_ADDED, RouteSolution, place_at, place_before, propose
from dockplan_plugins.trucks.route_search.problem import SLACK_S, RouteProblem, period_at
from dockplan_plugins.trucks.route_search.visits import bike_s, booked_s, high_of, in_period, low_of, station_of
from dockplan_plugins.trucks.searching.rng import RngState, acceptance_threshold

END_OF_ROUTE = -1
_IMPOSSIBLE = -1e18


class RouteCache(NamedTuple):
    """What is known about each row of the solution."""

    bikes: Ints
    gain: Ints
    score: Floats
    """The gain, and something for time to spare."""
    price: Floats
    """What a second gains the route."""
    driven_s: Floats
    """(trucks, stops): the time up to each visit, less the bikes' own."""
    handled_s: Floats
    """(trucks, stops): the bikes' own time up to each visit."""
    value: Ints
    """For each truck a block of rows looking back and one looking ahead, and last a block of scratch."""


def new_cache(data: RouteProblem, solution: RouteSolution) -> RouteCache:
    rows, width = solution.visits.shape
    return RouteCache(
        np.zeros((rows, width), np.int64),
        np.zeros(rows, np.int64),
        np.zeros(rows),
        np.zeros(rows),
        np.empty((rows, width)),
        np.empty((rows, width)),
        np.empty(((2 * len(data.start) + 1) * width, data.capacity + 1), np.int64),
    )


@kernel
def anneal_stage(
    data: RouteProblem,
    solution: RouteSolution,
    cache: RouteCache,
    rng: RngState,
    moves: int,
    temperature: float,
    time_value: float,
    best: Ints,
) -> float:
    """Gives the mean score. `time_value` is the value of a spare second.

    `best` keeps the best plan seen: for each truck the visits, ended by `END_OF_ROUTE`, and their bikes.
    """
    trucks, width = len(data.start), solution.visits.shape[1]
    for truck in range(trucks):
        cache.price[truck] = max(cache.price[truck], time_value)
        _evaluate(data, solution, cache, truck, truck, time_value)
        # Calling `_update_cache` here would have it compiled a second time.
        _accept(data, solution, cache, truck, truck)

    best_gain, score, total = _save_if_best(solution, cache, best, _IMPOSSIBLE), 0.0, 0.0
    for truck in range(trucks):
        score += cache.score[truck]

    for _ in range(moves):
        total += score
        truck, other = propose(data, solution, rng)
        longest = max(solution.counts[trucks], solution.counts[trucks + 1] * (other >= 0))
        if truck < 0 or longest + MOST_ADDED >= width // 2:
            continue

        # Reject by the bounds first, and only then work out the loads.
        before = cache.score[truck] + (cache.score[other] if other >= 0 else 0)
        needed = before - acceptance_threshold(rng, temperature)
        rest = _score_bound(data, solution, cache, other, trucks + 1, time_value) if other >= 0 else 0.0
        if rest == _IMPOSSIBLE or _score_bound(data, solution, cache, truck, trucks, time_value) + rest < needed:
            continue

        after = _evaluate(data, solution, cache, truck, trucks, time_value)
        if other >= 0 and after + rest >= needed:
            after += _evaluate(data, solution, cache, other, trucks + 1, time_value)
        elif other >= 0:
            continue
        if after < needed:
            continue

        _accept(data, solution, cache, truck, trucks)
        if other >= 0:
            _accept(data, solution, cache, other, trucks + 1)
        score += after - before
        best_gain = _save_if_best(solution, cache, best, best_gain)
    return total / max(moves, 1)


@inlined
def _score_bound(
    data: RouteProblem, solution: RouteSolution, cache: RouteCache, truck: int, candidate: int, time_value: float
) -> float:
    """No less than the candidate's score."""
    visits, count, old_count = solution.visits, solution.counts[candidate], solution.counts[truck]

    # Skip the head and the tail that the candidate shares with the route.
    same = 0
    while same < min(count, old_count) and visits[candidate, same] == visits[truck, same]:
        same += 1
    stop, old_stop = count, old_count
    while min(stop, old_stop) > same and visits[candidate, stop - 1] == visits[truck, old_stop - 1]:
        stop, old_stop = stop - 1, old_stop - 1

    place = place_before(data, solution, truck, candidate, same)
    driven = cache.driven_s[truck, old_count] - cache.driven_s[truck, old_stop]
    if same:
        driven += cache.driven_s[truck, same - 1] + booked_s(data, visits[truck, same - 1])
    for k in range(same, stop):
        driven += data.drive_s[place, station_of(visits[candidate, k])] + booked_s(data, visits[candidate, k])
        place = station_of(visits[candidate, k])
    driven += data.drive_s[place, place_at(data, solution, truck, candidate, stop)]
    if not driven <= data.shift_s[truck] + SLACK_S / 2:
        return _IMPOSSIBLE

    if len(data.timed_gains) > 1:
        _guess_periods(data, solution, cache, truck, candidate, same, stop)

    width, price, capacity = visits.shape[1], int(cache.price[truck] * bike_s(data)), data.capacities[truck]
    row, scratch = 2 * truck * width + same, len(cache.value) - width
    for k in range(same, stop):
        propagate(data, cache.value, row, scratch + k % 2, visits[candidate, k], 1, price, capacity)
        row = scratch + k % 2
    value = concatenated_value(cache.value, row, (2 * truck + 1) * width + old_stop, capacity)

    left_s, each_s = data.shift_s[truck] + SLACK_S - driven, bike_s(data)
    # What is too short for one more bike is only spare time.
    usable_s = int(left_s / each_s) * each_s if each_s else 0.0
    return float(value + cache.price[truck] * usable_s + time_value * (left_s - usable_s))


@inlined
def _guess_periods(
    data: RouteProblem, solution: RouteSolution, cache: RouteCache, truck: int, candidate: int, start: int, stop: int
) -> None:
    """Of the candidate's changed visits, as if each handled half of what it could."""
    place, clock = place_before(data, solution, truck, candidate, start), cache.handled_s[truck, start]
    clock += cache.driven_s[truck, start - 1] if start else 0.0
    for k in range(start, stop):
        visit = solution.visits[candidate, k]
        clock += data.drive_s[place, station_of(visit)]
        solution.visits[candidate, k] = in_period(visit, period_at(data, truck, clock))
        clock += min(high_of(visit) - low_of(visit), data.capacities[truck]) * data.handling_s / 2
        place = station_of(visit)


@subroutine
def _evaluate(
    data: RouteProblem, solution: RouteSolution, cache: RouteCache, truck: int, row: int, time_value: float
) -> float:
    """Loads the route in `row` as the truck's, notes the outcome in that row of the cache, and gives its score."""
    count, each_s = solution.counts[row], bike_s(data)
    scratch = len(cache.value) - solution.visits.shape[1]
    price, least = int(cache.price[truck] * each_s), int(time_value * each_s)
    visits, bikes = solution.visits[row, :count], cache.bikes[row, :count]
    # The loads depend on the visits' periods, and those on the loads. Two rounds come close to settling both.
    for _ in range(2):
        gain, home, marginal = load_route(data, truck, visits, bikes, cache.value, scratch, price, least)
        if len(data.timed_gains) == 1 or gain == NONE:
            break
        is_changed, change = set_periods(data, truck, visits, bikes)
        gain += change
        if not is_changed:
            break

    cache.gain[row] = gain
    cache.score[row] = gain + time_value * (data.shift_s[truck] - home)
    cache.price[row] = max(time_value, marginal / each_s) if each_s else time_value
    return float(cache.score[row])


@subroutine
def _accept(data: RouteProblem, solution: RouteSolution, cache: RouteCache, truck: int, candidate: int) -> None:
    """Makes an evaluated row the truck's route. It may be the truck's own row."""
    for stop in range(solution.counts[truck]):
        solution.visited[station_of(solution.visits[truck, stop])] -= 1
    for stop in range(solution.counts[candidate]):
        solution.visits[truck, stop] = solution.visits[candidate, stop]
        cache.bikes[truck, stop] = cache.bikes[candidate, stop]
        solution.visited[station_of(solution.visits[truck, stop])] += 1

    solution.counts[truck], cache.gain[truck] = solution.counts[candidate], cache.gain[candidate]
    cache.score[truck], cache.price[truck] = cache.score[candidate], cache.price[candidate]
    _update_cache(data, solution, cache, truck)


@inlined
def _update_cache(data: RouteProblem, solution: RouteSolution, cache: RouteCache, truck: int) -> None:
    """Works out the values before and after each of the truck's visits, and the driving up to each."""
    count, width = solution.counts[truck], solution.visits.shape[1]
    price, row = int(cache.price[truck] * bike_s(data)), 2 * truck * width
    start_values(cache.value, row, data.load[truck], data.capacities[truck])
    backward_pass(data, truck, solution.visits[truck, :count], cache.value, row + width, price, 0)

    driven, place = 0.0, data.start[truck]
    cache.handled_s[truck, 0] = 0.0
    for stop in range(count):
        visit = solution.visits[truck, stop]
        propagate(data, cache.value, row + stop, row + stop + 1, visit, 1, price, data.capacities[truck])
        cache.handled_s[truck, stop + 1] = cache.handled_s[truck, stop] + cache.bikes[truck, stop] * bike_s(data)
        cache.driven_s[truck, stop] = driven = driven + data.drive_s[place, station_of(visit)]
        driven, place = driven + booked_s(data, visit), station_of(visit)
    cache.driven_s[truck, count] = driven + data.drive_s[place, data.end[truck]]


@inlined
def _save_if_best(solution: RouteSolution, cache: RouteCache, best: Ints, best_gain: float) -> float:
    """Copies the plan to `best` if it gains more than `best_gain`, and gives the higher gain."""
    gain = 0.0
    for truck in range(len(best)):
        gain += cache.gain[truck]
    if gain <= best_gain:
        return best_gain

    for truck in range(len(best)):
        for stop in range(solution.counts[truck]):
            best[truck, 0, stop], best[truck, 1, stop] = solution.visits[truck, stop], cache.bikes[truck, stop]
        best[truck, 0, solution.counts[truck]] = END_OF_ROUTE
    return gain
