"""A smaller graph with the same distances between chosen nodes. Most of a real network is bends and dead ends."""

import numpy as np

from dockplan.arrays import Flags, Floats, Ints
from dockplan.travel.network import Graph, graph_of

_MOST_NEIGHBOURS = 6
_LEAST_GAIN = 0.01


def contracted(graph: Graph, kept: Ints) -> tuple[Graph, Ints]:
    """Also each old node's new number. A node of few neighbours goes, and the ways through it become arcs."""
    count = len(graph.first) - 1
    tail, head, metres = np.repeat(np.arange(count), np.diff(graph.first)), graph.head.astype(np.int64), graph.metres
    is_kept, rank = np.isin(np.arange(count), kept), np.random.default_rng(0).permutation(count)
    while True:
        low, high = np.divmod(np.unique(np.minimum(tail, head) * count + np.maximum(tail, head)), count)
        neighbours = np.bincount(np.append(low, high), minlength=count)
        may_go = (neighbours > 0) & (neighbours <= _MOST_NEIGHBOURS) & ~is_kept
        # Of two neighbours, only one can go in a round.
        turn, goes, both = neighbours * count + rank, may_go.copy(), may_go[low] & may_go[high]
        goes[np.where(turn[low] > turn[high], low, high)[both]] = False
        if goes.sum() <= _LEAST_GAIN * (neighbours > 0).sum():
            break
        tail, head, metres = _without(goes, tail, head, metres)
    stays = is_kept | (neighbours > 0)
    number = np.cumsum(stays) - 1
    return graph_of(number[tail], number[head], metres, graph.xyz[stays]), np.maximum(number, 0)


def _without(goes: Flags, tail: Ints, head: Ints, metres: Floats) -> tuple[Ints, Ints, Floats]:
    """Arcs come and go sorted by tail. Of parallel ones, the shortest is left."""
    into, outs = np.flatnonzero(goes[head]), np.bincount(tail, minlength=len(goes))
    sizes, firsts = outs[head[into]], (outs.cumsum() - outs)[head[into]]
    into, out = np.repeat(into, sizes), np.arange(sizes.sum()) + np.repeat(firsts - (sizes.cumsum() - sizes), sizes)
    rest = ~(goes[tail] | goes[head])
    tail, head = np.append(tail[rest], tail[into]), np.append(head[rest], head[out])
    metres, pair = np.append(metres[rest], metres[into] + metres[out]), tail * len(goes) + head
    order = np.flatnonzero(tail != head)
    order = order[np.argsort(pair[order], kind="stable")]
    starts = np.flatnonzero(np.diff(pair[order], prepend=-1))
    return tail[order[starts]], head[order[starts]], np.minimum.reduceat(metres[order], starts)
