"""The paper's dynamic program over the joint state of two stations and a trailer.

After a stop the station has no stock or the trailer has no room, so the sum of the two tells both. That leaves two
dimensions of the paper's three: that sum, and the other station's stock.

The source is Freund et al., "Data-driven rebalancing methods for bike-share systems", section 5. Here it runs forward
in time. After each stop, `joint[total, stock]` is the probability that the station just served has `total` of stock and
trailer room together, and that the other had `stock` after its own last stop. It sums to 1, less negligible terms.
"""

import numpy as np

from dockplan import compiled
from dockplan_plugins.trikes.station_queues import MarkovChain

# States less likely than this are skipped.
_NEGLIGIBLE = 1e-15


@compiled
def evaluate_pair(source: MarkovChain, sink: MarkovChain, capacity: int) -> tuple[float, float]:
    """The riders whom the two stations fail, and the bikes delivered, both expected."""
    # An empty trailer is as if it had just unloaded everything.
    joint = np.zeros((sink.failures.shape[1] + capacity, source.failures.shape[1]))
    joint[sink.stock + capacity, source.stock] = 1
    failed = delivered = 0.0
    trips = len(source.transitions)

    for stop in range(2 * trips):
        here, there = (sink, source) if stop % 2 else (source, sink)
        transitions, failures = here.transitions[stop // 2], here.failures[stop // 2]
        arrived = np.empty(len(failures))
        following = np.zeros((len(failures) + capacity, there.failures.shape[1]))

        for total in range(len(joint)):
            # The riders at this station since its last stop.
            arrived[:] = 0
            for before in range(len(failures)):
                probability = joint[total, before]
                if probability > _NEGLIGIBLE:
                    failed += probability * failures[before]
                    for after in range(len(arrived)):
                        arrived[after] += probability * transitions[before, after]

            # What the trailer took there is its room here.
            room = min(total, capacity)
            for stock in range(len(arrived)):
                following[stock + capacity - room, total - room] += arrived[stock]
                delivered += stop % 2 * arrived[stock] * min(stock, room)
        joint = following

    # The riders who come after the last stop.
    for total in range(len(joint)):
        for bikes in range(joint.shape[1]):
            ahead = sink.failures[trips, max(total - capacity, 0)] + source.failures[trips, bikes]
            failed += joint[total, bikes] * ahead
    return failed, delivered
