"""Minimum-cost flow in whole numbers. It goes on from where it was when arcs are added or costs change."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from dockplan_plugins.crowd.arrays import Flags, Ints
from dockplan_plugins.crowd.simplex import ARC, CHILD, EMPTY, FIXED, FULL, NEXT, PARENT, PREVIOUS, Arcs, improve

BOUNDLESS = 2**40
_ARTIFICIAL = 2**58
_WORK_A_CALL = 30_000_000
_TYPES = (np.int32, np.int32, np.int64, np.int64, np.int64, np.int8)


class Network:
    """The supplies must add up to 0, and the arcs must be able to carry them.

    The last node is the root of the tree and is never repriced, so it should be the one with most neighbours.
    """

    def __init__(self, supply: Ints) -> None:
        # The first arcs are artificial: one between each node and the root.
        self.arcs = _arcs(supply[1:] * 0, 0, 0, BOUNDLESS, 0, FIXED)
        self.price = np.zeros(len(supply), np.int64)
        self._supply, self._tree = supply, np.empty((len(supply), 6), np.int32)
        self.begin_with(np.empty(0, np.int64), np.empty(0, np.int64))

    def begin_with(self, arcs: Ints, flows: Ints) -> None:
        """A head start, which need not meet the supplies. The arcs make no cycle, and each node fills its own in turn.

        A node with an arc that is partly full must be in balance.
        """
        tail, head, cost, room, flow, state = self.arcs
        root, nodes, left = len(self._supply) - 1, np.arange(len(self._supply) - 1), self._supply.copy()
        np.add.at(left, head[arcs], flows)
        np.subtract.at(left, tail[arcs], flows)
        left = left[:root]
        flow[arcs], flow[nodes], cost[nodes], state[arcs[flows > 0]] = (
            flows,
            np.abs(left),
            _ARTIFICIAL,
            FULL,
        )
        tail[nodes], head[nodes] = np.where(left < 0, root, nodes), np.where(left < 0, nodes, root)
        usable = arcs[(flows < room[arcs]) & (left[tail[arcs]] == 0)]
        hung, first = np.unique(tail[usable], return_index=True)
        link, parent = nodes.copy(), np.full(root, root)
        link[hung], parent[hung], state[usable[first]] = usable[first], head[usable[first]], FIXED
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

    def add(self, tail: ArrayLike, head: ArrayLike, cost: ArrayLike, room: ArrayLike = BOUNDLESS) -> Ints:
        """Gives the arcs' numbers, in the shape of the arguments."""
        first, more = len(self.arcs.tail), _arcs(tail, head, cost, room, 0, np.where(np.equal(room, 0), FIXED, EMPTY))
        self.arcs = Arcs._make(np.append(getattr(self.arcs, name), getattr(more, name)) for name in Arcs._fields)
        return np.arange(first, len(self.arcs.tail)).reshape(np.broadcast(tail, head, cost, room).shape)

    def solve(self, should_stop: Callable[[], object]) -> bool:
        """False if it was stopped."""
        while not improve(self.arcs, self._tree, self.price, _WORK_A_CALL):
            if should_stop():
                return False
        return True

    def settle(self) -> Flags:
        """Keeps to the flows that are as cheap as this one, and clears the costs. Gives the arcs still free."""
        arcs = self.arcs
        is_free = arcs.cost + self.price[arcs.tail] == self.price[arcs.head]
        arcs.state[~is_free], arcs.cost[:] = FIXED, 0
        return np.asarray(is_free)


def _arcs(*columns: ArrayLike) -> Arcs:
    return Arcs._make(
        each.astype(kind).ravel() for each, kind in zip(np.broadcast_arrays(*columns), _TYPES, strict=True)
    )
