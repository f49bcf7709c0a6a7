"""Random changes to a plan. Each writes drafts of one route or two, and leaves the plan as it is."""

from typing import NamedTuple

from dockplan_plugins.trucks.arrays import Dice, Ints
from dockplan_plugins.trucks.chance import below, early
from dockplan_plugins.trucks.kernels import part
from dockplan_plugins.trucks.routing.night import Night
from dockplan_plugins.trucks.routing.visits import high_of, low_of, station_of, visit_of

MOST_ADDED = 4
NO_MOVE = (-1, -1)


class Board(NamedTuple):
    """Rows are the trucks' routes and then two drafts."""

    visits: Ints
    counts: Ints
    visited: Ints
    """How many visits each station has."""
    near: Ints
    """(places, lists, stations): where a truck might go next, the most promising first."""


@part
def propose(night: Night, board: Board, dice: Dice) -> tuple[int, int]:
    """The trucks whose routes the two drafts would replace, or -1."""
    trucks = len(night.start)
    truck, kind = below(dice, trucks), below(dice, 100)
    if kind < 50 or board.counts[truck] == 0:
        return _renew(night, board, dice, truck)
    if kind < 55:
        return _share(night, board, dice, truck)
    if kind < 75 and trucks > 1:
        return _trade(night, board, dice, truck, (truck + 1 + below(dice, trucks - 1)) % trucks)
    return _reorder(night, board, dice, truck)


@part
def place_before(night: Night, board: Board, truck: int, row: int, stop: int) -> int:
    return station_of(board.visits[row, stop - 1]) if stop else int(night.start[truck])


@part
def place_at(night: Night, board: Board, truck: int, row: int, stop: int) -> int:
    return station_of(board.visits[row, stop]) if stop < board.counts[row] else int(night.end[truck])


@part
def _append(board: Board, draft: int, row: int, start: int, stop: int, backward: bool) -> None:
    visits, count = board.visits, board.counts[draft]
    for k in range(stop - start):
        visits[draft, count + k] = visits[row, stop - 1 - k if backward else start + k]
    board.counts[draft] = count + stop - start


@part
def _copy(board: Board, draft: int, row: int, stop: int) -> None:
    board.counts[draft] = 0
    _append(board, draft, row, 0, stop, False)


@part
def _remove(board: Board, draft: int, stop: int) -> None:
    board.counts[draft] -= 1
    for k in range(stop, board.counts[draft]):
        board.visits[draft, k] = board.visits[draft, k + 1]


@part
def _insert(board: Board, draft: int, stop: int, visit: int) -> None:
    for k in range(board.counts[draft], stop, -1):
        board.visits[draft, k] = board.visits[draft, k - 1]
    board.visits[draft, stop] = visit
    board.counts[draft] += 1


