"""The exact fewest moves, as a minimum-cost flow of bikes through stations and slots."""

import numpy as np

import dockplan as dp
from dockplan_plugins.crowd.arrays import METRE, Ints, Lengths
from dockplan_plugins.crowd.network import Network
from dockplan_plugins.crowd.targeting.forecast import Forecast, replay
from dockplan_plugins.crowd.transport import costs_from, paying_arcs

# A move that must wait for the slot's own riders to bring the bike, or free the dock, counts as this much longer.
_WAITING = 5000 * METRE


def fewest_moves(forecast: Forecast, apart: Lengths, slot_cost: Ints, run: dp.Run) -> Ints | None:
    """The fewest outages, then the fewest moves, then the least distance, with `slot_cost` added to each move.

    That goes by slot and by the station that gives. None if time ran out before the fewest were found.
    """
    net, low, high = forecast.net, forecast.low, forecast.high
    # A station's nodes lie side by side in memory, as the solver walks along them.
    node, slots = np.arange(net.size).reshape(net.shape, order="F"), len(net)
    hub, end = net.size + np.arange(slots)[:, None], net.size + slots
    supply = net - low + np.vstack([forecast.bikes, low[:-1]])
    network = Network(np.concatenate([supply.ravel("F"), np.zeros(slots, np.int64), [-supply.sum()]]))
    # What stays is split at the level beyond which the slot's moves have to wait.
    split = np.clip(np.where(net > 0, net, forecast.size + net), low, high)
    later = np.vstack([node[1:], np.full(net.shape[1], end)])
    lower, upper = network.add(node, later, 0, split - low), network.add(node, later, 0, high - split)
    taken, left = network.add(node, hub, 1), network.add(hub, node, 0)
    if forecast.runs_out:
        # A cycle passes each hub once, so no saving in moves outweighs this.
        network.add(np.where(net > 0, node, end), np.where(net > 0, end, node), slots + 1, np.abs(net))
    level = replay(forecast.bikes, high, net, low)[0]
    kept = np.stack([np.minimum(level, split) - low, np.maximum(level - split, 0)])
    network.begin_with(np.append(lower, upper), kept.ravel())
    if not network.solve(run.should_stop):
        return None

    is_free, first_direct = network.settle(), len(network.arcs.tail)
    cost = network.arcs.cost
    cost[lower[net > 0]], cost[upper[net <= 0]] = -_WAITING, _WAITING
    cost[taken] = int(apart.max()) + 1 + slot_cost
    ends = [(np.flatnonzero(is_free[taken[slot]]), np.flatnonzero(is_free[left[slot]])) for slot in range(slots)]
    while network.solve(run.should_stop) and not run.should_stop():
        found = []
        for slot, (givers, takers) in enumerate(ends):
            tails, heads = node[slot, givers], node[slot, takers]
            costs = costs_from(apart, givers, takers)._replace(of_row=slot_cost[slot, givers])
            rows, columns = paying_arcs(costs, network.price[tails], network.price[heads])
            found.append(np.stack([tails[rows], heads[columns], costs.at(rows, columns)]))
        if not (arcs := np.hstack(found)).size:
            break
        network.add(*arcs)
    tail, head, _, _, flow, _ = network.arcs
    targets = (flow[left] - flow[taken]).ravel("F")
    np.add.at(targets, head[first_direct:], flow[first_direct:])
    np.subtract.at(targets, tail[first_direct:], flow[first_direct:])
    return np.asarray(targets[node])
