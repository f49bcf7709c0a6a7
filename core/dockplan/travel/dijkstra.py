"""Shortest paths from one place to some others.

scipy's search holds the interpreter, and can neither stop at its last target nor head for a single one.
"""

from typing import NamedTuple

import numpy as np

from dockplan.arrays import Flags, Floats, Indices, Ints
from dockplan.compiling import compiled
from dockplan.travel.network import Graph

_MARGIN_M = 1e-6


class Endpoints(NamedTuple):
    """The two nodes by which each place is left, or reached. A way that is barred is infinite."""

    nodes: Ints
    metres: Floats


@compiled
def search(
    graph: Graph,
    sources: Endpoints,
    targets: Endpoints,
    chosen: Ints,
    spans: Ints,
    wanted: Ints,
    limit_m: float,
    draw: bool,
) -> tuple[Floats, Ints, Indices]:
    """Dijkstra's algorithm from each chosen source, stopped at its last target, or A* where it has only one.

    Source `chosen[i]` wants the targets `wanted[spans[i, 0]:spans[i, 1]]`. It gives their metres in that order, and
    with `draw` how many nodes each path has, and those nodes, last first. Between searches, `metres` is all infinite
    and `is_wanted` all false again, so a search costs only the nodes that it touches.
    """
    count, total = len(graph.first) - 1, 0
    for search_number in range(len(chosen)):
        total += spans[search_number, 1] - spans[search_number, 0]
    metres, before = np.full(count, np.inf), np.empty(count, np.int32)
    is_wanted, touched = np.zeros(count, np.bool_), np.empty(count, np.int32)
    keys, items = np.empty(len(graph.head) + 4), np.empty(len(graph.head) + 4, np.int32)
    found, lengths, trail, drawn, done = np.empty(total), np.zeros(total, np.int64), np.empty(1024, np.int32), 0, 0

    for search_number in range(len(chosen)):
        source, own = chosen[search_number], wanted[spans[search_number, 0] : spans[search_number, 1]]
        waiting = 0
        for target in own:
            for side in range(2):
                node = targets.nodes[target, side]
                if targets.metres[target, side] < np.inf and not is_wanted[node]:
                    is_wanted[node], waiting = True, waiting + 1

        aim = targets.nodes[own[0], 0] if len(own) == 1 else -1
        reached = _settle(
            graph,
            sources.nodes[source],
            sources.metres[source],
            aim,
            int(waiting),  # Or numba would compile `_settle` for the constant 0 as well.
            limit_m,
            is_wanted,
            metres,
            before,
            touched,
            keys,
            items,
        )

        for target in own:
            found[done], node = np.inf, -1
            for side in range(2):
                end = targets.nodes[target, side]
                is_wanted[end] = False
                if metres[end] + targets.metres[target, side] < found[done]:
                    found[done], node = metres[end] + targets.metres[target, side], end
            while draw and node >= 0:
                if drawn == len(trail):
                    trail = np.concatenate((trail, trail))
                trail[drawn], node, drawn = node, before[node], drawn + 1
                lengths[done] += 1
            done += 1

        for node in touched[:reached]:
            metres[node] = np.inf
    return found, lengths, trail[:drawn]


@compiled
def _settle(
    graph: Graph,
    starts: Ints,
    start_m: Floats,
    aim: int,
    waiting: int,
    limit_m: float,
    is_wanted: Flags,
    metres: Floats,
    before: Indices,
    touched: Indices,
    keys: Floats,
    items: Indices,
) -> int:
    """Settles nodes until none is `waiting`, and gives the number touched. With an `aim`, it is A*.

    The binary heap in `keys` and `items` starts at index 1. A node is pushed again when it is reached sooner, and
    its older entries are skipped when they come up.
    """
    first, head, length, xyz = graph
    size = reached = 0
    for side in range(2):
        if start_m[side] < np.inf:
            node = starts[side]
            metres[node], before[node], touched[reached] = start_m[side], -1, node
            reached, size = reached + 1, size + 1
            _push(keys, items, size, start_m[side] + _heuristic_m(xyz, node, aim), node)

    while size and waiting:
        key, node = keys[1], items[1]
        size -= 1
        _pop(keys, items, size)
        here = metres[node]
        if key > here + _heuristic_m(xyz, node, aim) or here > limit_m:
            continue
        if is_wanted[node]:
            is_wanted[node], waiting = False, waiting - 1

        for arc in range(first[node], first[node + 1]):
            other, there = head[arc], here + length[arc]
            # The margin keeps rounding from opening a settled node again, which could overfill the heap.
            if there < metres[other] - _MARGIN_M:
                if metres[other] == np.inf:
                    touched[reached], reached = other, reached + 1
                metres[other], before[other], size = there, node, size + 1
                _push(keys, items, size, there + _heuristic_m(xyz, other, aim), other)
    return reached


@compiled
def _heuristic_m(xyz: Floats, node: int, aim: int) -> float:
    """The chord to the aim, which no way is shorter than. With no aim it is 0."""
    if aim < 0:
        return 0.0
    return float(
        np.sqrt(
            (xyz[node, 0] - xyz[aim, 0]) ** 2 + (xyz[node, 1] - xyz[aim, 1]) ** 2 + (xyz[node, 2] - xyz[aim, 2]) ** 2
        )
    )


@compiled
def _push(keys: Floats, items: Indices, at: int, key: float, item: int) -> None:
    """Puts an entry in the free place `at`, and lets it rise until its parent is no larger."""
    while at > 1 and keys[at >> 1] > key:
        keys[at], items[at], at = keys[at >> 1], items[at >> 1], at >> 1
    keys[at], items[at] = key, item


@compiled
def _pop(keys: Floats, items: Indices, size: int) -> None:
    """The gap sinks to a leaf, with no branch to guess, and the entry beyond `size` rises from there."""
    at = 1
    while 2 * at <= size:
        child = 2 * at + (keys[2 * at + 1] < keys[2 * at])
        if child > size:
            break
        keys[at], items[at], at = keys[child], items[child], child
    _push(keys, items, at, keys[size + 1], items[size + 1])
