"""The network simplex method's pivots."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dockplan import compiled
from dockplan_plugins.crowd.arrays import Ints

Indices = NDArray[np.int32]

EMPTY, FIXED, FULL = 1, 0, -1
"""An arc's state is the way that its flow may change. Those of the tree count as fixed."""
PARENT, ARC, DEPTH, CHILD, NEXT, PREVIOUS = range(6)
"""A node's links: its arc to its parent, its first child, and its siblings."""


class Arcs(NamedTuple):
    tail: Indices
    head: Indices
    cost: Ints
    room: Ints
    flow: Ints
    state: NDArray[np.int8]


@compiled
def improve(arcs: Arcs, tree: Indices, price: Ints, most_work: int) -> bool:
    """True once no arc pays. The last node is the root, and every arc of the tree has cost = head's - tail's price."""
    tail, head, cost, _, _, state = arcs
    count, arc, work = len(tail), len(tail) - 1, 0
    block = int(count**0.5) + 10
    node = _after(tree, len(tree) - 1, len(tree) - 1)
    while node >= 0:
        parent, link = tree[node, PARENT], tree[node, ARC]
        tree[node, DEPTH] = tree[parent, DEPTH] + 1
        price[node] = price[parent] + (cost[link] if head[link] == node else -cost[link])
        node = _after(tree, node, len(tree) - 1)
    while work < most_work:
        best, entering, looked = 0, -1, 0
        while entering < 0 and looked < count:
            for _ in range(block):
                arc = arc - 1 if arc else count - 1
                saving = state[arc] * (cost[arc] + price[tail[arc]] - price[head[arc]])
                if saving < best:
                    best, entering = saving, arc
            looked += block
        if entering < 0:
            return True
        work += looked + _pivot(arcs, tree, price, entering)
    return False


@compiled
def _pivot(arcs: Arcs, tree: Indices, price: Ints, entering: int) -> int:
    """Sends flow round the cycle from `first` over the arc to `second`, and gives the nodes repriced."""
    tail, head, cost, room, flow, state = arcs
    way = state[entering]
    first, second = (tail[entering], head[entering]) if way == EMPTY else (head[entering], tail[entering])
    down, up = first, second
    sent, cut, cut_is_down = room[entering], -1, False
    # Of equally tight arcs the last after the join leaves, which keeps the method from cycling.
    while down != up:
        is_down = tree[down, DEPTH] > tree[up, DEPTH]
        node = down if is_down else up
        arc = tree[node, ARC]
        slack = room[arc] - flow[arc] if (head[arc] == node) == is_down else flow[arc]
        if slack < sent or (slack == sent and not is_down):
            sent, cut, cut_is_down = slack, node, is_down
        down, up = (tree[node, PARENT], up) if is_down else (down, tree[node, PARENT])
    if sent:
        flow[entering] += way * sent
        for node, amount in ((first, sent), (second, -sent)):
            while node != down:
                flow[tree[node, ARC]] += amount if head[tree[node, ARC]] == node else -amount
                node = tree[node, PARENT]
    if cut < 0:
        state[entering] = -way
        return 0
    state[entering], state[tree[cut, ARC]] = FIXED, FULL if flow[tree[cut, ARC]] else EMPTY
    top, parent = (first, second) if cut_is_down else (second, first)
    node, arc = top, entering
    while True:
        old_parent, old_arc = tree[node, PARENT], tree[node, ARC]
        _hang(tree, node, parent, arc)
        if node == cut:
            break
        node, parent, arc = old_parent, node, old_arc
    rise = cost[entering] + price[tail[entering]] - price[head[entering]]
    rise, node, count = rise if head[entering] == top else -rise, top, 0
    while node >= 0:
        tree[node, DEPTH] = tree[tree[node, PARENT], DEPTH] + 1
        price[node] += rise
        node, count = _after(tree, node, top), count + 1
    return count


@compiled
def _hang(tree: Indices, node: int, parent: int, arc: int) -> None:
    before, after = tree[node, PREVIOUS], tree[node, NEXT]
    if before < 0:
        tree[tree[node, PARENT], CHILD] = after
    else:
        tree[before, NEXT] = after
    if after >= 0:
        tree[after, PREVIOUS] = before
    after = tree[parent, CHILD]
    if after >= 0:
        tree[after, PREVIOUS] = node
    tree[parent, CHILD] = node
    tree[node, PARENT], tree[node, ARC], tree[node, NEXT], tree[node, PREVIOUS] = parent, arc, after, -1


@compiled
def _after(tree: Indices, node: int, top: int) -> int:
    """The next node below `top`, parents before children, or -1."""
    if tree[node, CHILD] >= 0:
        return int(tree[node, CHILD])
    while node != top and tree[node, NEXT] < 0:
        node = tree[node, PARENT]
    return -1 if node == top else int(tree[node, NEXT])
