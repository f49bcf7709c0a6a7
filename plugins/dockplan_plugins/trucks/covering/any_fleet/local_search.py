"""One stage of simulated annealing over a giant tour of all clients, where each copy of the depot starts a new truck.

Every move swaps two segments of the tour, perhaps reversed, which covers 2-opt, or-opt, cross-exchange and the double
bridge. Its change in distance takes a few look-ups, which rejects most moves. The rest pay an adaptive penalty for each
bike that would not fit, so the search can cross overloaded plans.

Between moves, the tour holds every client once, has the depot at both ends, and agrees with its cached tables. Only a
tour with no excess becomes the best. The acceptance rule is that of Kirkpatrick et al., "Optimization by Simulated
Annealing". The method is not from the papers.
"""

from typing import NamedTuple

import numpy as np

from dockplan.arrays import Floats, Ints
from dockplan.jit import inlined, kernel
from dockplan_plugins.trucks.covering.any_fleet.problem import DEPOT, CoverProblem
from dockplan_plugins.trucks.searching.rng import RngState, acceptance_threshold, randint, randint_low

_LOW, _HIGH, _EXCESS = range(3)
# A minute over the shift is penalised like a bike too many.
_LATE_S_A_BIKE = 60.0
# These keep the plan feasible about four fifths of the time.
_PENALTY_RISES, _PENALTY_FALLS = 1.03, 0.993
_MOVES_A_PENALTY_UPDATE = 256
# As multiples of the temperature.
_LEAST_PENALTY, _MOST_PENALTY = 0.25, 1000

# A draw from 0 to 13 picks the move. After the first two come short segments, then long ones, then segments whose far
# end also meets a neighbour, and last the double bridge.
_MOVE_DRAWS = 14
_TWO_OPT, _SWAP_TAILS, _LONG_FROM, _FITTED_FROM, _DOUBLE_BRIDGE_FROM = 0, 1, 5, 8, 10
# In clients.
_SHORT_SEGMENT, _LONG_SEGMENT = 3, 12
_REVERSE_ONE_IN, _DEPOT_ONE_IN = 4, 16


class GiantTour(NamedTuple):
    clients: Ints
    """With the depot at both ends."""
    position: Ints
    depots: Ints
    """The positions of the depot's copies."""
    prefix: Ints
    suffix: Ints
    """For the leg after each position: the least and most load that suit the truck's earlier clients, or its later
    ones, and how many bikes did not fit there even so.
    """
    since_s: Floats
    until_s: Floats
    """The truck's time up to and from each position."""
    reversal_m: Floats
    """How much longer the giant tour up to each position is when driven backward."""
    candidate: Ints
    best: Ints


def new_giant_tour(data: CoverProblem, clients: Ints) -> GiantTour:
    size = len(clients)
    return GiantTour(
        clients.copy(),
        np.zeros(len(data.loaded), np.int64),
        np.flatnonzero(clients == DEPOT),
        np.zeros((size, 3), np.int64),
        np.zeros((size, 3), np.int64),
        np.zeros(size),
        np.zeros(size),
        np.zeros(size),
        clients.copy(),
        clients.copy(),
    )


@kernel
def anneal_stage(
    data: CoverProblem,
    neighbours: Ints,
    tour: GiantTour,
    rng: RngState,
    moves: int,
    temperature: float,
    penalty: float,
    best_metres: float,
) -> tuple[float, float, float]:
    """Gives the mean cost, the penalty as it now stands, and the least metres so far, whose plan is in `tour.best`."""
    clients, last = tour.clients, len(tour.clients) - 1
    _update_cache(data, tour, 1, last)
    metres = 0.0
    for k in range(last):
        metres += data.metres[clients[k], clients[k + 1]]
    excess = _excess(data, tour, clients, 1, last, np.inf)

    total = 0.0
    for move in range(moves):
        total += metres + penalty * excess
        if move % _MOVES_A_PENALTY_UPDATE == 0:
            penalty *= _PENALTY_FALLS if excess == 0 else _PENALTY_RISES
            penalty = min(max(penalty, _LEAST_PENALTY * temperature), _MOST_PENALTY * temperature)

        a, b, c, d, reverse_first, reverse_second = _propose(neighbours, tour, rng)
        if not 0 < a <= b <= c <= d <= last or a == d:
            continue

        # Reject the move if it is too long even with all the excess that it could remove.
        delta = _delta_metres(data, tour, a, b, c, d, reverse_first, reverse_second)
        slack = acceptance_threshold(rng, temperature) - delta
        if slack + penalty * excess < 0:
            continue
        before = _excess(data, tour, clients, a, d, np.inf) if excess else 0.0
        if slack + penalty * before < 0:
            continue

        for k in range(d - c):
            tour.candidate[a + k] = clients[d - 1 - k if reverse_second else c + k]
        for k in range(c - b):
            tour.candidate[a + d - c + k] = clients[b + k]
        for k in range(b - a):
            tour.candidate[a + d - b + k] = clients[b - 1 - k if reverse_first else a + k]
        after = _excess(data, tour, tour.candidate, a, d, before + slack / penalty)
        if after > before + slack / penalty:
            continue

        for k in range(a, d):
            clients[k] = tour.candidate[k]
        _update_cache(data, tour, a, d)
        metres, excess = metres + delta, excess + after - before
        if excess == 0 and metres < best_metres - 1e-6:
            best_metres = metres
            for k in range(last):
                tour.best[k] = clients[k]
    return total / max(moves, 1), penalty, best_metres


