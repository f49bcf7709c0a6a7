"""The method `local-search`, a baseline of Duan and Wu: exchanges among up to three moves."""

from collections.abc import Callable
from itertools import permutations

import numpy as np

from dockplan import compiled
from dockplan.arrays import Ints
from dockplan_plugins.crowd.assignment.greedy import greedy, usable_bikes
from dockplan_plugins.crowd.assignment.problem import AssignmentProblem, Moves
from dockplan_plugins.crowd.flow.transportation import NO_LIMIT

# The first order leaves everything in place.
_ORDERS = np.array(list(permutations(range(3))))
_ORDER_COUNT = len(_ORDERS)


def local_search(problem: AssignmentProblem, rng: np.random.Generator, should_stop: Callable[[], bool]) -> Moves:
    """From the greedy plan, makes exchanges and brings in spare workers or bikes for as long as that pays."""
    moves = greedy(problem, rng)
    available = (
        np.ones(len(problem.to_pickup), np.int64),
        usable_bikes(problem.supply, problem.amount),
        usable_bikes(problem.demand, problem.amount),
    )
    spares = tuple(
        np.repeat(np.arange(len(most)), most - np.bincount(used, minlength=len(most)))
        for used, most in zip(moves.T, available, strict=True)
    )

    for three_way in (False, True):
        first = unimproved = 0
        while unimproved < len(moves) and not should_stop():
            improved = _swap_in_spares(problem, moves[first], spares) | _exchange(problem, moves, first, three_way)
            first, unimproved = (first + 1) % len(moves), 0 if improved else unimproved + 1
    return moves


@compiled
def _detour(problem: AssignmentProblem, worker: int, pickup: int, dropoff: int) -> int:
    """A move beyond the limit costs more than any set of allowed ones."""
    detour = (
        int(problem.to_pickup[worker, pickup])
        + int(problem.ride[pickup, dropoff])
        + int(problem.from_dropoff[worker, dropoff])
    )
    return detour if detour <= problem.limit else NO_LIMIT


@compiled
def _swap_in_spares(problem: AssignmentProblem, move: Ints, spares: tuple[Ints, ...]) -> bool:
    """Swaps the move's worker, pickup or dropoff for an unused one wherever that is shorter. True if any was.

    What leaves the move takes the spare's place, so no worker, bike or dock is lost or used twice.
    """
    least, improved = _detour(problem, move[0], move[1], move[2]), False
    for side in range(3):
        for spare in range(len(spares[side])):
            old, move[side] = move[side], spares[side][spare]
            detour = _detour(problem, move[0], move[1], move[2])
            if detour < least:
                least, spares[side][spare], improved = detour, old, True
            else:
                move[side] = old
    return improved


@compiled
def _exchange(problem: AssignmentProblem, moves: Moves, first: int, three_way: bool) -> bool:
    """The 2-exchange of the first move with each later one, or if `three_way` the 3-exchange with each two.

    Workers stay, and every order of their pickups is tried with every order of their dropoffs, so each station keeps
    its count. A tie keeps the order that there is, which makes the search end. True if any exchange paid.
    """
    improved, table, held = False, np.empty((3, 3, 3), np.int64), np.empty((3, 3), np.int64)
    for second in range(first + 1, len(moves)):
        for third in range(second, len(moves) if three_way else second + 1):
            rows, size = (first, second, third), 2 + (third > second)
            for i in range(size):
                held[i, 1], held[i, 2] = moves[rows[i], 1], moves[rows[i], 2]
                for j in range(size):
                    for k in range(size):
                        table[i, j, k] = _detour(problem, moves[rows[i], 0], moves[rows[j], 1], moves[rows[k], 2])

            least, best = 3 * NO_LIMIT, 0
            for one in range(_ORDER_COUNT):
                for other in range(_ORDER_COUNT):
                    if size == 3 or _ORDERS[one, 2] == _ORDERS[other, 2] == 2:
                        total = 0
                        for i in range(size):
                            total += table[i, _ORDERS[one, i], _ORDERS[other, i]]
                        if total < least:
                            least, best = total, _ORDER_COUNT * one + other

            for i in range(size):
                moves[rows[i], 1], moves[rows[i], 2] = (
                    held[_ORDERS[best // _ORDER_COUNT, i], 1],
                    held[_ORDERS[best % _ORDER_COUNT, i], 2],
                )
            improved |= best > 0
    return improved
