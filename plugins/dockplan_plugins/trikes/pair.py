"""The paper's dynamic program over the joint state of two stations and a trailer.

After a stop the station has no stock or the trailer has no room, so the sum of the two tells both. That leaves two
dimensions of the paper's three: that sum, and the other station's stock.
"""

import numpy as np

from dockplan import compiled
from dockplan_plugins.trikes.ends import Chain

_NEGLIGIBLE = 1e-15


@compiled
def with_trike(source: Chain, sink: Chain, capacity: int) -> tuple[float, float]:
    """The riders whom the two stations fail, and the bikes delivered, both expected."""
    # An empty trailer is as if it had just unloaded everything.
    joint = np.zeros((sink.failures.shape[1] + capacity, source.failures.shape[1]))
    joint[sink.stock + capacity, source.stock] = 1
    failed = delivered = 0.0
    trips = len(source.steps)
    for stop in range(2 * trips):
        here, there = (sink, source) if stop % 2 else (source, sink)
        steps, failures = here.steps[stop // 2], here.failures[stop // 2]
        arrived = np.empty(len(failures))
        following = np.zeros((len(failures) + capacity, there.failures.shape[1]))
        for total in range(len(joint)):
            arrived[:] = 0
            for before in range(len(failures)):
                chance = joint[total, before]
                if chance > _NEGLIGIBLE:
                    failed += chance * failures[before]
                    for after in range(len(arrived)):
                        arrived[after] += chance * steps[before, after]
            # What the trailer took there is its room here.
            room = min(total, capacity)
            for stock in range(len(arrived)):
                following[stock + capacity - room, total - room] += arrived[stock]
                delivered += stop % 2 * arrived[stock] * min(stock, room)
        joint = following
    for total in range(len(joint)):
        for bikes in range(joint.shape[1]):
            ahead = sink.failures[trips, max(total - capacity, 0)] + source.failures[trips, bikes]
            failed += joint[total, bikes] * ahead
    return failed, delivered