@part
def _gap_for(night: Night, board: Board, dice: Dice, truck: int, row: int, station: int) -> int:
    """Of a few gaps in a route, the one where the station is least out of the way."""
    best, least = 0, 1e300
    for _ in range(1 + below(dice, 2 + board.counts[row] // 3)):
        gap = below(dice, board.counts[row] + 1)
        before, after = place_before(night, board, truck, row, gap), place_at(night, board, truck, row, gap)
        detour = night.drive_s[before, station] + night.drive_s[station, after] - night.drive_s[before, after]
        if detour < least:
            best, least = gap, detour
    return best


@part
def _renew(night: Night, board: Board, dice: Dice, truck: int) -> tuple[int, int]:
    """Drops a few stops, and adds a few stations that nobody visits, there or elsewhere."""
    draft, count = len(night.start), board.counts[truck]
    gap = below(dice, count + 1)
    dropped, added = min(early(dice, MOST_ADDED), count - gap), early(dice, MOST_ADDED)
    if dropped + added == 0:
        added = 1
    _copy(board, draft, truck, gap)
    _append(board, draft, truck, gap + dropped, count, False)
    if dropped and below(dice, 4) == 0:
        gap = below(dice, count - dropped + 1)
    onward = below(dice, 2)
    for _ in range(added):
        beside = place_before(night, board, truck, draft, gap) if onward else place_at(night, board, truck, draft, gap)
        station = -1
        for _ in range(4):
            if below(dice, 30):
                station = board.near[beside, below(dice, board.near.shape[1]), early(dice, board.near.shape[2])]
            else:
                station = below(dice, len(night.room))
            if board.visited[station] == 0:
                break
        if _is_taken(board, truck, draft, station) or _is_taken(board, truck, draft, night.twin[station]):
            return NO_MOVE
        high = night.room[station]
        if night.batch > 1:
            high = min(high, night.batch * (1 + below(dice, (min(high, night.capacity) - 1) // night.batch + 1)))
        _insert(board, draft, gap, visit_of(station, 0, high))
        gap += onward
    return truck, -1


@part
def _is_taken(board: Board, truck: int, draft: int, station: int) -> bool:
    """Whether the truck's draft, or another truck, visits the station."""
    if board.visited[station] and not _only_in(board, truck, station):
        return True
    found = 0
    for stop in range(board.counts[draft]):
        found += station_of(board.visits[draft, stop]) == station
    return found > 0


@part
def _only_in(board: Board, row: int, station: int) -> bool:
    found = 0
    for stop in range(board.counts[row]):
        found += station_of(board.visits[row, stop]) == station
    return bool(found == board.visited[station])


@part
def _reorder(night: Night, board: Board, dice: Dice, truck: int) -> tuple[int, int]:
    """Swaps two stretches of a route, of which one may be empty, or turns a stretch round."""
    draft, count = len(night.start), board.counts[truck]
    one = below(dice, count)
    other = _gap_for(night, board, dice, truck, truck, station_of(board.visits[truck, one]))
    first, third = min(one, other), max(one, other)
    _copy(board, draft, truck, first)
    if below(dice, 5) == 0:
        if third - first < 2:
            return NO_MOVE
        _append(board, draft, truck, first, third, True)
        _append(board, draft, truck, third, count, False)
        return truck, -1
    moved = 1 + early(dice, 4 if below(dice, 3) else count)
    returned = early(dice, 4) if below(dice, 2) else 0
    second = min(first + (moved if one == first else returned), third)
    fourth = min(third + (returned if one == first else moved), count)
    if (second > first) + (third > second) + (fourth > third) < 2:
        return NO_MOVE
    _append(board, draft, truck, third, fourth, below(dice, 4) == 0)
    _append(board, draft, truck, second, third, False)
    _append(board, draft, truck, first, second, below(dice, 4) == 0)
    _append(board, draft, truck, fourth, count, False)
    return truck, -1


@part
def _trade(night: Night, board: Board, dice: Dice, truck: int, other: int) -> tuple[int, int]:
    """Two trucks exchange stretches, or the whole rest of their routes."""
    draft, count, other_count = len(night.start), board.counts[truck], board.counts[other]
    start = below(dice, count)
    other_start = _gap_for(night, board, dice, other, other, station_of(board.visits[truck, start]))
    stop, other_stop, kind = count, other_count, below(dice, 8)
    if kind > 2:
        stop, other_stop = min(count, start + 1 + early(dice, 4)), min(other_count, other_start + early(dice, 5))
    elif kind:
        stop = start + 1 + below(dice, count - start)
        other_stop = max(other_start, min(other_count, other_start + stop - start - 2 + below(dice, 5)))
    _copy(board, draft, truck, start)
    _append(board, draft, other, other_start, other_stop, below(dice, 5) == 0)
    _append(board, draft, truck, stop, count, False)
    _copy(board, draft + 1, other, other_start)
    _append(board, draft + 1, truck, start, stop, below(dice, 5) == 0)
    _append(board, draft + 1, other, other_stop, other_count, False)
    return truck, other


@part
def _share(night: Night, board: Board, dice: Dice, truck: int) -> tuple[int, int]:
    """Changes how a station's bikes are shared out: a further visit, one visit fewer, or a moved boundary."""
    trucks = len(night.start)
    stop = below(dice, board.counts[truck])
    visit = board.visits[truck, stop]
    station, low, high = station_of(visit), low_of(visit), high_of(visit)
    floor, ceiling, other, other_stop = 0, night.room[station], -1, -1
    for row in range(trucks if board.visited[station] > 1 else 0):
        for k in range(board.counts[row]):
            sibling = board.visits[row, k]
            if station_of(sibling) == station and high_of(sibling) <= low:
                floor = max(floor, high_of(sibling))
            elif station_of(sibling) == station and high <= low_of(sibling) < ceiling:
                ceiling, other, other_stop = low_of(sibling), row, k
    _copy(board, trucks, truck, board.counts[truck])
    if below(dice, 2) and (low > floor or high < ceiling or night.batch > 1):
        if night.batch > 1:
            ceiling = min(ceiling, floor + night.batch * (1 + below(dice, (high - low) // night.batch + 2)))
        board.visits[trucks, stop] = visit_of(station, floor, ceiling)
        return truck, -1

    splits = other < 0 or below(dice, 4) == 0
    if splits:
        if ceiling - floor < 2:
            return NO_MOVE
        other, cut = below(dice, trucks), floor + 1 + below(dice, ceiling - floor - 1)
    else:
        ceiling, kind = high_of(board.visits[other, other_stop]), below(dice, 4)
        cut = floor if kind == 0 else ceiling if kind == 1 else high + below(dice, 7) - 3
        cut = max(floor, min(ceiling, cut))
    second = trucks if other == truck else trucks + 1
    if other != truck:
        _copy(board, second, other, board.counts[other])
    lower, upper = visit_of(station, floor, cut), visit_of(station, cut, ceiling)
    if below(dice, 3) == 0 and floor < cut < ceiling:
        mirrored = floor + ceiling - cut
        lower, upper = visit_of(station, mirrored, ceiling), visit_of(station, floor, mirrored)
    board.visits[trucks, stop] = lower
    if splits:
        _insert(board, second, _gap_for(night, board, dice, other, second, station), upper)
    else:
        board.visits[second, other_stop] = upper
        if cut == floor:
            _remove(board, trucks, stop)
        elif cut == ceiling:
            _remove(board, second, other_stop)
    return truck, -1 if other == truck else other
