"""The method `omtp`: Online Matching Trip Planning (Mu et al., Algorithm 1).

The method `recorded` is the same, with the recorded stations as each rider's only options.
"""

import numpy as np

from dockplan import compiled
from dockplan_plugins.trips.online.inventory import Inventory, release_due, reserve
from dockplan_plugins.trips.online.problem import Requests
from dockplan_plugins.trips.online.trip_search import cheapest_trip


@compiled
def omtp(inventory: Inventory, requests: Requests, low: int, high: int, release: bool) -> None:
    """Each rider at once gets the quickest trip that has a bike and a dock. Riders must be in order of time."""
    no_price = np.zeros(len(inventory.free))
    for rider in range(low, high):
        release_due(inventory, requests.planned_s[rider])
        requests.choice[rider, 0], requests.choice[rider, 1], _ = cheapest_trip(
            requests, rider, inventory.free, no_price
        )
        reserve(inventory, requests, rider, rider + 1, release)
