"""The method `best`: each slot solved to optimality, with prices that keep bikes and docks for later riders."""

import numpy as np

import dockplan as dp
from dockplan.arrays import Ints
from dockplan_plugins.trips.control import Uninterrupted
from dockplan_plugins.trips.model import NONE
from dockplan_plugins.trips.online.inventory import Inventory
from dockplan_plugins.trips.online.look_ahead import LookAhead
from dockplan_plugins.trips.online.ogtp import ogtp
from dockplan_plugins.trips.online.problem import Requests, StationsInReach
from dockplan_plugins.trips.online.slot_mip import solve_slot
from dockplan_plugins.trips.online.trip_search import seconds_taken
from dockplan_plugins.trips.options import AnswerRule

# Prices fade to nothing as the extra time runs ahead of its share by that of this much riding.
_OVERDRAFT_S = 60_000
# A slot that takes too much extra time, or is not proven, is solved again with these shares of the prices in turn.
_PRICE_SHARES = (1, 0.2, 0.04, 0)


class BestMethod:
    """It keeps the account of the extra time from slot to slot."""

    def __init__(
        self, stations: dp.Stations, rates: dp.Rates | None, policy: AnswerRule, walk_m: float, run: dp.Run
    ) -> None:
        self._policy, self._look_ahead = policy, LookAhead(stations, rates, walk_m, policy.slot_s, run)
        self.unproven_slots, self._spare_s = 0, 0.0

    def plan_slot(self, inventory: Inventory, requests: Requests, low: int, high: int) -> None:
        """Fills in these riders' choices, with prices as high as the extra time allows."""
        self._look_ahead.observe(_nearest(requests.start, low, high), _nearest(requests.end, low, high))
        price = self._look_ahead.prices(inventory, requests.planned_s[low])

        free, share = inventory.free, self._policy.extra_share
        weight = min(1, max(0, 1 + self._spare_s / (share * _OVERDRAFT_S))) if share else 0
        for fading in _PRICE_SHARES:
            proven = solve_slot(free, requests, low, high, price * (weight * fading), Uninterrupted())
            chosen_s, quickest_s = seconds_taken(requests, low, high, free)
            spare_s = self._spare_s + (1 + share) * quickest_s - chosen_s
            if not weight or (proven and spare_s >= -share * _OVERDRAFT_S):
                break
        self._spare_s, self.unproven_slots = max(spare_s, -share * _OVERDRAFT_S), self.unproven_slots + (not proven)

        # An unproven slot must serve at least as many as OGTP would.
        if not proven:
            ours, requests.choice[low:high] = requests.choice[low:high].copy(), NONE
            ogtp(free, requests, low, high, float(self._policy.increment_s), float(self._policy.threshold_s))
            if (ours != NONE).sum() >= (requests.choice[low:high] != NONE).sum():
                requests.choice[low:high] = ours


def _nearest(options: StationsInReach, low: int, high: int) -> Ints:
    first = options.first[low : high + 1]
    return np.asarray(options.station[first[:-1][first[1:] > first[:-1]]], np.int64)
