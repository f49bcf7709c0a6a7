"""The search's neighbourhood: random moves, each of which writes one candidate route or two.

They are the usual moves of vehicle routing (remove and insert, 2-opt, or-opt, cross-exchange), and one for split
deliveries. None changes the trucks' own rows, lets two visits to a station overlap in their bikes, or uses both of a
station's listings. Loads and times are left to the caller.
"""

from typing import NamedTuple

from dockplan.arrays import Ints
from dockplan.jit import inlined, subroutine
from dockplan_plugins.trucks.route_search.problem import RouteProblem
from dockplan_plugins.trucks.route_search.visits import high_of, low_of, pack_visit, station_of
from dockplan_plugins.trucks.searching.rng import RngState, randint, randint_low

MOST_ADDED = 4
"""The most visits that one move inserts."""
NO_MOVE = (-1, -1)

# A draw from 0 to 99 picks the first move whose limit is above it. The rest swap or reverse within a route.
_INSERT_BELOW, _SPLIT_BELOW, _EXCHANGE_BELOW = 50, 55, 75
# A draw from 0 to 7 picks what two trucks exchange: their tails, long segments of like length, or else short segments.
_EXCHANGE_DRAWS, _TAILS, _LAST_LONG_SEGMENTS = 8, 0, 2
# Each of these happens one time in so many.
_INSERT_ELSEWHERE_ONE_IN = 4
_ANY_STATION_ONE_IN = 30
_TWO_OPT_ONE_IN = 5
_LONG_SEGMENT_ONE_IN = 3
_REVERSE_SWAPPED_ONE_IN = 4
_REVERSE_EXCHANGED_ONE_IN = 5
_FURTHER_VISIT_ONE_IN = 4
_MIRROR_ONE_IN = 3
_LIMIT_NEW_ONE_IN, _LIMIT_OLD_ONE_IN = 6, 2
# A draw from 0 to 3 moves the boundary between two visits to the floor, to the ceiling, or else by a few bikes.
_BOUNDARY_DRAWS, _TO_FLOOR, _TO_CEILING = 4, 0, 1
_MOST_BOUNDARY_SHIFT = 3
_TRIES_FOR_UNVISITED = 4
# In visits.
_SHORT_SEGMENT, _MOST_LENGTH_DIFFERENCE = 4, 2


class RouteSolution(NamedTuple):
    """Rows are the trucks' routes and then two candidates."""

    visits: Ints
    counts: Ints
    visited: Ints
    """How many visits each station has."""
    neighbours: Ints
    """(places, lists, stations): where a truck might go next, the most promising first."""


@inlined
def propose(data: RouteProblem, solution: RouteSolution, rng: RngState) -> tuple[int, int]:
    """The trucks whose routes the two candidates would replace, or -1."""
    trucks = len(data.start)
    truck, kind = randint(rng, trucks), randint(rng, 100)
    if kind < _INSERT_BELOW or solution.counts[truck] == 0:
        return _remove_and_insert(data, solution, rng, truck)
    if kind < _SPLIT_BELOW:
        return _split_station(data, solution, rng, truck)
    if kind < _EXCHANGE_BELOW and trucks > 1:
        return _cross_exchange(data, solution, rng, truck, (truck + 1 + randint(rng, trucks - 1)) % trucks)
    return _swap_or_reverse(data, solution, rng, truck)


@inlined
def place_before(data: RouteProblem, solution: RouteSolution, truck: int, row: int, stop: int) -> int:
    return station_of(solution.visits[row, stop - 1]) if stop else int(data.start[truck])


@inlined
def place_at(data: RouteProblem, solution: RouteSolution, truck: int, row: int, stop: int) -> int:
    return station_of(solution.visits[row, stop]) if stop < solution.counts[row] else int(data.end[truck])


@inlined
def _append(solution: RouteSolution, candidate: int, row: int, start: int, stop: int, backward: bool) -> None:
    visits, count = solution.visits, solution.counts[candidate]
    for k in range(stop - start):
        visits[candidate, count + k] = visits[row, stop - 1 - k if backward else start + k]
    solution.counts[candidate] = count + stop - start


@inlined
def _copy(solution: RouteSolution, candidate: int, row: int, stop: int) -> None:
    solution.counts[candidate] = 0
    _append(solution, candidate, row, 0, stop, False)


@inlined
def _remove(solution: RouteSolution, candidate: int, stop: int) -> None:
    solution.counts[candidate] -= 1
    for k in range(stop, solution.counts[candidate]):
        solution.visits[candidate, k] = solution.visits[candidate, k + 1]


@inlined
def _insert(solution: RouteSolution, candidate: int, stop: int, visit: int) -> None:
    for k in range(solution.counts[candidate], stop, -1):
        solution.visits[candidate, k] = solution.visits[candidate, k - 1]
    solution.visits[candidate, stop] = visit
    solution.counts[candidate] += 1


