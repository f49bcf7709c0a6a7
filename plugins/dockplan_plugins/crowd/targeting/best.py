"""The method `best`: the exact fewest moves, as a minimum-cost flow of bikes through stations and slots.

This is Eq. 5-7 of Duan and Wu on a time-expanded network. The first stage sends every move through its slot's hub, at a
cost of 1. The second keeps to the flows that are as cheap, and generates direct arcs to find the shortest of them.
"""

import numpy as np

import dockplan as dp
from dockplan.arrays import Ints
from dockplan_plugins.crowd.distances import METRE
from dockplan_plugins.crowd.flow.min_cost_flow import MinCostFlow
from dockplan_plugins.crowd.targeting.direct_moves import DirectMoves
from dockplan_plugins.crowd.targeting.problem import TargetProblem, replay

# A move that must wait for the slot's own riders to bring the bike, or free the dock, counts as this much longer.
_WAITING_PENALTY = 5000 * METRE


def fewest_moves(problem: TargetProblem, direct: DirectMoves, slot_cost: Ints, run: dp.Run) -> Ints | None:
    """The fewest outages, then the fewest moves, then the least distance, with `slot_cost` added to each move.

    That goes by slot and by the station that gives. None if time ran out before the fewest were found.
    """
    net, low, high = problem.net, problem.low, problem.high
    # A station's nodes lie side by side in memory, as the solver walks along them.
    node, slots = np.arange(net.size).reshape(net.shape, order="F"), len(net)
    hub, end = net.size + np.arange(slots)[:, None], net.size + slots
    supply = net - low + np.vstack([problem.bikes, low[:-1]])
    network = MinCostFlow(np.concatenate([supply.ravel("F"), np.zeros(slots, np.int64), [-supply.sum()]]))

    # What stays is split at the level beyond which the slot's moves have to wait.
    split = np.clip(np.where(net > 0, net, problem.size + net), low, high)
    later = np.vstack([node[1:], np.full(net.shape[1], end)])
    lower, upper = network.add(node, later, 0, split - low), network.add(node, later, 0, high - split)
    taken, left = network.add(node, hub, 1), network.add(hub, node, 0)
    if problem.runs_out:
        # A cycle passes each hub once, so no saving in moves outweighs this.
        network.add(np.where(net > 0, node, end), np.where(net > 0, end, node), slots + 1, np.abs(net))

    # Start from the day as it would go with no moves.
    level = replay(problem.bikes, high, net, low)[0]
    kept = np.stack([np.minimum(level, split) - low, np.maximum(level - split, 0)])
    network.warm_start(np.append(lower, upper), kept.ravel())
    if not network.solve(run.should_stop):
        return None

    # The second stage. A move through the hub now costs more than any direct one.
    is_free, first_direct = network.restrict_to_optimal_face(), len(network.arcs.tail)
    cost = network.arcs.cost
    cost[lower[net > 0]], cost[upper[net <= 0]] = -_WAITING_PENALTY, _WAITING_PENALTY
    cost[taken] = direct.longest + 1 + slot_cost

    ends = [(np.flatnonzero(is_free[taken[slot]]), np.flatnonzero(is_free[left[slot]])) for slot in range(slots)]
    while network.solve(run.should_stop) and not run.should_stop():
        found = []
        for slot, (pickups, dropoffs) in enumerate(ends):
            tails, heads = node[slot, pickups], node[slot, dropoffs]
            own = slot_cost[slot, pickups]
            rows, columns, length = direct.improving(
                pickups, dropoffs, own + network.potential[tails], network.potential[heads]
            )
            found.append(np.stack([tails[rows], heads[columns], own[rows] + length]))
        if not (arcs := np.hstack(found)).size:
            break
        network.add(*arcs)

    tail, head, _, _, flow, _ = network.arcs
    targets = (flow[left] - flow[taken]).ravel("F")
    np.add.at(targets, head[first_direct:], flow[first_direct:])
    np.subtract.at(targets, tail[first_direct:], flow[first_direct:])
    return np.asarray(targets[node])
