"""Takes riders in order of time, and answers each by the chosen method from what is known at that moment."""

import time
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.trips.online.outlook import Outlook
from dockplan_plugins.trips.online.published import ogtp, omtp
from dockplan_plugins.trips.online.slot import settle
from dockplan_plugins.trips.online.stock import Asks, Options, catch_up, new_stock, promise, seconds_taken
from dockplan_plugins.trips.problem import NONE, Floats, Ints, Unwatched, Watch
from dockplan_plugins.trips.request import SHORTEST_RIDE_S

_RIDERS_A_CALL = 20_000
_MOST_INCREMENTS = 1000
# Prices fade to nothing as the extra time runs ahead of its share by that of this much riding.
_OVERDRAFT_S = 60_000


@dataclass(frozen=True)
class Rules:
    method: str
    walk_m: float
    walk_kmh: float
    ride_kmh: float
    slot_s: int
    increment_s: float
    threshold_s: float
    release: bool
    extra_share: float

    def __post_init__(self) -> None:
        if self.threshold_s > _MOST_INCREMENTS * self.increment_s:
            raise dp.InputError(
                f"The threshold may be {_MOST_INCREMENTS:,} times the cost added at most.", field="threshold_s"
            )

    @property
    def in_slots(self) -> bool:
        return self.method in ("best", "ogtp")

    def planned_s(self, appears_s: Floats) -> Floats:
        """Slots go by the clock, and a rider is answered as its slot closes."""
        return (appears_s // self.slot_s + 1) * self.slot_s if self.in_slots else appears_s


class Engine:
    """Times are seconds since some midnight."""

    def __init__(self, stations: dp.Stations, rates: dp.Rates | None, rules: Rules, run: dp.Run) -> None:
        self.stations, self.rules, self._travel, self._points = stations, rules, run.travel, stations.points
        bikes, docks = stations.frame[["bikes", "docks"]].to_numpy(np.int64).T
        self.stock = new_stock(bikes, docks)
        self.slowest_slot_s, self.unproven_slots, self._spare_s = 0.0, 0, 0.0
        self._ride_s = np.maximum(
            run.travel.matrix(self._points, self._points, "ride") * 3.6 / rules.ride_kmh, SHORTEST_RIDE_S
        )
        # Returning a bike where it was taken is a walk, not a trip.
        np.fill_diagonal(self._ride_s, np.inf)
        self._outlook = Outlook(stations, rates, rules.walk_m, rules.slot_s, run) if rules.method == "best" else None

    def asks(self, origins: Floats, destinations: Floats, appears_s: Floats, recorded: Ints | None = None) -> Asks:
        """`recorded` has each rider's two stations, or NONE, which are then its only options."""
        ends = []
        for side, places in enumerate((origins, destinations)):
            if recorded is None:
                first, station, metres = self._travel.within(places, self._points, self.rules.walk_m, "walk")
            else:
                known = recorded[:, side] != NONE
                first, station = np.append(0, known.cumsum()), recorded[known, side].astype(np.int32)
                metres = self._travel.metres(places[known], self._points[station], "walk")
            ends.append(Options(first, station, metres * 3.6 / self.rules.walk_kmh))
        unanswered = np.full((len(origins), 2), NONE), np.full(len(origins), NONE)
        return Asks(ends[0], ends[1], self._ride_s, self.rules.planned_s(appears_s).copy(), *unanswered)

    def answer(self, asks: Asks, watch: Watch) -> int:
        """Gives how many riders were answered, which is all unless it was stopped."""
        count, rules = len(asks.planned_s), self.rules
        slots = np.flatnonzero(np.diff(asks.planned_s, prepend=-np.inf))
        firsts: list[int] = (slots if rules.in_slots else np.arange(0, count, _RIDERS_A_CALL)).tolist()
        for number, (low, high) in enumerate(pairwise([*firsts, count])):
            if low and watch.should_stop():
                return low
            if number % 50 == 0:
                watch.progress(low / count, "Planning as riders arrive")
            if rules.in_slots:
                began = time.perf_counter()
                self._slot(asks, low, high)
                self.slowest_slot_s = max(self.slowest_slot_s, time.perf_counter() - began)
            else:
                omtp(self.stock, asks, low, high, rules.release)
        return count

    def _slot(self, asks: Asks, low: int, high: int) -> None:
        catch_up(self.stock, asks.planned_s[low])
        if self._outlook is None:
            ogtp(self.stock.free, asks, low, high, float(self.rules.increment_s), float(self.rules.threshold_s))
        else:
            self._outlook.hear(_nearest(asks.start, low, high), _nearest(asks.end, low, high))
            self._settle(asks, low, high, self._outlook.prices(self.stock, asks.planned_s[low]))
        promise(self.stock, asks, low, high, self.rules.release)

    def _settle(self, asks: Asks, low: int, high: int, price: Floats) -> None:
        """With prices as high as the extra time allows."""
        free, share = self.stock.free, self.rules.extra_share
        weight = min(1, max(0, 1 + self._spare_s / (share * _OVERDRAFT_S))) if share else 0
        for fading in (1, 0.2, 0.04, 0):
            proven = settle(free, asks, low, high, price * (weight * fading), Unwatched())
            chosen_s, quickest_s = seconds_taken(asks, low, high, free)
            spare_s = self._spare_s + (1 + share) * quickest_s - chosen_s
            if not weight or (proven and spare_s >= -share * _OVERDRAFT_S):
                break
        self._spare_s, self.unproven_slots = max(spare_s, -share * _OVERDRAFT_S), self.unproven_slots + (not proven)
        if not proven:
            ours, asks.choice[low:high] = asks.choice[low:high].copy(), NONE
            ogtp(free, asks, low, high, float(self.rules.increment_s), float(self.rules.threshold_s))
            if (ours != NONE).sum() >= (asks.choice[low:high] != NONE).sum():
                asks.choice[low:high] = ours


def _nearest(options: Options, low: int, high: int) -> Ints:
    first = options.first[low : high + 1]
    return np.asarray(options.station[first[:-1][first[1:] > first[:-1]]], np.int64)


def trips_of(asks: Asks) -> pd.DataFrame:
    """A row for each rider served, indexed by rider."""
    served = np.flatnonzero(asks.choice[:, 0] != NONE)
    starts, ends = asks.choice[served].T
    start, end = asks.start.station[starts], asks.end.station[ends]
    walk_to_s, ride_s, walk_from_s = asks.start.walk_s[starts], asks.ride_s[start, end], asks.end.walk_s[ends]
    pickup_s = asks.planned_s[served] + walk_to_s
    columns = {
        "start": start,
        "end": end,
        "time_s": walk_to_s + ride_s + walk_from_s,
        "pickup_s": pickup_s,
        "return_s": pickup_s + ride_s,
    }
    return pd.DataFrame(columns | {"walk_to_s": walk_to_s, "ride_s": ride_s, "walk_from_s": walk_from_s}, served)