@inlined
def _propose(neighbours: Ints, tour: GiantTour, rng: RngState) -> tuple[int, int, int, int, bool, bool]:
    """Segments [a, b) and [c, d) to swap, and whether to reverse each. A client comes next to one near it."""
    client = 1 + randint(rng, len(neighbours) - 1)
    one, other = tour.position[client], _neighbour_position(neighbours, tour, rng, client)
    if randint(rng, 2):
        one, other = other, one

    # The giant tour is to go from `one` straight to `other`.
    kind = randint(rng, _MOVE_DRAWS)
    if kind >= _DOUBLE_BRIDGE_FROM:
        # A double bridge: two such joins, each anywhere, which keeps the loads between them if the segments balance.
        client = 1 + randint(rng, len(neighbours) - 1)
        first, second = tour.position[client] + 1, _neighbour_position(neighbours, tour, rng, client)
        a, c, b, d = min(one + 1, other), max(one + 1, other), min(first, second), max(first, second)
        return (a, b, c, d, False, False) if a < b else (b, a, d, c, False, False)

    if kind == _TWO_OPT:
        shift = randint(rng, 2)
        a, b = min(one, other) + shift, max(one, other) + shift
        return a, b, b, b, True, False

    is_reversed, other_reversed = randint(rng, _REVERSE_ONE_IN) == 0, randint(rng, _REVERSE_ONE_IN) == 0
    if kind == _SWAP_TAILS:
        # Two trucks exchange the rest of their routes.
        start, stop = other, _next_depot(tour, other)
        gap, gap_end, is_reversed, other_reversed = one + 1, _next_depot(tour, one + 1), False, False
    else:
        after = randint(rng, 2) == 0
        moving, fixed = (other, one + 1) if after else (one, other)
        onward = after != is_reversed
        longest = _SHORT_SEGMENT if kind < _LONG_FROM else _LONG_SEGMENT
        length = 1 + randint_low(rng, longest)
        if kind >= _FITTED_FROM and 0 < fixed < len(tour.clients):
            # The segment's other end is chosen to suit its new neighbour too.
            far = _neighbour_position(neighbours, tour, rng, tour.clients[fixed if after else fixed - 1])
            length = 1 + (far - moving if onward else moving - far)
        start, stop = (moving, moving + length) if onward else (moving + 1 - length, moving + 1)
        returned = 1 + randint_low(rng, longest) if kind < _FITTED_FROM and randint(rng, 2) else 0
        gap, gap_end = (fixed, fixed + returned) if after else (fixed - returned, fixed)

    if start < gap:
        return start, stop, gap, gap_end, is_reversed, other_reversed
    return gap, gap_end, start, stop, other_reversed, is_reversed


@inlined
def _neighbour_position(neighbours: Ints, tour: GiantTour, rng: RngState, client: int) -> int:
    found = neighbours[client, randint_low(rng, neighbours.shape[1])]
    if found == DEPOT or randint(rng, _DEPOT_ONE_IN) == 0:
        return int(tour.depots[randint(rng, len(tour.depots))])
    return int(tour.position[found])


@inlined
def _next_depot(tour: GiantTour, position: int) -> int:
    for depot in range(len(tour.depots)):
        if tour.depots[depot] >= position:
            return int(tour.depots[depot])
    return -1


@inlined
def _delta_metres(
    data: CoverProblem, tour: GiantTour, a: int, b: int, c: int, d: int, reverse_first: bool, reverse_second: bool
) -> float:
    clients, metres = tour.clients, data.metres
    here = clients[a - 1]
    change = -metres[clients[d - 1], clients[d]]
    for start, stop, is_reversed in ((c, d, reverse_second), (b, c, False), (a, b, reverse_first)):
        if stop > start:
            change += (
                metres[here, clients[stop - 1 if is_reversed else start]] - metres[clients[start - 1], clients[start]]
            )
            change += tour.reversal_m[stop - 1] - tour.reversal_m[start] if is_reversed else 0.0
            here = clients[start if is_reversed else stop - 1]
    return float(change + metres[here, clients[d]])


