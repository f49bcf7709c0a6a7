"""Minimum-cost flow in whole numbers. It goes on from where it was when arcs are added or costs change."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from dockplan.arrays import Flags, Ints
from dockplan_plugins.crowd.flow.network_simplex import (
    ARC,
    AT_LOWER,
    AT_UPPER,
    CHILD,
    FIXED,
    LINKS,
    NEXT,
    PARENT,
    PREVIOUS,
    Arcs,
    pivot_to_optimum,
)

UNCAPACITATED = 2**40
# The big M: an artificial arc costs more than any path of real ones.
_ARTIFICIAL_COST = 2**58
# Cancel is heeded between compiled calls.
_WORK_A_CALL = 30_000_000
_ARC_DTYPES = (np.int32, np.int32, np.int64, np.int64, np.int64, np.int8)


class MinCostFlow:
    """The supplies must add up to 0, and the arcs must be able to carry them.

    The last node is the root of the tree and keeps its potential, so it should be the one with most neighbours.
    """

    def __init__(self, supply: Ints) -> None:
        # The first arcs are artificial: one between each node and the root.
        self.arcs = _arcs(supply[1:] * 0, 0, 0, UNCAPACITATED, 0, FIXED)
        self.potential = np.zeros(len(supply), np.int64)
        self._supply, self._tree = supply, np.empty((len(supply), LINKS), np.int32)
        self.warm_start(np.empty(0, np.int64), np.empty(0, np.int64))

    def warm_start(self, arcs: Ints, flows: Ints) -> None:
        """A head start, which need not meet the supplies. The arcs make no cycle, and each node fills its own in turn.

        A node with an arc that is partly full must be in balance.
        """
        tail, head, cost, capacity, flow, state = self.arcs
        root, nodes, left = len(self._supply) - 1, np.arange(len(self._supply) - 1), self._supply.copy()
        np.add.at(left, head[arcs], flows)
        np.subtract.at(left, tail[arcs], flows)
        left = left[:root]

        # What the given flows leave unbalanced goes over the artificial arcs.
        flow[arcs], flow[nodes], cost[nodes], state[arcs[flows > 0]] = (
            flows,
            np.abs(left),
            _ARTIFICIAL_COST,
            AT_UPPER,
        )
        tail[nodes], head[nodes] = np.where(left < 0, root, nodes), np.where(left < 0, nodes, root)

        # A node in balance hangs from its first arc with room, and any other from the root.
        usable = arcs[(flows < capacity[arcs]) & (left[tail[arcs]] == 0)]
        hung, first = np.unique(tail[usable], return_index=True)
        link, parent = nodes.copy(), np.full(root, root)
        link[hung], parent[hung], state[usable[first]] = usable[first], head[usable[first]], FIXED

        # Chain the children of each parent.
        tree, order = self._tree, np.argsort(parent, kind="stable")
        tree[:] = -1
        tree[nodes, PARENT], tree[nodes, ARC] = parent, link
        follows = np.diff(parent[order], prepend=-1) == 0
        later, earlier = order[follows], order[np.flatnonzero(follows) - 1]
        tree[earlier, NEXT], tree[later, PREVIOUS], tree[parent[order[~follows]], CHILD] = (
            later,
            earlier,
            order[~follows],
        )

    def add(self, tail: ArrayLike, head: ArrayLike, cost: ArrayLike, capacity: ArrayLike = UNCAPACITATED) -> Ints:
        """Gives the arcs' numbers, in the shape of the arguments."""
        first = len(self.arcs.tail)
        more = _arcs(tail, head, cost, capacity, 0, np.where(np.equal(capacity, 0), FIXED, AT_LOWER))
        self.arcs = Arcs._make(np.append(getattr(self.arcs, name), getattr(more, name)) for name in Arcs._fields)
        return np.arange(first, len(self.arcs.tail)).reshape(np.broadcast(tail, head, cost, capacity).shape)

    def solve(self, should_stop: Callable[[], object]) -> bool:
        """False if it was stopped."""
        while not pivot_to_optimum(self.arcs, self._tree, self.potential, _WORK_A_CALL):
            if should_stop():
                return False
        return True

    def restrict_to_optimal_face(self) -> Flags:
        """Keeps to the flows that are as cheap as this one, and clears the costs. Gives the arcs still free."""
        arcs = self.arcs
        is_free = arcs.cost + self.potential[arcs.tail] == self.potential[arcs.head]
        arcs.state[~is_free], arcs.cost[:] = FIXED, 0
        return np.asarray(is_free)


def _arcs(*columns: ArrayLike) -> Arcs:
    return Arcs._make(
        each.astype(kind).ravel() for each, kind in zip(np.broadcast_arrays(*columns), _ARC_DTYPES, strict=True)
    )
