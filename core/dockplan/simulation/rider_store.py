"""Keeps the riders of the days that were played last, since drawing them takes as long as playing them."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable

from dockplan.simulation.engine import SimulatedRiders

_MOST_RIDERS = 6_000_000
"""They take about 400 MB."""
_FEWEST_DAYS = 20
"""A city so busy that fewer days would fit plays more than it could keep, so keeping any would only cost memory."""


class RiderStore:
    """Several threads may use it at once."""

    def __init__(self) -> None:
        self._kept, self._count, self._lock = OrderedDict[Hashable, SimulatedRiders](), 0, threading.Lock()

    def get(self, key: Hashable, draw: Callable[[], SimulatedRiders], *, keeps: bool = True) -> SimulatedRiders:
        """Return the riders that are kept under a key, or else draw them."""
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
                return self._kept[key]
        riders = draw()
        if not keeps or _FEWEST_DAYS * len(riders.second) > _MOST_RIDERS:
            return riders
        with self._lock:
            self._count += len(riders.second) * (key not in self._kept)
            self._kept[key] = riders
            while self._count > _MOST_RIDERS:
                self._count -= len(self._kept.popitem(last=False)[1].second)
        return riders
