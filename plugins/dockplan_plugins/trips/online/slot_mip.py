"""The best plan for one slot: the most riders, and then the least time and prices.

It is found by row generation. Only the limits of items that have been overdrawn are in the integer program, and others
join as they are broken. An optimum that breaks none is optimal for the whole slot.
"""

import highspy
import numpy as np

import dockplan as dp
from dockplan.arrays import Flags, Floats, Ints
from dockplan_plugins.trips.control import RunControl
from dockplan_plugins.trips.model import NONE
from dockplan_plugins.trips.online.problem import Requests
from dockplan_plugins.trips.online.trip_search import cheapest_trip, choose_greedily
from dockplan_plugins.trips.ride_times import ride_s

# Above the first, a program goes to the interior point method. At the second, none is tried.
_MANY_TRIPS, _MOST_TRIPS = 10_000, 200_000
_MOST_NODES = 50
_INTEGRALITY_TOLERANCE = 1e-6
# The columns of a listed trip: its rider, its two options and its two items.
_RIDER, _START, _END, _BIKE, _DOCK = range(5)
_OPTIONS, _ITEMS = slice(_START, _END + 1), slice(_BIKE, _DOCK + 1)


def solve_slot(free: Ints, requests: Requests, low: int, high: int, price: Floats, control: RunControl) -> bool:
    """False if it is not proven best. Only riders in a conflict, and any they would displace, go to the solver."""
    contested = np.zeros(len(free), np.bool_)
    while _choose_alone(requests, low, high, free, price, contested):
        trips, cost = np.empty((_MOST_TRIPS, _DOCK + 1), np.int64), np.empty(_MOST_TRIPS)
        count = _list_trips(requests, low, high, free, price, contested, trips, cost)
        if _MANY_TRIPS < count < _MOST_TRIPS and _all_trips(requests, low, high) < _MOST_TRIPS:
            # Conflicts this wide spread to the whole slot, and one program for it is quicker than many.
            contested[:] = True
            count = _list_trips(requests, low, high, free, price, contested, trips, cost)

        taken, proven = (
            _solve_mip(trips[:count], cost[:count], free, contested, control)
            if count < _MOST_TRIPS
            else (np.empty(0, np.int64), False)
        )
        requests.choice[trips[:count, _RIDER]] = NONE
        requests.choice[trips[taken, _RIDER]] = trips[taken, _OPTIONS]

        if not proven:
            _repair(requests, low, high, free, price)
            return False
        if not _mark_overdrawn(requests, low, high, free, contested):
            break
    return True


def _all_trips(requests: Requests, low: int, high: int) -> int:
    return int(np.diff(requests.start.first[low : high + 1]) @ np.diff(requests.end.first[low : high + 1]))


def _solve_mip(trips: Ints, cost: Floats, free: Ints, contested: Flags, control: RunControl) -> tuple[Ints, bool]:
    riders, rider_row = np.unique(trips[:, _RIDER], return_inverse=True)
    items = np.flatnonzero(contested)
    rows = np.column_stack([rider_row, len(riders) + np.searchsorted(items, trips[:, _ITEMS])])
    counts = np.column_stack([np.ones(len(trips), np.bool_), contested[trips[:, _ITEMS]]])
    limits, ones = np.append(np.ones(len(riders)), free[items]), np.ones(len(trips))
    reward = cost.max() + (np.ptp(cost) + 1) * len(riders)

    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.addRows(len(limits), 0 * limits, limits, 0, [], [], [])
    starts, entries = np.cumsum(counts.sum(axis=1)) - counts.sum(axis=1), rows[counts]
    model.addCols(len(trips), cost - reward, 0 * ones, ones, len(entries), starts, entries, np.ones(len(entries)))

    status = dp.solve(model, control, presolve="off", solver="ipm" if len(trips) > _MANY_TRIPS else "choose")
    share = np.array(model.getSolution().col_value)

    if status == "optimal" and np.abs(share - share.round()).max() > _INTEGRALITY_TOLERANCE:
        model.changeColsIntegrality(len(trips), np.arange(len(trips)), ones.astype(np.uint8))
        model.setOptionValue("solver", "choose")
        status = dp.solve(
            model, control, mip_rel_gap=0.0, mip_max_nodes=_MOST_NODES, mip_heuristic_run_feasibility_jump=False
        )
        share = np.array(model.getSolution().col_value)
    return np.flatnonzero((share > 0.5) & (status != "none")), status == "optimal"


