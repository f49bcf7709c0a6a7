"""The pivots of the primal network simplex method (Ahuja, Magnanti and Orlin, "Network Flows", chapter 11).

A basis is a spanning tree, rooted at the last node. These hold between pivots:

- The flow meets every supply, and each arc outside the tree is empty or full.
- Each arc of the tree has a reduced cost (its cost, plus its tail's potential, less its head's) of 0.
- A node's DEPTH is one more than its parent's.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dockplan import compiled
from dockplan.arrays import Indices, Ints

AT_LOWER, FIXED, AT_UPPER = 1, 0, -1
"""An arc's state is the way that its flow may change. Those of the tree, and those barred, count as fixed."""
PARENT, ARC, DEPTH, CHILD, NEXT, PREVIOUS = range(6)
"""A node's links: its arc to its parent, its first child, and its siblings."""
LINKS = 6
_SMALLEST_BLOCK = 10


class Arcs(NamedTuple):
    tail: Indices
    head: Indices
    cost: Ints
    capacity: Ints
    flow: Ints
    state: NDArray[np.int8]


@compiled
def pivot_to_optimum(arcs: Arcs, tree: Indices, potential: Ints, most_work: int) -> bool:
    """True once no arc has a reduced cost that would pay, and False if `most_work` ran out first.

    Pricing is by block search: the entering arc is the best of the first block of arcs that has any. Work is counted
    in arcs priced and nodes updated. A later call goes on from the same tree.
    """
    tail, head, cost, _, _, state = arcs
    count, arc, work = len(tail), len(tail) - 1, 0
    block = int(count**0.5) + _SMALLEST_BLOCK

    # Costs may have changed since the last call, so depths and potentials are worked out afresh.
    node = _next_in_preorder(tree, len(tree) - 1, len(tree) - 1)
    while node >= 0:
        parent, link = tree[node, PARENT], tree[node, ARC]
        tree[node, DEPTH] = tree[parent, DEPTH] + 1
        potential[node] = potential[parent] + (cost[link] if head[link] == node else -cost[link])
        node = _next_in_preorder(tree, node, len(tree) - 1)

    while work < most_work:
        best, entering, priced = 0, -1, 0
        while entering < 0 and priced < count:
            for _ in range(block):
                arc = arc - 1 if arc else count - 1
                violation = state[arc] * (cost[arc] + potential[tail[arc]] - potential[head[arc]])
                if violation < best:
                    best, entering = violation, arc
            priced += block
        if entering < 0:
            return True

        # Without `int`, numba would compile the callee for the constant -1 as well.
        work += priced + _pivot(arcs, tree, potential, int(entering))
    return False


@compiled
def _pivot(arcs: Arcs, tree: Indices, potential: Ints, entering: int) -> int:
    """Sends flow round the cycle that the entering arc closes, and gives how many potentials changed.

    The flow goes down the tree to `first`, over the arc to `second`, and up again to where the two paths join.
    """
    tail, head, cost, capacity, flow, state = arcs
    direction = state[entering]
    first, second = (tail[entering], head[entering]) if direction == AT_LOWER else (head[entering], tail[entering])

    # The ratio test. The arc that leaves is the one from `cut` to its parent.
    down, up = first, second
    sent, cut, cut_is_down = capacity[entering], -1, False
    # Of equally tight arcs the last after the join leaves, which keeps the method from cycling.
    while down != up:
        is_down = tree[down, DEPTH] > tree[up, DEPTH]
        node = down if is_down else up
        arc = tree[node, ARC]
        slack = capacity[arc] - flow[arc] if (head[arc] == node) == is_down else flow[arc]
        if slack < sent or (slack == sent and not is_down):
            sent, cut, cut_is_down = slack, node, is_down
        down, up = (tree[node, PARENT], up) if is_down else (down, tree[node, PARENT])

    if sent:
        flow[entering] += direction * sent
        for node, amount in ((first, sent), (second, -sent)):
            while node != down:
                flow[tree[node, ARC]] += amount if head[tree[node, ARC]] == node else -amount
                node = tree[node, PARENT]

    # The entering arc is itself the tightest, so the tree stays.
    if cut < 0:
        state[entering] = -direction
        return 0

    # Hang the subtree that is cut off from the entering arc, reversing the path from `top` to `cut`.
    state[entering], state[tree[cut, ARC]] = FIXED, AT_UPPER if flow[tree[cut, ARC]] else AT_LOWER
    top, parent = (first, second) if cut_is_down else (second, first)
    node, arc = top, entering
    while True:
        old_parent, old_arc = tree[node, PARENT], tree[node, ARC]
        _reattach(tree, node, parent, arc)
        if node == cut:
            break
        node, parent, arc = old_parent, node, old_arc

    # Its potentials all shift alike, which brings the entering arc's reduced cost to 0.
    rise = cost[entering] + potential[tail[entering]] - potential[head[entering]]
    rise, node, count = rise if head[entering] == top else -rise, top, 0
    while node >= 0:
        tree[node, DEPTH] = tree[tree[node, PARENT], DEPTH] + 1
        potential[node] += rise
        node, count = _next_in_preorder(tree, node, top), count + 1
    return count


@compiled
def _reattach(tree: Indices, node: int, parent: int, arc: int) -> None:
    """Takes a node out of its parent's list of children, and makes it the first child of `parent`."""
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
def _next_in_preorder(tree: Indices, node: int, top: int) -> int:
    """The next node below `top`, parents before children, or -1."""
    if tree[node, CHILD] >= 0:
        return int(tree[node, CHILD])
    while node != top and tree[node, NEXT] < 0:
        node = tree[node, PARENT]
    return -1 if node == top else int(tree[node, NEXT])
