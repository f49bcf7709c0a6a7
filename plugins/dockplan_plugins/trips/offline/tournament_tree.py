"""A tournament tree: the rider with the highest key, under changes of any key. Ties go to the first rider."""

from typing import NamedTuple

import numpy as np

from dockplan import compiled
from dockplan.arrays import Floats, Ints

OUT = -np.inf


class TournamentTree(NamedTuple):
    key: Floats
    winner: Ints
    """Node 1 is the final; node n's match is between the winners of nodes 2n and 2n + 1."""


def tournament_tree(riders: int) -> TournamentTree:
    """Every rider starts out of the contest."""
    leaves = 1 << max(1, (riders - 1).bit_length())
    levels = [np.arange(0, leaves, leaves >> depth) for depth in range(leaves.bit_length())]
    return TournamentTree(np.full(leaves, OUT), np.concatenate([[0], *levels]).astype(np.int64))


@compiled
def set_key(tree: TournamentTree, rider: int, new: float) -> None:
    """Sets a key and plays the matches above it again, so that each node holds the winner of its leaves.

    It can stop at a node that keeps its winner, unless that is the rider whose key changed.
    """
    key, winner = tree
    key[rider] = new

    node = (len(key) + rider) >> 1
    while node:
        left, right, before = winner[2 * node], winner[2 * node + 1], winner[node]
        winner[node] = left if key[left] >= key[right] else right
        if winner[node] == before and before != rider:
            return
        node >>= 1