def _repair(requests: Requests, low: int, high: int, free: Ints, price: Floats) -> None:
    """Whoever holds an overdrawn item, or nothing, chooses again from what is left."""
    choice, overdrawn = requests.choice[low:high], np.zeros(len(free), np.bool_)

    def held() -> tuple[Ints, Ints]:
        served = np.flatnonzero(choice[:, 0] != NONE)
        starts, ends = choice[served].T
        return served, np.column_stack(
            [requests.start.station[starts], requests.rides.stations + requests.end.station[ends]]
        )

    _mark_overdrawn(requests, low, high, free, overdrawn)
    served, items = held()
    choice[served[overdrawn[items].any(axis=1)]] = NONE
    choose_greedily(requests, low, high, free - np.bincount(held()[1].ravel(), minlength=len(free)), price)


@dp.compiled
def _choose_alone(requests: Requests, low: int, high: int, free: Ints, price: Floats, contested: Flags) -> bool:
    """Each rider takes its cheapest trip as if alone. True if that leaves conflicts."""
    for rider in range(low, high):
        requests.choice[rider, 0], requests.choice[rider, 1], _ = cheapest_trip(requests, rider, free, price)
    return _mark_overdrawn(requests, low, high, free, contested) or bool(contested.any())


@dp.compiled
def _mark_overdrawn(requests: Requests, low: int, high: int, free: Ints, marks: Flags) -> bool:
    """Marks each item that these riders take more of than is free. True if there is one. Marks are never cleared."""
    left, found = free.copy(), False

    for rider in range(low, high):
        if requests.choice[rider, 0] != NONE:
            bike = requests.start.station[requests.choice[rider, 0]]
            dock = requests.end.station[requests.choice[rider, 1]]
            for item in (np.int64(bike), requests.rides.stations + dock):
                left[item] -= 1
                if left[item] < 0:
                    marks[item] = found = True
    return found


@dp.compiled
def _list_trips(
    requests: Requests, low: int, high: int, free: Ints, price: Floats, contested: Flags, trips: Ints, cost: Floats
) -> int:
    """For riders whose cheapest trip is contested: their cheapest that is not, and all that cost less than that.

    The uncontested trip is under no limit in the program, so no dearer one can be in an optimum. It gives the rows
    filled, and if that is all of them, the list may be incomplete.
    """
    start, end, stations, count, uncontested = requests.start, requests.end, requests.rides.stations, 0, free.copy()
    for item in range(len(free)):
        uncontested[item] *= not contested[item]

    for rider in range(low, high):
        safe_start, safe_end, ceiling = cheapest_trip(requests, rider, uncontested, price)
        if safe_start == requests.choice[rider, 0] and safe_end == requests.choice[rider, 1]:
            continue

        for i in range(start.first[rider], start.first[rider + 1]):
            for j in range(end.first[rider], end.first[rider + 1]):
                bike, dock = start.station[i], stations + end.station[j]
                total = (
                    start.walk_s[i]
                    + ride_s(requests.rides, bike, end.station[j])
                    + end.walk_s[j]
                    + price[bike]
                    + price[dock]
                )
                pays = total < ceiling or (i == safe_start and j == safe_end)
                if pays and free[bike] > 0 and free[dock] > 0 and count < len(cost):
                    trips[count, _RIDER], trips[count, _START], trips[count, _END] = rider, i, j
                    trips[count, _BIKE], trips[count, _DOCK] = bike, dock
                    cost[count] = total
                    count += 1
    return count
