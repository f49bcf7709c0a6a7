"""The best plan for one slot: the most riders, and then the least time and prices."""

import highspy
import numpy as np

import dockplan as dp
from dockplan_plugins.trips.online.stock import Asks, cheapest, choose_in_turn
from dockplan_plugins.trips.problem import NONE, Flags, Floats, Ints, Watch

_MANY_TRIPS, _MOST_TRIPS = 10_000, 200_000
_MOST_NODES = 50


def settle(free: Ints, asks: Asks, low: int, high: int, price: Floats, watch: Watch) -> bool:
    """False if it is not proven best. Only riders in a conflict, and any they would displace, go to the solver."""
    contested = np.zeros(len(free), np.bool_)
    while _choose_alone(asks, low, high, free, price, contested):
        trips, cost = np.empty((_MOST_TRIPS, 5), np.int64), np.empty(_MOST_TRIPS)
        count = _list_trips(asks, low, high, free, price, contested, trips, cost)
        if _MANY_TRIPS < count < _MOST_TRIPS and _all_trips(asks, low, high) < _MOST_TRIPS:
            # Conflicts this wide spread to the whole slot, and one program for it is quicker than many.
            contested[:] = True
            count = _list_trips(asks, low, high, free, price, contested, trips, cost)
        taken, proven = (
            _best_of(trips[:count], cost[:count], free, contested, watch)
            if count < _MOST_TRIPS
            else (np.empty(0, np.int64), False)
        )
        asks.choice[trips[:count, 0]] = NONE
        asks.choice[trips[taken, 0]] = trips[taken, 1:3]
        if not proven:
            _mend(asks, low, high, free, price)
            return False
        if not _mark_overdrawn(asks, low, high, free, contested):
            break
    return True


def _all_trips(asks: Asks, low: int, high: int) -> int:
    return int(np.diff(asks.start.first[low : high + 1]) @ np.diff(asks.end.first[low : high + 1]))


def _best_of(trips: Ints, cost: Floats, free: Ints, contested: Flags, watch: Watch) -> tuple[Ints, bool]:
    riders, rider_row = np.unique(trips[:, 0], return_inverse=True)
    items = np.flatnonzero(contested)
    rows = np.column_stack([rider_row, len(riders) + np.searchsorted(items, trips[:, 3:])])
    counts = np.column_stack([np.ones(len(trips), np.bool_), contested[trips[:, 3:]]])
    limits, ones = np.append(np.ones(len(riders)), free[items]), np.ones(len(trips))
    reward = cost.max() + (np.ptp(cost) + 1) * len(riders)
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.addRows(len(limits), 0 * limits, limits, 0, [], [], [])
    starts, entries = np.cumsum(counts.sum(axis=1)) - counts.sum(axis=1), rows[counts]
    model.addCols(len(trips), cost - reward, 0 * ones, ones, len(entries), starts, entries, np.ones(len(entries)))
    status = dp.solve(model, watch, presolve="off", solver="ipm" if len(trips) > _MANY_TRIPS else "choose")
    share = np.array(model.getSolution().col_value)
    if status == "optimal" and np.abs(share - share.round()).max() > 1e-6:
        model.changeColsIntegrality(len(trips), np.arange(len(trips)), ones.astype(np.uint8))
        model.setOptionValue("solver", "choose")
        status = dp.solve(
            model, watch, mip_rel_gap=0.0, mip_max_nodes=_MOST_NODES, mip_heuristic_run_feasibility_jump=False
        )
        share = np.array(model.getSolution().col_value)
    return np.flatnonzero((share > 0.5) & (status != "none")), status == "optimal"


def _mend(asks: Asks, low: int, high: int, free: Ints, price: Floats) -> None:
    """Whoever holds an overdrawn item, or nothing, chooses again from what is left."""
    choice, overdrawn = asks.choice[low:high], np.zeros(len(free), np.bool_)

    def held() -> tuple[Ints, Ints]:
        served = np.flatnonzero(choice[:, 0] != NONE)
        starts, ends = choice[served].T
        return served, np.column_stack([asks.start.station[starts], len(asks.ride_s) + asks.end.station[ends]])

    _mark_overdrawn(asks, low, high, free, overdrawn)
    served, items = held()
    choice[served[overdrawn[items].any(axis=1)]] = NONE
    choose_in_turn(asks, low, high, free - np.bincount(held()[1].ravel(), minlength=len(free)), price)


@dp.compiled
def _choose_alone(asks: Asks, low: int, high: int, free: Ints, price: Floats, contested: Flags) -> bool:
    """Each rider takes its cheapest trip as if alone. True if that leaves conflicts."""
    for rider in range(low, high):
        asks.choice[rider, 0], asks.choice[rider, 1], _ = cheapest(asks, rider, free, price)
    return _mark_overdrawn(asks, low, high, free, contested) or bool(contested.any())


@dp.compiled
def _mark_overdrawn(asks: Asks, low: int, high: int, free: Ints, marks: Flags) -> bool:
    left, found = free.copy(), False
    for rider in range(low, high):
        if asks.choice[rider, 0] != NONE:
            bike, dock = asks.start.station[asks.choice[rider, 0]], asks.end.station[asks.choice[rider, 1]]
            for item in (np.int64(bike), len(asks.ride_s) + dock):
                left[item] -= 1
                if left[item] < 0:
                    marks[item] = found = True
    return found


@dp.compiled
def _list_trips(
    asks: Asks, low: int, high: int, free: Ints, price: Floats, contested: Flags, trips: Ints, cost: Floats
) -> int:
    """For riders whose cheapest trip is contested: their cheapest that is not, and all that cost less than that.

    Rows of `trips` are the rider, the two options and the two items.
    """
    start, end, stations, count, uncontested = asks.start, asks.end, len(asks.ride_s), 0, free.copy()
    for item in range(len(free)):
        uncontested[item] *= not contested[item]
    for rider in range(low, high):
        safe_start, safe_end, ceiling = cheapest(asks, rider, uncontested, price)
        if safe_start == asks.choice[rider, 0] and safe_end == asks.choice[rider, 1]:
            continue
        for i in range(start.first[rider], start.first[rider + 1]):
            for j in range(end.first[rider], end.first[rider + 1]):
                bike, dock = start.station[i], stations + end.station[j]
                total = start.walk_s[i] + asks.ride_s[bike, end.station[j]] + end.walk_s[j] + price[bike] + price[dock]
                pays = total < ceiling or (i == safe_start and j == safe_end)
                if pays and free[bike] > 0 and free[dock] > 0 and count < len(cost):
                    trips[count, 0], trips[count, 1], trips[count, 2], trips[count, 3], trips[count, 4] = (
                        rider,
                        i,
                        j,
                        bike,
                        dock,
                    )
                    cost[count] = total
                    count += 1
    return count
