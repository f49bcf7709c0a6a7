"""Simulated annealing for a fleet whose trucks are few and differ.

Any order of stops can be driven, since a truck does as much at each as its load allows. A plan costs its metres, and
a penalty for each bike of a target that it leaves unmet. The penalty adapts, and its ceiling rises as the search cools.
Between moves every route fits its shift. The method is not from the papers.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dockplan.arrays import Floats, Ints
from dockplan.jit import inlined, kernel
from dockplan_plugins.trucks.covering.given_fleet.problem import UNSERVED, FleetData, route_cost
from dockplan_plugins.trucks.searching.annealing import temperature_at
from dockplan_plugins.trucks.searching.rng import RngState, acceptance_threshold, randint, randint_low

A_BIKE_UNMET_M = 1e7
"""In a plan's score, so that no saving in metres makes up for a bike."""
_PENALTY_RISES, _PENALTY_FALLS, _MOVES_A_PENALTY_UPDATE = 1.03, 0.99, 256
_LONGEST_SEGMENT = 5
# Each of these happens one time in so many.
_ANY_CLIENT_ONE_IN, _REMOVE_ONE_IN, _TAILS_ONE_IN, _REVERSE_ONE_IN = 8, 12, 5, 4


class Tours(NamedTuple):
    """Rows are the trucks' routes and then two candidates."""

    clients: Ints
    counts: Ints
    metres: Floats
    met: Ints
    """The bikes of the targets that each row meets."""
    truck_of: Ints
    """By client, or `UNSERVED`."""


@dataclass
class FleetReplica:
    """Its lists are replaced and never changed, so a shallow copy is a replica of its own."""

    data: FleetData
    neighbours: Ints
    temperatures: tuple[float, float]
    rng: RngState
    current: list[list[int]]
    routes: list[list[int]]
    best_score: float
    penalty: float
    mean_score: float = 0.0

    def anneal_stage(self, moves: int, progress: float) -> None:
        data, trucks, count = self.data, len(self.current), len(self.data.loaded)
        whole = np.zeros((2, trucks + 2), np.int64)
        tours = Tours(
            np.zeros((trucks + 2, count + 1), np.int64),
            whole[0],
            np.zeros(trucks + 2),
            whole[1],
            np.full(count, UNSERVED),
        )
        for truck, route in enumerate(self.current):
            tours.clients[truck, : len(route)], tours.counts[truck], tours.truck_of[route] = route, len(route), truck

        temperature, best = temperature_at(*self.temperatures, progress), np.empty((trucks, count + 1), np.int64)
        ceiling = temperature_at(self.temperatures[0], 4 * data.longest_m + self.temperatures[0], progress)
        self.mean_score, self.penalty, score = anneal_stage(
            data, self.neighbours, tours, self.rng, moves, temperature, self.penalty, ceiling, best
        )
        self.current = [tours.clients[truck, : tours.counts[truck]].tolist() for truck in range(trucks)]
        if score > self.best_score:
            self.best_score, self.routes = score, [row[: np.argmax(row == UNSERVED)].tolist() for row in best]


@kernel
def anneal_stage(
    data: FleetData,
    neighbours: Ints,
    tours: Tours,
    rng: RngState,
    moves: int,
    temperature: float,
    penalty: float,
    ceiling: float,
    best: Ints,
) -> tuple[float, float, float]:
    """Gives the mean score, the penalty as it now stands, and the best score, whose routes are in `best`."""
    trucks, metres, unmet = len(data.depot), 0.0, data.asked
    for truck in range(trucks):
        tours.metres[truck], tours.met[truck] = route_cost(data, truck, tours.clients[truck, : tours.counts[truck]])
        metres, unmet = metres + tours.metres[truck], unmet - tours.met[truck]
    best_score, total = _save(tours, best, metres, unmet), 0.0

    for move in range(moves):
        total -= metres + ceiling * unmet
        if move % _MOVES_A_PENALTY_UPDATE == 0:
            penalty = min(max(penalty * (_PENALTY_RISES if unmet else _PENALTY_FALLS), temperature / 4), ceiling)

        truck, other = _propose(neighbours, tours, rng, trucks)
        more_m, more_met = 0.0, 0
        for candidate, own in ((trucks, truck), (trucks + 1, other)):
            if own >= 0:
                cost = route_cost(data, own, tours.clients[candidate, : tours.counts[candidate]])
                tours.metres[candidate], tours.met[candidate] = cost
                more_m, more_met = more_m + cost[0] - tours.metres[own], more_met + cost[1] - tours.met[own]
        if truck < 0 or more_m - penalty * more_met > acceptance_threshold(rng, temperature):
            continue

        _accept(tours, truck, other, trucks)
        metres, unmet = metres + more_m, unmet - more_met
        if -metres - A_BIKE_UNMET_M * unmet > best_score + 1e-3:
            best_score = _save(tours, best, metres, unmet)
    return total / max(moves, 1), penalty, best_score


