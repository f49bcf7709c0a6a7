"""Takes riders in order of time, and answers each by the chosen method from what is known at that moment."""

import time
from itertools import pairwise

import numpy as np

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan_plugins.trips.control import RunControl
from dockplan_plugins.trips.model import KMH_PER_M_S, NONE
from dockplan_plugins.trips.online.best import BestMethod
from dockplan_plugins.trips.online.inventory import new_inventory, release_due, reserve
from dockplan_plugins.trips.online.ogtp import ogtp
from dockplan_plugins.trips.online.omtp import omtp
from dockplan_plugins.trips.online.problem import Requests, StationsInReach, answer_times
from dockplan_plugins.trips.options import AnswerRule, Mobility
from dockplan_plugins.trips.ride_times import RideTimer

_RIDERS_A_CALL = 20_000
_STEPS_A_REPORT = 50


class Dispatcher:
    """Times are seconds since some midnight."""

    def __init__(
        self, stations: dp.Stations, rates: dp.Rates | None, policy: AnswerRule, mobility: Mobility, run: dp.Run
    ) -> None:
        self.stations, self.policy, self._travel, self._points = stations, policy, run.travel, stations.points
        bikes, docks = stations.frame[["bikes", "docks"]].to_numpy(np.int64).T
        self.inventory = new_inventory(bikes, docks)
        self._mobility, self.slowest_slot_s = mobility, 0.0

        self._timer = RideTimer(stations, mobility, run)
        self._best = BestMethod(stations, rates, policy, mobility.walk_m, run) if policy.method == "best" else None

    @property
    def unproven_slots(self) -> int:
        return self._best.unproven_slots if self._best else 0

    def make_requests(
        self, origins: Floats, destinations: Floats, appears_s: Floats, recorded: Ints | None = None
    ) -> Requests:
        """`recorded` has each rider's two stations, or NONE, which are then its only options."""
        ends = []
        for side, places in enumerate((origins, destinations)):
            if recorded is None:
                first, station, metres = self._travel.within(places, self._points, self._mobility.walk_m, "walk")
            else:
                known = recorded[:, side] != NONE
                first, station = np.append(0, known.cumsum()), recorded[known, side].astype(np.int32)
                metres = self._travel.metres(places[known], self._points[station], "walk")
            ends.append(StationsInReach(first, station, metres * KMH_PER_M_S / self._mobility.walk_kmh))

        unanswered = np.full((len(origins), 2), NONE), np.full(len(origins), NONE)
        rides = self._timer.for_riders(ends[0], ends[1])
        return Requests(ends[0], ends[1], rides, answer_times(self.policy, appears_s).copy(), *unanswered)

    def answer(self, requests: Requests, control: RunControl) -> int:
        """Gives how many riders were answered, which is all unless it was stopped."""
        count, policy = len(requests.planned_s), self.policy
        slots = np.flatnonzero(np.diff(requests.planned_s, prepend=-np.inf))
        firsts: list[int] = (slots if policy.in_slots else np.arange(0, count, _RIDERS_A_CALL)).tolist()

        for number, (low, high) in enumerate(pairwise([*firsts, count])):
            if low and control.should_stop():
                return low
            if number % _STEPS_A_REPORT == 0:
                control.progress(low / count, "Planning as riders arrive")

            if policy.in_slots:
                began = time.perf_counter()
                self._answer_slot(requests, low, high)
                self.slowest_slot_s = max(self.slowest_slot_s, time.perf_counter() - began)
            else:
                omtp(self.inventory, requests, low, high, policy.release)
        return count

    def _answer_slot(self, requests: Requests, low: int, high: int) -> None:
        release_due(self.inventory, requests.planned_s[low])
        if self._best is None:
            ogtp(
                self.inventory.free, requests, low, high, float(self.policy.increment_s), float(self.policy.threshold_s)
            )
        else:
            self._best.plan_slot(self.inventory, requests, low, high)
        reserve(self.inventory, requests, low, high, self.policy.release)