@inlined
def _load_window_after(low: int, high: int, loaded: int, capacity: int) -> tuple[int, int, int]:
    """The possible loads after a client, and how many bikes do not fit at best."""
    low, high = low + loaded, high + loaded
    return min(max(low, 0), capacity), max(min(high, capacity), 0), max(low - capacity, 0) + max(-high, 0)


@inlined
def _lateness(data: CoverProblem, seconds: float) -> int:
    return int((seconds - data.shift_s) / _LATE_S_A_BIKE) + 1 if seconds > data.shift_s else 0


@inlined
def _excess(data: CoverProblem, tour: GiantTour, clients: Ints, start: int, stop: int, most: float) -> float:
    """Of the trucks that touch [start, stop), with these clients there. It gives up once past `most`."""
    low, high, excess = tour.prefix[start - 1, _LOW], tour.prefix[start - 1, _HIGH], tour.prefix[start - 1, _EXCESS]
    for k in range(start, stop):
        if clients[k] == DEPOT:
            low, high = 0, data.capacity
        else:
            low, high, over = _load_window_after(low, high, data.loaded[clients[k]], data.capacity)
            excess += over
            if excess > most:
                return float(excess)

    excess += tour.suffix[stop - 1, _EXCESS]
    excess += max(0, low - tour.suffix[stop - 1, _HIGH], tour.suffix[stop - 1, _LOW] - high)

    if data.shift_s < np.inf and excess <= most:
        clock, here = tour.since_s[start - 1], tour.clients[start - 1]
        for k in range(start, stop):
            clock, here = clock + data.seconds[here, clients[k]], clients[k]
            if here == DEPOT:
                clock, excess = 0.0, excess + _lateness(data, clock)
        excess += _lateness(data, clock + data.seconds[here, tour.clients[stop]] + tour.until_s[stop])
    return float(excess)


@inlined
def _update_cache(data: CoverProblem, tour: GiantTour, start: int, stop: int) -> None:
    """Brings the tables up to date after a change to [start, stop)."""
    clients, prefix, suffix, timed = tour.clients, tour.prefix, tour.suffix, data.shift_s < np.inf
    depot = 0
    while tour.depots[depot] < start:
        depot += 1
    for k in range(start, stop):
        tour.position[clients[k]] = k
        if clients[k] == DEPOT:
            tour.depots[depot] = k
            depot += 1

    reversal_m = tour.reversal_m[stop]
    for k in range(start, stop + 1):
        tour.reversal_m[k] = (
            tour.reversal_m[k - 1] + data.metres[clients[k], clients[k - 1]] - data.metres[clients[k - 1], clients[k]]
        )
    shift = tour.reversal_m[stop] - reversal_m
    for k in range(stop + 1, len(clients) if shift else 0):
        tour.reversal_m[k] += shift

    # The load windows, forward and then backward, each until it meets entries that the change did not reach.
    prefix[0, _HIGH] = data.capacity
    for k in range(start, len(clients)):
        if clients[k] == DEPOT:
            prefix[k, _LOW], prefix[k, _HIGH], prefix[k, _EXCESS], tour.since_s[k] = 0, data.capacity, 0, 0.0
            if k >= stop:
                break
            continue
        low, high, over = _load_window_after(
            prefix[k - 1, _LOW], prefix[k - 1, _HIGH], data.loaded[clients[k]], data.capacity
        )
        over += prefix[k - 1, _EXCESS]
        if timed:
            tour.since_s[k] = tour.since_s[k - 1] + data.seconds[clients[k - 1], clients[k]]
        elif k >= stop and (prefix[k, _LOW], prefix[k, _HIGH], prefix[k, _EXCESS]) == (low, high, over):
            break
        prefix[k, _LOW], prefix[k, _HIGH], prefix[k, _EXCESS] = low, high, over

    for k in range(stop, 0, -1):
        if clients[k] == DEPOT:
            suffix[k - 1, _LOW], suffix[k - 1, _HIGH], suffix[k - 1, _EXCESS] = 0, data.capacity, 0
            tour.until_s[k] = 0.0
            if k < start:
                break
            continue
        low, high, over = _load_window_after(suffix[k, _LOW], suffix[k, _HIGH], -data.loaded[clients[k]], data.capacity)
        over += suffix[k, _EXCESS]
        if timed:
            tour.until_s[k] = tour.until_s[k + 1] + data.seconds[clients[k], clients[k + 1]]
        elif k < start and (suffix[k - 1, _LOW], suffix[k - 1, _HIGH], suffix[k - 1, _EXCESS]) == (low, high, over):
            break
        suffix[k - 1, _LOW], suffix[k - 1, _HIGH], suffix[k - 1, _EXCESS] = low, high, over