@inlined
def _propose(neighbours: Ints, tours: Tours, rng: RngState, first: int) -> tuple[int, int]:
    """Writes one candidate or two, in which a client follows a place near it. Gives their trucks, or -1."""
    truck = randint(rng, first)
    count, gap = tours.counts[truck], randint(rng, tours.counts[truck] + 1)
    client = randint(rng, len(tours.truck_of))
    if gap and randint(rng, _ANY_CLIENT_ONE_IN):
        client = neighbours[tours.clients[truck, gap - 1], randint_low(rng, neighbours.shape[1])]
    other, stop = tours.truck_of[client], min(count, gap + randint_low(rng, _LONGEST_SEGMENT) * randint(rng, 2))
    is_reversed = randint(rng, _REVERSE_ONE_IN) == 0

    tours.counts[first] = tours.counts[first + 1] = 0
    only_removes = randint(rng, _REMOVE_ONE_IN) == 0
    if other == UNSERVED or only_removes:
        _append(tours, first, truck, 0, gap, False)
        if not only_removes:
            _append_unserved(neighbours, tours, rng, first, client)
        _append(tours, first, truck, min(count, stop + only_removes), count, False)
        return truck, -1

    start = 0
    while tours.clients[other, start] != client:
        start += 1
    end = min(tours.counts[other], start + 1 + randint_low(rng, _LONGEST_SEGMENT))
    if other == truck:
        return _rearrange(tours, rng, truck, first, gap, stop, start, end, is_reversed), -1

    if randint(rng, _TAILS_ONE_IN) == 0:
        stop, end = count, tours.counts[other]
    _append(tours, first, truck, 0, gap, False)
    _append(tours, first, other, start, end, is_reversed)
    _append(tours, first, truck, stop, count, False)
    _append(tours, first + 1, other, 0, start, False)
    _append(tours, first + 1, truck, gap, stop, False)
    _append(tours, first + 1, other, end, tours.counts[other], False)
    return truck, other


@inlined
def _rearrange(
    tours: Tours, rng: RngState, truck: int, row: int, gap: int, stop: int, start: int, end: int, is_reversed: bool
) -> int:
    """Swaps two segments of one route, or where they overlap or by chance, turns round all that they span."""
    a, b, c, d = (gap, stop, start, end) if gap <= start else (start, end, gap, stop)
    _append(tours, row, truck, 0, a, False)
    if b > c or randint(rng, _REVERSE_ONE_IN) == 0:
        _append(tours, row, truck, a, max(b, d), True)
    else:
        _append(tours, row, truck, c, d, is_reversed)
        _append(tours, row, truck, b, c, False)
        _append(tours, row, truck, a, b, False)
    _append(tours, row, truck, max(b, d), tours.counts[truck], False)
    return truck


@inlined
def _append(tours: Tours, row: int, source: int, start: int, stop: int, backward: bool) -> None:
    for k in range(start, stop):
        tours.clients[row, tours.counts[row]] = tours.clients[source, start + stop - 1 - k if backward else k]
        tours.counts[row] += 1


@inlined
def _append_unserved(neighbours: Ints, tours: Tours, rng: RngState, row: int, client: int) -> None:
    """The client, and perhaps a neighbour, since a pickup is often of no use without its drop."""
    tours.clients[row, tours.counts[row]] = client
    partner = neighbours[client, randint_low(rng, neighbours.shape[1])]
    has_partner = randint(rng, 2) == 0 and partner != client and tours.truck_of[partner] == UNSERVED
    if has_partner:
        tours.clients[row, tours.counts[row] + 1] = partner
    tours.counts[row] += 1 + has_partner


@inlined
def _accept(tours: Tours, truck: int, other: int, first: int) -> None:
    for own in (truck, other):
        for k in range(tours.counts[own] if own >= 0 else 0):
            tours.truck_of[tours.clients[own, k]] = UNSERVED
    for candidate, own in ((first, truck), (first + 1, other)):
        if own >= 0:
            tours.counts[own], tours.metres[own], tours.met[own] = 0, tours.metres[candidate], tours.met[candidate]
            _append(tours, own, candidate, 0, tours.counts[candidate], False)
            for k in range(tours.counts[own]):
                tours.truck_of[tours.clients[own, k]] = own


@inlined
def _save(tours: Tours, best: Ints, metres: float, unmet: int) -> float:
    """Copies the routes to `best`, each ended by `UNSERVED`, and gives their score."""
    for truck in range(len(best)):
        for k in range(tours.counts[truck]):
            best[truck, k] = tours.clients[truck, k]
        best[truck, tours.counts[truck]] = UNSERVED
    return -metres - A_BIKE_UNMET_M * unmet