@inlined
def _insertion_point(
    data: RouteProblem, solution: RouteSolution, rng: RngState, truck: int, row: int, station: int
) -> int:
    """Of a few gaps in a route, the one where the station is least out of the way."""
    best, least = 0, 1e300
    for _ in range(1 + randint(rng, 2 + solution.counts[row] // 3)):
        gap = randint(rng, solution.counts[row] + 1)
        before, after = place_before(data, solution, truck, row, gap), place_at(data, solution, truck, row, gap)
        detour = data.drive_s[before, station] + data.drive_s[station, after] - data.drive_s[before, after]
        if detour < least:
            best, least = gap, detour
    return best


@inlined
def _remove_and_insert(data: RouteProblem, solution: RouteSolution, rng: RngState, truck: int) -> tuple[int, int]:
    """Drops a few stops, and adds a few stations that nobody visits, there or elsewhere."""
    candidate, count = len(data.start), solution.counts[truck]
    gap = randint(rng, count + 1)
    dropped, added = min(randint_low(rng, MOST_ADDED), count - gap), randint_low(rng, MOST_ADDED)
    if dropped + added == 0:
        added = 1

    _copy(solution, candidate, truck, gap)
    _append(solution, candidate, truck, gap + dropped, count, False)
    if dropped and randint(rng, _INSERT_ELSEWHERE_ONE_IN) == 0:
        gap = randint(rng, count - dropped + 1)

    onward = randint(rng, 2)
    for _ in range(added):
        if onward:
            anchor = place_before(data, solution, truck, candidate, gap)
        else:
            anchor = place_at(data, solution, truck, candidate, gap)
        station = -1
        for _ in range(_TRIES_FOR_UNVISITED):
            if randint(rng, _ANY_STATION_ONE_IN):
                station = solution.neighbours[
                    anchor, randint(rng, solution.neighbours.shape[1]), randint_low(rng, solution.neighbours.shape[2])
                ]
            else:
                station = randint(rng, len(data.max_bikes))
            if solution.visited[station] == 0:
                break

        if _is_taken(solution, truck, candidate, station) or _is_taken(solution, truck, candidate, data.twin[station]):
            return NO_MOVE

        high = data.max_bikes[station]
        if _limits_range(data, rng, truck, station, _LIMIT_NEW_ONE_IN):
            high = min(high, data.batch * (1 + randint(rng, (min(high, data.capacity) - 1) // data.batch + 1)))
        _insert(solution, candidate, gap, pack_visit(station, 0, high))
        gap += onward
    return truck, -1


@inlined
def _limits_range(data: RouteProblem, rng: RngState, truck: int, station: int, one_in: int) -> bool:
    """Whether to offer a visit fewer bikes than it could have.

    With batches, or broken bikes, it takes all that it is offered. Around a break the loading is not always the best,
    and a smaller range can lead it to a better one.
    """
    if data.batch > 1:
        return True
    return bool((data.sign[station] == 0 or data.break_at_s[truck] < data.shift_s[truck]) and not randint(rng, one_in))


@inlined
def _is_taken(solution: RouteSolution, truck: int, candidate: int, station: int) -> bool:
    """Whether the truck's candidate, or another truck, visits the station."""
    if solution.visited[station] and not _only_in(solution, truck, station):
        return True
    found = 0
    for stop in range(solution.counts[candidate]):
        found += station_of(solution.visits[candidate, stop]) == station
    return found > 0


@inlined
def _only_in(solution: RouteSolution, row: int, station: int) -> bool:
    found = 0
    for stop in range(solution.counts[row]):
        found += station_of(solution.visits[row, stop]) == station
    return bool(found == solution.visited[station])


@inlined
def _swap_or_reverse(data: RouteProblem, solution: RouteSolution, rng: RngState, truck: int) -> tuple[int, int]:
    """Swaps two segments of a route, of which one may be empty, or turns a segment round."""
    candidate, count = len(data.start), solution.counts[truck]
    one = randint(rng, count)
    other = _insertion_point(data, solution, rng, truck, truck, station_of(solution.visits[truck, one]))
    first, third = min(one, other), max(one, other)

    _copy(solution, candidate, truck, first)
    if randint(rng, _TWO_OPT_ONE_IN) == 0:
        if third - first < 2:
            return NO_MOVE
        _append(solution, candidate, truck, first, third, True)
        _append(solution, candidate, truck, third, count, False)
        return truck, -1

    moved = 1 + randint_low(rng, _SHORT_SEGMENT if randint(rng, _LONG_SEGMENT_ONE_IN) else count)
    returned = randint_low(rng, _SHORT_SEGMENT) if randint(rng, 2) else 0
    second = min(first + (moved if one == first else returned), third)
    fourth = min(third + (returned if one == first else moved), count)
    if (second > first) + (third > second) + (fourth > third) < 2:
        return NO_MOVE

    _append(solution, candidate, truck, third, fourth, randint(rng, _REVERSE_SWAPPED_ONE_IN) == 0)
    _append(solution, candidate, truck, second, third, False)
    _append(solution, candidate, truck, first, second, randint(rng, _REVERSE_SWAPPED_ONE_IN) == 0)
    _append(solution, candidate, truck, fourth, count, False)
    return truck, -1


@subroutine
def _cross_exchange(
    data: RouteProblem, solution: RouteSolution, rng: RngState, truck: int, other: int
) -> tuple[int, int]:
    """Two trucks exchange segments, or the whole rest of their routes."""
    candidate, count, other_count = len(data.start), solution.counts[truck], solution.counts[other]
    start = randint(rng, count)
    other_start = _insertion_point(data, solution, rng, other, other, station_of(solution.visits[truck, start]))

    stop, other_stop, kind = count, other_count, randint(rng, _EXCHANGE_DRAWS)
    if kind > _LAST_LONG_SEGMENTS:
        stop = min(count, start + 1 + randint_low(rng, _SHORT_SEGMENT))
        other_stop = min(other_count, other_start + randint_low(rng, _SHORT_SEGMENT + 1))
    elif kind != _TAILS:
        stop = start + 1 + randint(rng, count - start)
        difference = randint(rng, 2 * _MOST_LENGTH_DIFFERENCE + 1) - _MOST_LENGTH_DIFFERENCE
        other_stop = max(other_start, min(other_count, other_start + stop - start + difference))

    _copy(solution, candidate, truck, start)
    _append(solution, candidate, other, other_start, other_stop, randint(rng, _REVERSE_EXCHANGED_ONE_IN) == 0)
    _append(solution, candidate, truck, stop, count, False)
    _copy(solution, candidate + 1, other, other_start)
    _append(solution, candidate + 1, truck, start, stop, randint(rng, _REVERSE_EXCHANGED_ONE_IN) == 0)
    _append(solution, candidate + 1, other, other_stop, other_count, False)
    return truck, other


@subroutine
def _split_station(data: RouteProblem, solution: RouteSolution, rng: RngState, truck: int) -> tuple[int, int]:
    """Changes how a station's bikes are shared out: a further visit, one visit fewer, or a moved boundary."""
    trucks = len(data.start)
    stop = randint(rng, solution.counts[truck])
    visit = solution.visits[truck, stop]
    station, low, high = station_of(visit), low_of(visit), high_of(visit)

    # Find the bikes that no other visit holds around this one's, and the visit that holds the next ones.
    floor, ceiling, other, other_stop = 0, data.max_bikes[station], -1, -1
    for row in range(trucks if solution.visited[station] > 1 else 0):
        for k in range(solution.counts[row]):
            sibling = solution.visits[row, k]
            if station_of(sibling) == station and high_of(sibling) <= low:
                floor = max(floor, high_of(sibling))
            elif station_of(sibling) == station and high <= low_of(sibling) < ceiling:
                ceiling, other, other_stop = low_of(sibling), row, k

    # Perhaps only resize this visit within them.
    _copy(solution, trucks, truck, solution.counts[truck])
    is_limited = _limits_range(data, rng, truck, station, _LIMIT_OLD_ONE_IN)
    if randint(rng, 2) and (low > floor or high < ceiling or is_limited):
        if is_limited:
            ceiling = min(ceiling, floor + data.batch * (1 + randint(rng, (high - low) // data.batch + 2)))
        solution.visits[trucks, stop] = pack_visit(station, floor, ceiling)
        return truck, -1

    splits = other < 0 or randint(rng, _FURTHER_VISIT_ONE_IN) == 0
    if splits:
        if ceiling - floor < 2:
            return NO_MOVE
        other, cut = randint(rng, trucks), floor + 1 + randint(rng, ceiling - floor - 1)
    else:
        ceiling, kind = high_of(solution.visits[other, other_stop]), randint(rng, _BOUNDARY_DRAWS)
        if kind == _TO_FLOOR:
            cut = floor
        elif kind == _TO_CEILING:
            cut = ceiling
        else:
            cut = high + randint(rng, 2 * _MOST_BOUNDARY_SHIFT + 1) - _MOST_BOUNDARY_SHIFT
        cut = max(floor, min(ceiling, cut))

    second = trucks if other == truck else trucks + 1
    if other != truck:
        _copy(solution, second, other, solution.counts[other])
    lower, upper = pack_visit(station, floor, cut), pack_visit(station, cut, ceiling)
    if randint(rng, _MIRROR_ONE_IN) == 0 and floor < cut < ceiling:
        mirrored = floor + ceiling - cut
        lower, upper = pack_visit(station, mirrored, ceiling), pack_visit(station, floor, mirrored)

    solution.visits[trucks, stop] = lower
    if splits:
        _insert(solution, second, _insertion_point(data, solution, rng, other, second, station), upper)
    else:
        solution.visits[second, other_stop] = upper
        if cut == floor:
            _remove(solution, trucks, stop)
        elif cut == ceiling:
            _remove(solution, second, other_stop)
    return truck, -1 if other == truck else other
